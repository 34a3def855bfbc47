"""The board's endpoints by name: wires, acknowledged settings writes, pipes, and waiting."""

import struct
from collections.abc import Callable, Mapping, Sequence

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
from sneo_models.settings import Write

_NAMES = sorted(WireOut)
_WORDS = struct.Struct(f"<{len(WIRE_OUTS)}H")
_VALUES = struct.Struct("<" + "".join("I" if wire in WIDE else "H" for wire in _NAMES))
_INTAN_ID = 800
_FIRST_SLEEP_S, _LONGEST_SLEEP_S, _PATIENCE_S = 4e-6, 5e-4, 1.0


class Endpoints:
    """`endpoints[WireOut.X]` is that wire as of the latest `refresh`."""

    def __init__(self, panel: FrontPanel) -> None:
        self.panel = panel
        self._unread = {pipe: bytearray() for pipe in PipeOut}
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
            raise BoardError("the board has lost its design; check its power, and open it again")

    def _capture(self) -> None:
        values = _VALUES.unpack(_WORDS.pack(*self.panel.get_wires()))
        self._wires: dict[WireOut, int] = dict(zip(_NAMES, values, strict=True))

    def set(self, wires: Mapping[WireIn, int]) -> None:
        self.panel.set_wires({int(wire): int(value) for wire, value in wires.items()})

    def command(self, command: Command) -> None:
        self.panel.trigger(COMMANDS, command)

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

    def _write_batch(self, pipe: PipeIn, writes: Sequence[Write]) -> None:
        def done() -> int:
            return self[WireOut.WRITES_DONE] >> (8 if pipe is PipeIn.HEADSTAGE else 0) & 0xFF

        wanted = (done() + len(writes)) & 0xFF
        self.panel.write_pipe(pipe, b"".join(struct.pack("<HH", *write) for write in writes))
        self.wait("take its settings", lambda: done() == wanted)

    def wait(self, what: str, ready: Callable[[], bool]) -> None:
        """Refresh until `ready`. The pipes are emptied meanwhile, so that waiting loses nothing."""
        waited, pause = 0.0, _FIRST_SLEEP_S
        while True:
            self.refresh()
            if ready():
                return
            if waited > _PATIENCE_S:
                raise BoardError(f"the board did not {what}; check its power, and open it again")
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
                self._unread[pipe] += self.panel.read_pipe(pipe, 2 * words)

    def read(self, pipe: PipeOut) -> bytearray:
        self.collect(pipe)
        data, self._unread[pipe] = self._unread[pipe], bytearray()
        return data
