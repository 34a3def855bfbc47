"""The units that sorting finds, as its files and its report take them."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from sneo.formats import Origin


@dataclass(frozen=True)
class Unit:
    number: int
    n_events: int
    short_intervals: int
    """Under 2 ms, which one neuron cannot do."""
    mean_uv: NDArray[np.floating]
    deviation_uv: NDArray[np.floating]


@dataclass(frozen=True)
class SortedChannel:
    units: list[Unit]
    unsorted: int
    explained: NDArray[np.floating]
    points: list[NDArray[np.floating]]
    """Some events of unit 0, 1, ... along the principal components, in microvolts."""


class SortedOrigin(Origin, Protocol):
    sorted: list[SortedChannel]
