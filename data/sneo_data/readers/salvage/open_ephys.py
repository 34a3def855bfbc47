"""An Open Ephys binary folder that neo refuses: cut short, or with streams that come and go."""

import json
from pathlib import Path

import numpy as np

from sneo_data.readers import neo_io
from sneo_data.readers.folders import natural
from sneo_data.readers.mapped import Rows
from sneo_data.stream import Offer, Segment, Stream, microvolts_in, truncated


class Listing:
    """Offers what a `neo_io.Reader` would, from each recording's index."""

    def __init__(self, indexes: list[Path]) -> None:
        self.remarks: list[str] = []
        found: dict[str, list[Stream]] = {}
        for index in sorted(indexes, key=lambda index: list(map(natural, index.parents[1::-1]))):
            node = index.parents[2].name
            for entry in json.loads(index.read_bytes())["continuous"]:
                folder, channels = entry["folder_name"].split("/")[0], entry["channels"]
                data = index.parent / "continuous" / folder / "continuous.dat"
                if not data.is_file():
                    self.remarks.append(f"{data} is missing")
                    continue
                rows = Rows.of(data, ("<i2", (len(channels),)))
                units = [microvolts_in(each["units"] or "uV") for each in channels]
                part = Stream(
                    format="",
                    read=neo_io.interleaved(rows),
                    dtype=np.dtype(np.int16),
                    channel_names=[each["channel_name"] for each in channels],
                    segments=[Segment(0, rows.count, 0.0)],
                    rate_hz=float(entry["sample_rate"]),
                    gain_uv=np.multiply([float(each["bit_volts"]) for each in channels], units),
                    files=[data],
                )
                if rows.spare_bytes:
                    part.warnings.append(truncated(data, "read to its last whole frame"))
                name = f"{node}#{folder}" if node.startswith("Record") else folder
                found.setdefault(name, []).append(part)
        self._streams = sorted(found.items())

    def offers(self) -> list[Offer]:
        return [
            Offer.named(name, len(first.channel_names), first.rate_hz or 0)
            for name, (first, *_) in self._streams
        ]

    def parts(self, stream: int) -> list[Stream]:
        return self._streams[stream][1]
