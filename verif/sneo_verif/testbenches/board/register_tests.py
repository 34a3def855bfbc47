"""The registers themselves: every one in the map, the published endpoints, and their misuse."""

import struct
from collections.abc import Iterator

import pytest
from cocotb.triggers import Timer

from sneo.board import BoardError, Program
from sneo_models.board.register_map import COUNTERS, Register
from sneo_models.board.registers import (
    CLOCK_WORDS,
    COMMANDS,
    FIFO_WRITES,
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
from sneo_models.detect.learnt import CHANNEL_ADDRESS, WORD_ADDRESS
from sneo_models.settings import MUTE, RATE_KHZ, WORD_MAX
from sneo_verif.agents.base import Send
from sneo_verif.agents.frontpanel import Burst, Kind, Transfer
from sneo_verif.agents.pins import Pin
from sneo_verif.agents.tally import compared
from sneo_verif.testbenches.board import back_doors
from sneo_verif.testbenches.board.base import WARM_UP_FRAMES, BoardSequence
from sneo_verif.testbenches.board.register_model import BoardRegister, is_command

_PIPES = [pipe.name for pipe in PipeIn]


def _candidates(spec: Register) -> list[int]:
    """Each bit alone, each flipped in the reset value, and both sides of the legal range's ends.

    A table's entries share the bits between them.
    """
    bits = range(16) if spec.index in (None, 0) else [spec.index % spec.mask.bit_length()]
    values = {value for bit in bits for value in (1 << bit, spec.reset ^ 1 << bit)}
    if not spec.index:
        least, most = min(spec.legal), max(spec.legal)
        values |= {least - 1, least, most, most + 1} - {-1, WORD_MAX + 1}
    return sorted(values)


class RegisterSequence(BoardSequence):
    """Each write is followed by a look at every setting, so one that lands elsewhere shows."""

    INSIDE = False

    async def write(self, register: BoardRegister, value: int) -> None:
        await register.write(value)
        await self.check_settings(2 if register.spec.space == "WIRE_IN" else 0.5)

    async def write_pipe(self, pipe: PipeIn, *writes: tuple[int, int]) -> None:
        data = b"".join(struct.pack("<HH", *write) for write in writes)
        await Send(Transfer([Burst(Kind.WRITE, pipe, data)], 500)).start(self.sequencer.usb)

    async def check_settings(self, after_us: float) -> None:
        await Timer(after_us, "us")
        flags = (WireOut.FAULTS, WireOut.REFUSALS, WireOut.WRITES_DONE)
        settings = self.registers.space("WIRE_IN", *_PIPES)
        await self.check([*settings, *(self.registers[wire] for wire in flags)])

    async def reset(self) -> None:
        for control in (Control.RESET, 0):
            await self.registers[WireIn.CONTROL].write(control)
        await self.until_stopped()
        await self.check_settings(1)

    def unusual(self, register: BoardRegister) -> int:
        spec = register.spec
        legal = (each for each in _candidates(spec) if each in spec.legal)
        return int(self.rng.choice([each for each in legal if each != spec.reset]))


class Registers(RegisterSequence):
    """Reset values, walking bits and refusals, after power-up and after a reset in mid-run."""

    async def after_power_up(self) -> None:
        await self._bash()

    async def script(self) -> None:
        await self.begin(25, program=Program(self.channels - 1), first_frame=0xFFFE_0001)
        await self.call(self.board.arm)
        await self.until(3 + 25_000 // self.build.max_rate_hz, longest_gap=10)
        await self.call(self.board.stimulate)
        for register in self.registers.space(*_PIPES):  # those for start-up are now refused
            if register is not self.registers[RATE_KHZ]:
                enough = 0x1111 * (register.spec.name == "AVERAGED")  # too few are a fault
                await register.write(self.unusual(register) | enough)
                await Timer(1, "us")  # the detector takes them only between frames
        await self.check_settings(50)
        for counter in self._counters():
            await self._preset(counter, counter.spec.mask)
        await self.call(self.io.set, dict.fromkeys(WireIn, 0) | {WireIn.CONTROL: Control.RESET})
        await self.registers[WireIn.CONTROL].write(0)
        await self.check_reset_values()
        await self._bash()

    async def _bash(self) -> None:
        for counter in self._counters():
            for bit in range(counter.spec.mask.bit_length()):
                await self._preset(counter, 1 << bit)
        await self.check(self.registers.space("WIRE_OUT"))
        await self._walk_held_back()
        await self._walk_wires()
        await self._walk_settings()
        await self._refuse_values()
        await self._refuse_addresses()

    def _counters(self) -> Iterator[BoardRegister]:
        built = (c for c in COUNTERS if self.build.waveforms or c is not WireOut.LOST_WAVEFORMS)
        return (self.registers[counter] for counter in built)

    async def _preset(self, counter: BoardRegister, count: int) -> None:
        back_doors.preset(self.dut.top.core, counter.spec, count)
        counter.expect(count)
        await Timer(400, "ns")
        await self.check([counter])

    async def _walk_held_back(self) -> None:
        for name, path in back_doors.HELD_BACK.items():
            shown = self.registers.at["DETAIL", Detail[name]]
            for count in (*(1 << bit for bit in range(16)), 0):
                Pin(back_doors.find(self.dut.top.core, path)).set(count)
                shown.expect(count)
                await Timer(400, "ns")
                await self.check([shown])

    async def _walk_wires(self) -> None:
        """Intan's host code sets some of the spare bits, which must do nothing."""
        shown = self.registers.space("WIRE_OUT")
        for wire in WireIn:
            register = self.registers[wire]
            for value in (1 << bit for bit in range(16)):
                if wire is WireIn.CONTROL and value in (Control.RESET, Control.ACQUIRE):
                    continue  # every run shows these
                await self.write(register, value)
                if wire is not WireIn.DETAIL or not value & register.spec.mask:
                    await self.check(shown)
            await self.write(register, 0)
        for bit in range(len(Command), 16):
            await self.call(self.panel.trigger, COMMANDS, bit)
        await self.check(shown)

    async def _walk_settings(self) -> None:
        for register in self.registers.space(*_PIPES):
            legal = [each for each in _candidates(register.spec) if each in register.spec.legal]
            for value in legal if register.spec.index else [*legal, self.unusual(register)]:
                await self.write(register, value)
        await self.reset()

    async def _refuse_values(self) -> None:
        """Only a reset clears the link's flag, so each refusal is followed by one."""
        for register in self.registers.space(*_PIPES):
            for value in _candidates(register.spec):
                if value not in register.spec.legal:
                    await register.write(self.unusual(register))
                    await self.write(register, value)
                    await self.reset()

    async def _refuse_addresses(self) -> None:
        """Those one bit from a register's, and those just past the end of a table."""
        for pipe in PipeIn:
            registers = self.registers.space(pipe.name)
            tries = [(registers[self.rng.integers(len(registers))], 1 << bit) for bit in range(16)]
            addresses = [(each, each.spec.address ^ bit) for each, bit in tries]
            addresses += [(each, each.spec.address + 1) for each in registers]
            if pipe is PipeIn.DETECTOR and self.build.row.learner:  # board.units tests these
                loads = (CHANNEL_ADDRESS, WORD_ADDRESS)
                addresses = [each for each in addresses if each[1] not in loads]
            for register, address in addresses:
                if not is_command(pipe, address) and (pipe.name, address) not in self.registers.at:
                    await self.write_pipe(pipe, (address, self.unusual(register)))
                    await self.check_settings(0.5)
                    await self.reset()


class DetectorRegisters(RegisterSequence):
    """Each bit, a refusal and a reset of the detector's registers, briefly enough for Icarus."""

    async def script(self) -> None:
        for register in self.registers.space(PipeIn.DETECTOR.name):
            spec = register.spec
            if spec.index in (None, self.channels - 1):
                bits = [1 << bit for bit in range(spec.mask.bit_length())]
                values = [*(each for each in bits if each in spec.legal), self.unusual(register)]
                for value in (*values, min(max(spec.legal) + 1, WORD_MAX)):
                    await self.write(register, value)
                await self.reset()


class Misuse(RegisterSequence):
    """Nothing acts on half a setting, and each misuse of an endpoint raises its own flag."""

    async def script(self) -> None:
        await self.begin(25)
        await self.finish()
        await self.call(self.io.reset)
        await self._half_settings()
        for pipe in list(PipeOut)[: None if self.build.waveforms else -1]:
            await self.call(
                self.io.set, {WireIn.OPTIONS: Option.RECORD, WireIn.CONTROL: Control.DETECT}
            )
            await Timer(1, "us")
            read = await self.call(self.panel.read_pipe, pipe, 4)
            assert read == bytes(4), f"{pipe.name} pipe: it gave {read.hex()} when empty"
            await self._expect(Fault.PIPE_UNDERRUN)
        for bus, write, fault in (
            (PipeIn.DETECTOR, (RATE_KHZ, 21), Fault.DETECTOR_SETTING),
            (PipeIn.LINK, (Link.RULE_ENABLE, 2), Fault.LINK_SETTING),
        ):
            await self.write_pipe(bus, write)
            await Timer(1, "us")
            await self._expect(fault)
        await self.call(self.io.set, {WireIn.CLOCK: 1})
        await self._expect(Fault.UNKNOWN_RATE)
        for settings in PipeIn:
            await self._fill_settings_fifo(settings)

    async def _half_settings(self) -> None:
        path = self.dut.top.core.detection
        users, registers = (Pin(path.path.uart_divisor), Pin(path.command.divisor)), self.registers
        for divisor in (0xAAAA, 0x5555):
            before = [pin.get() for pin in users]
            await self.write(registers[Link.UART_DIVISOR], divisor)
            assert [pin.get() for pin in users] == before, "registers: half a UART setting acts"
            await self.write(registers[Link.UART_MODE], 0)
            assert {pin.get() for pin in users} == {divisor}, (
                "registers: the divisor is not in force"
            )
        for register in registers.space(PipeIn.LINK.name):
            await self.write(registers[Link.RULE_ENABLE], 1)
            await self.write(register, self.unusual(register))
        await self.reset()

    async def _fill_settings_fifo(self, pipe: PipeIn) -> None:
        """With its reader's clock stopped, it takes FIFO_WRITES and not one more."""
        target = self.registers.space(pipe.name)[-1]
        for extra in (0, 0, 0, 1):
            values = self.rng.integers(1, target.spec.mask + 1, FIFO_WRITES + extra).tolist()
            await self.stall(detector=True, headstage=True)
            await Timer(1, "us")
            await self.write_pipe(pipe, *((target.spec.address, value) for value in values))
            await self.stall()
            if not extra:
                await self.check_settings(6)
        with pytest.raises(BoardError, match="some were lost"):
            await self.call(self.board.poll)
        await self._expect(Fault.SETTINGS_OVERRUN)

    async def _expect(self, fault: Fault) -> None:
        await self.call(self.io.refresh)
        assert self.io.faults == fault, f"WireOuts: {self.io.faults!r}, expected {fault!r}"
        await self.call(self.io.reset)
        assert not self.io.faults, f"WireOuts: {self.io.faults!r} outlasts a reset"
        compared("fault flags")


class PublishedEndpoints(RegisterSequence):
    """The wires of Tambaro et al. keep their meaning, at every rate."""

    async def script(self) -> None:
        for step, rate_hz in enumerate((30_000, 25_000, 20_000, 30_000, 20_000, 25_000) * 2):
            half_steps, ms, low, high = self.rng.integers(1, [256, 256, 1 << 16, 1 << 16]).tolist()
            ms = 255 if step > 8 else ms * (step % 3 != 0)
            wires = {
                WireIn.CLOCK: CLOCK_WORDS[rate_hz],
                WireIn.MUTE_LOW: low,
                WireIn.MUTE_HIGH: high,
            }
            await self.call(
                self.io.set, wires | {WireIn.DETECTOR: ms << 8 | half_steps * (step % 3 != 1)}
            )
            await self.check_settings(5)

        # Writes from the wires and from the FIFO compete for the bus. All arrive.
        for wire in (WireIn.MUTE_LOW, WireIn.MUTE_HIGH):
            await self.write(self.registers[wire], 0)
        await self.stall(detector=True)
        await self.registers[WireIn.MUTE_LOW].write(WORD_MAX)
        await self.write_pipe(PipeIn.DETECTOR, *((MUTE + channel, 1) for channel in range(16, 32)))
        await self.stall()
        await self.check_settings(4)
        await self.call(self.io.refresh)
        await self.begin(25)
        await self.finish()


class DetectorOff(BoardSequence):
    """Clearing the published enable bit empties the event FIFO, and the run goes on."""

    async def script(self) -> None:
        await self.set_uart(format=None)
        self.play(self.signal(WARM_UP_FRAMES + 30, 25, [(WARM_UP_FRAMES, 3)]))
        await self.begin(25, record=False)
        await self.sleep(WARM_UP_FRAMES + 24)
        await self.call(self.io.refresh)
        assert self.io[WireOut.EVENT_WORDS], "published endpoints: no event is waiting"
        await self.call(self.io.set, {WireIn.CONTROL: Control.ACQUIRE})
        await self.call(self.io.refresh)
        assert State.RUNNING in self.io.state, "published endpoints: the run has ended"
        assert not self.io[WireOut.EVENT_WORDS], "published endpoints: a stop left events queued"
        await self.call(self.board.stop)
