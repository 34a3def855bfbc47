"""The robust model on signals in microvolts."""

import numpy as np

from sneo.analysis.score.matching import TOLERANCE_S, score
from sneo_data.signals.synthetic import to_codes
from sneo_models.detect import twins
from sneo_models.detect.robust.model import Robust
from sneo_models.settings import Scale


def run(microvolts, rate, stimulating=None, polarity=None, **values):
    model = Robust(microvolts.shape[1])
    model.configure(model.row.writes(Scale(rate), values, polarity=polarity))
    with twins.fast():
        return model.process(to_codes(microvolts), stimulating)


def frames_by_channel(output):
    events = output.events
    return [events["frame"][events["channel"] == c] for c in range(output.filtered.shape[1])]


def scores(output, truth, rate):
    """A score for each channel, in frames. `truth` has each channel's peaks."""
    pairs = zip(frames_by_channel(output), truth, strict=True)
    return [score(found, peaks, TOLERANCE_S * rate) for found, peaks in pairs]


def scores_of(signal, **options):
    output = run(signal.microvolts, signal.rate_hz, **options)
    truth = [signal.peaks(c) for c in range(signal.microvolts.shape[1])]
    return scores(output, truth, signal.rate_hz)


def add_to_all(microvolts, unit, times, rate, scales=1.0):
    """The same spikes on every channel. Gives each channel's truth."""
    return [unit.add(trace, np.asarray(times), rate, scales) for trace in microvolts.T]
