"""RUN_waveforms.bin: the board's 128-byte waveform records, behind a header of the same size."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sneo_data import InputError
from sneo_data.errors import reading
from sneo_models.board import waveforms
from sneo_models.board.records import FormatError

_FORMAT = b"sneo-waveforms "
HEADER = (_FORMAT + b"1\n").ljust(waveforms.RECORD_BYTES, b"\0")


def read(path: Path) -> tuple[NDArray[np.void], list[str]]:
    """Its whole records as WAVEFORM, and a warning if it ends inside one."""
    with reading(path, "a file of waveforms"):
        data = memoryview(path.read_bytes())
    if data[: len(_FORMAT)] != _FORMAT or len(data) < len(HEADER):
        raise InputError(f"{path} is not a file of waveforms; `sneo live --save` writes one")
    if data[: len(HEADER)] != HEADER:
        raise InputError(f"{path} is in a later version of its format; upgrade sneo")
    whole = len(data) - len(data) % waveforms.RECORD_BYTES
    cut = [f"{path} is truncated: it ends inside a record"] if whole < len(data) else []
    try:
        return waveforms.decode(data[len(HEADER) : whole]), cut
    except FormatError as error:
        cause = str(error).partition(";")[0]
        raise InputError(f"{path} is damaged: {cause}; copy it again") from None
