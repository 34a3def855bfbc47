"""What both engines have in common: one detector, working on some of a recording's channels."""

from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from sneo_models.settings import Write

HIT = np.dtype([("frame", "i8"), ("column", "i4"), ("amplitude", "i4"), ("unit", "i4")])
"""An event in the detector's terms: its frame, its column of codes, its peak in codes, and its
unit, which is 0 for none."""


def as_hits(
    frames: NDArray, columns: NDArray, amplitudes: NDArray, units: NDArray
) -> NDArray[np.void]:
    hits = np.empty(len(frames), HIT)
    hits["frame"], hits["column"], hits["amplitude"] = frames, columns, amplitudes
    hits["unit"] = units
    return hits


class Trace(NamedTuple):
    """The detector's trace tap, frames × columns."""

    filtered: NDArray[np.int16]
    statistic: NDArray[np.int64]
    threshold: NDArray[np.int64]

    @classmethod
    def empty(cls, shape: tuple[int, ...]) -> "Trace":
        return cls(np.empty(shape, np.int16), np.empty(shape, np.int64), np.empty(shape, np.int64))


class Lane(Protocol):
    columns: range

    def configure(self, writes: list[Write]) -> None: ...

    def restart(self) -> None: ...

    def process(
        self, codes: NDArray[np.int16], stimulating: NDArray[np.bool_], trace: Trace | None
    ) -> NDArray[np.void]:
        """Take this lane's columns of `codes`, and fill the same columns of `trace`.

        Returns the HITs that these frames decide. Their frames count from the first of `codes`,
        so a peak in the chunk before is negative.
        """
        ...
