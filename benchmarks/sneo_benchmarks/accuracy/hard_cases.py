"""Start-up, silence, a step in the noise and large spikes: one figure for each, synthetic.

Also how soon and how exactly a detector reports any signal's spikes.
"""

import numpy as np
from numpy.typing import NDArray

from sneo.analysis.score.matching import TOLERANCE_S, match
from sneo_benchmarks.accuracy.signals import RATE_HZ, SEED
from sneo_data.signals import synthetic
from sneo_data.signals.synthetic import BACKGROUND, Microvolts, Unit
from sneo_models.detect.learnt import LEARN_SECONDS
from sneo_models.detect.table import DETECTORS
from sneo_models.settings import Scale

CHANNELS, SECONDS, CHANGE_S = 8, 10, 5
HEADINGS = ("first hit, s", "after silence", "after a step", "events per spike", "delay")
LEGEND = f"""\
first hit: of 150 µV spikes at 100 Hz. after silence, after a step: false events on the worst of
{CHANNELS} channels in {SECONDS - CHANGE_S} s, once it comes alive or its noise is fourfold. \
events per spike: at 1 mV and 5 Hz.
delay: median samples from trough to decision, over the grid's cells of 80 µV or more."""


def measure(name: str) -> list[float]:
    change = CHANGE_S * RATE_HZ
    noise = BACKGROUND.draw(SECONDS * RATE_HZ, CHANNELS, RATE_HZ, SEED)
    before = np.arange(len(noise))[:, None] < change

    def false_events(microvolts: Microvolts) -> int:
        events = _events(name, microvolts)
        return np.bincount(events["channel"][events["decided"] >= change], minlength=1).max()

    busy = synthetic.recording(3, unit=Unit(150, 100), seed=SEED)
    large = synthetic.recording(SECONDS, CHANNELS, unit=Unit(1000, 5), seed=SEED)
    late = np.count_nonzero(_events(name, large.microvolts)["frame"] >= change)
    units = [cell for cell in synthetic.GRID if cell.amplitude_uv >= 80]
    cells = synthetic.recording(4, len(units), unit=units, seed=SEED)
    return [
        _hits(name, busy)[0].min() / RATE_HZ,
        false_events(np.where(before, 0, noise)),
        false_events(np.where(before, noise, 4 * noise)),
        late / np.count_nonzero(large.spikes["frame"] >= change),
        timing(name, cells)[0],
    ]


def timing(name: str, signal: synthetic.Synthetic) -> list[float]:
    """Of the spikes found: the median delay in samples, and the percentage timed within 2."""
    decided, true, reported = _hits(name, signal)
    if not len(true):
        return [np.nan, np.nan]
    return [float(np.median(decided - true)), 100 * float(np.mean(abs(reported - true) <= 2))]


def _events(name: str, microvolts: Microvolts, rate_hz: float = RATE_HZ) -> NDArray[np.void]:
    row, codes = DETECTORS[name], synthetic.to_codes(microvolts)
    model = row.model_class()(codes.shape[1])
    learnt = row.learn(codes[: round(LEARN_SECONDS * rate_hz)], rate_hz) if row.learner else None
    model.configure(row.writes(Scale(rate_hz, channels=codes.shape[1]), learnt=learnt))
    return np.concatenate([model.process(part).events for part in np.array_split(codes, 50)])


def _hits(name: str, signal: synthetic.Synthetic) -> NDArray[np.int64]:
    """Three rows of frames, for each spike that was found: decided, true and reported."""
    events, pairs = _events(name, signal.microvolts, signal.rate_hz), []
    for channel in range(signal.microvolts.shape[1]):
        own, truth = events[events["channel"] == channel], signal.peaks(channel)
        rows, true_rows = match(own["frame"], truth, TOLERANCE_S * signal.rate_hz)
        pairs.append((own["decided"][rows], truth[true_rows], own["frame"][rows]))
    return np.hstack(pairs)
