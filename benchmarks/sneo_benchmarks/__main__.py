"""`make bench [ARGS="name options"]`: one benchmark, or all of them in turn."""

import importlib
import subprocess
import sys
from pathlib import Path

NOT_MEASUREMENTS = {"pictures"}
"""Run only when named, since they rewrite files in docs/."""


def benchmarks() -> dict[str, str]:
    """Each module that has a `main`, by its file's name. Importing them all would be slow."""
    home = Path(__file__).parent
    return {
        path.stem: ".".join(path.relative_to(home.parent).with_suffix("").parts)
        for path in sorted(home.rglob("[!_]*.py"), key=lambda path: path.stem)
        if "\ndef main(" in path.read_text()
    }


def main(argv: list[str]) -> int:
    known = benchmarks()
    if argv:
        if argv[0] not in known:
            sys.exit(f"bench: there is no {argv[0]!r}; choose from {', '.join(known)}")
        return importlib.import_module(known[argv[0]]).main(argv[1:])
    failed = []
    for name in sorted(set(known) - NOT_MEASUREMENTS):
        print(f"\n== {name}", flush=True)
        # A process each, so that none inherits another's memory or warm caches.
        if subprocess.run([sys.executable, "-m", "sneo_benchmarks", name]).returncode:
            failed.append(name)
    if failed:
        print(f"bench: could not measure {', '.join(failed)}", file=sys.stderr)
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
