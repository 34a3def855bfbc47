"""Which Verilog files a top needs: `python -m sneo_tools.hdl TOP` lists them.

Each module is in a .v file named after it, and headers are .vh files. Everything here follows
includes, so a header that is edited or overlaid is never missed.
"""

import argparse
import hashlib
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from sneo_tools.paths import HDL

_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
_INSTANCE = re.compile(r"\b(\w+)\s+(?:#\s*\(|\w+\s*\()")
_INCLUDE = re.compile(r'`include\s+"([^"]+)"')


def modules(*folders: Path) -> dict[str, Path]:
    """Every module under hdl/ and `folders`, by name. A later folder wins."""
    return {path.stem: path for folder in (HDL, *folders) for path in sorted(folder.rglob("*.v"))}


def headers(*folders: Path) -> dict[str, Path]:
    """Every header under hdl/ and `folders`, by its name with the .vh. A later folder wins."""
    return {path.name: path for folder in (HDL, *folders) for path in sorted(folder.rglob("*.vh"))}


def code(file: Path) -> str:
    """A Verilog file without its comments. Every line keeps its number."""
    return _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), file.read_text())


def sources(top: str, *folders: Path) -> list[Path]:
    """The file of `top`, those of every module that it may instantiate, then their headers."""
    known = modules(*folders)
    needed = [known[top]]
    for path in needed:  # grows as it is walked
        for name in _INSTANCE.findall(code(path)):
            if name in known and known[name] not in needed:
                needed.append(known[name])
    return with_headers(needed, *folders)


def with_headers(files: Iterable[Path], *folders: Path) -> list[Path]:
    """`files`, then each header that they include and that is not yet among them."""
    needed = list(files)
    known = headers(*folders) | {path.name: path for path in needed}
    for path in needed:  # grows as it is walked
        for name in _INCLUDE.findall(code(path)) if path.suffix in (".v", ".vh", ".sv") else ():
            if name in known and known[name] not in needed:
                needed.append(known[name])
    return needed


def without_headers(files: Iterable[Path]) -> list[Path]:
    """The files that a compiler is given by name. It finds the others in `include_folders`."""
    return [path for path in files if path.suffix != ".vh"]


def include_folders(files: Iterable[Path]) -> list[Path]:
    """Where a compiler must look for the headers of `files`: in an overlay before hdl/."""
    folders = {path.parent for path in with_headers(files) if path.suffix == ".vh"}
    return sorted(folders, key=lambda folder: (folder.is_relative_to(HDL), folder))


def compiler_arguments(files: Sequence[Path]) -> list[str]:
    """`files` as Verilator and Icarus take them."""
    return [*(f"-I{each}" for each in include_folders(files)), *map(str, without_headers(files))]


def fingerprint(files: Iterable[Path], *options: object) -> str:
    """A short key for a build: it changes with any file, any header of one, and any option."""
    digest = hashlib.sha256(repr(options).encode())
    for path in with_headers(files):
        digest.update(path.name.encode() + b"\0" + path.read_bytes())
    return digest.hexdigest()[:16]


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m sneo_tools.hdl", description=__doc__)
    parser.add_argument("top", help="a module, such as rhythm_stim_addon")
    top = parser.parse_args(argv).top
    if top not in modules():
        parser.exit(2, f"there is no module {top!r}; give the name of a .v file under {HDL}\n")
    print(*sources(top), sep="\n")


if __name__ == "__main__":
    main()
