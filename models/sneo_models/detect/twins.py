"""A model runs its plain formulas, unless it is asked for their fast twins.

The formulas are the reference, against which the benches judge the RTL. The twins are for long
recordings, and tests/models/detect/test_twins.py holds each equal to its formula.
"""

import functools
import importlib.util
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")

_FAST = ContextVar("fast", default=False)


@contextmanager
def fast() -> Iterator[None]:
    """Run the twins in this thread. They share the formulas' state, so any chunk may use either."""
    token = _FAST.set(True)
    try:
        yield
    finally:
        _FAST.reset(token)


def whole(model: type) -> Any:
    """The Fused twin of a whole model, which is `Twin` in the fast.py beside it, or else None."""
    home = model.__module__.rpartition(".")[0] + ".fast"
    return importlib.util.find_spec(home) and getattr(importlib.import_module(home), "Twin", None)


def twinned(formula: Callable[P, R]) -> Callable[P, R]:
    """Marks a formula whose twin has the same name, in the fast.py of the same folder."""
    home = formula.__module__.rpartition(".")[0] + ".fast"

    @functools.wraps(formula, updated=())
    def either(*args: P.args, **kwargs: P.kwargs) -> R:
        chosen = (
            getattr(importlib.import_module(home), formula.__name__) if _FAST.get() else formula
        )
        return chosen(*args, **kwargs)

    return either
