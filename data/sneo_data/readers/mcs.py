"""MC_DataTool's raw export.

neo takes signed samples for unsigned, and gives every stream the electrodes' gain or none:
https://github.com/spyking-circus/spyking-circus/issues/174
"""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from sneo_data.options import Hints
from sneo_data.readers.salvage.stand_in import open_whole_frames
from sneo_data.stream import Stream, microvolts_in


def open_raw(path: Path, hints: Hints) -> Stream:
    stream = open_whole_frames("RawMCS", path, hints)
    with path.open("rb") as file:
        header = file.read(1 << 13).partition(b"EOH")[0].decode("cp1252", "replace")
    stated = re.findall(r"(\w+) *= *([0-9.]+) *(\S?V)/AD", header)
    gains = {kind: float(step) * microvolts_in(unit) for kind, step, unit in stated}
    gains = {"An": np.nan, "Di": np.nan} | gains  # a filtered stream has the electrodes' gain
    kinds = [name.partition("_")[0] for name in stream.channel_names]
    stream.gain_uv = np.array([gains.get(kind, gains.get("El", np.nan)) for kind in kinds])
    if not re.search(r"ADC zero *= *0\b", header):
        return stream
    return replace(stream, read=lambda *at: stream.read(*at).view("i2"), dtype=np.dtype("i2"))
