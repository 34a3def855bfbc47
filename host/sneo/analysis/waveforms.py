"""Means of a saved run's signal, in microvolts. They are NaN where there is nothing to average."""

import numpy as np

from sneo.analysis.gather.blocks import Floats
from sneo.formats.saved_session import Frames, SavedRun, SpikeTrain
from sneo_models.board.waveforms import window

_MOST_TRIALS = 100


def mean_signal(run: SavedRun, channel: int, frames: Frames, offsets: Frames) -> Floats:
    """Around frames that are spread over these, less the level at which each stretch begins."""
    stretches = []
    if signal := run.signal:
        chosen = frames[:: len(frames) // _MOST_TRIALS + 1] + offsets[0]
        starts = signal.sample_at(signal.time_s(0) + (chosen - run.first) / run.rate_hz)
        for start in starts[(starts >= 0) & (starts + len(offsets) <= signal.n_samples)]:
            stretches.append(signal.read(start, start + len(offsets))[:, channel].astype(float))
    if not stretches:
        return np.full(len(offsets), np.nan)
    mean = np.mean(stretches, axis=0) * run.uv_per_code[channel]
    return mean - mean[: len(mean) // 8].mean()


def mean_waveform(run: SavedRun, train: SpikeTrain) -> Floats:
    """The filtered one that the board captured or, if it captured none, the wideband signal."""
    offsets = window(run.rate_hz)
    if not len(run.waveforms):
        return mean_signal(run, train.channel, train.frames, offsets)
    own = run.waveforms[run.waveforms["channel"] == train.channel]
    if not len(own := own[np.isin(own["time"], train.frames % (1 << 32))]):
        return np.full(len(offsets), np.nan)
    return own["codes"][:, : len(offsets)].mean(axis=0) * run.uv_per_code[train.channel]
