"""The registers themselves: the published endpoints, ours, and every misuse of them."""

import struct
from collections.abc import Mapping

import numpy as np
import pytest
from cocotb.triggers import Timer

from sneo.board import BoardError, Uart
from sneo_models.board.registers import (
    CLOCK_WORDS,
    COMMANDS,
    FIFO_WRITES,
    Command,
    Control,
    Fault,
    Link,
    PipeIn,
    PipeOut,
    State,
    WireIn,
    WireOut,
)
from sneo_models.detect.table import ADDON_DETECTOR, DETECTORS
from sneo_models.intan.bus import Refusal
from sneo_models.settings import BLANKING_FRAMES, MUTE, Write
from sneo_verif.agents.pins import Pin
from sneo_verif.scoreboards.tally import compared
from sneo_verif.testbenches.board.base import AWAKE_FRAMES, BoardTest
from sneo_verif.testbenches.board.coverage import REGISTERS

_LINK_OUTPUTS = (
    *("uart_divisor", "uart_parity", "uart_format", "on_rising", "on_falling", "on_uart"),
    *("tracing", "traced_channel", "rule_enable", "rule_sources", "rule_delay", "rule_dead"),
    *("veto_channels", "veto_frames"),
)


class PublishedEndpoints(BoardTest):
    """The wires of Tambaro et al. keep their meaning, at every rate."""

    async def script(self) -> None:
        model, rng = self.env.spikes.detector.scoreboard.model, self.rng
        own_level = model.row.level.address
        want = {own_level: model.registers[own_level], BLANKING_FRAMES: 250}
        blind_ms, masks = 0, 0
        for step, rate_hz in enumerate((30_000, 25_000, 20_000, 30_000, 20_000, 25_000) * 2):
            half_steps, ms, low, high = rng.integers(1, [256, 256, 1 << 16, 1 << 16]).tolist()
            half_steps, ms = half_steps * (step % 3 != 1), ms * (step % 3 != 0)
            low, high = (low, high) if step % 2 else (~masks & 0xFFFF, ~masks >> 16 & 0xFFFF)
            await self._set(
                {
                    WireIn.CLOCK: CLOCK_WORDS[rate_hz],
                    WireIn.DETECTOR: ms << 8 | half_steps,
                    WireIn.MUTE_LOW: low,
                    WireIn.MUTE_HIGH: high,
                }
            )
            blind_ms, masks = ms or blind_ms, high << 16 | low
            if half_steps and model.row.name == ADDON_DETECTOR:
                want[own_level] = half_steps
            if blind_ms:
                want[BLANKING_FRAMES] = blind_ms * rate_hz // 1000
            muted = [int(bit) for bit in f"{low:016b}{high:016b}".ljust(self.channels, "0")]
            model = self.env.spikes.detector.scoreboard.model
            got = {address: model.registers[address] for address in want}
            assert (model.rate_hz, got, model.muted.tolist()) == (rate_hz, want, muted), (
                f"published endpoints: the detector has {got} at {model.rate_hz} Hz and mutes "
                f"{np.flatnonzero(model.muted)}; expected {want} and {np.flatnonzero(muted)}"
            )
            back = (self.io[WireOut.MUTE_LOW], self.io[WireOut.MUTE_HIGH])
            assert back == (low, high), f"published endpoints: the masks read back as {back}"
            REGISTERS.sample(published="multiplier" if half_steps else "zero_multiplier")
            REGISTERS.sample(published="blanking" if ms else "zero_blanking")
            REGISTERS.sample(published="low_mask" if model.muted[:16].any() else None)
            REGISTERS.sample(published="high_mask" if model.muted[16:].any() else None)
            compared("published settings")

        await self._both_at_once()
        await self.start(25)
        await self.finish()

    async def _both_at_once(self) -> None:
        """Writes from the wires and from the FIFO compete for the bus. All arrive."""
        await self._set({WireIn.MUTE_LOW: 0, WireIn.MUTE_HIGH: 0})
        self.dut.detector_stalled.value = 1
        await self._set({WireIn.MUTE_LOW: 0xFFFF})
        queued = b"".join(struct.pack("<HH", MUTE + channel, 1) for channel in range(16, 32))
        await self.call(self.env.usb.panel.write_pipe, PipeIn.DETECTOR, queued)
        await Timer(1, "us")
        self.dut.detector_stalled.value = 0
        await self._set({})
        muted = np.flatnonzero(self.env.spikes.detector.scoreboard.model.muted).tolist()
        assert muted == [*range(32)], f"published endpoints: {muted} are muted, expected 0 to 31"

    async def _set(self, wires: Mapping[WireIn, int]) -> None:
        await self.call(self.io.set, wires)
        await Timer(3, "us")
        await self.call(self.io.refresh)


class DetectorOff(BoardTest):
    """Clearing the published enable bit empties the event FIFO, and the run goes on."""

    async def script(self) -> None:
        await self.set_uart(Uart(format=None))
        self.play(self.signal(AWAKE_FRAMES + 30, 25, [(AWAKE_FRAMES, 3)]))
        await self.start(25, record=False)
        await self.sleep(AWAKE_FRAMES + 24)
        await self.call(self.io.refresh)
        assert self.io[WireOut.EVENT_WORDS], "published endpoints: no event is waiting"
        await self.call(self.io.set, {WireIn.CONTROL: Control.ACQUIRE})
        await self.call(self.io.refresh)
        assert State.RUNNING in self.io.state, "published endpoints: the run has ended"
        assert not self.io[WireOut.EVENT_WORDS], "published endpoints: a stop left events queued"
        REGISTERS.sample(published="stop")
        await self.call(self.board.stop)


class Registers(BoardTest):
    """Every setting lands where it should, and every misuse of the endpoints raises its flag."""

    async def script(self) -> None:
        build, given = self.board.build, self.parameters
        assert (build.channels, DETECTORS[build.detector].board_id, build.limits) == (
            32 * given["PORTS"],
            given["DETECTOR"],
            (200, 40, given["MAX_RATE_HZ"]),
        ), f"WireOuts: {build}"
        await self.start(25)
        await self.finish()
        await self._link_values()
        await self._spare_bits()
        await self._refusals()
        await self._misuse()

    async def _link_values(self) -> None:
        link, words = self.dut.top.core.detection.link, self.channels // 16
        noise = self.rng.integers(1 << 16, size=5 + words)
        for values, mode in ((noise, 0b0101), (noise ^ 0xFFFF, 0b1010), (noise, 0b1100)):
            divisor, delay, dead, veto, trace, *sources = values.tolist()
            divisor, trace = divisor | 8, trace & (0x8000 | self.channels - 1)
            rule = [
                *(Write(Link.RULE_SOURCES + at, mask) for at, mask in enumerate(sources)),
                *map(Write, (Link.RULE_DELAY, Link.RULE_DEAD, Link.RULE_VETO), (delay, dead, veto)),
            ]
            before = Pin(link.uart_divisor).get()
            first = [Write(Link.RULE_ENABLE, 1), *rule, Write(Link.UART_DIVISOR, divisor)]
            await self.call(self.io.write, PipeIn.LINK, first)
            assert State.RULE_ON not in self.io.state, "link settings: half a rule is in force"
            assert Pin(link.uart_divisor).get() == before, "link settings: half a UART setting"
            rest = map(Write, (Link.UART_MODE, Link.TRACE, Link.RULE_ENABLE), (mode, trace, 1))
            await self.call(self.io.write, PipeIn.LINK, list(rest))
            for name, want in (
                ("uart_divisor", divisor),
                ("uart_parity", mode & 3),
                ("uart_format", mode >> 2),
                ("tracing", trace >> 15),
                ("traced_channel", trace & 0x7F),
                ("rule_sources", sum(mask << 16 * at for at, mask in enumerate(sources))),
                ("rule_delay", delay),
                ("rule_dead", dead),
                ("veto_channels", veto & 0xFF),
                ("veto_frames", veto >> 8),
                ("rule_enable", 1),
            ):
                got = Pin(getattr(link, name)).get()
                assert got == want, f"link settings: {name} is {got:#x}, expected {want:#x}"
                compared("link settings")
        assert not self.io.faults, f"WireOuts: {self.io.faults!r}"

    async def _spare_bits(self) -> None:
        """Intan's host code sets some of them."""
        await self.call(self.io.reset)
        before, panel = await self.call(self.env.usb.panel.get_wires), self.env.usb.panel
        spare = {WireIn.CONTROL: 0xFFDC, WireIn.OPTIONS: 0xFFF8, WireIn.DETAIL: 0xFFE0}
        await self.call(self.io.set, spare)
        for bit in range(len(Command), 16):
            await self.call(panel.trigger, COMMANDS, bit)
        assert await self.call(panel.get_wires) == before, "WireOuts: a spare bit did something"

    async def _refusals(self) -> None:
        for pipe, write in (
            (PipeIn.LINK, Write(Link.UART_DIVISOR, 7)),
            (PipeIn.LINK, Write(Link.UART_MODE, 3)),
            (PipeIn.LINK, Write(Link.UART_MODE, 16 | 5)),
            (PipeIn.LINK, Write(Link.TRIGGERS, 32 | 31)),
            (PipeIn.LINK, Write(Link.TRACE, 0x8000 | self.channels)),
            (PipeIn.LINK, Write(Link.RULE_ENABLE, 2 | 1)),
            (PipeIn.LINK, Write(Link.RULE_SOURCES + self.channels // 16, 1)),
            (PipeIn.LINK, Write(0xFFE0 | Link.RULE_DELAY, 0xFFFF)),
            (PipeIn.DETECTOR, Write(MUTE + 0xFFF, 0xFFFF)),
            (PipeIn.HEADSTAGE, Write(0xFF07, 0xFFFF)),
            (PipeIn.HEADSTAGE, Write(0x00FF, 0)),
        ):
            await self.call(self.io.reset)
            before = self._link_in_force()
            await self.call(self.io.write, pipe, [write])
            assert self._link_in_force() == before, f"link settings: {write} was refused, yet acted"
            want = {
                PipeIn.LINK: (Fault.LINK_SETTING, 0),
                PipeIn.DETECTOR: (Fault.DETECTOR_SETTING, 0),
                PipeIn.HEADSTAGE: (0, Refusal.SETTING),
            }[pipe]
            got = (self.io.faults, self.io[WireOut.REFUSALS])
            assert got == want, f"WireOuts: {write} on {pipe.name} gave {got}"
            compared("refused settings")

    def _link_in_force(self) -> list[int]:
        link = self.dut.top.core.detection.link
        return [Pin(getattr(link, name)).get() for name in _LINK_OUTPUTS]

    async def _misuse(self) -> None:
        panel = self.env.usb.panel
        await self.call(self.io.reset)
        await self.call(self.io.write, PipeIn.DETECTOR, [Write(0xEFFF, 0xFFFF)] * 260)
        await self.call(self.io.write, PipeIn.HEADSTAGE, [Write(0x07, 0)] * 260)
        await self.call(self.io.set, {WireIn.CLOCK: 0xFFFF, WireIn.CONTROL: Control.DETECT})
        await self._expect(Fault.UNKNOWN_RATE)
        for pipe in list(PipeOut)[: None if self.board.build.waveforms else -1]:
            await self.call(self.io.set, {WireIn.OPTIONS: 1, WireIn.CONTROL: Control.DETECT})
            await Timer(1, "us")
            assert await self.call(panel.read_pipe, pipe, 4) == bytes(4), f"{pipe.name} not empty"
            await self._expect(Fault.PIPE_UNDERRUN)

        self.dut.detector_stalled.value = 1
        await self.call(panel.write_pipe, PipeIn.DETECTOR, b"\xff\xef\0\0" * (FIFO_WRITES + 4))
        self.dut.detector_stalled.value = 0
        with pytest.raises(BoardError, match="some were lost"):
            await self.call(self.board.poll)
        await self._expect(Fault.SETTINGS_OVERRUN)

    async def _expect(self, fault: Fault) -> None:
        await self.call(self.io.refresh)
        assert self.io.faults == fault, f"WireOuts: {self.io.faults!r}, expected {fault!r}"
        await self.call(self.io.reset)
        assert not self.io.faults, f"WireOuts: {self.io.faults!r} outlasts a reset"
        compared("fault flags")
