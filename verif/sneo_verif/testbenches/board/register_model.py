"""The board's registers in pyuvm's register layer, built from sneo_models.board.register_map.

pyuvm 5.0 leaves its predictor and its back door unimplemented, so those two are made here.
"""

import functools
import struct
from collections.abc import Mapping
from typing import Any, NamedTuple

from pyuvm import (
    uvm_access_e,
    uvm_analysis_port,
    uvm_component,
    uvm_endianness_e,
    uvm_predict_e,
    uvm_reg,
    uvm_reg_adapter,
    uvm_reg_block,
    uvm_reg_bus_op,
    uvm_reg_field,
)

from sneo_models import settings
from sneo_models.board.experiment import Experiment
from sneo_models.board.packets import Format
from sneo_models.board.register_map import COUNTED_BY_RUN, Parameters, Register, register_map
from sneo_models.board.registers import (
    CLOCK_WORDS,
    WIDE,
    Control,
    Fault,
    Link,
    Option,
    PipeIn,
    State,
    WireIn,
    WireOut,
)
from sneo_models.board.settings import UART_OFF
from sneo_models.board.uart import Parity
from sneo_models.detect.table import ADDON_DETECTOR, DETECTORS
from sneo_models.intan.bus import Address, Refusal
from sneo_verif.agents.base import Configured, Item, export
from sneo_verif.agents.frontpanel import Burst, Kind, Setting, Transfer, set_wires
from sneo_verif.agents.uart_line import Framing
from sneo_verif.testbenches.board.back_doors import BackDoor, back_door
from sneo_verif.testbenches.spike_path.config import Line

_RATES_KHZ = {word: hz // 1000 for hz, word in CLOCK_WORDS.items()}
_AT_RATE = {20: 0, 25: State.AT_25_KHZ, 30: State.AT_30_KHZ}


class Access(NamedTuple):
    pipe: PipeIn
    outcome: str
    """accepted, refused or ignored."""


def is_command(pipe: PipeIn, address: int) -> bool:
    """Or else a register of the same bus."""
    return pipe is PipeIn.HEADSTAGE and address in (*Address, *Experiment)


class BoardRegister(uvm_reg):
    def __init__(self, spec: Register, block: uvm_reg_block, core: Any) -> None:
        index = "" if spec.index is None else f"[{spec.index}]"
        bits = 32 if spec.space == "WIRE_OUT" and spec.address in WIDE else 16
        super().__init__(f"{spec.space}.{spec.name}{index}", bits)
        self.spec, self._core = spec, core
        self.configure(block)
        access = spec.access.replace("WO", "RW")  # it is the map that makes one write-only
        field, reset = uvm_reg_field("value"), spec.holds(spec.reset)
        field.configure(self, bits, 0, access, False, reset, True, False, False)

    @functools.cached_property
    def door(self) -> BackDoor:
        return back_door(self._core, self.spec)

    def expect(self, value: int) -> None:
        written = self.spec.access != "RO"
        kind = uvm_predict_e.UVM_PREDICT_WRITE if written else uvm_predict_e.UVM_PREDICT_DIRECT
        self.predict(self.spec.holds(int(value)), kind=kind)


class FrontPanelAdapter(uvm_reg_adapter):
    """Turns an access to one of the map's spaces into a call of the FrontPanel library."""

    def reg2bus(self, rw: uvm_reg_bus_op) -> Item:
        space = self.get_name()
        if space == "WIRE_IN":
            bursts = set_wires({rw.addr: rw.data})
        elif space == "WIRE_OUT":
            bursts = [Burst(Kind.CAPTURE, rw.addr, bytes(rw.n_bits // 8))]
        elif space == "DETAIL":
            window = Burst(Kind.CAPTURE, WireOut.DETAIL, bytes(2))
            bursts = [*set_wires({WireIn.DETAIL: rw.addr}), window, *set_wires({WireIn.DETAIL: 0})]
        else:
            bursts = [Burst(Kind.WRITE, PipeIn[space], struct.pack("<HH", rw.addr, rw.data))]
        return Item(transaction=Transfer(bursts, long_stall_ns=500))

    def bus2reg(self, bus_item: Item, rw: uvm_reg_bus_op) -> None:
        if rw.kind is uvm_access_e.UVM_READ:
            rw.data = int.from_bytes(bus_item.response, "little")


class RegisterModel(uvm_reg_block):
    """One map for each space of addresses. `model[Link.TRACE]` is that register."""

    _SPACES: Mapping[type, str] = {
        WireIn: "WIRE_IN",
        WireOut: "WIRE_OUT",
        Link: PipeIn.LINK.name,
        Address: PipeIn.HEADSTAGE.name,
        Experiment: PipeIn.HEADSTAGE.name,
    }

    def __init__(self, build: Parameters, core: Any) -> None:
        super().__init__("board")
        self.build = build
        self.at: dict[tuple[str, int], BoardRegister] = {}
        maps: dict[str, Any] = {}
        for spec in register_map(build):
            if spec.space not in maps:
                little = uvm_endianness_e.UVM_LITTLE_ENDIAN
                maps[spec.space] = self.create_map(spec.space, 0, 4, little, byte_addressing=False)
            register = self.at[spec.space, spec.address] = BoardRegister(spec, self, core)
            maps[spec.space].add_reg(register, spec.address, spec.access)
        self.lock_model()
        self.reset()

    def __getitem__(self, address: int) -> BoardRegister:
        """A plain number is an address of the detector's."""
        return self.at[self._SPACES.get(type(address), PipeIn.DETECTOR.name), address]

    def mirrored(self, address: int) -> int:
        return int(self[address].get_mirrored_value())

    @property
    def line(self) -> Line:
        """With its packets off, the UART still takes commands."""
        packet, parity = divmod(self.mirrored(Link.UART_MODE), 4)
        format = Format.PAPER if packet == UART_OFF else Format(packet)
        return Line(self.mirrored(Link.UART_DIVISOR), Parity(parity), format)

    def space(self, *names: str) -> list[BoardRegister]:
        return [register for (space, _), register in self.at.items() if space in names]

    def attach(self, sequencer: Any) -> None:
        for each in self.get_maps():
            each.set_sequencer(sequencer, FrontPanelAdapter(each.get_name()))


class RegisterPredictor(Configured[RegisterModel], uvm_component):
    """Keeps the model's mirror in step with all that the host writes, by whatever means.

    Of the WireOuts it follows only what a write decides. What a run does is for the scoreboards.
    """

    def build_phase(self) -> None:
        super().build_phase()
        self.updates, self.settings = export(self, self._update), export(self, self._write)
        self.accesses = uvm_analysis_port("accesses", self)
        self.packet_framings = uvm_analysis_port("packet_framings", self)
        self.command_framings = uvm_analysis_port("command_framings", self)
        self.rate_khz = 25
        self._published_ms = 0

    def _update(self, changes: Mapping[int, int]) -> None:
        model = self.config
        before = {wire: model.mirrored(wire) for wire in WireIn}
        for address, value in changes.items():
            model[WireIn(address)].expect(value)
        raised = {wire: model.mirrored(wire) & ~before[wire] for wire in WireIn}
        rate_before = self.rate_khz
        self.rate_khz = _RATES_KHZ.get(model.mirrored(WireIn.CLOCK), rate_before)

        if raised[WireIn.CONTROL] & Control.RESET:
            for (space, address), register in model.at.items():
                if space != "WIRE_IN" and not (space == "WIRE_OUT" and address in COUNTED_BY_RUN):
                    register.reset()
            before, rate_before, self._published_ms = dict.fromkeys(WireIn, 0), 25, 0
            self._reframe()
        for counter in COUNTED_BY_RUN:
            raw = counter is WireOut.LOST_RAW_FRAMES
            wire, bit = (WireIn.OPTIONS, Option.RECORD) if raw else (WireIn.CONTROL, Control.DETECT)
            if raised[wire] & bit:
                model[counter].expect(0)
        self._publish(before, rate_before)

    def _publish(self, before: Mapping[WireIn, int], rate_before: int) -> None:
        """The endpoints of Tambaro et al. act on the detector's registers, when they change."""
        model = self.config
        ms, half_steps = divmod(model.mirrored(WireIn.DETECTOR), 256)
        ms_before, half_steps_before = divmod(before[WireIn.DETECTOR], 256)
        level = model.at.get((PipeIn.DETECTOR.name, DETECTORS[ADDON_DETECTOR].level.address))
        if level and half_steps not in (0, half_steps_before):
            level.expect(half_steps)
        self._published_ms = ms or self._published_ms
        if self.rate_khz != rate_before:
            model[settings.RATE_KHZ].expect(self.rate_khz)
        if self._published_ms and (self.rate_khz != rate_before or ms not in (0, ms_before)):
            model[settings.BLANKING_FRAMES].expect(self._published_ms * self.rate_khz)
        for first, wire in ((0, WireIn.MUTE_LOW), (16, WireIn.MUTE_HIGH)):
            mask = model.mirrored(wire)
            model[WireOut[wire.name]].expect(mask)
            for bit in range(16):
                if (mask ^ before[wire]) >> bit & 1:
                    model[settings.MUTE + first + 15 - bit].expect(mask >> bit & 1)
        state = State.STOPPED | State.DETECTOR_IDLE | _AT_RATE[self.rate_khz]
        state |= State.DETECTING * bool(model.mirrored(WireIn.CONTROL) & Control.DETECT)
        state |= State.RECORDING * bool(model.mirrored(WireIn.OPTIONS) & Option.RECORD)
        model[WireOut.STATE].expect(state)
        unknown = model.mirrored(WireIn.CLOCK) not in (0, *_RATES_KHZ)
        faults = model.mirrored(WireOut.FAULTS) & ~Fault.UNKNOWN_RATE.value
        model[WireOut.FAULTS].expect(faults | Fault.UNKNOWN_RATE * unknown)

    def _write(self, setting: Setting) -> None:
        model, (pipe, (address, data)) = self.config, setting
        done = bytearray(model.mirrored(WireOut.WRITES_DONE).to_bytes(2, "little"))
        done[pipe is PipeIn.HEADSTAGE] = (done[pipe is PipeIn.HEADSTAGE] + 1) % 256
        model[WireOut.WRITES_DONE].expect(int.from_bytes(done, "little"))

        outcome = self._judge(pipe, address, data)
        if outcome == "accepted":
            if pipe is PipeIn.LINK and address >= Link.RULE_DELAY:
                model[Link.RULE_ENABLE].expect(0)  # half a rule never acts
            model.at[pipe.name, address].expect(data)
            if (pipe, address) == (PipeIn.LINK, Link.UART_MODE):
                self._reframe()
        elif outcome == "refused":
            wire, flag = {
                PipeIn.DETECTOR: (WireOut.FAULTS, Fault.DETECTOR_SETTING),
                PipeIn.LINK: (WireOut.FAULTS, Fault.LINK_SETTING),
                PipeIn.HEADSTAGE: (WireOut.REFUSALS, Refusal.SETTING),
            }[pipe]
            model[wire].expect(model.mirrored(wire) | flag)
        elif (pipe, address) == (PipeIn.HEADSTAGE, Address.CLEAR_REFUSALS):
            model[WireOut.REFUSALS].expect(model.mirrored(WireOut.REFUSALS) & ~data)
        self.accesses.write(Access(pipe, outcome))

    def _reframe(self) -> None:
        framing = self.config.line.framing
        self.packet_framings.write(framing)
        self.command_framings.write(Framing(framing.baud, framing.parity))

    def _judge(self, pipe: PipeIn, address: int, data: int) -> str:
        model = self.config
        if register := model.at.get((pipe.name, address)):
            running = model.mirrored(WireIn.CONTROL) & Control.ACQUIRE
            frozen = running and pipe is PipeIn.HEADSTAGE and address < Address.CHANNEL
            return "accepted" if data in register.spec.legal and not frozen else "refused"
        if pipe is PipeIn.DETECTOR:  # it lets pass what may be another detector's
            table = address - address % settings.TABLE_SIZE
            return "refused" if table in (settings.MUTE, model.build.row.level.table) else "ignored"
        return "ignored" if is_command(pipe, address) else "refused"
