"""The shape of every detector's model: register writes and codes in, events out.

This class is the part that all detectors share (detector_shell.v): the settings, the
blanking window and the channel mask. A subclass adds the arithmetic.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sneo_models import settings
from sneo_models.detect.table import DETECTORS
from sneo_models.settings import Polarity, Write

Signal = NDArray[np.int64]
"""Frames × channels."""
Records = Any
"""A structured array of state, one record per channel, whose fields numba reads as attributes."""
Stage = NDArray[np.integer] | NDArray[np.bool_]

EVENT = np.dtype(
    [("frame", "i8"), ("channel", "i4"), ("amplitude", "i4"), ("decided", "i8"), ("unit", "i4")]
)
"""`frame` holds the peak and `decided` the decision. Frames count every one that the model has
been given, from 0, through restarts too. `amplitude` is the filtered peak, in codes. `unit` is 0
unless the detector has learnt units and one of them fits."""


class Tap(NamedTuple):
    """Where the RTL shows one stage's output: one value per sample, while `out_valid` is high."""

    stage: str
    instance: str
    port: str
    signed: bool = True


@dataclass
class Decisions:
    """What a detector's arithmetic makes of a chunk, before any muting."""

    rows: NDArray[np.intp]
    """Of each hit, the row of the chunk at which it was decided, in rising order."""
    channels: NDArray[np.intp]
    ages: Signal
    """Frames from the peak to the decision."""
    amplitudes: Signal
    filtered: Signal
    statistic: Signal
    threshold: Signal
    stages: Mapping[str, Stage]
    """Frames × channels for each of TAPS."""
    units: Signal | None = None


@dataclass
class Output:
    events: NDArray[np.void]
    """EVENT records, by frame of decision and then by channel."""
    filtered: Signal
    statistic: Signal
    threshold: Signal
    """These three are the RTL's trace tap."""
    stages: Mapping[str, Stage]
    blanked: NDArray[np.bool_]
    """One flag per frame."""


class DetectorModel(ABC):
    """Keyword arguments of a subclass are the RTL top's parameters, in lower case."""

    NAME: ClassVar[str]
    TAPS: ClassVar[tuple[Tap, ...]]
    """In the order in which the signal passes them."""
    MAX_AGE: ClassVar[int]
    """The most frames by which an event's peak can precede its decision."""
    LEVEL_BITS: ClassVar[int] = 8

    def __init__(self, channels: int) -> None:
        self.channels = channels
        self.row = DETECTORS[self.NAME]
        self.frames = 0
        self.rate_hz = settings.DEFAULT_RATE_HZ
        self.polarity = self.row.polarity
        self.registers = {
            setting.address: setting.encode(setting.default, self.row.reset_scale)
            for setting in self.row.settings
        }
        self.muted = np.zeros(channels, bool)
        self._own_levels = np.zeros(channels, np.int64)
        self.restart()

    @abstractmethod
    def _clear(self) -> None:
        """Forget the signal."""

    @abstractmethod
    def _decide(self, codes: Signal, blanked: NDArray[np.bool_]) -> Decisions:
        """Take one or more frames."""

    def _tapped(self, *outputs: Stage) -> dict[str, Stage]:
        """Names the stages' outputs, given in the order of TAPS."""
        return {tap.stage: output for tap, output in zip(self.TAPS, outputs, strict=True)}

    @property
    def levels(self) -> Signal:
        """Each channel's level register: its own where it has one, or else the shared one."""
        own = self._own_levels
        return np.where(own != 0, own, self.registers[self.row.level.address])

    def restart(self) -> None:
        """Forget the signal and keep the settings, as the RTL's `restart` pin does."""
        self.setting_fault = False
        self._forget()

    def _forget(self) -> None:
        self._blanking_until = -1
        self._clear()

    def configure(self, writes: Iterable[Write]) -> None:
        for address, data in writes:
            self.write(address, data)

    def write(self, address: int, data: int) -> None:
        """One write on the settings bus. Other detectors' addresses have no effect."""
        if not self._take(address, data):
            self.setting_fault = True

    def _take(self, address: int, data: int) -> bool:
        channel = address % settings.TABLE_SIZE
        table, level = address - channel, self.row.level
        if address == settings.RATE_KHZ:
            if data * 1000 not in settings.RATES_HZ:
                return False
            if data * 1000 != self.rate_hz:  # one rate's filter state means nothing at another
                self.rate_hz = data * 1000
                self._forget()
        elif address == settings.POLARITY:
            if data not in tuple(Polarity):
                return False
            self.polarity = Polarity(data)
        elif address in self.registers:
            if address == level.address and not 0 < data < 1 << self.LEVEL_BITS:
                return False
            self.registers[address] = data
        elif table == settings.MUTE:
            if channel >= self.channels or data > 1:
                return False
            self.muted[channel] = data
        elif table == level.table:
            if channel >= self.channels or data >= 1 << self.LEVEL_BITS:
                return False
            self._own_levels[channel] = data
        return True

    def process(self, codes: ArrayLike, stimulating: ArrayLike | None = None) -> Output:
        """Take frames × channels of signed 16-bit codes, and maybe a stimulus flag per frame.

        The result is the same however the signal is cut into chunks.
        """
        wide = np.asarray(codes).astype(np.int64, order="C", casting="safe")  # refuses floats
        if wide.ndim != 2 or wide.shape[1] != self.channels or not len(wide):
            raise ValueError(f"expected frames × {self.channels} codes, not shape {wide.shape}")
        blanked = self.blanked(len(wide), stimulating)
        found = self._decide(wide, blanked)
        unmuted = ~(blanked[found.rows] | self.muted[found.channels])
        events = np.empty(np.count_nonzero(unmuted), EVENT)
        events["decided"] = self.frames + found.rows[unmuted]
        events["frame"] = events["decided"] - found.ages[unmuted]
        events["channel"] = found.channels[unmuted]
        events["amplitude"] = found.amplitudes[unmuted]
        events["unit"] = 0 if found.units is None else found.units[unmuted]
        self.frames += len(wide)
        return Output(
            events, found.filtered, found.statistic, found.threshold, found.stages, blanked
        )

    def blanked(self, count: int, stimulating: ArrayLike | None) -> NDArray[np.bool_]:
        """True in each frame with a stimulus, and for the blanking window after the latest one."""
        frame = np.arange(self.frames, self.frames + count)
        until = np.full(count, self._blanking_until)
        if stimulating is not None and np.any(stimulating):
            latest = np.maximum.accumulate(np.where(stimulating, frame, -1))
            until = np.where(latest >= 0, latest + self.registers[settings.BLANKING_FRAMES], until)
            self._blanking_until = int(until[-1])
        return frame <= until
