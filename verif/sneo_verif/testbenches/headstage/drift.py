"""The rule of the DC watch, as docs/design/stimulation.md gives it."""

from collections import deque

from sneo_models.intan.bus import DRIFT_FRAMES
from sneo_models.intan.chip import CHANNELS


class Drift:
    """One run's."""

    def __init__(self) -> None:
        self.pulsed = False
        self._resting: dict[int, int] = {}
        self._beyond: deque[bool] = deque([False], maxlen=DRIFT_FRAMES)

    @property
    def drifting(self) -> bool:
        return sum(self._beyond) == DRIFT_FRAMES

    def see(self, index: int, codes: list[int], watched: int | None, limit: int) -> int | None:
        """Take each chip's DC code for one index. Returns the drift, if it is one to be judged."""
        levels = {CHANNELS * chip + index: code for chip, code in enumerate(codes)}
        if not self.pulsed:
            self._resting |= levels
        elif limit and watched is not None and watched in levels:
            drift = levels[watched] - self._resting[watched]
            self._beyond.append(abs(drift) > limit)
            return drift
        return None
