"""A recording as the frames of signed 16-bit codes that a detector takes."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sneo_data.conversion import scale
from sneo_data.conversion.breaks import SETTLE_S, break_warnings, restarts
from sneo_data.conversion.reference import MedianReference
from sneo_data.conversion.resample import Resampler, simple_ratio
from sneo_data.conversion.scale import CODE_MAX, CODE_MIN, INTAN_UV_PER_CODE
from sneo_data.conversion.stimuli import Stimulation, StimulusList
from sneo_data.errors import InputError, one_line
from sneo_data.recording import Recording
from sneo_data.stream import WIDEBAND_HZ, Flags

RATES_HZ = (20_000, 25_000, 30_000)
_LOWEST_HZ = 4_000
_CHUNK_VALUES = 1 << 19
_MEDIAN = "less the median across channels (the board does not do this)"


@dataclass(frozen=True)
class Chunk:
    """Frames with no break among them. Restart the detector if asked, then feed it the frames."""

    codes: NDArray[np.int16]
    """Frames × channels, C-contiguous. Do not write to it."""
    stimulating: Flags
    """The detector's stimulus input: high at a stimulus, and while the step at a gap rings out."""
    first: int
    """The number of the first frame. Frames count from 0 through the whole recording."""
    restart: bool
    """True after a break across which the noise changed, so that thresholds are learnt anew."""
    stimulus: Flags
    """The stimuli alone, for showing and counting them."""


class CodeStream:
    """Converts on demand: any stretch can be read, in any order, always with the same result.

    Blanking is driven by the file's own stimulation flags (unless `file_stimuli` is false),
    by the digital line `stim_line` and by `stimuli`, together. `reference="median"` subtracts the
    median across the stream's channels. `native_rate` turns resampling off.
    """

    def __init__(
        self,
        recording: Recording,
        *,
        stimuli: StimulusList | None = None,
        stim_line: str | None = None,
        file_stimuli: bool = True,
        reference: Literal["median"] | None = None,
        native_rate: bool = False,
    ) -> None:
        if reference not in (None, "median"):
            raise InputError(f"there is no reference '{reference}'; give average, median or none")
        self.recording, self.stim_line = recording, stim_line
        self.reference: str | None = reference
        self.reference_step: str = _MEDIAN if reference else ""
        """In words."""
        self._warnings = list(recording.warnings)
        self.rate_hz: float = recording.rate_hz if native_rate else self._nearest_rate()
        """The rate to set the detector to."""
        self._ratio = Fraction(1) if native_rate else simple_ratio(recording.rate_hz, self.rate_hz)
        self._resampler = Resampler(self._ratio) if self._ratio != 1 else None
        self.resampled = self._resampler is not None

        up, down = self._ratio.as_integer_ratio()
        lengths = [(segment.n_samples - 1) * up // down + 1 for segment in recording.segments]
        self._first_frames = np.cumsum([0, *lengths], dtype=np.int64)
        self._first_samples = np.array([segment.first for segment in recording.segments], np.int64)
        self.n_frames = int(self._first_frames[-1])
        self.n_channels = recording.n_channels

        self._stimulation = Stimulation(recording, stimuli, stim_line, file_stimuli)
        self.stimulus_origins = tuple(self._stimulation.origins)
        """What drives the blanking window, in words."""
        self._read_uv = MedianReference(recording) if reference else recording.read_uv
        fitted = scale.fit(recording, scale.survey(self._read_uv, recording.n_samples))
        self.uv_per_code, self.offset_uv = fitted.uv_per_code, fitted.offset_uv
        """A channel's microvolts are code × uv_per_code + offset_uv."""
        self.unchanged = bool(
            not (self.resampled or reference or self.offset_uv.any())
            and scale.on_intan_scale(recording).all()
            and (self.uv_per_code == INTAN_UV_PER_CODE).all()
        )
        """Whether the codes are the source's own."""
        self._zero = self._plain_zero()
        self._restarts = restarts(recording)
        self._clipped = np.zeros(self.n_channels, bool)
        self._warnings += fitted.warnings + self._stimulation.warnings
        self._warnings += break_warnings(recording, self._restarts)

    @property
    def warnings(self) -> list[str]:
        """The recording's and the conversion's. Clipping is known once the frames are read."""
        found = list(self._warnings)
        if self._clipped.any():
            names = scale.named(self.recording.channel_names, self._clipped)
            found.append(f"{names}: the largest values clip at the ends of the 16-bit range")
        return [one_line(warning) for warning in found]

    def chunks(
        self, frames: int | None = None, *, start: int = 0, stop: int | None = None
    ) -> Iterator[Chunk]:
        """Frames start to stop, at most `frames` at a time. A chunk also ends at each break."""
        if frames is None:
            frames = max(_CHUNK_VALUES // self.recording.stream_channels, 256)
        if frames < 1 or start < 0:
            raise ValueError(f"cannot take chunks of {frames} frames from frame {start}")
        stop = self.n_frames if stop is None else min(stop, self.n_frames)
        while start < stop:
            index = int(self._first_frames.searchsorted(start, "right")) - 1
            origin, end = map(int, self._first_frames[index : index + 2])
            until = min(start + frames, stop, end)
            codes = self._codes(index, start - origin, until - origin)
            stimulus, stimulating = self._flags(index, start - origin, until - origin)
            yield Chunk(
                codes, stimulating, start, start == origin and index in self._restarts, stimulus
            )
            start = until

    def read(self, start: int = 0, stop: int | None = None) -> NDArray[np.int16]:
        """The codes of frames start to stop as one array, whatever breaks lie among them."""
        pieces = [chunk.codes for chunk in self.chunks(start=start, stop=stop)]
        return np.concatenate([np.empty((0, self.n_channels), np.int16), *pieces])

    def samples(self, frames: ArrayLike) -> NDArray[np.int64]:
        """The row of the source that is nearest each frame."""
        numbers = np.clip(np.asarray(frames, np.int64), 0, self.n_frames - 1)
        which = self._first_frames.searchsorted(numbers, "right") - 1
        up, down = self._ratio.as_integer_ratio()
        within = numbers - self._first_frames[which]
        return self._first_samples[which] + (2 * within * down + up) // (2 * up)

    def frames(self, samples: ArrayLike) -> NDArray[np.int64]:
        """The frame that is nearest each row of the source."""
        rows = np.maximum(np.asarray(samples, np.int64), 0)
        which = self._first_samples.searchsorted(rows, "right") - 1
        up, down = self._ratio.as_integer_ratio()
        within = (2 * (rows - self._first_samples[which]) * up + down) // (2 * down)
        return np.minimum(self._first_frames[which] + within, self._first_frames[which + 1] - 1)

    def time_s(self, frames: ArrayLike) -> NDArray[np.float64]:
        """The time of the row nearest each frame, on the recording's own clock."""
        return self.recording.time_s(self.samples(frames))

    def _nearest_rate(self) -> int:
        rate = self.recording.rate_hz
        if rate < _LOWEST_HZ:
            raise InputError(
                f"{self.recording.source} is sampled at {rate:g} Hz, too slowly to hold spikes; "
                "give the wideband signal, and --rate in Hz"
            )
        if rate < WIDEBAND_HZ:
            self._warnings.append(f"{rate:g} Hz is under 10 kHz, so narrow spikes will be missed")
        return min(RATES_HZ, key=lambda nominal: (abs(nominal - rate), -nominal))

    def _plain_zero(self) -> int | None:
        """The stored value of code 0, where codes need no arithmetic but flipping the top bit."""
        dtype = self.recording.dtype
        zero = -CODE_MIN if dtype.kind == "u" else 0
        plain = dtype.itemsize == 2 and (np.rint(self.recording.zero) == zero).all()
        return zero if self.unchanged and plain else None

    def _codes(self, index: int, start: int, stop: int) -> NDArray[np.int16]:
        """Frames are counted from the start of segment `index`."""
        segment = self.recording.segments[index]
        if self._zero is not None:
            stored = self.recording.read(segment.first + start, segment.first + stop)
            signed = (stored ^ np.uint16(self._zero)).view(np.int16) if self._zero else stored
            return np.ascontiguousarray(signed, np.int16)
        low, high = self._resampler.needs(start, stop) if self._resampler else (start, stop)
        begin, end = max(low, 0), min(high, segment.n_samples)
        values = self._read_uv(segment.first + begin, segment.first + end)
        if self.offset_uv.any():
            values -= self.offset_uv
        values /= self.uv_per_code
        if self._resampler:
            if (low, high) != (begin, end):  # holding each end makes neither a step nor an echo
                values = np.pad(values, ((begin - low, high - end), (0, 0)), "edge")
            values = self._resampler(values, start, stop)
        np.rint(values, out=values)
        if values.min() < CODE_MIN or values.max() > CODE_MAX:
            self._clipped |= ((values < CODE_MIN) | (values > CODE_MAX)).any(axis=0)
            np.clip(values, CODE_MIN, CODE_MAX, out=values)
        return values.astype(np.int16, order="C")

    def _flags(self, index: int, start: int, stop: int) -> tuple[Flags, Flags]:
        """The stimuli, and the detector's stimulus input."""
        segment = self.recording.segments[index]
        if self._resampler is None:
            stimulus = self._stimulation(segment.first + start, segment.first + stop)
            stimulating = stimulus.copy()
        else:
            # A frame stands for the samples from its own nearest up to the next frame's, so no
            # pulse falls between frames. The filter spreads an artefact by its reach.
            up, down = self._ratio.as_integer_ratio()
            edges = (2 * np.arange(start, stop + 1) * down + up) // (2 * up)
            lows, highs = edges[:-1], np.maximum(edges[1:], edges[:-1] + 1)
            if self._first_frames[index] + stop == self._first_frames[index + 1]:
                highs[-1] = segment.n_samples
            reach = self._resampler.reach
            begin, end = max(lows[0] - reach, 0), min(highs[-1] + reach, segment.n_samples)
            flags = self._stimulation(segment.first + begin, segment.first + end)
            before = np.concatenate([[0], np.cumsum(flags)])
            stimulus, stimulating = (
                before.take(highs + margin - begin, mode="clip")
                > before.take(lows - margin - begin, mode="clip")
                for margin in (0, reach)
            )
        if index and not self.recording.bridged[index]:
            stimulating[: max(round(SETTLE_S * self.rate_hz) - start, 0)] = True
        return stimulus, stimulating
