"""Fitting each channel onto 16 bits: on Intan's scale wherever that loses nothing."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sneo_data.errors import InputError, listing
from sneo_data.recording import Recording

INTAN_UV_PER_CODE = 0.195
CODE_MIN, CODE_MAX = -32768, 32767

Values = NDArray[np.float64]

_WINDOWS = 8
_WINDOW_ROWS = 1024
_MAD_TO_SIGMA = 1.4826
_FAR_OFFSET_UV = 1000.0  # beyond any field potential
_HEADROOM = 40  # times the noise, for spikes that the survey did not meet
_FEW_CODES = 4  # of noise; under this, rounding starts to matter
_GOOD_CODES = 32
_OFTEN = 0.05  # of the time: more than stimuli and movement take
_FEW_STEPS = 1.5  # of noise, in the steps of the source's own converter
_POSSIBLE_NOISE_UV = (0.1, 1000.0)  # under any amplifier's own, and over any spike


@dataclass(frozen=True)
class Survey:
    """Each channel's levels in microvolts, from a few windows spread over the recording."""

    baseline: Values
    low: Values
    high: Values
    noise: Values
    held: Values
    """The share of the samples that equal `low` or `high`."""


def noise_of(microvolts: Values) -> Values:
    """From the median step between samples, which field potentials and spikes hardly move."""
    if len(microvolts) < 2:
        return np.zeros(microvolts.shape[1])
    steps = np.abs(np.diff(microvolts, axis=0))
    return np.median(steps, axis=0) * _MAD_TO_SIGMA / np.sqrt(2)


def survey(read_uv: Callable[[int, int], Values], n_samples: int) -> Survey:
    count = min(_WINDOWS, -(-n_samples // _WINDOW_ROWS))
    rows = []
    for start in np.linspace(0, max(n_samples - _WINDOW_ROWS, 0), count).astype(int):
        window = read_uv(start, start + _WINDOW_ROWS)
        ends = window.min(0), window.max(0)
        shares = ((window == end).mean(0) for end in ends)
        rows.append((np.median(window, axis=0), noise_of(window), *ends, *shares))
    baseline, noise, lows, highs, at_low, at_high = np.swapaxes(rows, 0, 1)
    low, high = lows.min(0), highs.max(0)
    held = (at_low * (lows == low) + at_high * (highs == high)).mean(0)
    # The upper quartile of the noise, so that a stretch of silence does not set the scale.
    return Survey(np.median(baseline, axis=0), low, high, np.quantile(noise, 0.75, axis=0), held)


def _railed(recording: Recording, levels: Survey) -> NDArray[np.bool_]:
    """The channels that the source's own converter holds at an end of its range."""
    if recording.dtype.kind == "f":
        return np.zeros(recording.n_channels, bool)
    limits = np.iinfo(recording.dtype)
    stored = np.rint(np.array([levels.low, levels.high]) / recording.gain_uv + recording.zero)
    return np.isin(stored, (limits.min, limits.max)).any(axis=0) & (levels.held > _OFTEN)


def on_intan_scale(recording: Recording) -> NDArray[np.bool_]:
    """The channels whose stored values are Intan's codes, give or take offset binary."""
    whole = recording.dtype.kind in "iu"
    # Gains and offsets have often been through a float32.
    step = np.isclose(recording.gain_uv, INTAN_UV_PER_CODE, rtol=2e-5, atol=0)
    return whole & step & (np.abs(recording.zero - np.rint(recording.zero)) < 0.05)


@dataclass(frozen=True)
class Scale:
    """A code is (microvolts - offset_uv) / uv_per_code. No channel depends on another."""

    uv_per_code: Values
    offset_uv: Values
    warnings: list[str]


def _check_gain(recording: Recording, levels: Survey) -> None:
    """Refuse a file's own gain if the typical live electrode's noise is impossible by it."""
    judged = (levels.noise > 0) & ~on_intan_scale(recording)
    judged &= ~np.isin(recording.channels, list(recording.auxiliary))
    if recording.own_gain and judged.any():
        noise = np.median(levels.noise[judged])
        if not _POSSIBLE_NOISE_UV[0] <= noise <= _POSSIBLE_NOISE_UV[1]:
            raise InputError(
                f"{recording.source}: its gain of {span(recording.gain_uv[judged])} µV per unit "
                f"makes the noise {noise:.2g} µV, which is impossible for an electrode; give "
                "--gain in µV per stored unit (1e6 if it holds volts)"
            )


def fit(recording: Recording, levels: Survey) -> Scale:
    _check_gain(recording, levels)
    step = INTAN_UV_PER_CODE
    fits = (levels.low > (CODE_MIN - 0.5) * step) & (levels.high < (CODE_MAX + 0.5) * step)
    kept = on_intan_scale(recording) & (fits | (recording.dtype.itemsize <= 2))
    far = np.abs(levels.baseline) > np.maximum(_FAR_OFFSET_UV, 10 * levels.noise)
    offset = np.where(far & ~kept, np.rint(levels.baseline / step) * step, 0.0)

    tiny = np.finfo(np.float64).tiny
    swing = np.maximum(levels.high - offset, offset - levels.low)
    peak = np.maximum(swing, _HEADROOM * levels.noise) / step
    noise = levels.noise / step
    roomy = np.ceil(np.log2(np.maximum(2 * peak / CODE_MAX, tiny)))
    # An artefact may clip, as it would on the chip, before it may crush the noise.
    coarsest = np.floor(np.log2(np.maximum(noise / (2 * _FEW_CODES), 1)))
    finest = np.maximum(roomy, np.floor(np.log2(np.maximum(noise / _GOOD_CODES, tiny))))
    quantum = np.abs(recording.gain_uv) * (recording.dtype.kind in "iu")
    octaves = np.select(
        [kept | (noise == 0), peak > -CODE_MIN + 0.5, (noise < _FEW_CODES) & (quantum < step)],
        [0, np.minimum(roomy, coarsest), np.minimum(finest, 0)],
    )
    uv_per_code = step * 2.0**octaves
    coarse = levels.noise < _FEW_STEPS * np.maximum(quantum, uv_per_code)
    flat = levels.low == levels.high

    names = recording.channel_names
    remarks = (
        (octaves > 0, "would clip on Intan's scale, so rescaled (check the gain)", uv_per_code),
        (octaves < 0, "in a few steps of Intan's scale, so rescaled (check the gain)", uv_per_code),
        (offset != 0, "an offset of over 1 mV is taken off", None),
        (coarse & ~flat, "the noise sits in a few ADC steps, so thresholds are unreliable", None),
        (_railed(recording, levels) & ~flat, "often at the rail, where spikes are lost", None),
        (flat, "constant wherever it was looked at, so dead or railed", None),
    )
    warnings = [
        f"{named(names, which)}: {remark}"
        + ("" if steps is None else f", to {span(steps[which])} µV per code")
        for which, remark, steps in remarks
        if which.any()
    ]
    return Scale(uv_per_code, offset, warnings)


def named(names: Sequence[str], which: NDArray[np.bool_]) -> str:
    chosen = [name for name, wanted in zip(names, which, strict=True) if wanted]
    if len(chosen) == 1:
        return f"channel {chosen[0]}"
    return f"all {len(names)} channels" if which.all() else f"channels {listing(chosen)}"


def span(values: Values) -> str:
    low, high = f"{values.min():.4g}", f"{values.max():.4g}"
    return low if low == high else f"{low} to {high}"
