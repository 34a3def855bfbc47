"""`sneo live` with USB's costs: from a spike's trough to its UDP packet, and the calls it makes.

The real driver and session run on the stand-in for Opal Kelly's module, with the board's RTL and a
synthetic signal behind it. Time is the stand-in's, so the host's own work costs nothing here;
`make bench ARGS=live` measures that. The costs are published or estimated, not measured.
"""

import argparse
import io
import socket
from contextlib import closing, redirect_stderr, redirect_stdout, suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sneo.board import Build, ClosedLoop, Program, open_board
from sneo.board.link import UsbLink
from sneo.board.modules import MODULES, XEM6010, Module
from sneo.board.replay import Replay
from sneo.errors import SneoError
from sneo.formats.protocol import Protocol
from sneo.live.plan import Plan
from sneo.live.rig import Rig
from sneo.live.session import Session
from sneo.live.udp import EventSender
from sneo_benchmarks._whole_command import scratch
from sneo_data import CodeStream, open_recording
from sneo_data.signals import synthetic
from sneo_models.board.register_map import Parameters
from sneo_models.board.registers import PORT_NAMES, PipeOut
from sneo_models.detect.table import BOARD_IDS, DEFAULT_DETECTOR
from sneo_models.settings import DEFAULT_RATE_HZ, RATES_HZ
from sneo_verif.stand_in import StandIn

CHANNELS, FIRING_HZ = 32, 20
LOADS = ("events", "+ trace, stimuli", "+ raw frames")


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="make bench ARGS=usb", description=__doc__)
    parser.add_argument("--seconds", type=float, default=3, help="of each run (default: 3)")
    seconds = parser.parse_args(argv).seconds
    unit = synthetic.Unit(amplitude_uv=150, firing_hz=FIRING_HZ)
    codes = synthetic.recording(seconds + 1, CHANNELS, unit=unit, seed=1).codes
    print(f"{CHANNELS} channels at {DEFAULT_RATE_HZ} Hz, each firing at {FIRING_HZ} Hz")
    headings = ("events", "lost", "median ms", "p99 ms", "most ms", "calls/poll")
    print(f"{'':<32}" + "".join(f"{each:>11}" for each in headings))
    links = {}
    for module in MODULES:
        for load, name in enumerate(LOADS):
            with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):  # its journal
                row, links[module] = _run(codes, module, load, seconds)
            print(f"{module.name:<14}{name:<18}" + "".join(f"{each:>11.4g}" for each in row))
    print("\nThe highest rate, in kHz, at which raw frames may be recorded")
    for module, link in links.items():
        print(f"{module.name:<14}" + ", ".join(_highest(module, link, n) for n in (1, 2, 3, 4)))
    return 0


def _run(
    codes: NDArray[np.int16], module: Module, load: int, seconds: float
) -> tuple[list[float], UsbLink]:
    stream = CodeStream(open_recording(codes, rate=DEFAULT_RATE_HZ, gain=0.195))
    parameters = {"DETECTOR": BOARD_IDS[DEFAULT_DETECTOR], "TIMEFRAME_LOG2": 15}
    core = Replay(stream, parameters, prompt=False)
    device, delays = StandIn(core, module), list[int]()

    class Timed(EventSender):
        def send(self, events: Any) -> None:
            super().send(events)
            delays.extend((core.position - events["time"].astype(int)).tolist())

    with scratch() as folder, device.connected(), socket.socket(type=socket.SOCK_DGRAM) as sink:
        sink.bind(("127.0.0.1", 0))
        (bitfile := folder / "stand-in.bit").touch()
        sender = Timed("127.0.0.1", sink.getsockname()[1], "paper", range(CHANNELS))
        with closing(sender), open_board(bitfile) as board:
            protocol = Protocol(Program(0), ClosedLoop([1])) if load else None
            plan = Plan(board.settings, protocol, sender=sender, save=folder if load > 1 else None)
            session = Session(board, Rig.of(board, "a stand-in", DEFAULT_RATE_HZ), plan)
            with suppress(SneoError), session:  # losses raise
                session.start()
                if load:
                    session.controls.trace(0)
                    session.arm(session.controls.revision)
                device.calls.clear()
                end_s = device.now_s + seconds
                device.when(lambda: device.now_s > end_s, lambda: setattr(session, "closing", True))
                session.run()
                calls = device.calls.total() / device.calls["UpdateWireOuts"]
                delays_ms = 1000 / DEFAULT_RATE_HZ * np.array(delays)
    assert board.link and bool(load) == bool(session.counts["stimuli"])
    lost = sum(count for name, count in session.watch.losses.items() if name != "uart_events")
    return [len(delays_ms), lost, *np.percentile(delays_ms, [50, 99, 100]), calls], board.link


def _highest(module: Module, link: UsbLink, ports: int) -> str:
    top = Parameters(ports, raw_depth_log2=14 if module == XEM6010 else 15)
    held, _ = top.capacity(PipeOut.RAW)
    build = Build(PORT_NAMES[-ports:], DEFAULT_DETECTOR, top.limits, 1000, 15, held)
    rates = [rate // 1000 for rate in RATES_HZ if link.carries(build, rate)]
    return f"{build.channels} channels: {max(rates, default='none')}"
