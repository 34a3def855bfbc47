"""Where in a run the matched detector's arithmetic is at a corner."""

import numpy as np

from sneo_models.detect.detector import Signal
from sneo_models.detect.learnt import UNITS
from sneo_models.detect.matched.decision import DEAD_FRAMES, DECAY_SHIFT
from sneo_models.detect.matched.model import LEAST_THRESHOLD
from sneo_models.detect.stages.codes import CODE_MAX, CODE_MIN
from sneo_verif.scoreboards.block import Block, Mask

BINS = {
    "crest": ("just_over", "ties_next", "ties_last", "just_clear", "first_alive"),
    "held_back": ("at_threshold", "at_envelope", "unwanted", "leading", "dead"),
    "range": ("clamp_high", "clamp_low", "least_threshold"),
    "unit": ("none", "first", "second", "third", "beside_generic"),
    "sums": ("highest", "lowest"),
}
TESTS = dict.fromkeys(BINS, "corners") | {"unit": "random_tables", "sums": "largest_sums"}

_LARGE = 1 << 22


def find(run: Block) -> dict[str, Mask]:
    response, threshold, filtered = (run.stages[n] for n in ("response", "threshold", "highpass"))
    hit, unit = run.stages["decision"], run.stages["unit"]
    learnt = np.any([run.stages[f"feature_{k}"] != 0 for k in range(3)], axis=0)
    now, last, size = (_ago(abs(response), frames) for frames in range(3))
    envelope = _envelope(size)
    recent = [_ago(hit, frames) != 0 for frames in range(1, DEAD_FRAMES + 2)]
    dead = np.any(recent[:-1], axis=0)

    # A write to the tables starts the decision afresh, so only a run without one is looked at.
    plain = ~learnt.any() & (run.stages["noise"][1:] != run.stages["noise"][0]).any(axis=1).all()
    wanted = run.polarity[:, None] & np.where(_ago(response, 2) < 0, 1, 2) != 0
    crest = plain & (size >= now) & (size >= last)
    over, clear, missed = size > threshold, size > envelope, crest & ~hit
    return {
        "crest.just_over": hit & (size == threshold + 1),
        "crest.ties_next": hit & (size == last),
        "crest.ties_last": hit & (size == now),
        "crest.just_clear": plain & hit & (size == envelope + 1),
        "crest.first_alive": hit & recent[-1],
        "held_back.at_threshold": missed & (size == threshold) & clear & wanted & ~dead,
        "held_back.at_envelope": missed & over & (size == envelope) & wanted & ~dead,
        "held_back.unwanted": missed & over & clear & ~dead & ~wanted,
        "held_back.leading": missed & over & clear & wanted & ~dead,
        "held_back.dead": missed & over & clear & wanted & recent[-2],
        "range.clamp_high": filtered == CODE_MAX,
        "range.clamp_low": filtered == CODE_MIN,
        "range.least_threshold": hit & (threshold == LEAST_THRESHOLD),
        **{f"unit.{BINS['unit'][k]}": run.hits & learnt & (unit == k) for k in range(UNITS + 1)},
        "unit.beside_generic": run.hits & ~learnt & learnt.any(axis=1, keepdims=True),
        "sums.highest": response > _LARGE,
        "sums.lowest": response < -_LARGE,
    }


def _ago(signal: Signal, frames: int) -> Signal:
    return np.pad(signal, ((frames, 0), (0, 0)))[: len(signal)]


def _envelope(sizes: Signal) -> Signal:
    """As each frame finds it."""
    envelope = np.zeros_like(sizes)
    for n in range(1, len(sizes)):
        envelope[n] = np.maximum(sizes[n - 1], envelope[n - 1] - (envelope[n - 1] >> DECAY_SHIFT))
    return envelope
