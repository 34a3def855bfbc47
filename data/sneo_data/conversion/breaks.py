"""What a detector should do where the recording breaks.

The signal steps at a break, so the detector is muted until its high-pass has rung out. It keeps its
thresholds, since learning them again blanks the sneo detector for 1.3 s, unless the recording
really stopped and came back with other noise. A gap of a few samples makes no step, and is bridged.
"""

from itertools import pairwise

import numpy as np

from sneo_data.clock import BRIDGED_S
from sneo_data.conversion.scale import INTAN_UV_PER_CODE, noise_of
from sneo_data.errors import InputError, listing
from sneo_data.recording import Recording

SETTLE_S = 0.010
"""A rail-to-rail step through a 300 Hz third-order high-pass is under 2 µV by then."""

_SHORT_GAP_S = 1.0
_ROWS = 2048
_FEWEST_ROWS = 512
_CHANGE = 1.3  # of the noise, and so 1.7 of its energy


def restarts(recording: Recording) -> frozenset[int]:
    """The segments that start afresh. The stream's typical channel decides, chosen or not."""
    found = set()
    whole = None
    for index, (before, after) in enumerate(pairwise(recording.segments), 1):
        gap_s = after.start_s - before.start_s - before.n_samples / recording.rate_hz
        rows = min(before.n_samples, after.n_samples, _ROWS)
        if recording.bridged[index] or 0 < gap_s < _SHORT_GAP_S or rows < _FEWEST_ROWS:
            continue
        whole = whole or recording.with_all_electrodes()
        try:
            around = whole.read_uv(after.first - rows, after.first + rows)
        except InputError:  # NaNs, perhaps in a channel that was left out for them
            around = recording.read_uv(after.first - rows, after.first + rows)
        old, new = (noise_of(side) + INTAN_UV_PER_CODE / 100 for side in np.split(around, 2))
        if np.median(np.abs(np.log(new / old))) > np.log(_CHANGE):
            found.add(index)
    return frozenset(found)


def break_warnings(recording: Recording, restarted: frozenset[int]) -> list[str]:
    found = []
    if recording.bridged.any():
        found.append(f"detection runs on across each gap of up to {1e3 * BRIDGED_S:g} ms")
    if not recording.bridged[1:].all():
        found.append(
            f"detection is muted for {1e3 * SETTLE_S:g} ms and a blanking window after each "
            f"{'longer ' * bool(found)}gap, while the step in the signal rings out"
        )
    if restarted:
        rows = listing(recording.segments[index].first for index in sorted(restarted))
        found.append(
            f"the noise changes across the gap at sample {rows}, so the detector restarts there "
            "and finds nothing until it has learnt its thresholds again"
        )
    return found
