"""The impedance test: the words that a test run sends, and the impedances that its samples imply.

A DAC plays a 1 kHz sine into one electrode of each chip through a small capacitor. The run steps
through the 16 channels with 0.1 pF, then with 1 pF and 10 pF, and starts again.
"""

import cmath
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sneo_models.intan import analogue, chip
from sneo_models.intan.bus import Address
from sneo_models.intan.chip import Command, Kind, Register
from sneo_models.intan.settings import Headstage
from sneo_models.settings import Write

TEST_HZ = 1000
SLOT = 18
STEPS = len(analogue.CAPACITORS_F) * chip.CHANNELS
MOST_PERIODS = 31
AMPLIFIERS = Headstage(upper_hz=5000, lower_hz=100, dsp_cutoff=0)
"""Narrow, so that hum and the DAC's steps stay out, and an overload is soon forgotten."""
SETTLING_PERIODS = 5
LINEAR_V = 5e-3
_PEAK, _MIDDLE = 127, 128
_DAC_ON_AND_CONNECTED = 0x41

Integers = NDArray[np.int64]


@dataclass(frozen=True)
class Sweep:
    """Frames count from the start of the run."""

    rate_hz: int
    periods: int = 25
    """Of the sine, in each step."""

    @property
    def period(self) -> int:
        return self.rate_hz // TEST_HZ

    @property
    def step_frames(self) -> int:
        return self.periods * self.period

    @property
    def n_frames(self) -> int:
        return STEPS * self.step_frames

    def writes(self) -> list[Write]:
        return [*AMPLIFIERS.writes(), Write(Address.IMPEDANCE_TEST, self.periods)]

    def step(self, frames: ArrayLike) -> Integers:
        return np.asarray(frames, np.int64) // self.step_frames % STEPS

    def data(self, frames: ArrayLike) -> Integers:
        """What each frame writes. A step's first frame chooses the channel and the capacitor.

        >>> Sweep(20_000, 1).data([0, 1, 5, 15, 20, 21, 940]).tolist()
        [65, 167, 255, 1, 321, 167, 3929]
        """
        frames = np.asarray(frames, np.int64)
        size, channel = np.divmod(self.step(frames), chip.CHANNELS)
        choice = channel << 8 | np.array(list(analogue.CAPACITORS_F))[size] << 3
        sine = _MIDDLE + np.rint(_PEAK * np.sin(math.tau * frames / self.period)).astype(np.int64)
        return np.where(frames % self.step_frames, sine, choice | _DAC_ON_AND_CONNECTED)

    def command(self, frame: int) -> Command:
        register = Register.IMPEDANCE_DAC if frame % self.step_frames else Register.IMPEDANCE
        return Command(Kind.WRITE, register, int(self.data(frame)))

    def settled(self, frames: ArrayLike) -> NDArray[np.bool_]:
        return np.asarray(frames, np.int64) % self.step_frames >= SETTLING_PERIODS * self.period

    def impedances(self, frames: Integers, codes: NDArray[np.integer]) -> list[complex]:
        """A chip's 16, in ohms, from the sample that each frame has of its channel under test."""
        steps = np.where(self.settled(frames), self.step(frames), -1)
        volts = [
            analogue.AC_STEP_V * self._phasor(frames[steps == step], codes[steps == step])
            for step in range(STEPS)
        ]
        return [self._impedance(c, volts[c :: chip.CHANNELS]) for c in range(chip.CHANNELS)]

    def _phasor(self, frames: Integers, values: NDArray[np.integer]) -> complex:
        """By least squares, which allows for lost frames. A cubic takes up slow signals."""
        angle = math.tau * frames / self.period
        slow = np.vander((frames - frames.mean()) / self.step_frames, 4)
        terms = np.column_stack([np.cos(angle), -np.sin(angle), slow])
        return complex(*np.linalg.lstsq(terms, values.astype(float))[0][:2])

    def _impedance(self, channel: int, volts: list[complex]) -> complex:
        """From the largest capacitor that leaves the amplifier linear. The one before it says so,
        since an overloaded amplifier may give anything."""
        size = next((at for at in (0, 1) if 10 * abs(volts[at]) >= LINEAR_V), 2)
        coupling_f = list(analogue.CAPACITORS_F.values())[size] / analogue.DAC_SHORTFALL
        jw = 1j * math.tau * TEST_HZ
        # The DAC and the capacitor are a current source, beside that capacitor and the input's own.
        amperes = jw * coupling_f * self._dac_volts(channel)
        if not volts[size]:
            return 0j
        siemens = amperes * _amplifier_gain() / volts[size] - jw * (analogue.INPUT_F + coupling_f)
        return 1 / siemens

    def _dac_volts(self, channel: int) -> complex:
        """The DAC's sine, as a phasor at the moments when the channel is sampled."""
        one_period = np.arange(self.period, 2 * self.period)
        codes = Sweep(self.rate_hz, 2).data(one_period)
        written = 2 * np.mean(codes * np.exp(-1j * math.tau * one_period / self.period))
        # A write and a conversion both act in the next word. A code then stands for a frame, which
        # delays the sine by half of one.
        late_frames = (SLOT - channel) / chip.SLOTS + 0.5
        held = np.sinc(1 / self.period) * cmath.exp(-1j * math.tau * late_frames / self.period)
        smoothed = 1 / (1 + 1j * TEST_HZ / analogue.DAC_POLE_HZ) ** 2
        return complex(analogue.DAC_STEP_V * written * held * smoothed)


def _amplifier_gain() -> complex:
    low, high = 1j * TEST_HZ / AMPLIFIERS.lower_hz, 1j * TEST_HZ / AMPLIFIERS.upper_hz
    return low / (low + 1) / ((high + 1) * (high**2 + high + 1))
