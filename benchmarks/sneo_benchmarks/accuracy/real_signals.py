"""Real mean waveforms at known times, on noise with a real spectrum and on real traces.

Channels and waveforms are split in two. Constants were chosen on the `tuning` half alone.
"""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import fft, io, ndimage, signal

from sneo_data import INTAN_UV_PER_CODE, open_recording
from sneo_data.signals import examples, hybrid
from sneo_data.signals.hybrid import Hybrid, band_pass, noise_level
from sneo_data.signals.synthetic import SPIKE, Microvolts, Unit, spike_table
from sneo_tools.paths import CHECKOUT, cache_dir

HALVES = ("tuning", "held_out")
EXAMPLES, PREMOTOR = "examples' waveforms", "premotor waveforms"
NOISE_UV, FIRING_HZ, JITTER = 10.0, 25.0, 0.1
WAVEFORMS_FILE, WAVEFORMS_HZ = "waveforms/cleanedWaveforms.mat", 30_000
WAVEFORMS_CREDIT = "Monkey premotor cortex, from Lee et al. 2021 (WaveMAP, MIT licence)"

_FINE_HZ, _REACH_S = 600_000, 0.004
"""Waveforms are held at a multiple of every rate, so that a spike can fall between samples."""
_MIDDLE = round(_REACH_S * _FINE_HZ)
_OWN_SIGMAS, _FADE_S = 4, 0.005


@dataclass(frozen=True)
class Preparation:
    name: str
    microvolts: Microvolts
    """Frames × channels, with its own spikes pointing down."""
    rate_hz: int

    def spectrum(self, place: float, frames: int, rate_hz: int, seed: Sequence[int]) -> Microvolts:
        """Gaussian noise. The median over segments leaves the channel's spikes out of its power."""
        trace = self.microvolts[:, int(place * self.microvolts.shape[1])]
        hertz, power = signal.welch(trace, self.rate_hz, nperseg=512, average="median")
        gain = np.sqrt(np.interp(fft.rfftfreq(frames, 1 / rate_hz), hertz, power))
        white = np.random.default_rng(seed).standard_normal(frames)
        return _at_noise_level(fft.irfft(fft.rfft(white) * gain, frames), rate_hz)

    def trace(self, place: float, frames: int, rate_hz: int) -> Microvolts:
        """Channels end to end, faded into each other, and turned over."""
        fade = round(_FADE_S * rate_hz)
        rise = np.sin(np.linspace(0, np.pi / 2, fade))
        joined, channels = np.zeros(fade), self.microvolts.shape[1]
        channel = int(place * channels)
        while len(joined) < frames + fade:
            raw = self.microvolts[:, channel % channels]
            piece = signal.resample_poly(raw - raw.mean(), rate_hz, self.rate_hz)[fade:-fade]
            piece = _at_noise_level(piece, rate_hz)
            piece[:fade] = rise * piece[:fade] + rise[::-1] * joined[-fade:]
            joined, channel = np.r_[joined[:-fade], piece], channel + 1
        return -joined[:frames]


@dataclass(frozen=True)
class Labelled(Hybrid):
    units: list[NDArray[np.int64]]
    """For each channel, the unit of each of its peaks, from 0."""

    def second_half(self) -> "Labelled":
        half, channels = len(self.microvolts) // 2, range(len(self.units))
        later = [self.peaks(channel) >= half for channel in channels]
        spikes = spike_table([self.peaks(c)[later[c]] - half for c in channels])
        units = [self.units[c][later[c]] for c in channels]
        return Labelled(self.microvolts[half:], spikes, self.rate_hz, self.unscored[half:], units)


@dataclass(frozen=True)
class Material:
    preparations: list[Preparation]
    waveforms: dict[str, Microvolts]
    """By source: a row each at _FINE_HZ, with its trough at _MIDDLE."""
    credits: list[str]
    half: int

    def backgrounds(
        self, rate_hz: int, *, traces: bool = False, draws: int = 2, seconds: float = 20.0
    ) -> Hybrid:
        """`draws` channels for each preparation. Around a trace's own spikes nothing is scored."""
        frames, reach = round(seconds * rate_hz), round(hybrid.AFTER_MS * rate_hz / 1000)
        columns = [
            each.trace(draw / draws, frames, rate_hz)
            if traces
            else each.spectrum(draw / draws, frames, rate_hz, [self.half, index, draw])
            for index, each in enumerate(self.preparations)
            for draw in range(draws)
        ]
        microvolts = np.column_stack(columns)
        unscored = np.zeros(microvolts.shape, bool)
        if traces:
            own = band_pass(microvolts, rate_hz) > _OWN_SIGMAS * NOISE_UV
            unscored = ndimage.maximum_filter1d(own, 2 * reach + 1, axis=0)
        return Hybrid(microvolts, np.empty(0, SPIKE), rate_hz, unscored)

    def with_units(
        self, background: Hybrid, source: str, troughs: Sequence[float], shrunk_to: float = 1.0
    ) -> Labelled:
        """Each channel gets a unit for each of `troughs`, in σ, with a waveform from `source`.

        Spikes in the second half are `shrunk_to` of that size.
        """
        rng = np.random.default_rng([self.half, *(round(10 * each) for each in troughs)])
        rate_hz, traces, peaks, units = (
            round(background.rate_hz),
            background.microvolts.T.copy(),
            [],
            [],
        )
        unit = Unit(firing_hz=FIRING_HZ / len(troughs))
        for trace, unscored in zip(traces, background.unscored.T, strict=True):
            shapes = rng.choice(self.waveforms[source], len(troughs), replace=False)
            each = [
                _add(trace, unscored, rate_hz, shape, trough, unit, shrunk_to, rng)
                for shape, trough in zip(shapes, troughs, strict=True)
            ]
            order = np.argsort(np.concatenate(each), kind="stable")
            peaks.append(np.concatenate(each)[order])
            units.append(np.repeat(np.arange(len(each)), list(map(len, each)))[order])
        return Labelled(traces.T, spike_table(peaks), rate_hz, background.unscored, units)


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--recordings",
        type=Path,
        default=(CHECKOUT or Path.cwd()).parent / "shared" / "recordings",
        help=f"a folder with starling/ and {WAVEFORMS_FILE}; each is left out if absent",
    )
    parser.add_argument("--half", choices=HALVES, default=HALVES[-1])


def material(half: str, folder: Path) -> Material:
    """The two built-in examples, and the starling and 625 more waveforms if `folder` has them."""
    mine, preparations, credits, own = HALVES.index(half), [], [], []
    for name, fetch, group in (
        ("barrel cortex", examples.barrel_cortex, 2),  # a stereotrode's wires stay together
        ("Neuropixels", examples.neuropixels, 1),
    ):
        example = fetch(cache_dir(), stand_in=False)
        recording = example.open()
        channels = np.arange(recording.n_channels) // group % 2 == mine
        microvolts, rate_hz = recording.read_uv()[:, channels], round(recording.rate_hz)
        preparations.append(Preparation(name, microvolts, rate_hz))
        credits.append(example.credit)
        own.append(_finely(hybrid.spike_shapes(microvolts, rate_hz), rate_hz))
    if trials := sorted(folder.glob("starling/*.wav"))[mine::2]:
        opened = [open_recording(path, gain=INTAN_UV_PER_CODE) for path in trials]
        pieces = [np.array_split(-each.read_uv()[:, 0], 4) for each in opened]
        frames = min(len(piece) for each in pieces for piece in each)
        microvolts = np.column_stack([piece[:frames] for each in pieces for piece in each])
        preparations.append(Preparation("starling", microvolts, round(opened[0].rate_hz)))
        credits.append("Starling auditory cortex, from Dan Meliza (BSD 3-clause licence)")
    waveforms = {EXAMPLES: np.concatenate(own)}
    if (folder / WAVEFORMS_FILE).is_file():
        rows = io.loadmat(folder / WAVEFORMS_FILE)["cleanedWaveforms"][mine::2]
        waveforms[PREMOTOR] = _finely(rows, WAVEFORMS_HZ)
        credits.append(WAVEFORMS_CREDIT)
    return Material(preparations, waveforms, credits, mine)


def _add(
    trace: Microvolts,
    unscored: NDArray[np.bool_],
    rate_hz: int,
    waveform: Microvolts,
    trough: float,
    unit: Unit,
    shrunk_to: float,
    rng: np.random.Generator,
) -> NDArray[np.int64]:
    step, reach = _FINE_HZ // rate_hz, round(_REACH_S * rate_hz) - 1
    depth = -band_pass(np.pad(waveform[::step], 10 * reach), rate_hz).min()
    fine = np.rint(unit.times(len(trace) / rate_hz, rng) * _FINE_HZ).astype(np.int64)
    peaks = (fine + step // 2) // step
    kept = (peaks > reach) & (peaks < len(trace) - reach) & ~unscored[peaks]
    fine, peaks = fine[kept], peaks[kept]
    sizes = trough * NOISE_UV / depth * rng.normal(1, JITTER, len(peaks))
    sizes[peaks >= len(trace) // 2] *= shrunk_to
    rows = peaks[:, None] + np.arange(-reach, reach + 1)
    np.add.at(trace, rows, sizes[:, None] * waveform[rows * step - fine[:, None] + _MIDDLE])
    return peaks


def _finely(rows: Microvolts, rate_hz: int) -> Microvolts:
    """Each is turned so that its largest peak points down, and its ends are brought to zero."""
    tapered = rows * signal.windows.tukey(rows.shape[1], 0.25)
    fine = signal.resample_poly(np.pad(tapered, ((0, 0), (16, 16))), _FINE_HZ, rate_hz, axis=1)
    fine = np.pad(fine, ((0, 0), (_MIDDLE, _MIDDLE + 1)))
    peaks = abs(fine).argmax(axis=1)[:, None]
    centred = np.take_along_axis(fine, peaks + np.arange(-_MIDDLE, _MIDDLE + 1), axis=1)
    return -centred / centred[:, [_MIDDLE]]


def _at_noise_level(trace: Microvolts, rate_hz: int) -> Microvolts:
    return trace * NOISE_UV / noise_level(band_pass(trace, rate_hz))
