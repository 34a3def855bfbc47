"""What a sequence can do to the chips, their electrodes and their cables."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sneo_models.intan.analogue import Electrode
from sneo_verif.agents.base import Send


class Unplug(NamedTuple):
    """Exactly these chips are unplugged from now on, so `Unplug()` plugs them all in."""

    chips: Collection[int] = ()
    listening: bool = False
    """They still carry out commands, but nothing of them is seen: no reply and no current."""


class Cable(NamedTuple):
    """Each chip's time from an edge leaving the design to its answer arriving."""

    round_trip_ps: Sequence[int]


class Glitch(NamedTuple):
    """Bits that the cable flips in the next write to one register of one chip, or next read."""

    chip: int
    register: int
    received: int = 0
    """In the word, on its way to the chip."""
    echoed: int = 0
    """In its echo, on the way back."""
    read: bool = False


class Artefact(NamedTuple):
    """What every electrode picks up from a current: a step, and a tail that it leaves behind."""

    uv_per_ua: float = 40
    tail_fraction: float = 0.1
    tail_frames: float = 25


class Capacitance(NamedTuple):
    """From now on each electrode keeps the charge that it is given, as its DC amplifier shows."""

    nanofarads: float


class Electrodes(NamedTuple):
    """Gives one chip its analogue side, at rest, with this on every channel. It is slow."""

    chip: int
    electrode: Electrode
    rate_hz: float
    """Of frames of 20 words."""


class ChipState(NamedTuple):
    """Sets what no command can, in one chip. None leaves a value as it is."""

    chip: int
    rom: Mapping[int, int] | None = None
    dc_codes: Sequence[int] | None = None
    """What each channel's DC amplifier reads."""
    open_circuits: int | None = None
    """A mask of the electrodes that reach the compliance limit when driven."""
    compliance: int | None = None
    positive_source: float | None = None
    """The share of their current that the positive sources give: under 1 if they are worn."""


class Play(Send):
    """A sequence that puts signed ADC codes, frames × channels, on the electrodes.

    It follows any other `Play`, and ends as its last frame begins to be sampled. Channels beyond
    the last column are silent, as are all when nothing plays.
    """

    def __init__(self, codes: ArrayLike) -> None:
        super().__init__(np.asarray(codes))

    async def body(self) -> None:
        await super().body()  # which returns at once, so that other items can pass meanwhile
        await self.response.wait()
