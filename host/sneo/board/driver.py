"""The driver. It knows the board only through a FrontPanel."""

import contextlib
from collections.abc import Callable, Collection, Generator, Sequence
from dataclasses import replace
from types import TracebackType
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from sneo.board.endpoints import Endpoints
from sneo.board.experiment import ExperimentControl
from sneo.board.guards import check_loop, check_uart, train_for
from sneo.board.link import UsbLink
from sneo.board.modules import Module, check_straps
from sneo.board.panel import BoardError, FrontPanel
from sneo.board.status import Build, Status, rate_of
from sneo.formats.learnt import Learning, loading
from sneo.settings import Settings
from sneo_models.board import frames, records, reference, waveforms
from sneo_models.board.registers import (
    CLOCK_WORDS,
    Command,
    Control,
    Detail,
    Fault,
    Link,
    Option,
    PipeIn,
    PipeOut,
    State,
    WireIn,
    WireOut,
)
from sneo_models.board.settings import ClosedLoop, Triggers, Uart, input_mask
from sneo_models.intan.impedance import Sweep
from sneo_models.intan.settings import Address, Headstage, Program, Refusal, Train
from sneo_models.settings import (
    DEFAULT_RATE_HZ,
    MUTE,
    RATE_KHZ,
    RATES_HZ,
    WORD_MAX,
    Scale,
    SettingError,
    Write,
    check_rate,
)

_BROKEN = Fault.ORDER | Fault.SETTINGS_OVERRUN | Fault.PIPE_UNDERRUN
_ACTIVE = State.DETECTING | State.RECORDING
_BAD_PROGRAM = Refusal.CURRENT | Refusal.CHARGE | Refusal.RATE | Refusal.SHAPE | Refusal.CHANNEL
_NO_STIMULI = frames.decode_stimuli(b"")
_CLEAR_ALARMS = Write(Address.CLEAR_ALARMS, WORD_MAX)
_UNKNOWN_TO_OUTDATED = (Address.DC_LIMIT, Address.SETTLE_CUTOFF, Address.CLEAR_ALARMS)
_TEST_POLL_S = 0.001
_HEARTBEATS = 10
"""In each period of the watchdog."""


class Poll(NamedTuple):
    status: Status
    events: NDArray[np.void]
    """In the order in which they were decided. Of sneo_models.board.records.DETECTION, or of
    UNIT_DETECTION once Board.set_record has chosen `units`."""
    stimuli: NDArray[np.void]
    """Of sneo_models.board.frames.STIMULUS."""


class Board:
    """Opening a board resets it. Use it from one thread.

    Each `set_*` may come before or during a run, returns once the board has taken it, and lasts
    through later runs. One that raises SettingError has changed nothing, except as it says.
    """

    _MOST_STILL_POLLS: float = 1000
    """With no new frame. Old versions of FrontPanel repeat the last wires of an unplugged board."""

    def __init__(
        self, panel: FrontPanel, module: Module | None = None, link: UsbLink | None = None
    ) -> None:
        self._io = Endpoints(panel)
        self.build = Build.read(self._io)
        check_straps(self.build.straps)
        self._io.reset()
        self.module, self.link = module, link
        """These two are None unless the board is on USB."""
        self.on_events: Callable[[NDArray[np.void]], None] | None = None
        """Given a poll's events as soon as they are read, before it makes any other USB call."""
        self.experiment = ExperimentControl(self._io, self.build)
        self.rate_hz = DEFAULT_RATE_HZ
        self.headstage = Headstage()
        self.settings = Settings(self.build.detector)
        self.program: Program | None = None
        self.rule: ClosedLoop | None = None
        self.thresholds = np.full(self.build.channels, np.nan)
        """Each channel's, in the units of the trace's statistic, as of the last `read_trace`."""
        self._sources: Sequence[int] = range(self.build.channels)
        self._stream_names: Sequence[str] = self.build.pins
        self._uv_per_code: Sequence[float] = [Scale().uv_per_code] * self.build.channels
        self.averaged: list[int] = []
        """The channels of the common reference, if it is on. Absent chips' are passed over."""
        self.blanking_inputs: tuple[int, ...] = ()
        """Of the latest run."""
        self._stimulated: set[int] = set()
        self._registers: dict[int, int] = {}
        self._loaded: dict[int, Learning] = {}
        self._decode, self._no_events = records.decode, records.decode(b"")
        self._last_heartbeat = self._delays = self._last_frame = self._still_polls = 0
        if not self.build.uart:  # or its FIFO would count losses that nobody could have received
            self.set_uart(Uart(format=None))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, traceback: TracebackType | None) -> None:
        with contextlib.suppress(*([BoardError] if error else [])):  # keep the first cause
            self.close()

    def close(self) -> None:
        try:
            if not self._io.failure:  # which has been raised, and has stopped what it could
                self.stop()
        finally:
            self._io.panel.close()

    def start(
        self,
        rate_hz: int | None = None,
        headstage: Headstage | None = None,
        *,
        program: Program | None = None,
        record: bool = True,
        blanking_inputs: Collection[int] = (),
    ) -> Status:
        """Set the chips up and run, disarmed. A run under way is stopped first.

        A `program` replaces the one set, which may not suit the new rate or current step.
        With `record`, call `read_frames` before `build.raw_frames` have gathered. While any of
        `blanking_inputs` (1, 2) is high, as for another stimulator, the detector is blanked.
        """
        rate_hz, headstage = rate_hz or self.rate_hz, headstage or self.headstage
        check_rate(rate_hz)
        if record and self.link:
            self.link.check_raw(self.build, rate_hz)
        options = Option.RECORD * bool(record) | input_mask(blanking_inputs) << 1
        start_up = [Write(Address.CLEAR_REFUSALS, Refusal.ECHO), _CLEAR_ALARMS, *headstage.writes()]
        registers = self._detector_registers(self.settings, rate_hz)
        self.settings.check_learnt(rate_hz, self._sources, self._uv_per_code)
        rule = self.experiment.rule_writes(self.rule, rate_hz)
        program = program or self.program
        train = program and train_for(self.build, program, rate_hz, headstage)
        self._renew_reference(self.settings, program)

        io = self._io
        self._rest_at(rate_hz)
        self.rate_hz, self.headstage, self.program = rate_hz, headstage, program
        self.thresholds[:], self.blanking_inputs = np.nan, tuple(blanking_inputs)
        io.write(PipeIn.HEADSTAGE, self._known(start_up))
        io.write(PipeIn.LINK, rule)
        self.experiment.set_draw(self.rule, again=True)
        self.experiment.forget_reached()
        self._send_registers(registers)
        self._load(self.settings, every=True)  # a change of rate has unloaded them

        io.set({WireIn.CONTROL: Control.DETECT, WireIn.OPTIONS: options})
        wanted = _ACTIVE if record else State.DETECTING
        io.wait("empty its FIFOs", lambda: wanted in io.state)
        io.set({WireIn.CONTROL: Control.DETECT | Control.ACQUIRE})
        io.wait("start", lambda: State.RUNNING in io.state)
        self._delays = io.detail(Detail.CABLE_DELAYS)
        try:
            self._require_chips()
            if self.averaged:
                absent = [c for c in self.averaged if not io[WireOut.CHIPS] >> c // 16 & 1]
                reference.choose(self.averaged, absent)
            if train:
                self._apply(train)
        except (BoardError, SettingError):
            self.stop()
            raise
        return Status.read(io, self.build, self._delays)

    def stop(self) -> None:
        """Disarm, let a pulse finish, and stop. One more poll and read then gives the rest."""
        io = self._io
        io.set({WireIn.CONTROL: Control.DETECT if State.DETECTING in io.state else 0})
        io.wait("stop", lambda: State.STOPPED | State.DETECTOR_IDLE in io.state)
        io.refresh()
        io.collect()

    @property
    def test_rate_hz(self) -> int:
        """For `run_test`: the slowest, whose raw frames USB carries best."""
        return min(RATES_HZ)

    def run_test(self, sweep: Sweep) -> Generator[tuple[Status, frames.Frames]]:
        """The raw frames of an impedance test, as they come, until the generator is closed.

        The board cannot be armed, and the detector is off. It ends stopped, with its settings as
        they were and no raw frames left to read, not even an earlier run's.
        """
        io = self._io
        self._rest_at(sweep.rate_hz)
        io.read(PipeOut.RAW)
        try:
            clear = Write(Address.CLEAR_REFUSALS, Refusal.ECHO | Refusal.SETTING)
            io.write(PipeIn.HEADSTAGE, [clear, *sweep.writes()])
            if io[WireOut.REFUSALS] & Refusal.SETTING:
                raise BoardError("this bitfile has no impedance test; make a new one")
            io.set({WireIn.OPTIONS: Option.RECORD})
            io.wait("empty its FIFO", lambda: State.RECORDING in io.state)
            io.set({WireIn.CONTROL: Control.ACQUIRE})
            io.wait("start", lambda: State.RUNNING in io.state)
            self._require_chips()
            while True:
                status = Board.poll(self).status
                if Refusal.ECHO in status.refusals:
                    raise BoardError("a chip answered wrongly in the test; check the cable")
                if len(batch := self.read_frames()):
                    yield status, batch
                self.sleep(_TEST_POLL_S)
        finally:
            if not io.failure:
                self._rest_at(self.rate_hz)
                forget = Write(Address.CLEAR_REFUSALS, Refusal.SETTING)
                io.write(PipeIn.HEADSTAGE, [Write(Address.IMPEDANCE_TEST, 0), forget])
                io.read(PipeOut.RAW)

    def sleep(self, seconds: float) -> None:
        """Let this much of the board's time pass, with no heartbeat."""
        self._io.panel.sleep(seconds)

    def poll(self) -> Poll:
        """What has happened since the last poll. Call it every millisecond or so: it also tells
        an armed board that the host is alive. It costs one USB call, one more each for events
        and stimuli if there are any, and ten heartbeats a second while armed."""
        io = self._io
        io.refresh()
        status = Status.read(io, self.build, self._delays)
        if status.faults and (broken := status.faults & _BROKEN):
            io.command(Command.DISARM)
            raise BoardError(broken.explain()[0])
        still = status.frame == self._last_frame and status.running
        self._last_frame, self._still_polls = status.frame, still * (self._still_polls + 1)
        if self._still_polls > self._MOST_STILL_POLLS:
            io.fail("the board's time stands still; check its USB cable and power")
        events = self._decode(data) if (data := io.read(PipeOut.EVENTS)) else self._no_events
        if data and self.on_events:
            self.on_events(events)
        stimuli = frames.decode_stimuli(data) if (data := io.read(PipeOut.STIMULI)) else _NO_STIMULI
        silent_ms = (status.frame - self._last_heartbeat) % 2**32 * 1000 / self.rate_hz
        if status.armed and silent_ms * _HEARTBEATS >= self.build.watchdog_ms:
            io.command(Command.HEARTBEAT)
            self._last_heartbeat = status.frame
        return Poll(status, events, stimuli)

    def read_frames(self) -> frames.Frames:
        """The raw frames up to the last poll."""
        try:
            return frames.decode_frames(self._io.read(PipeOut.RAW), self.build.chips)
        except records.FormatError as error:
            self._io.fail(f"the raw frames are out of step ({error}); open the board again")

    def read_trace(self) -> NDArray[np.void]:
        """The traced channel up to the last poll, as frames.TRACE. It renews `thresholds`."""
        trace = frames.decode_trace(self._io.read(PipeOut.TRACE))
        self.thresholds[trace["channel"]] = trace["threshold"]
        return trace[trace["traced"]]

    def read_waveforms(self) -> NDArray[np.void]:
        """The signal around each event, up to the last poll, as waveforms.WAVEFORM."""
        if not self.build.waveforms:
            raise BoardError("this build sends no waveforms; make one with --waveforms")
        return waveforms.decode(self._io.read(PipeOut.WAVEFORMS))

    def set_detector(self, settings: Settings) -> None:
        """Threshold, polarity, blanking, mask, and what has been learnt, which must suit the rate
        of the run. Whatever `settings` leaves out is default."""
        if settings.detector != self.build.detector:
            raise SettingError(
                f"this board was built with the {self.build.detector} detector, not "
                f"{settings.detector}; use its settings, or another bitfile"
            )
        settings = settings.matched(self._stream_names)
        if strays := set(settings.channels) - set(range(len(self._stream_names))):
            raise SettingError(f"there is no channel {min(strays)} here; leave out its settings")
        check_loop(settings, self.rule)
        registers = self._detector_registers(settings, self.rate_hz)
        if running := State.RUNNING in self._io.state:
            settings.check_learnt(self.rate_hz, self._sources, self._uv_per_code)
            if State.ARMED in self._io.state and settings.learnt(self._sources) != self._loaded:
                raise SettingError("the units cannot change while armed; disarm first")
        self._renew_reference(settings, self.program)
        self._send_registers(registers)
        if running:
            self._load(settings)
        self.settings = settings

    def set_reference(self, average: bool, stimulated: Collection[int] = ()) -> None:
        """Have the detector see each channel less the mean of all. The mean leaves out channels
        that are muted or absent, these `stimulated` ones, and that of any program since."""
        if average:
            self._average(self.settings, self.program, set(stimulated))
        else:
            self._io.write(PipeIn.LINK, reference.writes((), self.build.channels))
            self.averaged = []

    def set_trace(self, channel: int | None) -> None:
        if channel is not None and channel not in range(self.build.channels):
            raise SettingError(f"no channel {channel} to trace; use 0 to {self.build.channels - 1}")
        word = 0 if channel is None else 0x8000 | int(channel)
        self._io.write(PipeIn.LINK, [Write(Link.TRACE, word)])

    def set_record(self, name: str) -> None:
        """The event record on USB: `paper`, or `units`, which has each event's unit."""
        if (layout := records.Layout.__members__.get(str(name).upper())) is None:
            raise SettingError(f"no event record {name!r}; use paper or units")
        if layout is records.Layout.UNITS:  # it reads both, so none on its way is misread
            self._decode, self._no_events = records.decode_units, records.decode_units(b"")
        self._write_format([Write(Link.EVENT_RECORD, layout)])

    def set_uart(self, uart: Uart) -> None:
        if uart.format is not None:
            check_uart(self.build)
        self._write_format(uart.writes(self.build.channels))

    def set_triggers(self, triggers: Triggers) -> None:
        if triggers.uart:
            check_uart(self.build)
        self._io.write(PipeIn.LINK, triggers.writes())

    def set_rule(self, rule: ClosedLoop | None) -> None:
        check_loop(self.settings, rule)
        self._io.write(PipeIn.LINK, self.experiment.rule_writes(rule, self.rate_hz))
        self.experiment.set_draw(rule)
        self.rule = rule

    def set_step(self, step_ua: float) -> None:
        """Of the current, for the next run. A new one leaves the board with no program."""
        if step_ua != self.headstage.step_ua:
            headstage = replace(self.headstage, step_ua=step_ua)
            headstage.writes()
            self._io.refresh()
            if State.STOPPED not in self._io.state:
                raise SettingError(
                    f"this run has a current step of {self.headstage.step_ua:g} µA; "
                    "keep it, or end the run first"
                )
            self.headstage, self.program = headstage, None

    def set_program(self, program: Program) -> None:
        """What every trigger delivers. A pulse under way ends as it began, and ends its train.
        If the board itself refuses the program, it is left with none."""
        train = train_for(self.build, program, self.rate_hz, self.headstage)
        self._renew_reference(self.settings, program)
        self._io.refresh()
        if State.RUNNING in self._io.state:
            self._apply(train)
        self.program = program

    def arm(self) -> int:
        """Allow stimulation, until `disarm`, the end of the run or of the budget, or a second
        without a poll. Returns the present frame."""
        io = self._io
        io.refresh()
        if State.RUNNING not in io.state:
            raise BoardError("the board can be armed only during a run; start it first")
        if io[WireOut.REFUSALS] & Refusal.ECHO:
            raise BoardError(Refusal.ECHO.explain()[0])
        if Fault.DC in io.faults:
            raise BoardError(Fault.DC.explain()[0])
        if State.PROGRAM_READY not in io.state:
            raise BoardError("the board has no stimulus to give; set a program first")
        self.experiment.forget_reached()
        io.command(Command.ARM)
        self._last_heartbeat = io[WireOut.TIME]
        settled = State.ARMED | State.STOPPED
        io.wait("arm", lambda: bool(io.state & settled or io.faults & (Fault.DC | Fault.BUDGET)))
        if Fault.BUDGET in io.faults:
            raise BoardError(self.experiment.why_spent(cure=True))
        if Fault.DC in io.faults:
            raise BoardError(Fault.DC.explain()[0])
        if State.ARMED not in io.state:
            raise BoardError("the run stopped before the board was armed; start it again")
        return io[WireOut.TIME]

    def disarm(self) -> None:
        self._io.command(Command.DISARM)
        self._io.wait("disarm", lambda: State.ARMED not in self._io.state)

    def stimulate(self) -> None:
        """Trigger the program. A later poll shows the stimulus, or why the board refused it."""
        self._io.command(Command.STIMULATE)

    def compliance(self) -> list[int]:
        """The channels whose stimulators have run out of voltage, since `clear_flags`."""
        words = [self._io.detail(Detail.COMPLIANCE + chip) for chip in range(self.build.chips)]
        return [c for c in range(self.build.channels) if words[c // 16] >> c % 16 & 1]

    def clear_flags(self) -> None:
        """Forget the refusals, the compliance flags, and the faults CABLE, DC and BUDGET."""
        clear = [Write(Address.CLEAR_REFUSALS, WORD_MAX), Write(Address.CLEAR_COMPLIANCE, 1)]
        self._io.write(PipeIn.HEADSTAGE, self._known([*clear, _CLEAR_ALARMS]))
        self.experiment.forget_reached()

    def _known(self, writes: list[Write]) -> list[Write]:
        """Less those that an outdated bitfile would refuse. `guards.unguarded` warns of it."""
        unknown = _UNKNOWN_TO_OUTDATED if self.build.outdated else ()
        return [write for write in writes if write.address not in unknown]

    def _rest_at(self, rate_hz: int) -> None:
        """Stop, with the detector off and the raw FIFO closed."""
        io = self._io
        self.stop()
        io.set({WireIn.CONTROL: 0, WireIn.OPTIONS: 0, WireIn.CLOCK: CLOCK_WORDS[rate_hz]})
        io.wait("change its rate", lambda: rate_of(io.state) == rate_hz and not io.state & _ACTIVE)

    def _require_chips(self) -> None:
        if not self._io[WireOut.CHIPS]:
            ports = ", ".join(self.build.ports)
            raise BoardError(f"no headstage answers on port {ports}; check the cable")

    def _renew_reference(self, settings: Settings, program: Program | None) -> None:
        if self.averaged:
            self._average(settings, program, self._stimulated)

    def _average(self, settings: Settings, program: Program | None, stimulated: set[int]) -> None:
        stimulated = stimulated | ({program.channel} if program else set())
        muted = {
            at
            for at, c in enumerate(self._sources)
            if c in settings.channels and settings.channels[c].muted
        }
        averaged = reference.choose(range(len(self._sources)), stimulated | muted)
        if averaged != self.averaged:
            self._io.write(PipeIn.LINK, reference.writes(averaged, self.build.channels))
        self.averaged, self._stimulated = averaged, stimulated

    def _detector_registers(self, settings: Settings, rate_hz: int) -> dict[int, int]:
        tables = [MUTE, *(each.table for each in settings.row.settings if each.table is not None)]
        registers = {table + c: 0 for table in tables for c in range(self.build.channels)}
        registers |= dict(settings.forgotten().writes(rate_hz, self._sources, self._uv_per_code))
        registers |= {MUTE + c: 1 for c in range(len(self._sources), self.build.channels)}
        del registers[RATE_KHZ]  # the board keeps the detector at its own rate
        return registers

    def _send_registers(self, registers: dict[int, int]) -> None:
        """Only those that differ from what the detector holds. A reset leaves the tables zero."""
        changed = [
            Write(address, data)
            for address, data in registers.items()
            if self._registers.get(address, 0 if address >= MUTE else None) != data
        ]
        self._io.write(PipeIn.DETECTOR, changed)
        self._registers = registers
        if refused := self._io.faults & Fault.DETECTOR_SETTING:
            raise BoardError(refused.explain()[0])

    def _load(self, settings: Settings, *, every: bool = False) -> None:
        """A channel at a time, with the pipes emptied in between, so that a run loses nothing."""
        learnt = settings.learnt(self._sources)
        for channel in sorted({*learnt, *self._loaded}):
            if every or learnt.get(channel) != self._loaded.get(channel):
                self._io.write(PipeIn.DETECTOR, loading(channel, learnt.get(channel)))
                self._io.collect()
        self._loaded = learnt
        if refused := self._io.faults & Fault.DETECTOR_SETTING:
            raise BoardError(refused.explain()[0])

    def _write_format(self, writes: list[Write]) -> None:
        before = self._io.faults
        self._io.write(PipeIn.LINK, writes)
        if self._io.faults & ~before & Fault.LINK_SETTING:
            raise BoardError("this bitfile lacks that format; rebuild it with `make bitstream`")

    def _apply(self, train: Train) -> None:
        io = self._io

        def refusal() -> Refusal:
            return Refusal(io[WireOut.REFUSALS]) & _BAD_PROGRAM

        io.write(PipeIn.HEADSTAGE, [Write(Address.CLEAR_REFUSALS, _BAD_PROGRAM), *train.writes()])
        settled = State.PROGRAM_READY | State.STOPPED
        io.wait("judge the program", lambda: bool(io.state & settled or refusal()))
        if refusal():
            self.program = None
            raise SettingError(f"the board refused the program: {refusal().explain()[0]}")
