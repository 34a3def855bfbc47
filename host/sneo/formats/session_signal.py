"""NAME.rhs, the signal of a live run. It grows during the run, and opens at every moment."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sneo_data import rhs_writer
from sneo_data.rhs_writer import BLOCK_FRAMES, RhsWriter
from sneo_models.board import frames
from sneo_models.intan.settings import Headstage

_PADDING = 1 << 15
"""DIGITAL-IN-16 marks the frames that only fill the last block."""


class RawFile:
    """The board's frames as an .rhs file."""

    def __init__(
        self, path: Path, rate_hz: int, pins: list[str], headstage: Headstage, note: str
    ) -> None:
        self.path = path
        self._writer = RhsWriter(
            path,
            rate_hz,
            pins,
            digital_inputs=True,
            stim_step_a=headstage.step_ua * 1e-6,
            band_hz=(headstage.lower_hz, headstage.upper_hz),
            note=note,
        )
        self._used = np.s_[:, : len(pins)]
        self._pulses = np.zeros(1, frames.STIMULUS)
        self._last_codes = np.zeros((1, len(pins)), np.int16)

    def write(self, raw: frames.Frames, stimuli: NDArray[np.void]) -> None:
        self._pulses = np.concatenate([self._pulses, stimuli])
        if not len(raw):
            return
        # A frame says where current flows, and the latest pulse how much.
        since = (self._pulses["time"][1:] - raw.time[0]).view(np.int32)
        latest = since.searchsorted((raw.time - raw.time[0]).view(np.int32), "right")
        direction = raw.direction[self._used]
        stim = (direction != 0) * self._pulses["amplitude"][latest, None].astype(np.uint16)
        stim[direction < 0] |= rhs_writer.STIM_NEGATIVE
        stim[raw.settle[self._used]] |= rhs_writer.STIM_SETTLE
        stim[raw.recovery[self._used]] |= rhs_writer.STIM_RECOVERY
        stim[raw.compliance[self._used]] |= rhs_writer.STIM_COMPLIANCE
        digital = raw.digital_in & 0b11 | (raw.digital_out & 0b110) << 1
        codes = raw.codes[self._used]
        self._writer.append(codes, timestamps=raw.time, stim=stim, digital=digital)
        self._pulses, self._last_codes = self._pulses[latest[-1] :], codes[-1:]

    def fill(self) -> int:
        """The format has no part block. Holding the last frame saves the real ones before it."""
        count = -self._writer.pending % BLOCK_FRAMES
        self._writer.append(self._last_codes.repeat(count, 0), digital=np.full(count, _PADDING))
        return count

    def close(self) -> None:
        self._writer.close()
