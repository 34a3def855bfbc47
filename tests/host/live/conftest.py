"""Nearly every test uses the same compiled board: one port, and the robust detector."""

import json
import shutil
import socket
import struct
from contextlib import ExitStack, contextmanager

import numpy as np
import pytest

from sneo.board import SimulatedBoard
from sneo.live import page_worker
from sneo.live.plan import Plan
from sneo.live.rig import Rig
from sneo.live.session import Session
from sneo.settings import Settings
from sneo_data import CodeStream, open_recording
from sneo_data.signals import synthetic

ROBUST = Settings("robust")


@pytest.fixture(scope="session")
def codes():
    """Synthetic. The last .rhs block is part full, and has a spike in it."""
    quiet = synthetic.Background(lfp_uv=0, hum_uv=0)
    made = synthetic.recording(0.3, 8, unit=synthetic.Unit(120, 60), background=quiet, seed=3)
    codes = made.codes.copy()
    assert len(codes) % 128 == 76
    codes[-60:-45, 2] -= (900 * np.hanning(15)).astype(np.int16)
    return codes


@pytest.fixture
def replay(codes, tmp_path):
    """The flags that play it."""
    np.save(tmp_path / "signal.npy", codes)
    return ["--replay", str(tmp_path / "signal.npy"), "--rate", "25000", "--gain", "0.195"]


@pytest.fixture
def open_session(codes, tmp_path):
    """A session that saves, and whose board's time passes only as the test steps it."""
    with ExitStack() as stack:

        def opened(signal=codes, names=None, stimuli=None, settings=ROBUST, **plan):
            stream = CodeStream(open_recording(signal, rate=25_000, gain=0.195), stimuli=stimuli)
            board = stack.enter_context(SimulatedBoard(stream, settings.detector, speed=None))
            rig = Rig.of(board, "<b>signal</b>", 25_000)
            rig.names[: len(names or ())] = names or ()
            plan.setdefault("save", tmp_path / "saved")
            return Session(board, rig, Plan(settings, **plan))

        yield opened


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("Chromium is not installed")
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=chromium) as it,
    ):
        yield it


@pytest.fixture
def window(browser, open_session, codes, monkeypatch):
    """Opens a support.window.Window on a long replay, whose channels are CH1 and on."""
    from support.window import opened

    monkeypatch.setattr(page_worker, "ATTENDED_S", 1e6)  # a loaded machine is not a missing page

    @contextmanager
    def open_window(signal=None, **plan):
        signal = np.tile(codes, (400, 1)) if signal is None else signal
        names = [f"CH{number + 1}" for number in range(signal.shape[1])]
        with open_session(signal, names, port=0, **plan) as session, opened(browser, session) as it:
            yield it

    return open_window


class Saved:
    def __init__(self, folder):
        self.folder = folder

    def path(self, ending):
        (path,) = self.folder.glob(f"*{ending}")
        return path

    def signal(self, run=1):
        return self.path(f"_run{run}_??????_??????.rhs")

    def log(self, kind):
        entries = map(json.loads, self.path("_log.jsonl").read_text().splitlines())
        return [entry for entry in entries if entry["kind"] == kind]


@pytest.fixture
def saved(tmp_path):
    return Saved(tmp_path / "saved")


class Receiver(socket.socket):
    def __init__(self):
        super().__init__(type=socket.SOCK_DGRAM)
        self.bind(("127.0.0.1", 0))
        self.settimeout(240)
        self.port = self.getsockname()[1]

    def take(self, count):
        return [struct.unpack(">4i", self.recv(64)) for _ in range(count)]


@pytest.fixture
def receiver():
    with Receiver() as opened:
        yield opened
