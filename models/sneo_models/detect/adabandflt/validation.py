"""Peak validation (Wagenaar et al. 2005, as Biffi et al. 2010 use it): one event for each spike."""

from sneo_models.detect.detector import Signal
from sneo_models.detect.stages.filters import History
from sneo_models.kernels import kernel


class PeakValidation:
    """Takes each peak's signed amplitude, with 0 between peaks. Gives the valid ones `reach` later.

    Within `reach` frames either way, a valid peak is more than twice the size of every other peak
    of its sign, and larger than every peak of the other sign; of two equal ones, the earlier.
    """

    def __init__(self, channels: int, reach: int) -> None:
        self._reach = reach
        self._history = History(channels, 2 * reach)

    def __call__(self, peaks: Signal) -> Signal:
        return _validate(self._history.extend(peaks), self._reach)


@kernel(inline="always")
def _dominates(peak: int, rival: int, earlier: bool) -> bool:
    if peak * rival > 0:
        return abs(peak) > 2 * abs(rival)
    return abs(peak) > abs(rival) or (abs(peak) == abs(rival) and earlier)


@kernel()
def _validate(peaks: Signal, reach: int) -> Signal:
    valid = peaks[reach:-reach].copy()
    for n in range(len(valid)):
        for c in range(valid.shape[1]):
            peak, at = valid[n, c], n + reach
            if not peak:
                continue
            for away in range(1, reach + 1):
                before, after = peaks[at - away, c], peaks[at + away, c]
                if not (_dominates(peak, before, False) and _dominates(peak, after, True)):
                    valid[n, c] = 0
                    break
    return valid
