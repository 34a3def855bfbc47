"""`--check`: holds the RTL's answer to the model's."""

from collections import Counter

import numpy as np

from sneo.engines.engine import Answer
from sneo.engines.lane import Trace
from sneo.errors import ReplayError
from sneo_data import Chunk, CodeStream


def compare(stream: CodeStream, chunk: Chunk, rtl: Answer, model: Answer) -> None:
    def differ(what: str, frame: int, column: int, values: str) -> ReplayError:
        return ReplayError(
            f"the RTL and its model differ in {what} at sample {stream.samples(frame)} of "
            f"channel {stream.recording.channels[column]} ({values}); trust neither: report it"
        )

    assert rtl[1] is not None and model[1] is not None
    for name in Trace._fields:
        got, wanted = getattr(rtl[1], name), getattr(model[1], name)
        if not np.array_equal(got, wanted):
            row, column = np.argwhere(got != wanted)[0]
            values = f"RTL {got[row, column]}, model {wanted[row, column]}"
            raise differ(f"the trace's `{name}`", chunk.first + row, column, values)
    if not np.array_equal(rtl[0], model[0]):
        extra, lacking = Counter(rtl[0].tolist()), Counter(model[0].tolist())
        frame, column, amplitude, unit = hit = min((extra - lacking) + (lacking - extra))
        event = f"amplitude {amplitude}" + f", unit {unit}" * bool(unit)
        values = f"{event}: RTL has {extra[hit]}, model {lacking[hit]}"
        raise differ("the events", frame, column, values)
