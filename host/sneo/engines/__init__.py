"""The two engines that turn codes into events: compiled RTL, and its reference model."""

import os

ENGINES = ("rtl", "model")
LONG_SAMPLES = 1 << 27
"""Of all channels together: from here the RTL takes about half a minute of CPU time, or more."""


def advice(engine: str, samples: int) -> str | None:
    """A line to show as a run starts, if the other engine would be much quicker."""
    if engine == "rtl" and samples >= LONG_SAMPLES:
        return "This is a long run: --engine model finds the same events several times faster"
    return None


def cores() -> int:
    """How many cores this process may use, which on a cluster is fewer than the machine has."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
