"""Where results go, and how much of the machine to use."""

import os

from sneo_tools.paths import HDL

ROOT = HDL.parent
BUILD = ROOT / "build"
BENCH_HDL = ROOT / "verif" / "hdl"


def shown(value: object) -> str:
    """A path as it is typed from the checkout; anything else as it is."""
    return str(value).removeprefix(f"{ROOT}{os.sep}")


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
