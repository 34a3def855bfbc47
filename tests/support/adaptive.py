"""The detectors that follow the noise, on signals in microvolts."""

from types import SimpleNamespace
from unittest import mock

import numpy as np

from sneo.analysis.score.matching import TOLERANCE_S, score
from sneo_data.signals.synthetic import to_codes
from sneo_models.detect import twins
from sneo_models.detect.detector import EVENT
from sneo_models.detect.matched.decision import AGE
from sneo_models.detect.matched.fast import Twin
from sneo_models.detect.matched.model import Matched
from sneo_models.detect.matched.stretch import Stretch
from sneo_models.detect.robust.model import Robust
from sneo_models.detect.table import DETECTORS
from sneo_models.settings import Scale


def robust(microvolts, rate, stimulating=None, polarity=None, **values):
    model = Robust(microvolts.shape[1])
    model.configure(model.row.writes(Scale(rate), values, polarity=polarity))
    with twins.fast():
        return model.process(to_codes(microvolts), stimulating)


def matched(microvolts, rate, stimulating=None, polarity=None, learnt=None, **values):
    """Up to 16 channels. The threshold is squared, to be an energy as robust's is."""
    codes = to_codes(microvolts)
    model, scale = Matched(codes.shape[1]), Scale(rate, channels=codes.shape[1])
    model.configure(model.row.writes(scale, values, polarity=polarity, learnt=learnt))
    flags = np.zeros(len(codes), bool) if stimulating is None else stimulating
    filtered, _, threshold = trace = np.empty((3, *codes.shape), np.int64)
    _, *columns = Twin([model]).process(codes, flags, tuple(trace))
    events = np.empty(len(columns[0]), EVENT)
    events["frame"], events["channel"], events["amplitude"], events["unit"] = columns
    events["decided"] = events["frame"] + AGE
    return SimpleNamespace(events=events, filtered=filtered, threshold=threshold**2)


def learning(microvolts, rate, stimulating=None, polarity=None, **values):
    """`matched`, after it has learnt from the first 10 s. Spikes 20 ms apart are not mains here."""
    first = slice(10 * rate)
    excluded = None if stimulating is None else stimulating[first]
    with mock.patch.object(Stretch, "leave_out_mains", return_value=False):
        codes = to_codes(microvolts[first])
        learnt = DETECTORS["matched"].learn(codes, rate, polarity=polarity, excluded=excluded)
    return matched(microvolts, rate, stimulating, polarity, learnt, **values)


def frames_by_channel(output):
    events = output.events
    return [events["frame"][events["channel"] == c] for c in range(output.filtered.shape[1])]


def scores(output, truth, rate):
    """A score for each channel, in frames. `truth` has each channel's peaks."""
    pairs = zip(frames_by_channel(output), truth, strict=True)
    return [score(found, peaks, TOLERANCE_S * rate) for found, peaks in pairs]


def scores_of(run, signal, **options):
    output = run(signal.microvolts, signal.rate_hz, **options)
    truth = [signal.peaks(c) for c in range(signal.microvolts.shape[1])]
    return scores(output, truth, signal.rate_hz)


def add_to_all(microvolts, unit, times, rate, scales=1.0):
    """The same spikes on every channel. Gives each channel's truth."""
    return [unit.add(trace, np.asarray(times), rate, scales) for trace in microvolts.T]
