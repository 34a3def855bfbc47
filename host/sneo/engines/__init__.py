"""The two engines that turn codes into events: compiled RTL, and its reference model."""

import os

ENGINES = ("rtl", "model")


def cores() -> int:
    """How many cores this process may use, which on a cluster is fewer than the machine has."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
