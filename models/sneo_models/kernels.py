"""Loops compiled by numba, with a cache on disk that survives being cut short."""

import pickletools
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba import njit

_PICKLES = {".nbi": 2, ".nbc": 1}  # an index starts with numba's version


def kernel(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`njit`, cached and free of the GIL. numba would fail on a truncated file at every run."""

    def compiled(function: Callable[..., Any]) -> Any:
        dispatcher = njit(cache=True, nogil=True, **options)(function)
        if dispatcher is not function:  # as it is under NUMBA_DISABLE_JIT
            for file in Path(dispatcher.stats.cache_path).glob(f"*.{function.__name__}-*.nb[ic]"):
                with suppress(OSError):  # another process has removed it
                    _remove_if_cut(file)
        return dispatcher

    return compiled


def _remove_if_cut(path: Path) -> None:
    with path.open("rb") as file:
        try:
            for _ in range(_PICKLES[path.suffix]):
                deque(pickletools.genops(file), 0)
        except ValueError:
            path.unlink()
