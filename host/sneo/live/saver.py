"""The process that writes a session's files."""

import itertools
import os
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import partial
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sneo.errors import one_line
from sneo.formats import session_files, session_log, waveforms_file
from sneo.formats.session_signal import RawFile
from sneo.live.rig import Rig
from sneo.live.workers import Link
from sneo_data.rhs_writer import Setup
from sneo_models.board import frames, records

_SYNC_S = 1.0
_GATHER_S = 0.02


class Contents(NamedTuple):
    """What there is to save."""

    chips: int
    waveforms: bool
    dc: bool
    signal: bool = True
    units: bool = False


class Appender:
    """A new file. A write goes straight to the system, and one that fails is taken back."""

    def __init__(self, path: Path, header: bytes = b"") -> None:
        self.path = path
        self._file = path.open("xb", buffering=0)
        try:
            self.write(header)
        except OSError:
            self.close()
            path.unlink()
            raise

    def write(self, data: bytes) -> None:
        start, rest = self._file.tell(), memoryview(data)
        try:
            while rest:
                rest = rest[self._file.write(rest) :]
        except OSError:
            self._file.truncate(start)
            raise

    def close(self) -> None:
        self._file.close()


class Saver:
    """A file that fails is closed and reported. The others carry on for as long as they can."""

    def __init__(
        self, folder: Path, rig: Rig, contents: Contents, fail: Callable[[str], None]
    ) -> None:
        self._rig, self._contents, self._fail = rig, contents, fail
        self._run, self._setup = 0, Setup()
        folder.mkdir(parents=True, exist_ok=True)
        kind = "replay" if rig.simulated else "sneo"
        self.stem = session_files.new_stem(folder, kind, datetime.now())
        header = session_log.lines([session_log.HEADER])
        log = Appender(Path(f"{self.stem}{session_files.LOG}"), header)
        self._files: dict[str, Any] = {"log": log}
        self._paths = [log.path]

    def log(self, *entries: dict[str, Any]) -> None:
        self._write("log", session_log.lines(entries))

    def begin(self, run: int, started: datetime, setup: Setup) -> None:
        self._run, self._setup = run, setup
        stem = session_files.run_stem(self.stem, run, started)
        self._open("detections", stem + session_files.DETECTIONS, Appender)
        if self._contents.signal:
            self._open("raw", stem + session_files.SIGNAL, self._raw_file)
        if self._contents.units:
            self._open("units", stem + session_files.UNITS, Appender)
        if self._contents.waveforms:
            with_header = partial(Appender, header=waveforms_file.HEADER)
            self._open("waveforms", stem + session_files.WAVEFORMS, with_header)

    def revise(self, setup: Setup) -> None:
        if raw := self._files.get("raw"):
            with self._trying("raw", raw.path):
                raw.revise(setup)

    def data(self, events: bytes, stimuli: bytes, raw: bytes, waveforms: bytes) -> None:
        rig, step_ua = self._rig, self._setup.stim_step_a * 1e6
        pulses = np.frombuffer(stimuli, frames.STIMULUS)
        self.log(*session_log.stimuli(pulses, self._run, step_ua, rig.rate_hz, rig.names))
        detections = np.frombuffer(events, records.UNIT_DETECTION)
        if self._contents.units:  # first, so that a kill leaves no detection without its unit
            self._write("units", records.encode_units(detections))
        self._write("detections", records.encode(detections))
        self._write("raw", frames.decode_frames(raw, self._contents.chips), pulses)
        self._write("waveforms", waveforms)

    def end(self) -> None:
        if raw := self._files.get("raw"):
            with self._trying("raw", raw.path):
                self.log({"kind": "padding", "run": self._run, "frames": raw.fill()})
        self.sync()
        for name in ("raw", "detections", "units", "waveforms"):
            if file := self._files.pop(name, None):
                with self._trying(name, file.path):
                    file.close()

    def sync(self) -> None:
        """For a power cut. It also finds a file that has been deleted or unmounted."""
        for name, file in list(self._files.items()):
            with self._trying(name, file.path), file.path.open("rb") as opened:
                os.fsync(opened.fileno())

    def progress(self) -> dict[str, int]:
        try:
            saved = sum(path.stat().st_size for path in self._paths if path.exists())
            return {"bytes": saved, "free": shutil.disk_usage(self.stem.parent).free}
        except OSError:  # `sync` reports it
            return {}

    def _raw_file(self, path: Path) -> RawFile:
        rig = self._rig
        return RawFile(
            path,
            rig.rate_hz,
            self._setup,
            pins=rig.pins,
            names=rig.names,
            uv_per_code=rig.uv_per_code,
            dc=self._contents.dc,
            origin=f"{'simulated: a replay of' if rig.simulated else 'with'} {rig.source}",
        )

    def _open(self, name: str, path: str, kind: Callable[[Path], Any]) -> None:
        with self._trying(name, Path(path)):
            self._files[name] = kind(Path(path))
            self._paths.append(Path(path))

    def _write(self, name: str, *content: object) -> None:
        if file := self._files.get(name):
            with self._trying(name, file.path):
                file.write(*content)

    @contextmanager
    def _trying(self, name: str, path: Path) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            error.filename = path
            self._fail(one_line(error) or str(error))
            if file := self._files.pop(name, None):
                file.close()


def main() -> None:
    link = Link.to_parent()
    folder, rig, *contents = link.first()
    try:
        saver = Saver(folder, rig, Contents(*contents), lambda text: link.send("failed", text))
    except OSError as error:
        link.send("failed", f"{one_line(error)}; give --save a folder that can be written")
        return
    link.send("ready", str(saver.stem))
    synced = time.monotonic()
    while not link.ended:
        link.wait(_SYNC_S)
        time.sleep(_GATHER_S)
        for kind, messages in itertools.groupby(link.receive(), itemgetter(0)):
            calls = [message[1:] for message in messages]
            if kind == "data":  # many polls in one write
                calls = [tuple(map(b"".join, zip(*calls, strict=True)))]
            for arguments in calls:
                getattr(saver, kind)(*arguments)
        if time.monotonic() - synced >= _SYNC_S:
            saver.sync()
            link.send("progress", saver.progress())
            synced = time.monotonic()
    saver.end()


if __name__ == "__main__":
    main()
