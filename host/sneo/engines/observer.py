"""How the results of a run are handed on."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from sneo.detections import Events
from sneo.engines.lane import Trace
from sneo_data import Chunk


@dataclass(frozen=True)
class Step:
    """What the detector made of one chunk."""

    chunk: Chunk
    hits: NDArray[np.void]
    """HIT records of the events decided in the chunk. A peak may lie in the chunk before."""
    trace: Trace | None
    """There if any observer wants it."""


class Observer:
    """Follows a run. Override what you need; every call comes in order, on the caller's thread."""

    wants_trace: ClassVar[bool] = False

    def observe(self, step: Step) -> None:
        """Each chunk, in the detector's terms."""

    def write(self, events: Events) -> None:
        """The next events in time order, in the source's terms. They lag `observe` a little."""

    def finish(self, summary: dict[str, Any]) -> None:
        """Only after a whole run, with what its JSON file will hold."""

    def close(self) -> None:
        """Last, whether or not the run failed: let go of files."""
