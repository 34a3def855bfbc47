"""A channel's background without its spikes, and Gaussian noise that has the same spectrum."""

from collections.abc import Iterator

import numpy as np
from scipy import fft, signal

from sneo.analysis.gather.blocks import Block, Floats, Setup, ratio
from sneo.analysis.gather.health import noise_of
from sneo_data import Chunk

QUIET_SIGMAS = 4.5
"""Gaussian noise passes this in one piece out of 400, so leaving those out hardly changes it."""

_PIECE = 256
_TAIL = 64  # frames for which a spike's rebound outlasts its peak
_SETTLE = 3 * _PIECE
_BLOCKS = 100
_LEAST_PIECES = 8
_CUT_HZ = 100  # field potentials would leak into every band of so short a piece


class Background:
    def __init__(self, setup: Setup) -> None:
        self._setup, self._next = setup, 0
        self._highpass = signal.butter(4, _CUT_HZ, "highpass", fs=setup.rate_hz, output="sos")
        self._window = signal.get_window("hann", _PIECE)
        self._power = np.zeros((2, setup.channels, _PIECE // 2 + 1))  # quiet pieces, and all
        self._pieces = np.zeros((2, setup.channels, 1))

    def add(self, block: Block) -> None:
        if block.first < self._next:
            return
        # Pieces start wherever blanking ends, so that some fit between the pulses of a train.
        starts, start = [], _SETTLE
        while start + _PIECE <= len(block.codes):
            blanked = np.flatnonzero(block.blanked[start : start + _PIECE])
            starts += [] if len(blanked) else [start]
            start += blanked[-1] + 1 if len(blanked) else _PIECE
        if not starts:
            return
        self._next = block.first + self._setup.frames // _BLOCKS

        rows = np.array(starts)[:, None] + np.arange(-_TAIL, _PIECE)
        # Each piece is filtered alone, or an artefact before it would ring on into it.
        wideband = signal.sosfiltfilt(self._highpass, block.codes.T[:, rows[:, _TAIL:]] * 1.0)
        power = np.abs(fft.rfft(wideband * self._window)) ** 2
        peaks = np.abs(block.filtered[rows].astype(np.int32)).max(axis=1).T
        quiet = peaks <= QUIET_SIGMAS * noise_of(block)[:, None]
        frames, channels = block.events["frame"] - block.first, block.events["channel"]
        event, piece = np.nonzero(
            (frames[:, None] >= rows[:, 0]) & (frames[:, None] <= rows[:, -1])
        )
        quiet[channels[event], piece] = False
        for kind, taken in enumerate((quiet, np.ones_like(quiet))):
            self._power[kind] += (power * taken[..., None]).sum(axis=1)
            self._pieces[kind] += taken.sum(axis=1, keepdims=True)

    @property
    def measured(self) -> bool:
        return bool(self._pieces[1, 0, 0] >= _LEAST_PIECES)

    @property
    def never_quiet(self) -> np.ndarray:
        """Channels that were never quiet, so that their spikes count as noise."""
        return self._pieces[0, :, 0] < _LEAST_PIECES

    def imitation(self, frames: int, step: int) -> Iterator[Chunk]:
        """The same on every call."""
        taps, rng = self._taps().astype(np.float32), np.random.default_rng(0)
        white = rng.standard_normal((len(taps), _PIECE - 1), np.float32)
        for first in range(0, frames, step):
            fresh = rng.standard_normal((len(taps), min(step, frames - first)), np.float32)
            white = np.concatenate([white[:, 1 - _PIECE :], fresh], axis=1)
            noise = signal.fftconvolve(white, taps, "valid", axes=1).T
            codes = np.rint(noise).clip(-32768, 32767).astype(np.int16, order="C")
            calm = np.zeros(len(codes), bool)
            yield Chunk(codes, calm, first, False, calm)

    def _taps(self) -> Floats:
        quiet, every = ratio(self._power, self._pieces) / np.sum(self._window**2)
        gain = np.sqrt(np.where(self.never_quiet[:, None], every, quiet))
        return fft.fftshift(fft.irfft(gain), axes=1)
