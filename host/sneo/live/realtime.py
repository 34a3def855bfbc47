"""Spares the event loop the two pauses that it cannot plan for: the collector and the scheduler."""

import ctypes
import gc
import os
import platform
import struct
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

_SCHED_SETATTR = {"x86_64": 314, "aarch64": 274}
_SCHED_ATTR = struct.Struct("IIQiIQQQ")
_SLICE_NS = 100_000
_NICENESS = -10


@contextmanager
def real_time(*, first: bool) -> Iterator[None]:
    """With `first`, also ahead of other programs, if the system allows this user that."""
    gc.freeze()  # a full collection would otherwise take tens of polls
    _ask_for_slice(_SLICE_NS)
    with ExitStack() as undo:
        undo.callback(gc.unfreeze)
        undo.callback(_ask_for_slice, 0)
        if first and hasattr(os, "nice") and (rise := os.nice(0) - _NICENESS) > 0:
            with suppress(PermissionError):
                os.nice(-rise)
                undo.callback(os.nice, rise)
        yield


def _ask_for_slice(nanoseconds: int) -> None:
    """From Linux 6.12, a thread with a short time slice runs as soon as it wakes, rather than when
    a busy one's slice ends. Its share of the core stays the same. Elsewhere nothing changes."""
    number = _SCHED_SETATTR.get(platform.machine())
    if sys.platform == "linux" and number and os.sched_getscheduler(0) == os.SCHED_OTHER:
        wanted = _SCHED_ATTR.pack(_SCHED_ATTR.size, 0, 0, os.nice(0), 0, nanoseconds, 0, 0)
        ctypes.CDLL(None).syscall(number, 0, ctypes.create_string_buffer(wanted), 0)
