"""An Intan header, parsed by neo, and where each signal lies in a data block."""

import re
import tempfile
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from sneo_data.errors import InputError, reading

MAGIC = {b"\xac\x27\x91\xd6": "rhs", b"\x02\x27\x91\xc6": "rhd"}
OUR_NOTE = "sneo live, "
"""Starts the first note of a file that `sneo live` saved."""
SCALE_NOTE = "sneo uV per code: "
"""Starts the second note of a file whose channels are not on Intan's scale. Their scales follow."""

_MOST_BYTES = 1 << 20  # a header of 1,024 channels takes about 150 kB
_AMPLIFIER = 0
_DIGITAL = {"rhs": {5: "in", 6: "out"}, "rhd": {4: "in", 5: "out"}}


@dataclass(frozen=True)
class Line:
    name: str
    label: str
    direction: str
    bit: int


@dataclass(frozen=True)
class Header:
    kind: str
    raw: bytes
    rate_hz: float
    names: list[str]
    """The amplifier channels that were saved, as the hardware names them."""
    labels: list[str]
    lines: list[Line]
    block: np.dtype[Any]
    """One block of a single file: time, amplifier, and where present stim, in and out."""
    notes: list[str]
    uv_per_code: list[float] | None
    """Of each channel, if they are not on Intan's scale."""


def read_header(path: Path, like: Header | None = None) -> Header:
    """`like` saves parsing the same header for each file of a session."""
    with reading(path, "an Intan file"), path.open("rb") as file:
        head = file.read(_MOST_BYTES)
    if like and head.startswith(like.raw):
        return like
    if head[:4] not in MAGIC:
        if path.stem.endswith("_HW_detections"):
            raise InputError(f"{path} holds detections, not a signal; give the recording itself")
        what = "is not an Intan file: it does not start like one" if head else "is empty"
        raise InputError(f"{path} {what}; check the file, or copy it again")
    # neo reads as much as a length in the header tells it to, so it is shown only the start.
    with reading(path, "an Intan file"), tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "header")
        copy.write_bytes(head)
        return _parse(path, head, copy)


def date_in(name: str) -> datetime | None:
    """The header has no date. Intan's software ends a file's or a folder's name with it.

    The first release of `sneo live` put the run's number after the date of its session.

    >>> date_in("sneo_261226_111509-2_run3").isoformat()
    '2026-12-26T11:15:09'
    """
    found = re.search(r"_(\d{6}_\d{6})((-\d+)?_run\d+)?$", name)
    try:
        return datetime.strptime(found[1], "%y%m%d_%H%M%S") if found else None
    except ValueError:
        return None


def _parse(path: Path, head: bytes, copy: Path) -> Header:
    from neo.rawio import intanrawio

    kind = MAGIC[head[:4]]
    parse = intanrawio.read_rhs if kind == "rhs" else intanrawio.read_rhd
    damaged = InputError(
        f"{path} has a damaged Intan header: it is truncated or claims absurd sizes; "
        "check the file, or copy it again"
    )
    try:
        about, channels, fields, size, frames, _ = parse(copy, "header-attached")
    except (ArithmeticError, LookupError, MemoryError, OSError, ValueError) as error:
        raise damaged from error
    rate_hz = float(about["sampling_rate"])
    if not 0 < rate_hz <= 1e6 or about["nb_signal_group"] < 0:
        raise damaged

    amplifiers = [channel for channel in channels if channel["signal_type"] == _AMPLIFIER]
    names = [channel["native_channel_name"] for channel in amplifiers]
    stored = np.dtype(fields)
    signals = (len(names), frames)
    places = {
        "time": ("timestamp", stored["timestamp"]),
        "amplifier": (names[0] if names else None, ("<u2", signals)),
        "stim": (f"{names[0]}_STIM" if names else None, ("<u2", signals)),
        "in": ("USB board digital input channel", ("<u2", frames)),
        "out": ("USB board digital output channel", ("<u2", frames)),
    }
    offsets = {name: field[1] for name, field in (stored.fields or {}).items()}
    present = {ours: place for ours, place in places.items() if place[0] in offsets}
    block = np.dtype(
        {
            "names": list(present),
            "formats": [form for _, form in present.values()],
            "offsets": [offsets[str(theirs)] for theirs, _ in present.values()],
            "itemsize": stored.itemsize,
        }
    )
    lines = [
        Line(c["native_channel_name"], c["custom_channel_name"], direction, int(c["native_order"]))
        for c in channels
        if (direction := _DIGITAL[kind].get(int(c["signal_type"])))
    ]
    labels = [c["custom_channel_name"] or c["native_channel_name"] for c in amplifiers]
    scales = None
    if (note := str(about["note2"])).startswith(SCALE_NOTE):
        try:
            scales = [float(each) for each in note.removeprefix(SCALE_NOTE).split()]
        except ValueError as error:
            raise damaged from error
        if len(scales) != len(names) or not all(0 < each < np.inf for each in scales):
            raise damaged
    return Header(kind, head[:size], rate_hz, names, labels, lines, block, _notes(about), scales)


def _notes(about: dict[str, Any]) -> list[str]:
    notes = [
        f"amplifier band {about['actual_lower_bandwidth']:.4g} to "
        f"{about['actual_upper_bandwidth']:.5g} Hz"
    ]
    if str(about["note1"]).startswith(OUR_NOTE):
        notes.append(str(about["note1"]))
    if str(about["note2"]).startswith(SCALE_NOTE):
        notes.append("it was rescaled to fit the board, so only sneo reads its microvolts right")
    if hertz := {1: 50, 2: 60}.get(int(about["notch_filter_mode"])):
        notes.append(
            f"the {hertz} Hz notch is already in the stored samples"
            if about["notch_filter"]
            else f"the {hertz} Hz notch was for display only, and is not applied"
        )
    return notes
