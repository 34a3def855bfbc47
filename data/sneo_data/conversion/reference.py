"""Common referencing, a step that the board does not do."""

import numpy as np

from sneo_data.conversion.scale import Values, survey
from sneo_data.errors import InputError, NotFiniteError
from sneo_data.recording import Recording

_FEWEST = 3


class MedianReference:
    """Reads the chosen channels less the median of all the stream's electrodes, in microvolts."""

    def __init__(self, recording: Recording) -> None:
        self._whole = recording.with_all_electrodes()
        if self._whole.n_channels < _FEWEST:
            raise InputError(
                f"a median reference needs {_FEWEST} channels or more, and {recording.source} has "
                f"{self._whole.n_channels}; leave the reference out"
            )
        self._recording = recording
        self._electrodes = np.isin(recording.channels, self._whole.channels)
        self._chosen = np.flatnonzero(np.isin(self._whole.channels, recording.channels))
        # With their offsets left in, the median would be one channel, noise and spikes included.
        self._baseline = survey(self._read_all, recording.n_samples).baseline

    def __call__(self, start: int, stop: int) -> Values:
        values = self._read_all(start, stop)
        values -= self._baseline
        ranked = np.sort(values, axis=1)  # several times as fast as np.median on short rows
        count = ranked.shape[1]
        median = (ranked[:, (count - 1) // 2] + ranked[:, count // 2]) / 2
        referenced = values.take(self._chosen, axis=1) - median[:, None]
        if self._electrodes.all():
            return referenced
        values = self._recording.read_uv(start, stop)  # an auxiliary input shares no reference
        values[:, self._electrodes] = referenced
        return values

    def _read_all(self, start: int, stop: int) -> Values:
        try:
            return self._whole.read_uv(start, stop)
        except NotFiniteError as error:
            cause = str(error).rpartition(";")[0]
            raise NotFiniteError(
                f"{cause}, and the median takes in every channel, chosen or not; "
                "replace such values, or leave --reference out"
            ) from None
