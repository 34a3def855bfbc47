"""Signals in: any lab's recording, lazily and in chunks, as the codes that a detector takes.

These names are imported on first use, so that reading `options` does not load numpy.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sneo_data.conversion.codes import Chunk as Chunk
    from sneo_data.conversion.codes import CodeStream as CodeStream
    from sneo_data.conversion.scale import INTAN_UV_PER_CODE as INTAN_UV_PER_CODE
    from sneo_data.errors import InputError as InputError
    from sneo_data.opening import Source as Source
    from sneo_data.opening import open_recording as open_recording
    from sneo_data.recording import Recording as Recording
    from sneo_data.stream import Segment as Segment
else:

    def __getattr__(name: str) -> Any:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(importlib.import_module(f"{__name__}.{home}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


_HOMES = {
    "conversion.codes": ("Chunk", "CodeStream"),
    "conversion.scale": ("INTAN_UV_PER_CODE",),
    "errors": ("InputError",),
    "opening": ("Source", "open_recording"),
    "recording": ("Recording",),
    "stream": ("Segment",),
}
