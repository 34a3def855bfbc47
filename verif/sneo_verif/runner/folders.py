"""Where results go, and how much of the machine to use."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from sneo_tools.paths import HDL

ROOT = HDL.parent
BUILD = ROOT / "build"
BENCH_HDL = ROOT / "verif" / "hdl"

_Job = TypeVar("_Job")
_Outcome = TypeVar("_Outcome")


def shown(value: object) -> str:
    """A path as it is typed from the checkout; anything else as it is."""
    return str(value).removeprefix(f"{ROOT}{os.sep}")


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_parallel(
    threads: int, work: Callable[[_Job], _Outcome], jobs: Iterable[_Job]
) -> list[_Outcome]:
    """After an error, no other job is begun."""
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, jobs))
