"""`make bench [ARGS="name options"]`: one benchmark, or all of them in turn."""

import importlib
import pkgutil
import subprocess
import sys
from pathlib import Path

NOT_MEASUREMENTS = {"pictures"}
"""Run only when named, since they rewrite files in docs/."""


def main(argv: list[str]) -> int:
    modules = pkgutil.iter_modules([str(Path(__file__).parent)])
    known = [module.name for module in modules if not module.name.startswith("_")]
    if argv:
        if argv[0] not in known:
            sys.exit(f"bench: there is no {argv[0]!r}; choose from {', '.join(known)}")
        return importlib.import_module(f"sneo_benchmarks.{argv[0]}").main(argv[1:])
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
