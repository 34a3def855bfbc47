"""`make setup`: a virtual environment in .venv with the pinned packages and sneo itself.

Standard library only. Does nothing when .venv is up to date. The simulators are found or
fetched on first use, by sneo_tools.programs.
"""

import fcntl
import hashlib
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
STAMP = VENV / ".sneo-setup"


def check_host() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036 - this file runs before anything is installed
        sys.exit("setup: Python 3.11 or later is needed; name one with make PYTHON=python3.11")
    if not shutil.which("g++"):
        sys.exit("setup: g++ is not on PATH; install it with, for example, apt install g++")


def step(command: list[str], failure: str) -> None:
    if subprocess.run(command, cwd=ROOT).returncode:
        sys.exit(f"setup: {failure}")


def main() -> None:
    check_host()
    inputs = b"".join((ROOT / name).read_bytes() for name in ("requirements.txt", "pyproject.toml"))
    wanted = hashlib.sha256(inputs + bytes(ROOT)).hexdigest()  # a moved .venv is a broken one
    if STAMP.exists() and STAMP.read_text() == wanted:
        return
    print("setup: installing the Python packages into .venv (about two minutes, once)", flush=True)
    step(
        [sys.executable, "-m", "venv", str(VENV)],
        "Python could not make a virtual environment; on Debian, apt install python3-venv",
    )
    pip = [str(VENV / "bin" / "python"), "-m", "pip", "install", "--quiet"]
    step([*pip, "-r", "requirements.txt"], "pip failed; check the network, then run make again")
    step([*pip, "--no-deps", "--no-build-isolation", "-e", "."], "pip could not install sneo")
    STAMP.write_text(wanted)


if __name__ == "__main__":
    with Path(__file__).open() as lock:  # two makes at once would install over each other
        fcntl.flock(lock, fcntl.LOCK_EX)
        main()
