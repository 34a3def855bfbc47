"""`sneo score`: a file of events against a file of true spike times, channel by channel."""

from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sneo.analysis.score.matching import TOLERANCE_S, Score, pooled, score
from sneo.analysis.score.units import Pair, paired
from sneo.detections import SORTED_EVENT, Detections
from sneo.formats import FORMATS, summary
from sneo.formats.events_file import read_events
from sneo_data import InputError
from sneo_data.clock import Clock, Sweeps
from sneo_data.errors import counted, listing
from sneo_data.stream import MAX_CHANNELS
from sneo_data.tables import Times, read_truth

MOST_TOLERANCE_S = 0.1


@dataclass(frozen=True)
class Scores:
    """Timing errors are in seconds."""

    channels: dict[int, Score]
    names: dict[int, str]
    warnings: list[str]
    units: list[tuple[int, Pair]]
    """With their channels. There are none unless both files have units."""
    columns: str
    """Those of the truth that were read."""

    @property
    def total(self) -> Score:
        return pooled(self.channels.values())


def score_files(
    events: Path,
    truth: Path,
    *,
    tolerance_s: float = TOLERANCE_S,
    channel: str | None = None,
    rate: float | None = None,
    headings: str | None = None,
) -> Scores:
    """`channel`, a position or a name, scores that one alone. `rate` is for lists of samples."""
    if not 0 <= tolerance_s <= MOST_TOLERANCE_S:
        raise InputError(f"--tolerance-ms is out of range; give 0 to {1000 * MOST_TOLERANCE_S:g}")
    if rate is not None and not 1 <= rate <= 1e6:
        raise InputError("--rate is out of range; give 1 to 1,000,000 Hz")
    found, run = _read_events(events, rate)
    true = read_truth(truth, headings)
    if not len(true):
        raise InputError(f"{truth} holds no spikes; give a list of the true spikes' times")
    warnings = [*found.warnings, *true.warnings]

    names = dict(run.channels) if run else _names(found)
    found_on = _channels(found, names, channel)
    true_on = _channels(true, names, channel)
    found_s, true_s = _seconds(found, true, run, rate)

    wanted = set(np.union1d(found_on, true_on).tolist())
    if channel is not None:
        wanted = {_position(channel, names, wanted)}
    if run and run.summary and (unseen := wanted - set(run.channels)):
        warnings.append(f"left out channels that were not analysed: {listing(sorted(unseen))}")
        wanted -= unseen
    labelled = wanted & set(true_on.tolist())
    if not labelled:
        raise InputError(
            f"{truth} has no spikes on the channels that are scored; count its channels from 0"
        )
    if wanted - labelled:
        warnings.append(
            f"{truth} has no spikes on channels {listing(sorted(wanted - labelled))}, "
            "so all their events count as false; --channel scores one alone"
        )
    if run and run.summary:
        analysed = _analysed(true, run, warnings)
        true_on = np.where(analysed, true_on, -1)
    ours, theirs = _rows(found_on), _rows(true_on)
    channels = {c: score(found_s[ours[c]], true_s[theirs[c]], tolerance_s) for c in sorted(wanted)}
    units = []
    if found.unit and true.unit:
        a, b = np.array(found.unit), np.array(true.unit)
        for c in channels:
            sides = (found_s[ours[c]], a[ours[c]]), (true_s[theirs[c]], b[theirs[c]])
            units += [(c, pair) for pair in paired(*sides, tolerance_s)]
    elif found.unit:
        warnings.append(f"{truth} has no column 'unit', so the events' units are not scored")
    fits = any(each.hits > each.spikes / 2 for each in channels.values())
    if not fits and run and not run.summary:
        warnings.append(
            f"{events} counts time and channels as the board did; give the truth in those terms, "
            "or score the results of sneo detect"
        )
    if not fits and (true_on != 0).all():
        # Nothing fits, which is how channels that are counted from 1 look.
        lower = [score(found_s[ours[c - 1]], true_s[theirs[c]], tolerance_s) for c in list(theirs)]
        if sum(each.hits for each in lower) > len(true) / 2:
            warnings.append(f"{truth} fits the events one channel lower; count its channels from 0")
    return Scores(channels, {c: names.get(c, "") for c in channels}, warnings, units, true.used)


def _rows(channels: NDArray[np.int64]) -> defaultdict[int, NDArray[np.intp]]:
    """Of each channel."""
    order = np.argsort(channels, kind="stable")
    present, starts = np.unique(channels[order], return_index=True)
    if len(present) > MAX_CHANNELS:
        raise InputError(f"a table has over {MAX_CHANNELS:,} channels; check that column")
    rows = zip(present.tolist(), np.split(order, starts[1:]), strict=False)
    return defaultdict(lambda: order[:0], rows)


def _read_events(path: Path, rate: float | None) -> tuple[Times, Detections | None]:
    """Also what is known of their run. Without a summary, any table of times will do."""
    ours = FORMATS["csv"].matches(path) and summary.load(path) is not None
    if FORMATS["nwb"].matches(path):
        raise InputError(f"{path} is not a table; give the events as a .csv file")
    if not (ours or FORMATS["detections"].matches(path)):
        return read_truth(path), None
    run = read_events(path, rate=rate)
    events = run.events
    unit = tuple(map(str, events["unit"].tolist())) if events.dtype == SORTED_EVENT else None
    table = Times(str(path), events["time_s"], events["sample"], events["channel"], unit=unit)
    return table if run.summary else replace(table, warnings=run.warnings), run


def _names(table: Times) -> dict[int, str]:
    if table.channel_name is None:
        return {} if table.channel is None else dict.fromkeys(np.unique(table.channel).tolist(), "")
    if table.channel is None:
        return dict(enumerate(dict.fromkeys(table.channel_name)))
    return dict(zip(table.channel.tolist(), table.channel_name, strict=True))


def _channels(table: Times, names: dict[int, str], chosen: str | None) -> NDArray[np.int64]:
    if table.channel is not None:
        return table.channel
    if table.channel_name is not None:
        alike = defaultdict[str, dict[int, str]](dict)
        for c, name in names.items():
            alike[name.casefold()][c] = name
        positions = {n: _named(n, alike.get(n.casefold(), names)) for n in set(table.channel_name)}
        return np.array([positions[name] for name in table.channel_name], np.int64)
    if chosen is not None:
        return np.full(len(table), _position(chosen, names, set()))
    if len(names) > 1:
        raise InputError(
            f"{table.source} does not say which of {len(names)} channels its spikes are on; "
            "add a column headed 'channel', or give --channel"
        )
    return np.full(len(table), next(iter(names), 0))


def _position(text: str, names: dict[int, str], others: set[int]) -> int:
    """A number is a position, as everywhere."""
    if text.isdecimal() and (not names or int(text) in names.keys() | others):
        return int(text)
    return _named(text, names)


def _named(name: str, names: dict[int, str]) -> int:
    matches = [c for c, known in names.items() if known.casefold() == name.casefold()]
    if len(matches) != 1:
        known = listing(f"{c} {name}".strip() for c, name in names.items())
        raise InputError(f"the events have no single channel '{name}'; give positions ({known})")
    return matches[0]


def _seconds(
    found: Times, true: Times, run: Detections | None, rate: float | None
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Both lists on one clock: the recording's, unless that goes back or a list lacks it."""
    one_sweep = run is None or len(Sweeps(run.segments, run.rate_hz)) == 1
    if found.time_s is not None and true.time_s is not None and one_sweep:
        return found.time_s, true.time_s
    if not one_sweep and true.sample is None:
        raise InputError(
            f"the recording's clock goes back, so a time in {true.source} may mean two samples; "
            "give sample numbers, in a column headed 'sample'"
        )
    if (rate := run.rate_hz if run else rate) is None:
        raise InputError("sample numbers need the recording's rate; give --rate HZ")

    def from_samples(table: Times) -> NDArray[np.float64]:
        if table.sample is not None:
            return table.sample / rate
        assert table.time_s is not None
        return table.time_s

    return from_samples(found), from_samples(true)


def _analysed(true: Times, run: Detections, warnings: list[str]) -> NDArray[np.bool_]:
    """The spikes that count. Those outside the recording usually mean another unit or clock."""
    clock = Clock(run.segments, run.rate_hz)
    one_sweep = len(Sweeps(run.segments, run.rate_hz)) == 1
    is_stretch = run.summary["version"] == summary.STRETCH_VERSION
    if true.sample is not None:
        outside = (true.sample < clock.first[0]) | (
            true.sample >= clock.first[-1] + clock.count[-1]
        )
        extent = f"samples {clock.first[0]:,} to {clock.first[-1] + clock.count[-1] - 1:,}"
    else:
        assert true.time_s is not None
        outside = clock.sample_at(true.time_s) < 0
        extent = f"{clock.start_s[0]:.6g} to {clock.stop_s[-1]:.6g} s"
    counts = ~outside | (not is_stretch)
    if true.sample is not None and true.time_s is not None:
        within = replace(true, sample=true.sample[counts], time_s=true.time_s[counts])
        warnings += within.disagreements(clock, "times" if one_sweep else "samples")
    if count := int(np.count_nonzero(outside)):
        what, fate = ("stretch", "are left out") if is_stretch else ("recording", "count as missed")
        where = f"{true.source} has {counted(count, 'spike')} outside the {what} ({extent})"
        if outside.all() or (true.unit_assumed and outside.mean() > 0.5 and not is_stretch):
            raise InputError(f"{where}; check its clock, and head it time_s, time_ms or sample")
        warnings.append(f"{where}, and they {fate}")
    return counts
