"""docs/images/live.png: a closed loop rehearsed on the barrel-cortex example."""

import socket
import time
from contextlib import closing

from sneo.board import SimulatedBoard
from sneo.formats.protocol import Protocol
from sneo.live.plan import Plan
from sneo.live.rig import Rig
from sneo.live.session import Session
from sneo.live.udp import EventSender
from sneo_benchmarks._whole_command import scratch
from sneo_data import CodeStream
from sneo_data.conversion.looped import Looped
from sneo_data.signals import examples
from sneo_tools.paths import CHECKOUT, cache_dir

_AT_S = 5.2
_PROTOCOL = {
    "format": "sneo-protocol",
    "version": 2,
    "budget": {"pulses": 50, "window_s": 10, "total": 500},
    "program": {"channel": "CH13", "amplitude_ua": 50, "sham": False},
    "rule": {"sources": ["CH8"], "dead_ms": 150, "probability": 0.7, "seed": 1},
    "blocks": [
        {"name": "baseline", "seconds": 2, "mode": "rest"},
        {"name": "paired", "seconds": 8, "mode": "closed_loop"},
        {"name": "rest", "seconds": 2, "mode": "rest"},
        {"name": "control", "seconds": 8, "mode": "yoked", "block": "paired"},
    ],
}


def take_picture(chromium: str) -> int:
    from playwright.sync_api import sync_playwright

    stream = Looped(CodeStream(examples.barrel_cortex(cache_dir(), stand_in=False).open()))
    protocol = Protocol.from_json(_PROTOCOL, stream.recording.channel_names)
    with (
        scratch() as folder,
        socket.socket(type=socket.SOCK_DGRAM) as udp,
        SimulatedBoard(stream, speed=None) as board,
        sync_playwright() as playwright,
    ):
        udp.bind(("127.0.0.1", 0))
        sender = EventSender("127.0.0.1", udp.getsockname()[1], "paper", range(stream.n_channels))
        plan = Plan(board.settings, protocol, sender=sender, save=folder, port=0)
        rig = Rig.of(board, "barrel cortex", board.rate_hz)
        with closing(sender), Session(board, rig, plan) as session:
            assert session.page and CHECKOUT
            browser = playwright.chromium.launch(executable_path=chromium)
            tab = browser.new_page(viewport={"width": 1400, "height": 840})
            tab.goto(session.page.url)
            tab.select_option("#span", "1")
            session.controls.trace(rig.names.index("CH8"))
            session.start()
            session.arm(session.controls.revision)
            while session.journal.frame < _AT_S * rig.rate_hz:
                session.step()
            board.speed = 1e-9  # time stands still while the page catches up
            for _ in range(40):
                session.step()
                time.sleep(0.05)
            tab.screenshot(path=CHECKOUT / "docs" / "images" / "live.png")
    return 0
