"""Records a release. On its commit: `cd tests && ../.venv/bin/python -m release.record COMMIT`.

It needs the results of `make regress ARGS="--bench link_trigger"` and `make mutate
ARGS=trigger_rule`. A folder that has been recorded is never edited.
"""

import contextlib
import gzip
import json
import sys
import tempfile
from pathlib import Path

import numpy as np

from release import results, surface
from sneo.board import ClosedLoop, Program, Triggers
from sneo.formats.protocol import Protocol
from sneo_models.board import packets, records
from sneo_models.detect.table import DETECTORS
from sneo_verif.runner.folders import BUILD
from sneo_verif.signoff import plan

PROTOCOL = Protocol(
    Program(1, amplitude_ua=20, sham=False), ClosedLoop((0,), delay_ms=1), Triggers(rising=(2,))
)
EVENTS = [(0x01234567, 31, -1234, 11), (0xFFFFFFFF, 127, 32767, 255), (0, 0, -32768, 1)]
"""Time, channel, amplitude, and the multiplier in halves."""
PACKETS = [packets.Packet(channel, time % (1 << 24), size) for time, channel, size, _ in EVENTS]


def usb_records():
    return records.encode(np.array(EVENTS, records.DETECTION))


def framed_packets():
    return b"".join(packets.encode(packet, packets.Format.FRAMED) for packet in PACKETS)


def stored_files():
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        results.write_signals()
        for detector in DETECTORS:
            results.detect(detector)
        results.export()
        results.sort()
        results.tune()
        Path("protocol.json").write_text(json.dumps(PROTOCOL.to_json(), indent=2) + "\n")
        results.live("protocol.json")
        made = (path for path in Path().glob("*.*") if path.suffix != ".npy")
        files = {path.name: path.read_bytes() for path in made if path.stem != "truth"}
    return files | {
        "usb_records.bin": usb_records(),
        "framed_packets.bin": framed_packets(),
        "testplan.toml": plan.PLAN.read_bytes(),
        "regression.json": (BUILD / "regress-link_trigger" / "summary.json").read_bytes(),
        "mutation.json": (BUILD / "mutate" / "trigger_rule" / "results.json").read_bytes(),
    }


def main(commit):
    folder = Path(__file__).with_name(commit)
    files = stored_files()
    for lines in (*surface.SURFACES, surface.simulations):
        files[f"{lines.__name__}.txt"] = "".join(f"{line}\n" for line in lines()).encode()
    folder.mkdir()
    for name, content in files.items():
        if len(content) > 20_000 and not name.endswith(".txt"):
            name, content = f"{name}.gz", gzip.compress(content, mtime=0)
        (folder / name).write_bytes(content)


if __name__ == "__main__":
    main(sys.argv[1])
