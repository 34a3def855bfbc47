"""Estimates each level's false events, and picks each channel's level."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from sneo.analysis.gather.blocks import Blocker, Floats, Setup, ratio
from sneo.analysis.gather.health import Levels
from sneo.analysis.tune.background import Background
from sneo.analysis.tune.spikes import Spikes
from sneo.analysis.tune.sweep import sweep
from sneo.errors import SneoError
from sneo.pipeline.run import CHUNK_SAMPLES, MIN_CHUNK_FRAMES, Run
from sneo.settings import ChannelSettings, Settings
from sneo_data.conversion.scale import named
from sneo_models.settings import Scale, SettingError

_LADDER = (0.35, 0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.1, 1.2, 1.3, 1.45, 1.6, 2, 2.7, 4)
_LEAD_IN_S = 4.0  # of the imitation noise, for the threshold to settle
_EXPECTED_EVENTS = 10  # that noise runs until it would make this many at the allowed rate
_PLANTED_S = 15.0
_UNLIKE = 2  # times the recording's threshold, from which the imitation's shows it to be wrong
_NOISE_S = (20.0, 200.0)


@dataclass(frozen=True)
class Tuning:
    """Rates are levels × channels, in events per second of the time in which it could detect."""

    levels: Sequence[float]
    seconds: float
    rate: Floats
    false: Floats
    """An estimate."""
    repeats: Floats
    """The part of `false` that spikes make: reported again, or too late."""
    noise_uv: Floats
    chosen: NDArray[np.intp]
    muted: NDArray[np.bool_]
    settings: Settings


def ladder(run: Run) -> list[float]:
    """Levels around the default, in the half steps that the hardware holds."""
    level, levels = run.detector.level, []
    for value in (level.default * factor for factor in _LADDER):
        with suppress(SettingError):
            level.encode(rounded := round(2 * value) / 2, Scale(run.stream.rate_hz))
            levels.append(rounded)
    return list(dict.fromkeys(levels))


def tune(
    run: Run,
    *,
    levels: Sequence[float] | None = None,
    allowed_hz: float = 0.5,
    seconds: float = 60.0,
    progress: bool = False,
) -> Tuning:
    """Try each level on the first `seconds`, and keep the lowest that the noise allows."""
    row, stream = run.detector, run.stream
    if row.whole_array or row.level.table is None:
        raise SettingError(
            f"the {row.name} detector has no level per channel; set {row.level.flag}"
        )
    if not (0 < allowed_hz < math.inf and seconds > 0):
        raise SettingError("--false-rate and --seconds must be numbers over 0")
    levels = sorted(set(levels or ladder(run)), key=abs)
    frames = math.ceil(min(stream.n_frames, seconds * stream.rate_hz))
    setup = replace(Setup.of(run), frames=frames)
    noise_s = float(np.clip(_EXPECTED_EVENTS / allowed_hz, *_NOISE_S))
    counted = range(setup.to_frames(_LEAD_IN_S), setup.to_frames(_LEAD_IN_S + noise_s))
    step = max(CHUNK_SAMPLES // run.recording.stream_channels, MIN_CHUNK_FRAMES)
    spiking = range(counted.start, counted.start + setup.to_frames(_PLANTED_S))

    health, background, spikes = Levels(setup), Background(setup), Spikes(setup)
    blocker = Blocker(setup, [health, background, spikes])
    with tqdm(
        total=frames + counted.stop + spiking.stop,
        bar_format="{percentage:3.0f}%|{bar}| {remaining} left",
        leave=False,
        disable=None if progress else True,
    ) as bar:
        advance, chunks = bar.update, stream.chunks(step, stop=frames)
        real = sweep(run, levels, chunks, range(frames), advance, blocker.add)
        blocker.flush()
        if not (health.detecting_s.any() and background.measured):
            raise SneoError(
                f"{setup.seconds:.3g} s of {run.recording.source} leave too little to tune on, "
                f"after the {row.name} detector's start-up and blanking windows; give more signal"
            )
        noise = sweep(run, levels, background.imitation(counted.stop, step), counted, advance)
        chunks = spikes.planted(background.imitation(spiking.stop, step), spiking.stop)
        planted = sweep(run, levels, chunks if spikes.measured else (), spiking, advance, keep=True)

    rate = ratio(real.events, health.detecting_s)
    # Spikes push a threshold up, so both imitations are read at those that the recording had.
    # The tail of noise falls about exponentially.
    by_noise = np.expm1(noise.at(real.threshold, np.log1p(noise.events))) / noise_s
    shares = planted.at(real.threshold, np.array(list(map(spikes.repeat_share, planted.hits))))
    repeats = np.nan_to_num(np.maximum(rate - by_noise, 0) * shares)
    false = by_noise + repeats
    chosen, flat = _choose(rate, by_noise, false, allowed_hz), health.flat_share > 0.5
    noisy = _lowest_passing(by_noise, allowed_hz) == len(levels)
    at = chosen, np.arange(setup.channels)
    excess, unlike = false[at] > allowed_hz, noise.threshold[at] > _UNLIKE * real.threshold[at]

    before = [run.settings.channels.get(c, ChannelSettings()) for c in run.recording.channels]
    muted = flat | [own.muted for own in before]
    for which, remark in (
        (flat, "flat, so muted"),
        (noisy & ~muted, "too many false events at every level; give higher --levels"),
        (
            excess & ~noisy & ~muted,
            "repeats exceed --false-rate, but a higher level loses more spikes than it saves "
            "false events; to keep to the rate all the same, choose one from the table",
        ),
        (
            unlike & ~muted,
            "the imitation noise is louder than the recording, so the chosen level is too high; "
            "give the stimuli, or a longer --blind-ms",
        ),
        (background.never_quiet & ~muted, "never quiet, so the false rate is overestimated"),
    ):
        if which.any():
            run.warn(f"{named(setup.names, which)}: {remark}")
    channels = {
        int(c): replace(
            own, values={**own.values, row.level.name: levels[i]}, muted=bool(off), name=name
        )
        for c, own, i, off, name in zip(
            run.recording.channels, before, chosen, muted, run.recording.channel_names, strict=True
        )
    }
    return Tuning(
        levels,
        setup.seconds,
        rate,
        false,
        repeats,
        health.noise_uv,
        chosen,
        muted,
        replace(run.settings, channels=channels, by_name=True),
    )


def _lowest_passing(false: Floats, allowed_hz: float) -> NDArray[np.intp]:
    """The level from which every higher one passes too, or one past the last."""
    return len(false) - np.logical_and.accumulate(~(false[::-1] > allowed_hz)).sum(axis=0)


def _choose(rate: Floats, by_noise: Floats, false: Floats, allowed_hz: float) -> NDArray[np.intp]:
    """The noise sets the lowest level. Repeats raise it for as long as accuracy gains."""
    levels, channels = np.arange(len(rate))[:, None], np.arange(rate.shape[1])
    lowest = np.minimum(_lowest_passing(by_noise, allowed_hz), len(rate) - 1)
    spikes = np.maximum(rate - false, 0)
    accuracy = np.nan_to_num(ratio(spikes, spikes[lowest, channels] + false))
    open_to = (levels >= lowest) & (levels <= _lowest_passing(false, allowed_hz))
    return np.where(open_to, accuracy, -1).argmax(axis=0)
