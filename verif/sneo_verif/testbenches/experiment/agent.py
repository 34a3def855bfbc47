"""An agent that stands where the controller does: it plays frames, and starts what is triggered."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from pyuvm import uvm_analysis_port, uvm_monitor

from sneo_models.board.experiment import CUE_FRAME_BITS
from sneo_models.intan.bus import Trigger
from sneo_models.settings import RATES_HZ, Write
from sneo_verif.agents.base import Agent, Configured, Driver
from sneo_verif.agents.pins import Pin, clocks

POKE = ("experiment_control.*", "dose_budget.now", "dose_budget.given")
SETTLING_CLOCKS = 9
"""For a pulse, a budget or a frame's cues to take effect."""
WRITING_SLOT, MIDDLE_SLOT, DECIDING_SLOT, LAST_SLOT = 16, 17, 18, 19
_STROBES = ("slot_begins", "cfg_valid", "arm", "in_triggers", "pulse_begins")
_LEVELS = ("running", "rate", "frame_time", "slot", "inputs", "armed", "busy", "source")


@dataclass(frozen=True)
class ExperimentConfig:
    pins: Any

    @functools.cache  # noqa: B019 (a config lasts as long as its test)
    def pin(self, name: str) -> Pin:
        return Pin(functools.reduce(getattr, name.split("."), self.pins))


class Run(NamedTuple):
    """Ends any run, and begins one."""

    rate_hz: int = 25_000
    first_frame: int = 0


class Frame(NamedTuple):
    triggers: Mapping[int, Trigger] = {}
    """By slot: MIDDLE_SLOT is in time for the next frame, and the later two are not."""
    writes: Sequence[Write] = ()
    arm: bool = False
    inputs: int = 0


class Reset:
    pass


class Preset(NamedTuple):
    """Counts that a simulation would take hours to reach."""

    now_ms: int
    in_run: int


class Began(NamedTuple):
    """A frame, with the pulse that starts in it."""

    frame: int
    rate_hz: int
    inputs: int
    armed: bool
    source: int | None
    sham: bool
    scheduled: bool


class Written(NamedTuple):
    write: Write
    accepted: bool


class Offered(NamedTuple):
    slot: int
    triggers: int
    passed: int


class Status(NamedTuple):
    """As the next frame's pulse is decided."""

    disarm: int
    reached: int
    missed: int
    withhold: int
    outside_block: int
    gated: int


class Arm:
    pass


class Stop:
    pass


class ExperimentDriver(Driver[ExperimentConfig]):
    """Publishes each Preset on `presets`. A pulse lasts no time, so any frame can have one."""

    def build_phase(self) -> None:
        super().build_phase()
        self.presets = uvm_analysis_port("presets", self)

    async def run_phase(self) -> None:
        self._set(rst=1, pulse_sham=0, cfg_address=0, cfg_data=0)
        self._set(**dict.fromkeys((*_STROBES, *_LEVELS), 0))
        self._frame, self._armed, self._starts = 0, False, False
        self._pending: int | None = None
        await super().run_phase()

    async def drive(self, transaction: Frame | Run | Reset | Preset) -> None:
        if isinstance(transaction, Frame):
            await self._play(transaction)
        elif isinstance(transaction, Preset):
            now_ms, in_run = transaction
            self._set(**{"budget.now": now_ms, "budget.given": in_run})
            self.presets.write(transaction)
            await self._clocks(SETTLING_CLOCKS)
        else:
            self._armed, self._starts, self._pending = False, False, None
            self._set(running=0, slot=0, busy=0, armed=0, rst=isinstance(transaction, Reset))
            await clocks(self.config.pins.clk, 3)
            if isinstance(transaction, Run):
                self._frame = transaction.first_frame
                self._set(rate=RATES_HZ.index(transaction.rate_hz))
            self._set(rst=0)

    async def _play(self, frame: Frame) -> None:
        def trigger(slot: int) -> int:
            return 1 << frame.triggers[slot] if slot in frame.triggers else 0

        self._set(running=1, frame_time=self._frame, inputs=frame.inputs, slot=0, busy=0)
        await self._clock(slot_begins=1, pulse_begins=self._starts)
        await self._clocks(SETTLING_CLOCKS)
        self._set(slot=WRITING_SLOT)
        for address, data in frame.writes:
            self._set(cfg_address=address, cfg_data=data)
            await self._clock(cfg_valid=1)
            await self._clock()
        await self._clocks(SETTLING_CLOCKS * bool(frame.writes))
        self._set(slot=MIDDLE_SLOT)
        await self._clock(slot_begins=1, arm=frame.arm, in_triggers=trigger(MIDDLE_SLOT))
        self._set(slot=DECIDING_SLOT)
        await self._clock(slot_begins=1)

        source, self._pending, withhold = self._pending, None, self.config.pin("withhold").get()
        self._starts = source is not None and self._armed
        await self._clock(in_triggers=trigger(DECIDING_SLOT))
        self._set(slot=LAST_SLOT, busy=self._starts)
        if source is not None and self._starts:
            self._set(source=source, pulse_sham=withhold >> source & 1)
        await self._clock(slot_begins=1)
        await self._clock()
        await self._clock(in_triggers=trigger(LAST_SLOT))
        self._frame = (self._frame + 1) % (1 << CUE_FRAME_BITS)

    async def _clock(self, **strobes: int) -> None:
        pin, clk = self.config.pin, self.config.pins.clk
        self._set(**strobes)
        await clk.falling_edge
        armed = (self._armed or bool(strobes.get("arm"))) and not pin("disarm").get()
        if (passed := pin("out_triggers").get()) and self._pending is None:
            self._pending = (passed & -passed).bit_length() - 1
        await clk.rising_edge
        self._set(**dict.fromkeys(strobes, 0))
        if armed != self._armed:
            self._armed = armed
            self._set(armed=armed)

    async def _clocks(self, count: int) -> None:
        for _ in range(count):
            await self._clock()

    def _set(self, **levels: int) -> None:
        for name, level in levels.items():
            self.config.pin(name).set(level)


class ExperimentMonitor(Configured[ExperimentConfig], uvm_monitor):
    """Publishes on `reports` each Began, Written, Arm, Offered, Status, Stop and Reset."""

    def build_phase(self) -> None:
        super().build_phase()
        self.reports = uvm_analysis_port("reports", self)

    async def run_phase(self) -> None:
        pin, report = self.config.pin, self.reports.write

        def get(name: str) -> int:
            return pin(name).get()

        await pin("rst").handle.falling_edge
        while True:
            await self.config.pins.clk.falling_edge
            if get("rst") or not get("running"):
                report(Reset() if get("rst") else Stop())
                continue
            slot, begins = get("slot"), get("slot_begins")
            if begins and not slot:
                source = get("source") if get("pulse_begins") else None
                flags = bool(get("pulse_sham")), bool(get("scheduled"))
                frame = get("frame_time"), RATES_HZ[get("rate")], get("inputs")
                report(Began(*frame, bool(get("armed")), source, *flags))
            elif slot == DECIDING_SLOT and not begins:
                report(Status(*map(get, Status._fields)))
            if get("cfg_valid"):
                write = Write(get("cfg_address"), get("cfg_data"))
                report(Written(write, bool(get("cfg_accepted"))))
            if get("arm"):
                report(Arm())
            if get("in_triggers") or get("out_triggers"):
                report(Offered(slot, get("in_triggers"), get("out_triggers")))


class ExperimentAgent(Agent[ExperimentConfig]):
    MONITOR, DRIVER = ExperimentMonitor, ExperimentDriver
