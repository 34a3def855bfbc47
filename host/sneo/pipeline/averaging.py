"""`--reference average` on a recording, by the model that the board's RTL is held to."""

from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sneo_data import CodeStream, Recording
from sneo_data.errors import listing
from sneo_models.board import reference
from sneo_models.detect.stages.codes import saturate


class AveragedStream(CodeStream):
    """The chosen electrodes less their mean, which leaves out muted and stimulated ones."""

    def __init__(self, recording: Recording, muted: Collection[int], **options: Any) -> None:
        positions, names = recording.channels, recording.channel_names
        self._electrodes = ~np.isin(positions, list(recording.auxiliary))
        columns = np.flatnonzero(self._electrodes).tolist()
        left_out = {*recording.stimulated(), *(at for at in columns if positions[at] in muted)}
        self._averaged = reference.choose(columns, left_out)
        super().__init__(recording, **options)
        self.reference, self.unchanged = "average", False
        self.reference_step = f"less the average of {len(self._averaged)} channels"
        if left_out:
            self.reference_step += f" (not {listing(names[at] for at in sorted(left_out))})"
        # All 1, unless a channel had to be rescaled by a power of two, as none is on the board.
        self._steps = np.rint(self.uv_per_code / self.uv_per_code.min()).astype(np.int64)

    def _codes(self, index: int, start: int, stop: int) -> NDArray[np.int16]:
        codes = super()._codes(index, start, stop)
        mean = reference.mean(codes * self._steps, self._averaged)
        in_own_steps = (2 * mean + self._steps) // (2 * self._steps)
        return saturate(codes - in_own_steps * self._electrodes).astype(np.int16)
