"""RUN.rhs, the signal of a live run. It grows during the run, and opens at every moment."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sneo_data import INTAN_UV_PER_CODE, rhs_writer
from sneo_data.readers.intan_header import OUR_NOTE
from sneo_data.rhs_writer import BLOCK_FRAMES, RhsWriter, Setup
from sneo_models.board import frames
from sneo_models.intan.chip import DC_ZERO
from sneo_models.intan.settings import Headstage, Program

_PADDING = 1 << 15
"""DIGITAL-IN-16 marks the frames that only fill the last block."""


def setup_of(headstage: Headstage, program: Program, rate_hz: int) -> Setup:
    """What the header says of the chips.

    >>> round(setup_of(Headstage(), Program(0), 25_000).dsp_hz, 2)
    3.89
    """
    kept = 1 - 2.0**-headstage.dsp_cutoff  # of the offset, from one sample to the next
    return Setup(
        stim_step_a=headstage.step_ua * 1e-6,
        band_hz=(headstage.lower_hz, headstage.upper_hz),
        dsp_hz=-math.log(kept) * rate_hz / math.tau if kept else 0,
        settle_hz=headstage.settle_hz,
        fast_settle=program.settle_method == "fast",
        recovery_a=headstage.recovery_na * 1e-9,
    )


class RawFile:
    """The board's frames as an .rhs file."""

    def __init__(
        self,
        path: Path,
        rate_hz: int,
        setup: Setup,
        *,
        pins: Sequence[str],
        names: Sequence[str],
        uv_per_code: Sequence[float],
        dc: bool,
        origin: str,
    ) -> None:
        self.path = path
        rescaled = any(scale != INTAN_UV_PER_CODE for scale in uv_per_code)
        self._writer = RhsWriter(
            path,
            rate_hz,
            pins,
            digital_inputs=True,
            dc=dc,
            setup=setup,
            labels=names,
            uv_per_code=uv_per_code if rescaled else None,
            note=OUR_NOTE + origin,
        )
        self._used = np.s_[:, : len(pins)]
        self._pulses = np.zeros(1, frames.STIMULUS)
        self._last_codes = np.zeros((1, len(pins)), np.int16)
        self._last_dc = np.full((1, len(pins)), DC_ZERO, np.uint16) if dc else None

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
        codes, dc = raw.codes[self._used], None
        if self._last_dc is not None:
            dc = raw.dc_codes[self._used]
            self._last_dc = dc[-1:]
        self._writer.append(codes, timestamps=raw.time, dc=dc, stim=stim, digital=digital)
        self._pulses, self._last_codes = self._pulses[latest[-1] :], codes[-1:]

    def fill(self) -> int:
        """The format has no part block. Holding the last frame saves the real ones before it."""
        count = -self._writer.pending % BLOCK_FRAMES
        codes, digital = self._last_codes.repeat(count, 0), np.full(count, _PADDING)
        dc = None if self._last_dc is None else self._last_dc.repeat(count, 0)
        self._writer.append(codes, dc=dc, digital=digital)
        return count

    def revise(self, setup: Setup) -> None:
        self._writer.revise(setup)

    def close(self) -> None:
        self._writer.close()
