"""Each pixel's offset and noise power, estimated from a recording for the array detector.

An error of 1% in every noise power changes the false events by a third. So the estimate is a
variance, which is precise, of what is left once the spikes have been found and taken out.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtri

from sneo_data import CodeStream, InputError
from sneo_data.conversion.scale import named
from sneo_models.detect.mea import registers
from sneo_models.detect.mea.grid import Grid, pooled
from sneo_models.settings import Write

Values = NDArray[np.float32]
Flags = NDArray[np.bool_]

_WINDOWS, _WINDOW_FRAMES = 8, 512
_BLOCK = 64  # frames, over which a wandering baseline shows
_FEWEST_FRAMES, _ENOUGH_FRAMES = 2 * _BLOCK, 2048
_FLAT_S, _FLAT_FRAMES = 1.5e-3, 8  # longer than the clipped top of a spike
_JUMP_FRAMES = 3  # at one value, which noise on a spike would not allow
_MAD_TO_SIGMA = 1.4826
_SPIKE = chdtri(registers.DEGREES, 1e-5)  # taking such windows out costs noise 0.04% of its power
_FAINT_SPIKE, _OUTLIER = 4.2, 5.0  # standard deviations
_FAINT = 0.1  # of the median pixel's noise
_ALIKE = 0.1  # a correlation from which the chi-squared law is noticeably wrong
_WANDER = 4  # standard errors


@dataclass(frozen=True)
class Calibration:
    """One value per pixel, in codes. The noise of a pixel that is left out is NaN."""

    offsets: NDArray[np.int64]
    sigmas: NDArray[np.float64]
    tracked: Flags
    warnings: list[str]

    def writes(self, muted: Flags) -> list[Write]:
        """From reset. A muted pixel adds nothing to its neighbours' sums either."""
        sigmas = np.where(muted, np.nan, self.sigmas).tolist()
        noise = map(registers.noise_word, sigmas, self.tracked.tolist())
        tables = {registers.NOISE: noise, registers.OFFSET: (self.offsets % 2**16).tolist()}
        return [
            Write(table + pixel, word)
            for table, words in tables.items()
            for pixel, word in enumerate(words)
            if word
        ]


def calibrate(stream: CodeStream, grid: Grid, blanking_frames: int) -> Calibration:
    flat_frames = max(_FLAT_FRAMES, round(_FLAT_S * stream.rate_hz))
    codes, usable = _survey(stream, blanking_frames, flat_frames)
    frames = int(usable.any(axis=2).sum())
    if frames < _FEWEST_FRAMES:
        raise InputError(
            f"{stream.recording.source} has {frames} frames of noise outside blanking windows, too "
            f"few to measure it; give {_FEWEST_FRAMES} or more"
        )
    middle, rough = _median_and_deviation(codes, usable)
    rough_uv = rough * stream.uv_per_code  # each pixel may have a scale of its own
    dead = (rough_uv <= _FAINT * np.median(rough_uv)) | ~(rough > 0)
    saturated = ~dead & _clipping(codes, usable, middle, rough)
    saturated |= _stuck(stream, blanking_frames, flat_frames, middle, _OUTLIER * rough) & ~dead
    left_out = dead | saturated
    if left_out.all():
        raise InputError(
            f"every pixel of {stream.recording.source} is dead or saturated; check --gain"
        )
    usable &= ~left_out

    codes -= middle
    following = _tracked(codes)
    quiet, sigmas = _noise_alone(following, usable, np.where(left_out, 1, rough), grid)
    mean, fixed = _moments(codes, quiet)
    tracked = _wandering((codes - mean) / sigmas, quiet)
    # A tracked baseline starts from the offset, which is therefore that of the first frames.
    start = np.median(stream.read(0, _BLOCK), axis=0)
    offsets = np.rint(np.where(tracked, start, middle + mean)).astype(np.int64)

    names = stream.recording.channel_names
    warnings = [
        f"{named(names, which)}: {words}, so left out of every sum"
        for which, words in ((dead, "dead or railed"), (saturated, "saturated"))
        if which.any()
    ]
    if frames < _ENOUGH_FRAMES:
        warnings.append(
            f"the noise was measured in only {frames} frames, so the rate of false events is rough"
        )
    warnings += _correlations(following[0] / sigmas * quiet[0], grid)
    loaded = np.select([left_out, tracked], [np.nan, sigmas], fixed).astype(float)
    return Calibration(offsets, loaded, tracked, warnings)


def _read(
    stream: CodeStream, start: int, stop: int, blanking: int
) -> tuple[NDArray[np.int16], Flags]:
    """Codes, and which frames are clear of blanking windows."""
    lead = min(blanking, start)
    chunks = list(stream.chunks(start=start - lead, stop=stop))
    stimulating = np.concatenate([chunk.stimulating for chunk in chunks])
    frame = np.arange(len(stimulating))
    unblanked = frame > np.maximum.accumulate(np.where(stimulating, frame + blanking, -1))
    return np.concatenate([chunk.codes for chunk in chunks])[lead:], unblanked[lead:]


def _flat(codes: NDArray[np.int16], length: int) -> Flags:
    """Blocks × pixels: whether a pixel stands still through a block of `length` frames."""
    blocks = codes[: len(codes) // length * length].reshape(-1, length, codes.shape[1])
    return blocks.min(axis=1) == blocks.max(axis=1)


def _survey(stream: CodeStream, blanking: int, flat_frames: int) -> tuple[Values, Flags]:
    """Windows × frames × pixels from all over the recording, and which values hold live signal."""
    count = min(max(stream.n_frames // _WINDOW_FRAMES, 1), _WINDOWS)
    length = min(stream.n_frames, _WINDOW_FRAMES) // _BLOCK * _BLOCK
    codes = np.zeros((count, length, stream.n_channels), np.float32)
    usable = np.zeros(codes.shape, bool)
    starts = np.linspace(0, stream.n_frames - length, count).astype(int) if length else ()
    for index, start in enumerate(starts):
        window, unblanked = _read(stream, start, start + length, blanking)
        codes[index], usable[index] = window, unblanked[:, None]
        flat = np.repeat(_flat(window, flat_frames), flat_frames, axis=0)
        usable[index, : len(flat)] &= ~flat
        usable[index, len(flat) :] &= ~flat[-1:].any(axis=0)
    return codes, usable


def _median_and_deviation(codes: Values, usable: Flags) -> tuple[Values, Values]:
    """The deviation is taken within each window, so that drift between them does not swell it."""
    middles = _median(codes, usable)
    deviations = _median(abs(codes - middles[:, None]), usable)
    known = np.asarray(usable.any(axis=1))[None]
    middle, deviation = (_median(each[None], known)[0] for each in (middles, deviations))
    return middle, _MAD_TO_SIGMA * deviation


def _median(values: Values, usable: Flags) -> Values:
    """Along the middle axis; 0 where nothing is usable."""
    ordered = np.ascontiguousarray(np.where(usable, values, np.inf).swapaxes(1, 2))
    ordered.sort()
    counts = usable.sum(axis=1)
    return np.where(counts, np.take_along_axis(ordered, counts[..., None] // 2, 2)[..., 0], 0)


def _clipping(codes: Values, usable: Flags, middle: Values, sigmas: Values) -> Flags:
    """Pixels whose noise piles up against a rail."""
    found = np.zeros(codes.shape[2], bool)
    for rail in (codes.min(axis=(0, 1)), codes.max(axis=(0, 1))):
        often = (codes == rail).sum(axis=(0, 1)) > 4 + 0.02 * usable.sum(axis=(0, 1))
        found |= often & (abs(rail - middle) < 2.5 * sigmas)
    return found


def _stuck(
    stream: CodeStream, blanking: int, flat_frames: int, middle: Values, far: Values
) -> Flags:
    """Pixels that stand still far from their level, anywhere, while most others move."""
    found, step = np.zeros(stream.n_channels, bool), 256 * flat_frames
    for start in range(0, stream.n_frames, step):
        codes, unblanked = _read(stream, start, start + step + _JUMP_FRAMES, blanking)
        found |= _jumping(codes, unblanked, middle, far)
        flat = _flat(codes, flat_frames)
        heads = slice(0, len(flat) * flat_frames, flat_frames)
        telling = unblanked[heads] & (2 * flat[:, far > 0].sum(axis=1) < np.count_nonzero(far))
        found |= (flat & (abs(codes[heads] - middle) > far))[telling].any(axis=0)
    return found


def _jumping(codes: NDArray[np.int16], unblanked: Flags, middle: Values, far: Values) -> Flags:
    """Pixels that go from their noise to a rail in one frame, and rest there, however briefly.

    A clipped spike has flanks, and an artefact takes most of the array with it.
    """
    still, starts = codes[1:] == codes[:-1], max(len(codes) - _JUMP_FRAMES, 0)
    rests = ~still[:starts] & unblanked[1 : starts + 1, None]
    for later in range(1, _JUMP_FRAMES):
        rests &= still[later : later + starts]
    frames, pixels = np.divmod(np.flatnonzero(rests), codes.shape[1])
    before, after = (abs(codes[frames + step, pixels] - middle[pixels]) for step in (0, 1))
    sudden = (before < far[pixels]) & (after > np.maximum(far[pixels], 4 * before))
    found, live = np.zeros(codes.shape[1], bool), far > 0
    for frame in np.unique(frames[sudden]):
        away = abs(codes[frame + _JUMP_FRAMES] - middle) > far
        if 2 * np.count_nonzero(away & live) < np.count_nonzero(live):
            found[pixels[sudden & (frames == frame)]] = True
    return found


def _noise_alone(signal: Values, usable: Flags, sigmas: Values, grid: Grid) -> tuple[Flags, Values]:
    """Which values lie between spikes, and each pixel's RMS there."""
    mean = np.zeros_like(sigmas)
    for _ in range(3):  # spikes swell the first guess, and so hide the weakest of them
        quiet = _between_spikes(signal - mean, usable, sigmas, grid)
        mean, sigmas = _moments(signal, quiet)
    return quiet, np.hypot(mean, sigmas)


def _wandering(scores: Values, quiet: Flags) -> Flags:
    """Pixels whose mean varies more from block to block than their noise explains."""
    shape = (-1, _BLOCK, scores.shape[2])
    counts, sums = (each.reshape(shape).sum(axis=1) for each in (quiet, scores * quiet))
    blocks = np.maximum(np.count_nonzero(counts, axis=0), 1)
    variance = (sums**2 / np.maximum(counts, 1)).sum(axis=0) / blocks  # 1 for white noise
    return variance > 1 + _WANDER * np.sqrt(2 / blocks)


def _correlations(scores: Values, grid: Grid) -> list[str]:
    """Warnings that the noise is not independent, as the threshold takes it to be."""
    pictures, warnings = scores.reshape(-1, *grid), []
    power = max(float(np.square(pictures).mean()), 1e-9)
    in_time, *in_space = (
        float(np.mean(along[1:] * along[:-1])) / power
        for along in (np.moveaxis(pictures, axis, 0) for axis in range(3))
    )
    for alike, which, cure in (
        (in_time, "successive frames", "lower --false-events"),
        (max(in_space), "neighbouring pixels", "try --reference median, or lower --false-events"),
    ):
        if abs(alike) > _ALIKE:
            warnings.append(
                f"the noise of {which} has a correlation of {alike:.2f}, so there will be more "
                f"false events than were asked for; {cure}"
            )
    return warnings


def _tracked(codes: Values) -> Values:
    """Each window less a baseline that follows it, as the detector's does in noise."""
    baseline, left = np.median(codes[:, :_BLOCK], axis=1), np.empty_like(codes)
    for frame in range(codes.shape[1]):
        left[:, frame] = codes[:, frame] - baseline
        baseline += left[:, frame] / registers.NEAR_FRAMES
    return left


def _between_spikes(signal: Values, usable: Flags, sigmas: Values, grid: Grid) -> Flags:
    quiet = np.empty_like(usable)
    for window, values in enumerate(signal):
        scores = (values / sigmas * usable[window]).reshape(-1, *grid)
        squares, sums = np.square(scores), abs(pooled(_three(scores)))
        # Summed with their signs, spikes show that are too faint for the detector.
        spread = _MAD_TO_SIGMA * np.sort(sums[::3].T)[..., len(sums) // 6].T
        faint = sums > _FAINT_SPIKE * np.maximum(spread, np.sqrt(registers.DEGREES))
        hits = pooled((pooled(_three(squares)) > _SPIKE) | faint)
        near = _three(_three(hits)) | (squares > _OUTLIER**2)
        quiet[window] = usable[window] & ~near.reshape(values.shape)
    return quiet


def _three(values: NDArray) -> NDArray:
    """Each frame with the one before and the one after: a sum, or for flags any."""
    total = values.copy()
    total[1:] += values[:-1]
    total[:-1] += values[1:]
    return total


def _moments(signal: Values, quiet: Flags) -> tuple[Values, Values]:
    count, kept = np.maximum(quiet.sum(axis=(0, 1)), 2), signal * quiet
    mean = kept.sum(axis=1).sum(axis=0, dtype=float) / count
    power = np.square(kept).sum(axis=1).sum(axis=0, dtype=float)
    variance = np.maximum((power - count * mean**2) / (count - 1), 0)
    # A pixel that is never quiet is given no weight, rather than all of it.
    sigmas = np.where(variance > 0, np.sqrt(variance), 2**16)
    return mean.astype(np.float32), sigmas.astype(np.float32)
