"""When the detector is blanked, and whether that explains a lack of events."""

import numpy as np

from sneo_data.stream import Flags

_MOSTLY = 0.75  # a 50 Hz train takes just over half with the default window


class BlankingWindow:
    """Follows the detector's stimulus input, chunk by chunk."""

    def __init__(self, frames: int) -> None:
        self._frames = frames
        self._left = self._seen = self._blanked = 0

    def __call__(self, stimulating: Flags) -> Flags:
        """True in each frame with a stimulus, and for the window after the latest one."""
        self._seen += len(stimulating)
        if not (self._left or stimulating.any()):
            return np.zeros(len(stimulating), bool)
        rows = np.arange(len(stimulating))
        ends = np.maximum.accumulate(np.where(stimulating, rows + 1 + self._frames, self._left))
        self._left = max(0, int(ends[-1]) - len(rows))
        blanked = rows < ends
        self._blanked += int(np.count_nonzero(blanked))
        return blanked

    @property
    def warnings(self) -> list[str]:
        if self._blanked <= _MOSTLY * self._seen:
            return []
        return [
            f"the detector was blanked for {self._blanked / self._seen:.0%} of the recording; "
            "check the stimuli's lengths, that their line is low between them, and --blind-ms"
        ]
