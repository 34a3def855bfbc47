"""Signals in: any lab's recording, lazily and in chunks, as the codes that a detector takes."""

from sneo_data.conversion.codes import Chunk, CodeStream
from sneo_data.conversion.description import describe
from sneo_data.conversion.scale import INTAN_UV_PER_CODE
from sneo_data.errors import InputError
from sneo_data.opening import Source, open_recording
from sneo_data.recording import Recording
from sneo_data.stream import Segment

__all__ = [
    "INTAN_UV_PER_CODE",
    "Chunk",
    "CodeStream",
    "InputError",
    "Recording",
    "Segment",
    "Source",
    "describe",
    "open_recording",
]
