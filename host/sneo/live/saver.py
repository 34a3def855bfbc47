"""The process that writes a session's files."""

import itertools
import os
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np

from sneo.errors import one_line
from sneo.formats import session_log
from sneo.formats.session_signal import RawFile
from sneo.live.rig import Rig
from sneo.live.workers import Link
from sneo_models.board import frames, records
from sneo_models.intan.settings import Headstage

_SYNC_S = 1.0
_GATHER_S = 0.02


class Appender:
    """A new file. A write goes straight to the system, and one that fails is taken back."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._file = path.open("xb", buffering=0)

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

    def __init__(self, folder: Path, rig: Rig, chips: int, fail: Callable[[str], None]) -> None:
        self._rig, self._chips, self._fail = rig, chips, fail
        self._run, self._headstage = 0, Headstage()
        self._files: dict[str, Any] = {}
        self._paths: list[Path] = []
        folder.mkdir(parents=True, exist_ok=True)
        name = f"{'replay' if rig.simulated else 'sneo'}_{datetime.now():%y%m%d_%H%M%S}"
        stems = (folder / (f"{name}-{n}" if n > 1 else name) for n in itertools.count(1))
        self.stem = next(stem for stem in stems if not any(folder.glob(f"{stem.name}_*")))
        log = self._files["log"] = Appender(Path(f"{self.stem}_log.jsonl"))
        self._paths.append(log.path)
        try:
            log.write(session_log.lines([session_log.HEADER]))
        except OSError:
            log.path.unlink()
            raise

    def log(self, *entries: dict[str, Any]) -> None:
        self._write("log", session_log.lines(entries))

    def begin(self, run: int, headstage: Headstage) -> None:
        self._run, self._headstage = run, headstage
        detections = Path(f"{self.stem}_run{run}_HW_detections.rhs")
        with self._trying("detections", detections):
            self._files["detections"] = Appender(detections)
            self._paths.append(detections)
        with self._trying("raw", raw := Path(f"{self.stem}_run{run}.rhs")):
            rig = self._rig
            how = "simulated: a replay of" if rig.simulated else "with"
            note = f"sneo live, {how} {rig.source}"
            self._files["raw"] = RawFile(raw, rig.rate_hz, rig.pins, headstage, note)
            self._paths.append(raw)

    def data(self, events: bytes, stimuli: bytes, raw: bytes) -> None:
        pulses = np.frombuffer(stimuli, frames.STIMULUS)
        self.log(
            *session_log.stimuli(pulses, self._run, self._headstage.step_ua, self._rig.rate_hz)
        )
        self._write("detections", records.encode(np.frombuffer(events, records.DETECTION)))
        self._write("raw", frames.decode_frames(raw, self._chips), pulses)

    def end(self) -> None:
        if raw := self._files.get("raw"):
            with self._trying("raw", raw.path):
                self.log({"kind": "padding", "run": self._run, "frames": raw.fill()})
        self.sync()
        for name in ("raw", "detections"):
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
    folder, rig, chips = link.first()
    try:
        saver = Saver(folder, rig, chips, lambda text: link.send("failed", text))
    except OSError as error:
        link.send("failed", f"{one_line(error)}; give --save a folder that can be written")
        return
    link.send("ready", str(saver.stem))
    synced = time.monotonic()
    while not link.ended:
        link.wait(_SYNC_S)
        time.sleep(_GATHER_S)
        for kind, messages in itertools.groupby(link.receive(), itemgetter(0)):
            contents = [message[1:] for message in messages]
            if kind == "data":  # many polls in one write
                contents = [tuple(map(b"".join, zip(*contents, strict=True)))]
            for content in contents:
                getattr(saver, kind)(*content)
        if time.monotonic() - synced >= _SYNC_S:
            saver.sync()
            link.send("progress", saver.progress())
            synced = time.monotonic()
    saver.end()


if __name__ == "__main__":
    main()
