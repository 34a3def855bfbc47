"""The board's endpoints by name: wires, acknowledged settings writes, pipes, and waiting."""

import contextlib
import struct
from collections.abc import Callable, Mapping, Sequence
from typing import NoReturn, ParamSpec, TypeVar

from sneo.board.panel import BoardError, FrontPanel
from sneo_models.board import waveforms
from sneo_models.board.registers import (
    COMMANDS,
    DESIGN_ID,
    DESIGN_VERSION,
    FIFO_WRITES,
    WAITING,
    WIDE,
    WIRE_OUTS,
    Command,
    Control,
    Fault,
    PipeIn,
    PipeOut,
    State,
    WireIn,
    WireOut,
)
from sneo_models.intan.bus import Address
from sneo_models.settings import Write

P = ParamSpec("P")
R = TypeVar("R")

_NAMES = sorted(WireOut)
_WORDS = struct.Struct(f"<{len(WIRE_OUTS)}H")
_VALUES = struct.Struct("<" + "".join("I" if wire in WIDE else "H" for wire in _NAMES))
_INTAN_ID = 800
_FIRST_SLEEP_S, _LONGEST_SLEEP_S, _PATIENCE_S = 4e-6, 5e-4, 1.0


class Endpoints:
    """`endpoints[WireOut.X]` is that wire as of the latest `refresh`.

    A transfer that fails may have moved half a record or half a setting, and a command may or may
    not have acted. So the first failure disarms and stops the board, and later calls raise it.
    """

    def __init__(self, panel: FrontPanel) -> None:
        self.panel = panel
        self._unread = {pipe: bytearray() for pipe in PipeOut}
        self.failure = ""
        self._holds_settings = False
        self._capture()
        identity, version = self[WireOut.IDENTITY], self[WireOut.VERSION]
        if identity != DESIGN_ID:
            found = "Intan's RhythmStim" if identity == _INTAN_ID else f"design {identity:#06x}"
            raise BoardError(f"the board runs {found}, not sneo; load a file from `make bitstream`")
        if version != DESIGN_VERSION:
            raise BoardError(
                f"the board has version {version} of the design and this driver needs "
                f"{DESIGN_VERSION}; rebuild it with `make bitstream`"
            )

    def __getitem__(self, wire: WireOut) -> int:
        return self._wires[wire]

    @property
    def state(self) -> State:
        return State(self[WireOut.STATE])

    @property
    def faults(self) -> Fault:
        return Fault(self[WireOut.FAULTS])

    def refresh(self) -> None:
        self._capture()
        if self[WireOut.IDENTITY] != DESIGN_ID:
            self.fail("the board has lost its design; check its power, and open it again")
        if self._holds_settings and not self[WireOut.WRITES_DONE]:
            self.fail(
                "the board has reset and lost its settings; check its power, and open it again"
            )

    def fail(self, why: str) -> NoReturn:
        """Disarm in two ways, since the link may pass only one. A pulse under way is finished."""
        with contextlib.suppress(BoardError):
            self.panel.trigger(COMMANDS, Command.DISARM)
        with contextlib.suppress(BoardError):
            self.panel.set_wires({int(WireIn.CONTROL): 0})
        self.failure = (
            f"{why}. It was told to disarm, and does so within a second if it cannot hear"
        )
        raise BoardError(self.failure) from None

    def _call(self, call: Callable[P, R], *arguments: P.args, **keywords: P.kwargs) -> R:
        if self.failure:
            raise BoardError(self.failure)
        try:
            return call(*arguments, **keywords)
        except BoardError as error:
            self.fail(str(error))

    def _capture(self) -> None:
        values = _VALUES.unpack(_WORDS.pack(*self._call(self.panel.get_wires)))
        self._wires: dict[WireOut, int] = dict(zip(_NAMES, values, strict=True))

    def set(self, wires: Mapping[WireIn, int]) -> None:
        if wires.get(WireIn.CONTROL, 0) & Control.RESET:
            self._holds_settings = False
        self._call(self.panel.set_wires, {int(wire): int(value) for wire, value in wires.items()})

    def command(self, command: Command) -> None:
        self._call(self.panel.trigger, COMMANDS, command)

    def reset(self) -> None:
        self.set(dict.fromkeys(WireIn, 0))
        self.set({WireIn.CONTROL: Control.RESET})
        self.set({WireIn.CONTROL: 0})
        self.panel.sleep(_FIRST_SLEEP_S)
        self.wait("come out of reset", lambda: State.STOPPED in self.state)
        for unread in self._unread.values():
            unread.clear()

    def detail(self, index: int) -> int:
        self.set({WireIn.DETAIL: index})
        self.refresh()
        return self[WireOut.DETAIL]

    def write(self, pipe: PipeIn, writes: Sequence[Write]) -> None:
        """Return once every write has taken effect, and the wires show what it did."""
        for first in range(0, len(writes), FIFO_WRITES):
            self._write_batch(pipe, writes[first : first + FIFO_WRITES])
        if writes and not self._holds_settings:  # counts that have wrapped would hide a reset
            self._write_batch(PipeIn.HEADSTAGE, [Write(Address.CLEAR_REFUSALS, 0)])

    def _write_batch(self, pipe: PipeIn, writes: Sequence[Write]) -> None:
        def done() -> int:
            return self[WireOut.WRITES_DONE] >> (8 if pipe is PipeIn.HEADSTAGE else 0) & 0xFF

        wanted = (done() + len(writes)) & 0xFF
        self._holds_settings = False
        data = b"".join(struct.pack("<HH", *write) for write in writes)
        self._call(self.panel.write_pipe, pipe, data)
        self.wait("take its settings", lambda: done() == wanted)
        self._holds_settings = bool(self[WireOut.WRITES_DONE])

    def wait(self, what: str, ready: Callable[[], bool]) -> None:
        """Refresh until `ready`. The pipes are emptied meanwhile, so that waiting loses nothing."""
        waited, pause = 0.0, _FIRST_SLEEP_S
        while True:
            self.refresh()
            if ready():
                return
            if waited > _PATIENCE_S:
                self.fail(f"the board did not {what}; check its power, and open it again")
            self.collect()
            self.panel.sleep(pause)
            waited += pause
            pause = min(1.5 * pause, _LONGEST_SLEEP_S)

    def collect(self, *pipes: PipeOut) -> None:
        """Fetch what the latest refresh found in these pipes, or in all, and keep it for `read`."""
        for pipe in pipes or PipeOut:
            counter = WAITING[pipe]
            words = self[counter]
            if pipe is PipeOut.WAVEFORMS:  # its count takes in a record that is still arriving
                words -= words % waveforms.RECORD_WORDS
            if words:
                self._wires[counter] = 0
                self._unread[pipe] += self._call(self.panel.read_pipe, pipe, 2 * words)

    def read(self, pipe: PipeOut) -> bytearray:
        self.collect(pipe)
        data, self._unread[pipe] = self._unread[pipe], bytearray()
        return data
