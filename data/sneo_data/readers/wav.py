"""WAV files, through soundfile."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from sneo_data.options import Hints
from sneo_data.readers.mapped import take
from sneo_data.readers.plain import bare
from sneo_data.readers.salvage.wav import Unfinished
from sneo_data.stream import Columns, Samples, Stream, truncated

# What to ask for, and the bits by which soundfile moves the stored value up to fill it.
_TYPES = {
    "PCM_U8": ("int16", 8),
    "PCM_24": ("int32", 8),
    "PCM_32": ("int32", 0),
    "FLOAT": ("float32", 0),
    "DOUBLE": ("float64", 0),
}


def open_wav(path: Path, _: Hints) -> Stream:
    import soundfile

    whole = path.absolute()
    about = soundfile.info(whole)
    if unfinished := not about.frames:
        with Unfinished(whole) as file:
            about = soundfile.info(file)
    dtype, shift = _TYPES.get(about.subtype, ("int16", 0))

    def read(start: int, stop: int, columns: Columns) -> Samples:
        with Unfinished(whole) if unfinished else whole.open("rb") as file:
            frames, _ = soundfile.read(file, start=start, stop=stop, dtype=dtype, always_2d=True)
        return take(frames >> shift if shift else frames, columns)

    stream = bare("a WAV file", read, np.dtype(dtype), (about.frames, about.channels))
    # libsndfile reads as far as the file goes, and notes in its log what the header claimed.
    claims = re.findall(r"(?:data|size) *: (\d+) \(should be (\d+)\)", about.extra_info)
    if unfinished or "wasn't closed" in about.extra_info or any(int(a) > int(b) for a, b in claims):
        detail = f"its header gives another length, and the {about.frames:,} samples in it are read"
        stream.warnings.append(truncated(path, detail))
    return replace(stream, rate_hz=about.samplerate)
