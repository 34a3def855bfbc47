"""Stimulation, from each trigger to the current in the electrode."""

from collections.abc import Awaitable, Callable
from dataclasses import replace
from functools import partial
from typing import ClassVar

import pytest
from cocotb.triggers import Timer

from sneo import board
from sneo.board import BoardError, Program, Triggers
from sneo_models.board.commands import STIMULATE
from sneo_models.board.packets import Format
from sneo_models.board.registers import (
    CLOCK_WORDS,
    Control,
    Fault,
    State,
    WireIn,
)
from sneo_models.board.uart import Parity
from sneo_models.intan.bus import DRIFT_FRAMES, Refusal, Trigger
from sneo_models.intan.chip import CHANNELS, DC_ZERO, ROM_ID, Register
from sneo_models.settings import BLANKING_FRAMES
from sneo_verif.agents.base import Send
from sneo_verif.agents.headstage import Artefact, ChipState, Glitch
from sneo_verif.agents.pins import now_ps
from sneo_verif.agents.tally import COMPARED, compared
from sneo_verif.agents.uart_line import Bytes, Framing
from sneo_verif.runner import Knobs, note
from sneo_verif.testbenches.board.base import FAST_BAUD, MULTIPLIER, WARM_UP_FRAMES, BoardSequence


class ClosedLoop(BoardSequence):
    """A spike triggers the paper's pulse, whose millivolt artefact never triggers another."""

    async def script(self) -> None:
        source, other, bystander, target = self.rng.choice(self.channels, 4, replace=False).tolist()
        blanking_frames = 100
        first = WARM_UP_FRAMES + 10
        second = first + blanking_frames + 40
        end = second + blanking_frames + 45
        spikes = [(first - 5, bystander), (first, source), (first + 50, other), (second, source)]
        self.play(self.signal(end + 5, 25, spikes))
        await self.change_chips(Artefact(uv_per_ua=40))

        await self.set_detector(multiplier=MULTIPLIER, blind_ms=blanking_frames / 25)
        await self.call(self.board.set_trace, source)
        await self.call(self.board.set_program, Program(target))
        await self.call(self.board.set_rule, board.ClosedLoop([source, other]))
        await self.begin(25)
        await self.call(self.board.arm)
        status = await self.until(end, longest_gap=15)
        assert status.armed, "closed loop: the watchdog disarmed a board that was being polled"
        await self.finish()

        # The third spike falls in the blanking window, as all of each artefact must.
        found = [(int(event["time"]), int(event["channel"])) for event in self.events]
        wanted = sorted(spikes[:2] + spikes[3:])
        assert len(found) == len(wanted) and all(
            abs(time - frame) <= 2 and channel == own
            for (time, channel), (frame, own) in zip(sorted(found), wanted, strict=True)
        ), f"closed loop: events at {found}, spikes at {wanted}"
        sources = [stimulus["source"] for stimulus in self.stimuli]
        assert sources == [Trigger.DETECTION] * 2, f"closed loop: 2 spikes gave {self.stimuli}"
        assert COMPARED["waveforms"] == 3, "waveforms: not one for each event"
        note("trough to first current, frames", int(self.stimuli[0]["time"]) - first)


class Sources(BoardSequence):
    """The host, both digital inputs and the UART each stimulate, or sham; nothing else does."""

    KNOBS: ClassVar[Knobs] = {"rate": (20, 25, 30), "parity": ("none", "odd", "even")}

    async def script(self) -> None:
        rate, driver = self.knobs["rate"], self.board
        parity = Parity[self.knobs["parity"].upper()]
        await self.set_uart(FAST_BAUD, parity, None)
        program = Program(int(self.rng.integers(self.channels)), 100, 1000 / rate)

        async def send(data: bytes) -> None:
            await Send(Bytes(data, Framing(FAST_BAUD, parity))).start(self.sequencer.uart)

        async def glitch() -> None:
            await self.set_inputs(1)
            await Timer(250, "ns")
            await self.set_inputs(0)

        async def expect(source: Trigger | None, action: Callable[[], Awaitable[None]]) -> None:
            before = len(self.stimuli)
            await action()
            await self.wait(7 if source is not None else 2)
            got = [Trigger(each["source"]) for each in self.stimuli[before:]]
            assert got == [source] * (source is not None), f"stimuli: {got}, expected {source}"

        command, host = partial(send, STIMULATE), partial(self.call, driver.stimulate)
        await self.begin(rate, program=program)
        await expect(None, host)
        await self.call(driver.arm)
        await expect(None, command)
        await self.call(driver.set_triggers, Triggers(rising=[1], falling=[2], uart=True))
        await expect(None, glitch)
        await expect(None, lambda: send(bytes(range(1, 6))))
        await expect(None, lambda: send(STIMULATE[:-1] + b"\0"))
        for inputs, fires in ((1, True), (0, False), (2, False), (0, True)):
            await expect(Trigger.DIGITAL if fires else None, partial(self.set_inputs, inputs))
        await expect(Trigger.UART, command)
        await expect(Trigger.HOST, host)

        await self.call(driver.set_program, replace(program, sham=True))
        await self.call(driver.set_triggers, Triggers(rising=[2], falling=[1], uart=True))
        for inputs, fires in ((3, True), (2, True), (0, False)):
            await expect(Trigger.DIGITAL if fires else None, partial(self.set_inputs, inputs))
        await expect(Trigger.UART, command)
        await expect(Trigger.HOST, host)
        status = await self.finish()
        assert status.refusals == Refusal.UNARMED, f"WireOuts: {status.refusals!r}"
        assert status.uart_errors == 6, f"WireOuts: {status.uart_errors} UART errors, expected 6"


class Rule(BoardSequence):
    """The rule's delay, dead time and veto, as the driver sets them, with a sham program."""

    async def script(self) -> None:
        source, second, *others = self.rng.choice(self.channels, 5, replace=False).tolist()
        first = WARM_UP_FRAMES + 5
        spikes = [(first, source), (first + 60, second)]  # the second in the dead time
        spikes += [(first + 90, channel) for channel in (source, *others)]
        self.play(self.signal(first + 120, 20, spikes))
        rule = board.ClosedLoop([source, second], 0.2, dead_ms=4, veto_channels=3, veto_ms=0.3)
        await self.set_uart(FAST_BAUD, format=Format.FRAMED)
        await self.set_detector(multiplier=MULTIPLIER, blind_ms=2)
        await self.call(self.board.set_rule, rule)
        await self.begin(20, program=Program(source, phase_us=50, sham=True), record=False)
        await self.call(self.board.arm)
        await self.until(first + 113)
        status = await self.finish()
        got = (status.vetoes, len(self.stimuli))
        assert got == (1, 1), f"closed loop: {got} vetoes and stimuli, expected one of each"


class LateArming(BoardSequence):
    """A detection from before arming never stimulates, though its delay ends after it."""

    async def script(self) -> None:
        source, first = int(self.rng.integers(self.channels)), WARM_UP_FRAMES + 5
        await self.set_uart(format=None)
        await self.set_detector(multiplier=MULTIPLIER)
        await self.call(self.board.set_rule, board.ClosedLoop([source], delay_ms=0.75))
        self.play(self.signal(first + 45, 20, [(first, source)]))
        await self.begin(20, program=Program(source, phase_us=50), record=False)
        status = await self.until(first + 25)
        assert self.events and not status.refusals, "closed loop: no trigger is waiting"
        await self.call(self.board.arm)
        assert not (await self.poll()).refusals, "closed loop: the test armed too late"
        await self.until(first + 40)
        status = await self.finish()
        assert status.refusals == Refusal.UNARMED, f"WireOuts: {status.refusals!r}"


class ShortWindow(BoardSequence):
    """A blanking window one frame too short turns the rule off, whoever wrote it."""

    async def script(self) -> None:
        source, first = int(self.rng.integers(self.channels)), WARM_UP_FRAMES + 5
        await self.set_uart(format=None)
        await self.set_detector(multiplier=MULTIPLIER)
        await self.call(self.board.set_rule, board.ClosedLoop([source]))
        self.play(self.signal(first + 40, 20, [(first, source)]))
        await self.begin(20, program=Program(source, phase_us=50), record=False)
        await self.registers[BLANKING_FRAMES].write(20 * self.build.loop_blind_ms - 1)
        await self.call(self.board.arm)
        await self.until(first + 30)
        assert self.events and not self.stimuli, "closed loop: a short window stimulated"
        await self.finish()


class Interruptions(BoardSequence):
    """A pulse ends balanced whatever the host does during it, and at once on a reset."""

    async def script(self) -> None:
        driver = self.board
        await self.set_uart(format=None)
        for rate, action in ((25, "rate"), (30, "program"), (20, "disarm"), (30, "reset")):
            program = Program(
                channel=int(self.rng.integers(self.channels)),
                amplitude_ua=int(self.rng.integers(1, min(self.build.max_current_ua, 255) + 1)),
                phase_us=3000 / rate,
                count=2,
                period_ms=12 / rate,
                settle_ms=1 / rate,
                recovery_ms=2 / rate,
                anodic_first=rate == 20,
                settle_all=rate == 25,
                settle_method="cutoff" if action == "program" else "fast",
                dsp_reset=action == "program",
            )
            await self.begin(rate, program=program)
            await self.call(driver.arm)
            await self.wait(3)
            await self.call(driver.stimulate)
            if action == "program":
                await self.wait(8)  # into the train's second pulse
            while not self.timeline.currents:
                await Timer(2, "us")
            self.panel.long_stall_ns = 500
            await getattr(self, f"_{action}")(program)

    async def _program(self, program: Program) -> None:
        await self.call(self.board.set_program, replace(program, amplitude_ua=1, anodic_first=True))
        await self.finish()

    async def _disarm(self, _: Program) -> None:
        await self.call(self.board.disarm)
        await self.finish()

    async def _rate(self, _: Program) -> None:
        """The driver stops first. A host that does not must do no harm either."""
        await self.call(self.io.set, {WireIn.CLOCK: CLOCK_WORDS[30_000]})
        while self.dut.running.value:
            await Timer(2, "us")
        await self.call(self.io.set, {WireIn.CONTROL: Control.DETECT})  # before it starts again
        await self.call(self.io.wait, "change rate", lambda: State.AT_30_KHZ in self.io.state)
        status = await self.finish()
        assert status.rate_hz == 30_000 and not status.armed, f"WireOuts: {status}"

    async def _reset(self, _: Program) -> None:
        await self.call(self.io.set, {WireIn.CONTROL: Control.RESET})  # and never cleared
        asked_ps = now_ps()
        while self.timeline.currents:
            await Timer(100, "ns")
            assert now_ps() - asked_ps < 6e6, "net charge: current flows three words after a reset"
        await self.open()
        status = await self.poll()
        assert not (status.armed or status.running or self.stimuli), f"WireOuts: {status}"
        compared("resets")


class WrongEcho(BoardSequence):
    """A wrong echo reaches the host, which cannot arm again until the next run."""

    async def script(self) -> None:
        await self.begin(30, program=Program(0), record=False)
        await self.change_chips(Glitch(0, ROM_ID, echoed=1))
        status = await self.wait(3)
        assert status.refusals == Refusal.ECHO, f"WireOuts: {status.refusals!r}"
        with pytest.raises(BoardError, match="did not echo"):
            await self.call(self.board.arm)
        await self.finish()
        status = await self.begin(30, record=False)
        assert not status.refusals, f"WireOuts: {status.refusals!r} outlived its run"
        await self.call(self.board.arm)
        await self.change_chips(Glitch(0, Register.POSITIVE, echoed=1, read=True))
        await self.call(self.board.set_program, Program(0, amplitude_ua=1))
        status = await self.wait(1)
        assert (status.refusals, status.faults) == (Refusal.ECHO, Fault.CABLE), (
            f"WireOuts: {status}"
        )
        await self.finish()


class Drift(BoardSequence):
    """A drifting electrode disarms the board, and the host must clear that before it arms again."""

    async def script(self) -> None:
        driver, levels = self.board, [DC_ZERO] * CHANNELS
        await self.begin(30, program=Program(3, 1, 1000 / 30), record=False, dc_limit_mv=200)
        await self.call(driver.arm)
        await self.wait(3)
        await self.call(driver.stimulate)
        await self.wait(3)
        await self.change_chips(ChipState(0, dc_codes=[DC_ZERO + 11] * CHANNELS))
        status = await self.wait(DRIFT_FRAMES + 2)
        assert (status.armed, status.faults) == (False, Fault.DC), f"WireOuts: {status}"
        await self.change_chips(ChipState(0, dc_codes=levels))
        await self.wait(2)
        with pytest.raises(BoardError, match="drifted"):
            await self.call(driver.arm)
        await self.call(driver.clear_flags)
        await self.call(driver.arm)
        await self.finish()
