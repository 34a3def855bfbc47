"""A stand-in for Opal Kelly's `ok` module, with our compiled RTL behind it.

It has the published calls and return values, what each call costs, and the faults that a rig has.
Its time is its own: it passes, for the board too, only in a call or a sleep. So it shows how the
driver behaves, and nothing about a real board.
"""

import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from types import SimpleNamespace
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

from sneo.board import opalkelly
from sneo.board.modules import XEM6010, XEM7310, Module
from sneo.board.replay import Replay
from sneo.board.status import rate_of
from sneo.live import session
from sneo_models.board.registers import WIRE_OUTS, Control, PipeOut, State, WireIn, WireOut

FAILED, TIMED_OUT, BAD_LENGTH, UNSUPPORTED = -1, -2, -10, -15
_PORT_CALLS = (
    "SetWireInValue UpdateWireIns UpdateWireOuts GetWireOutValue ActivateTriggerIn "
    "WriteToPipeIn ReadFromPipeOut"
)
_DEVICE_CALLS = (
    "IsOpen SetTimeout GetBoardModel LoadDefaultPLLConfiguration ConfigureFPGA "
    "IsFrontPanelEnabled Close"
)


class Costs(NamedTuple):
    """Wires and triggers act half way through their call, and a pipe as its data begins."""

    wire_outs_s: float
    wire_ins_s: float
    trigger_s: float
    pipe_s: float
    bytes_per_s: float


COSTS = {
    XEM6010: Costs(1.25e-3, 1e-3, 1e-3, 1.2e-3, 38e6),
    XEM7310: Costs(0.25e-3, 0.2e-3, 0.2e-3, 0.25e-3, 300e6),
}
"""The wires' are Opal Kelly's published floors. The pipes' are estimates."""


class StandIn:
    """The device of FrontPanel `version` 4, 5 or 6. Its faults are the methods in lower case."""

    def __init__(self, core: Replay, module: Module = XEM6010, version: int = 5) -> None:
        self.core, self.version, self.costs = core, version, COSTS[module]
        self.model, self._usb3 = module.model, module.usb == 3
        self.serials = ["A1"]
        self.codes: dict[str, int] = {}
        """What "open" or "configure" returns, in place of success."""
        self.wires: dict[int, int] = {}
        """WireOuts that show this, whatever the board says."""
        self.details: dict[int, int] = {}
        self.is_open, self.plugged, self.enabled = False, True, True
        self.state_when_loaded: State | None = None
        self.calls: Counter[str] = Counter()
        """Those that crossed USB. A pipe's read is counted under the pipe's name."""
        self.now_s = 0.0
        self._frames_due = self._timeout_s = 0.0
        self._stored: dict[int, int] = {}
        self._wire_ins: dict[int, int] = {}
        self._captured: dict[int, int] = {}
        self._hung: dict[str, bool] = {}
        self._cut: set[int] = set()
        self._planned: list[tuple[Callable[[], object], Callable[[], object]]] = []

    @contextmanager
    def connected(self) -> Iterator[None]:
        """Be the module `ok`, and the clock of the driver and of a session."""
        clock = SimpleNamespace(sleep=self.sleep, perf_counter=lambda: self.now_s)
        before, sys.modules["ok"] = sys.modules.get("ok"), self._ok()
        try:
            with (
                patch.object(opalkelly, "time", clock),
                patch.object(session, "time", clock),
                patch.object(session, "real_time", lambda first: nullcontext()),  # it never waits
            ):
                yield
        finally:
            sys.modules.pop("ok", None)
            sys.modules.update({"ok": before} if before else {})

    def _ok(self) -> Any:
        if self.version < 6:
            return SimpleNamespace(okCFrontPanel=lambda: self)

        # It opens boards through a list, and moves the wires and pipes to a data port.
        def having(calls: str, **more: object) -> SimpleNamespace:
            return SimpleNamespace(**{call: getattr(self, call) for call in calls.split()}, **more)

        opened = having(_DEVICE_CALLS, GetFPGADataPortClassic=lambda: having(_PORT_CALLS))
        devices = SimpleNamespace(
            GetCount=self.GetDeviceCount,
            GetSerial=self.GetDeviceListSerial,
            Open=lambda serial: None if self.OpenBySerial(serial) else opened,
        )
        return SimpleNamespace(FrontPanelDevices=lambda: devices)

    def shown(self, wire: WireOut) -> int:
        """A WireOut's low word, with no call and whether or not USB works."""
        return self.core.get_wires()[wire - WIRE_OUTS.start]

    @property
    def state(self) -> State:
        return State(self.shown(WireOut.STATE))

    def sleep(self, seconds: float) -> None:
        self.now_s += seconds
        if self.core.idle(0):
            frames, self._frames_due = divmod(self._frames_due + seconds * rate_of(self.state), 1)
            self.core.advance(int(frames))
        else:
            self.core.idle()

    def when(self, condition: Callable[[], object], action: Callable[[], object]) -> None:
        """Do this once, before the first call that finds the condition true."""
        self._planned.append((condition, action))

    def unplug(self) -> None:
        """The board has its own supply, and runs on."""
        self.plugged = False

    def cut_read(self, pipe: PipeOut) -> None:
        """This pipe's next read ends inside a record."""
        self._cut.add(pipe)

    def hang(self, call: str, *, acts: bool) -> None:
        """The next such call times out. If it `acts`, a write gets half way and any other whole."""
        self._hung[call] = acts

    def reset(self) -> None:
        """As when its clock is disturbed. The WireIns keep their values."""
        control = self._wire_ins.get(WireIn.CONTROL, 0)
        for value in (control | Control.RESET, control):
            self.core.set_wires({WireIn.CONTROL: int(value)})

    def lose_power(self) -> None:
        """For a moment, after which the FPGA is empty."""
        self._wire_ins = {}
        self.reset()
        self.wires = dict.fromkeys(WIRE_OUTS, 0)

    def _cross(self, call: str, before_s: float, act: Callable[[], object], after_s: float) -> int:
        self.calls[call] += 1
        for plan in [plan for plan in self._planned if plan[0]()]:
            self._planned.remove(plan)
            plan[1]()
        self.sleep(before_s)
        if not self.plugged:
            return FAILED
        hung = call in self._hung
        if self._hung.get(call, True):
            act()
        self._hung.pop(call, None)
        self.sleep(self._timeout_s if hung else after_s)
        return TIMED_OUT if hung else 0

    def GetDeviceCount(self) -> int:
        return len(self.serials)

    def GetDeviceListSerial(self, num: int) -> str:
        return self.serials[num]

    def OpenBySerial(self, serial: str) -> int:
        assert serial in self.serials
        self.is_open = "open" not in self.codes
        return self.codes.get("open", 0)

    def IsOpen(self) -> bool:
        return self.is_open and self.plugged

    def SetTimeout(self, milliseconds: int) -> None:
        self._timeout_s = milliseconds / 1000

    def GetBoardModel(self) -> int:
        return self.model

    def LoadDefaultPLLConfiguration(self) -> int:
        return UNSUPPORTED if self._usb3 else 0

    def ConfigureFPGA(self, filename: str) -> int:
        assert type(filename) is str
        self.state_when_loaded = self.state
        return self.codes.get("configure", 0)

    def IsFrontPanelEnabled(self) -> bool:
        return self.enabled

    def SetWireInValue(self, address: int, value: int, mask: int = 0xFFFFFFFF) -> int:
        assert type(address) is type(value) is int
        self._stored[address] = value
        return 0

    def UpdateWireIns(self) -> int | None:
        def update() -> None:
            self._wire_ins = dict(self._stored)
            self.core.set_wires(self._wire_ins)

        half_s = self.costs.wire_ins_s / 2
        code = self._cross("UpdateWireIns", half_s, update, half_s)
        return code if self.version > 4 else None

    def UpdateWireOuts(self) -> int | None:
        def capture() -> None:
            self._captured = dict(zip(WIRE_OUTS, self.core.get_wires(), strict=True)) | self.wires
            if (index := self._wire_ins.get(WireIn.DETAIL, 0)) in self.details:
                self._captured[WireOut.DETAIL] = self.details[index]

        half_s = self.costs.wire_outs_s / 2
        code = self._cross("UpdateWireOuts", half_s, capture, half_s)
        return code if self.version > 4 else None

    def GetWireOutValue(self, address: int) -> int:
        return self._captured[address]

    def ActivateTriggerIn(self, address: int, bit: int) -> int:
        half_s = self.costs.trigger_s / 2
        return self._cross(
            "ActivateTriggerIn", half_s, lambda: self.core.trigger(address, bit), half_s
        )

    def WriteToPipeIn(self, address: int, data: bytearray) -> int:
        def write() -> None:
            words = np.frombuffer(data, "<u4" if self._usb3 else "<u2")
            words = words[words.astype(np.uint32) >> 31 == 0].astype("<u2")
            if "WriteToPipeIn" in self._hung:
                words = words[: len(words) // 2 | 1]  # an address without its data
            self.core.write_pipe(address, words.tobytes())

        return self._move("WriteToPipeIn", data, write) or len(data)

    def ReadFromPipeOut(self, address: int, data: bytearray) -> int:
        moved, known = len(data), address in tuple(PipeOut)

        def read() -> None:
            nonlocal moved
            words = np.frombuffer(data, "<u4" if self._usb3 else "<u2")
            if address in self._cut:
                self._cut.remove(address)
                words = words[:-1]
            if known:
                words[:] = np.frombuffer(self.core.read_pipe(address, 2 * len(words)), "<u2")
            moved = words.nbytes

        return self._move(PipeOut(address).name if known else "spare", data, read) or moved

    def _move(self, call: str, data: bytearray, act: Callable[[], None]) -> int:
        assert type(data) is bytearray
        if len(data) % (16 if self._usb3 else 2):
            return BAD_LENGTH
        return self._cross(call, self.costs.pipe_s, act, len(data) / self.costs.bytes_per_s)

    def Close(self) -> None:
        self.is_open = False
