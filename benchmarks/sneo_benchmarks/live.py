"""`sneo live` at 20,000 events per second: FIFO to UDP, losses and memory, with the page open.

The board is a stand-in whose FIFOs fill by the wall clock. Latency runs from an event's entry into
the FIFO to the kernel's timestamp on its loopback datagram. The peer is a bare loop that polls the
same driver and sends the same packets, with no page and no files.
"""

import argparse
import contextlib
import multiprocessing
import os
import shutil
import socket
import struct
import threading
import time
from array import array
from collections.abc import Iterator
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psutil

from sneo.board import Board
from sneo.engines import cores
from sneo.errors import SneoError
from sneo.formats.session_files import DETECTIONS
from sneo.live.plan import Plan
from sneo.live.rig import Rig
from sneo.live.session import POLL_S, Session
from sneo.live.udp import EventSender
from sneo_benchmarks._clocked_board import CHANNELS, RATE_HZ, ClockedPanel
from sneo_benchmarks._live_picture import take_picture
from sneo_benchmarks._output import verdict
from sneo_benchmarks._whole_command import scratch
from sneo_models.board.records import RECORD_BYTES, decode

EVENTS_HZ = 20_000
LATENCY_MS = 2.0
GROWTH = 1.05
FILE_LAG_MS = 250
_SO_TIMESTAMPNS = 35  # Linux's; the socket module has no name for it
_SAMPLE_S = 0.1


class Result(NamedTuple):
    events: int
    lost: int
    """Events that the FIFO, UDP or the file missed, and raw frames."""
    latency_ms: list[float]
    """Median, 99th percentile, largest."""
    cpu_percent: float
    """Of one core, for the loop and the stand-in board together."""
    file_lag_ms: float
    memory_mb: list[float]
    """Of all three processes, at three fifths of the run and at its end."""

    def row(self, label: str) -> str:
        figures = [*self.latency_ms, self.cpu_percent, self.file_lag_ms, *self.memory_mb]
        return f"{label:<16}{self.events:>10,}{self.lost:>8,}" + "".join(
            f"{figure:>10.2f}" for figure in figures
        )


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="make bench ARGS=live", description=__doc__)
    parser.add_argument("--seconds", type=float, default=60, help="of each run (default: 60)")
    parser.add_argument(
        "--picture", action="store_true", help="redraw docs/images/live.png instead"
    )
    arguments = parser.parse_args(argv)
    seconds = arguments.seconds
    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        print("cannot measure: Chromium is not installed")
        return 1
    if arguments.picture:
        return take_picture(chromium)
    print(f"{EVENTS_HZ:,} synthetic events per second on {CHANNELS} channels, on {cores()} cores")
    headings = ("median ms", "p99 ms", "most ms", "loop CPU%", "file ms", "MB at 60%", "MB at end")
    print(f"{'':<16}{'events':>10}{'lost':>8}" + "".join(f"{each:>10}" for each in headings))
    print(_bare(seconds).row("bare loop"), flush=True)
    watched = _session(seconds, chromium, stalled=False)
    print(watched.row("page open"), flush=True)
    stalled = _session(seconds, chromium, stalled=True)
    print(stalled.row("browser stalled"), "\n")

    p99, (early, late) = watched.latency_ms[1], watched.memory_mb
    verdict(f"FIFO to UDP, page open: {p99:.2f} ms at p99 (under {LATENCY_MS:g})", p99 < LATENCY_MS)
    verdict(f"{watched.lost:,} lost in {seconds:g} s (none in 60)", not watched.lost)
    verdict(f"memory grew {late / early:.3f} × (at most {GROWTH:g})", late / early <= GROWTH)
    p99, lag = stalled.latency_ms[1], stalled.file_lag_ms
    verdict(
        f"browser stalled: UDP {p99:.2f} ms at p99, files at most {lag:.0f} ms behind (under "
        f"{FILE_LAG_MS}), {stalled.lost:,} lost",
        p99 < LATENCY_MS and lag < FILE_LAG_MS and not stalled.lost,
    )
    return 0


def _bare(seconds: float) -> Result:
    panel = ClockedPanel(EVENTS_HZ)
    with _helper(_receive) as receiver, Board(panel) as board:
        sender = EventSender("127.0.0.1", receiver.recv(), "paper", range(CHANNELS))
        receiver.send(([os.getpid()], None))
        board.start(record=False)
        panel.go(record=False)
        due = time.perf_counter()
        while time.time() < panel.origin_s + seconds:
            sender.send(board.poll().events)
            due = max(due + POLL_S, now := time.perf_counter())
            time.sleep(due - now)
        panel.halt()
        sender.close()
        return _result(panel, receiver, seconds, 0)


def _session(seconds: float, chromium: str, *, stalled: bool) -> Result:
    panel = ClockedPanel(EVENTS_HZ)
    with scratch() as folder, _helper(_receive) as receiver, Board(panel) as board:
        sender = EventSender("127.0.0.1", receiver.recv(), "paper", range(CHANNELS))
        plan = Plan(board.settings, sender=sender, save=folder, port=0)
        session = Session(board, Rig.of(board, "a stand-in", RATE_HZ), plan)
        assert session.page and session.saving
        workers = [session.page.worker.process.pid, session.saving.worker.process.pid]
        with contextlib.suppress(SneoError), session, _helper(_browse) as browser:  # losses raise
            browser.send((chromium, session.page.url, stalled))
            while not browser.poll(0.05):
                session.step()
            browser.recv()
            receiver.send(([os.getpid(), *workers], folder))
            session.start()
            panel.go(record=True)
            threading.Timer(seconds, setattr, (session, "closing", True)).start()
            session.run()
            panel.halt()
            if session.page.attended == stalled and seconds > 5:
                raise RuntimeError(f"the browser was {'not ' * stalled}stalled")
            session.stop()
        sender.close()
        (detections,) = folder.glob(f"*{DETECTIONS}")
        unsaved = session.counts["events"] - detections.stat().st_size // RECORD_BYTES
        return _result(panel, receiver, seconds, unsaved + session.watch.losses["raw_frames"])


def _result(panel: ClockedPanel, receiver: Connection, seconds: float, missing: int) -> Result:
    receiver.send("done")
    stamps, arrivals, samples = map(np.array, receiver.recv())
    latency_ms = 1000 * (arrivals - panel.origin_s - stamps / RATE_HZ)
    samples[:, 0] -= panel.origin_s
    at_s, memory, saved = samples[(samples[:, 0] > 0) & (samples[:, 0] < seconds)].T
    return Result(
        panel.events.made,
        panel.events.made - len(stamps) + missing,
        np.percentile(latency_ms, [50, 99, 100]).tolist(),
        100 * panel.cpu_s / seconds,
        1000 * float((at_s - saved / RATE_HZ).max()),
        (memory[[len(memory) * 3 // 5, -1]] / 1e6).tolist(),
    )


@contextlib.contextmanager
def _helper(target: Any) -> Iterator[Connection]:
    ours, theirs = multiprocessing.Pipe()
    process = multiprocessing.get_context("spawn").Process(target=target, args=(theirs,))
    process.start()
    theirs.close()
    try:
        yield ours
    finally:
        ours.close()
        process.join()


def _receive(parent: Connection) -> None:
    """Timestamps the packets, and samples the memory and the detections file's last record."""
    stamps, arrivals, samples = array("I"), array("d"), list[tuple[float, int, float]]()
    with socket.socket(type=socket.SOCK_DGRAM) as udp:
        udp.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMPNS, 1)
        udp.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 24)
        udp.bind(("127.0.0.1", 0))
        udp.setblocking(False)
        parent.send(udp.getsockname()[1])
        pids, folder = parent.recv()
        processes, done = [psutil.Process(pid) for pid in pids], False
        while not done:
            done = parent.poll(0.002)
            with contextlib.suppress(BlockingIOError):
                while True:
                    packet, ((_, _, stamp),), _, _ = udp.recvmsg(16, 64)
                    whole_s, nanoseconds = struct.unpack("ll", stamp)
                    stamps.append(int.from_bytes(packet[4:8]))
                    arrivals.append(whole_s + nanoseconds / 1e9)
            if not samples or time.time() > samples[-1][0] + _SAMPLE_S:
                with contextlib.suppress(psutil.Error):  # the session has ended
                    memory = sum(process.memory_info().rss for process in processes)
                    samples.append((time.time(), memory, _last_frame(folder)))
    parent.recv()
    parent.send((stamps, arrivals, samples))


def _last_frame(folder: Path | None) -> float:
    if folder is None:
        return np.nan
    try:
        with next(folder.glob(f"*{DETECTIONS}")).open("rb") as file:
            file.seek((file.seek(0, os.SEEK_END) // RECORD_BYTES - 1) * RECORD_BYTES)
            return int(decode(file.read(RECORD_BYTES))["time"][0])
    except (OSError, StopIteration):  # nothing yet
        return 0


def _browse(parent: Connection) -> None:
    from playwright.sync_api import sync_playwright

    chromium, url, stalled = parent.recv()
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=chromium).new_page()
        tab.goto(url)
        tab.wait_for_selector("#run:enabled")
        if stalled:  # a dialog that nobody answers stops the page's scripts
            tab.on("dialog", lambda _: None)
            tab.evaluate("setTimeout(alert, 1000)")
        parent.send("open")
        parent.poll(None)
