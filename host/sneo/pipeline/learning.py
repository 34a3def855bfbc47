"""A detector that learns each channel: learning from a recording, and whether that still holds."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from sneo.formats.electrodes import listed
from sneo.formats.learnt import Learning
from sneo.pipeline.blanking import BlankingWindow
from sneo.settings import Settings
from sneo_data import CodeStream
from sneo_data.conversion.scale import named
from sneo_data.errors import counted, listing
from sneo_models.detect.learnt import FEWEST_SPIKES, LEARN_SECONDS, Fit, Learnt
from sneo_models.detect.table import Detector
from sneo_models.settings import Polarity

_MOST_SAMPLES = 1 << 26
"""In memory at once. A wider recording is read again for each group of channels."""

Codes = NDArray[np.int16]
Flags = NDArray[np.bool_]


def learn(
    settings: Settings, codes: Codes, excluded: Flags, rate_hz: int, steps: Sequence[float]
) -> list[Learning]:
    """Each column's, whose µV per code are `steps`."""
    polarity = Polarity[settings.polarity.upper()] if settings.polarity else None
    learnt = settings.row.learn(codes, rate_hz, polarity=polarity, excluded=excluded)
    return [
        Learning(rate_hz, learnt.frames, float(step), channel)
        for step, channel in zip(steps, learnt.channels, strict=True)
    ]


def misfits(
    row: Detector, codes: Codes, excluded: Flags, learnt: Sequence[Learning], names: Sequence[str]
) -> list[str]:
    """A few words on each unit whose spikes have left its template. All are by column."""
    found = []
    for (rate_hz, frames), run in groupby(enumerate(learnt), lambda each: _stretch(each[1])):
        columns, channels = zip(*((column, each.channel) for column, each in run), strict=True)
        own = codes[:, columns[0] : columns[-1] + 1]
        fits = row.fit(own, Learnt(rate_hz, frames, channels), excluded=excluded)
        found += [
            f"unit {number} of {listed([column], names)} ({_change(fit)})"
            for column, units in zip(columns, fits, strict=True)
            for number, fit in enumerate(units, 1)
            if not fit.fits
        ]
    return found


def misfit_warning(found: Sequence[str], when: str) -> str:
    return (
        f"{when}, spikes no longer fit the template of {listing(found, 4)}, so they may be missed "
        "or given another unit; learn again"
    )


def too_few_warnings(learnt: Mapping[int, Learning], names: Sequence[str]) -> list[str]:
    """`learnt` is by place among the names."""
    few = np.array([at in learnt and learnt[at].channel.too_few for at in range(len(names))])
    if not few.any():
        return []
    return [
        f"{named(names, few)}: under {FEWEST_SPIKES} spikes to learn from, so the generic spike is "
        "used and there are no units; learn from more signal if there are any"
    ]


def from_start(
    stream: CodeStream, settings: Settings, blanking: int, columns: Sequence[int], seconds: float
) -> dict[int, Learning]:
    """By column. `blanking` is in frames."""
    frames = range(max(round(min(stream.n_frames, seconds * stream.rate_hz)), 1))
    found: dict[int, Learning] = {}
    for group, codes, excluded in _groups(stream, blanking, frames, columns):
        steps = stream.uv_per_code[group].tolist()
        learnt = learn(settings, codes, excluded, int(stream.rate_hz), steps)
        found.update(zip(group, learnt, strict=True))
    return found


def warnings_at_end(
    stream: CodeStream, row: Detector, blanking: int, learnt: Mapping[int, Learning]
) -> list[str]:
    """Holds the recording's last seconds to the templates, which are by column."""
    frames = range(stream.n_frames)[-int(LEARN_SECONDS * stream.rate_hz) :]
    columns = [column for column, each in learnt.items() if each.channel.units]
    names, found = stream.recording.channel_names, []
    for group, codes, excluded in _groups(stream, blanking, frames, columns):
        own = [learnt[column] for column in group]
        found += misfits(row, codes, excluded, own, [names[column] for column in group])
    when = f"in the last {len(frames) / stream.rate_hz:.3g} s"
    return [misfit_warning(found, when)] if found else []


def _stretch(learnt: Learning) -> tuple[int, int]:
    return learnt.rate_hz, learnt.frames


def _change(fit: Fit) -> str:
    if not fit.spikes:
        return "no spikes near it"
    if not fit.drift and fit.size == 1:
        return f"only {counted(fit.spikes, 'spike')} near it"
    return f"{fit.size:.0%} of its size" if abs(fit.size - 1) >= 0.1 else "another shape"


def _groups(
    stream: CodeStream, blanking: int, frames: range, columns: Sequence[int]
) -> Iterator[tuple[list[int], Codes, Flags]]:
    """Some of the columns, their codes, and the frames that are blanked."""
    width = max(_MOST_SAMPLES // len(frames), 1)
    lead = min(frames.start, blanking)  # a stimulus just before still blanks
    for first in range(0, len(columns), width):
        group, window = list(columns[first : first + width]), BlankingWindow(blanking)
        codes = np.empty((lead + len(frames), len(group)), np.int16)
        excluded = np.empty(len(codes), bool)
        for chunk in stream.chunks(start=frames.start - lead, stop=frames.stop):
            at = chunk.first - frames.start + lead
            rows = slice(at, at + len(chunk.codes))
            codes[rows], excluded[rows] = chunk.codes[:, group], window(chunk.stimulating)
        yield group, codes[lead:], excluded[lead:]
