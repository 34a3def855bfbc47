"""The limits that a build is given, each at its very edge, against a host that skips the driver."""

from itertools import product
from typing import ClassVar

from cocotb.triggers import Timer

from sneo.board import Program
from sneo_models.board.registers import (
    CLOCK_WORDS,
    Command,
    Fault,
    Link,
    PipeIn,
    State,
    WireIn,
    WireOut,
)
from sneo_models.intan.bus import Address, Refusal
from sneo_models.intan.train import OCTET_MAX, Train
from sneo_models.settings import BLANKING_FRAMES, WORD_MAX, Write
from sneo_verif.agents.headstage import ChipState
from sneo_verif.agents.pins import Pin
from sneo_verif.agents.tally import compared
from sneo_verif.runner import Knobs
from sneo_verif.testbenches.board import back_doors
from sneo_verif.testbenches.board.base import BoardSequence
from sneo_verif.testbenches.board.timeline import ARMED_OUT

_LONGEST_WAIT_FRAMES = 300


class RefusalSequence(BoardSequence):
    async def offer(self, train: Train, refusals: Refusal, rest: int = 3) -> None:
        await self.call(self.io.write, PipeIn.HEADSTAGE, train.writes())
        await self.until(self.frame + rest, longest_gap=10)
        await self.call(self.board.stimulate)
        await self.expect(refusals | Refusal.NO_PROGRAM if refusals else refusals, f" for {train}")

    async def expect(self, refusals: Refusal, cause: str = "") -> None:
        await self.sleep(1.2)
        got = (await self.poll()).refusals
        assert got == refusals, f"refusals: {got!r}{cause}, expected {refusals!r}"
        await self.call(self.board.clear_flags)
        compared("refusals")


class Limits(RefusalSequence):
    """The most current, charge and pulses per second are delivered, and one step more is not."""

    KNOBS: ClassVar[Knobs] = {"rate": (20, 25, 30)}
    INSIDE = False

    async def script(self) -> None:
        limits, rate_hz = self.build.limits, 1000 * self.knobs["rate"]
        step_ua = 1 if limits.current_ua < OCTET_MAX else 10
        target, most = int(self.rng.integers(self.channels)), limits.current_ua // step_ua
        period = -(-rate_hz // limits.rate_hz)

        def refusal(train: Train) -> Refusal:
            return train.refusal(rate_hz, step_ua, limits)

        shapes = sorted(product(range(1, most + 1), range(1, 13)), key=lambda s: s[0] * s[1])
        pulses = [Train(target, *shape) for shape in shapes]
        over = next(at for at, pulse in enumerate(pulses) if refusal(pulse))

        await self.begin(self.knobs["rate"], step_ua=step_ua, record=False)
        await self.call(self.io.command, Command.ARM)
        for limit, within, beyond in (
            (Refusal.CURRENT, Train(target, most, 1), Train(target, most + 1, 1)),
            (Refusal.CHARGE, pulses[over - 1], pulses[over]),
            (
                Refusal.RATE,
                Train(target, 1, 1, 0, 2, period),
                Train(target, 1, 1, 0, 2, period - 1),
            ),
        ):
            assert limit in refusal(beyond) and not refusal(within), f"{limit!r} has no edge here"
            await self.offer(beyond, refusal(beyond))
            await self.offer(within, Refusal(0), rest=period)
            await self.until(self.frame + len(within.current()), longest_gap=10)
        await self.finish()
        assert len(self.stimuli) == 4, f"stimuli: {len(self.stimuli)} came, expected 4"


class Refusals(RefusalSequence):
    """Each other refusal of a program or a trigger, and each compliance flag, reaches the host."""

    async def script(self) -> None:
        await self.call(self.io.command, Command.ARM)
        await self.expect(Refusal.ARM)
        await self.begin(30, record=False)
        await self.call(self.io.command, Command.ARM)
        await self.offer(Train(0, amplitude=1, width=0), Refusal.SHAPE)
        await self.offer(Train(0x80, amplitude=1, width=1), Refusal.CHANNEL)
        await self._set_compliance()

        await self.call(self.board.set_program, Program(self.channels - 1, 1, 1000 / 30))
        self.panel.long_stall_ns = 500
        for _ in range(5):  # a pulse and its rest take 3 frames, and the rate limit more
            await self.next_frame()
            await self.call(self.board.stimulate)
        await self.expect(Refusal.BUSY | Refusal.TOO_SOON)
        await self.finish()

    async def _set_compliance(self) -> None:
        """As if these stimulators had run out of voltage."""
        flags = self.rng.integers(1 << 16, size=self.board.build.chips)
        for pattern in (flags.tolist(), (flags ^ 0xFFFF).tolist()):
            await self.call(self.io.write, PipeIn.HEADSTAGE, [Write(Address.CLEAR_COMPLIANCE, 1)])
            await self.next_frame()
            await self.change_chips(*(ChipState(c, compliance=w) for c, w in enumerate(pattern)))
            await self.sleep(1.1)
            want = [c for c in range(self.channels) if pattern[c // 16] >> c % 16 & 1]
            got = await self.call(self.board.compliance)
            assert got == want, f"WireOuts: compliance on {got}, expected {want}"
            compared("compliance flags", self.channels)


class Watchdog(RefusalSequence):
    """A silent host disarms the board in just WATCHDOG_MS, and learns of an open circuit."""

    KNOBS: ClassVar[Knobs] = {"rate": (20, 25, 30)}
    INSIDE = False

    async def script(self) -> None:
        target, rate = int(self.rng.integers(self.channels)), self.knobs["rate"]
        await self.change_chips(ChipState(target // 16, open_circuits=1 << target % 16))
        await self.begin(rate, program=Program(target), record=False)
        await self.call(self.board.arm)
        await self.until(3 + 1000 * rate // self.build.max_rate_hz, longest_gap=10)
        await self.call(self.board.stimulate)
        status = await self.wait(15)
        assert status.faults == Fault.COMPLIANCE, f"WireOuts: {status.faults!r}"
        assert await self.call(self.board.compliance) == [target], "WireOuts: wrong compliance"
        await self.change_chips(ChipState(target // 16, open_circuits=0))
        await self.call(self.board.clear_flags)

        self.panel.long_stall_ns = 500
        await self.next_frame()
        await self.call(self.io.command, Command.HEARTBEAT)
        last_sign, due = self.frame, rate * self.build.watchdog_ms
        await Timer(2, "us")
        if due > _LONGEST_WAIT_FRAMES:  # take all but the end of it off the count
            left = Pin(back_doors.find(self.dut.top.core, back_doors.WATCHDOG))
            assert left.get() == due, f"watchdog: it counts {left.get()} frames, not {due}"
            left.set(due := 20)
        await self.sleep(due + 1)
        assert self.timeline.run
        armed = sum(bool(f.digital_out & ARMED_OUT) for f in self.timeline.run.frames[last_sign:])
        assert armed == due, f"watchdog: it disarmed after {armed} frames, not {due}"
        await self.call(self.board.stimulate)
        await self.expect(Refusal.WATCHDOG | Refusal.UNARMED)
        status = await self.finish(may_lose=["trace", "events"])
        assert len(self.stimuli) == 1 and not status.faults, f"stimuli: {self.stimuli}, {status}"


class WindowGuard(BoardSequence):
    """The rule is on just when the blanking window lasts LOOP_BLIND_MS, by each of its bits."""

    INSIDE = False

    async def script(self) -> None:
        await self.registers[Link.RULE_ENABLE].write(1)
        for rate_hz, word in CLOCK_WORDS.items():
            await self.registers[WireIn.CLOCK].write(word)
            await Timer(5, "us")
            shortest = self.build.loop_blind_ms * rate_hz // 1000
            for frames in (WORD_MAX, 0, shortest, shortest - 1, *(1 << bit for bit in range(16))):
                await self.registers[BLANKING_FRAMES].write(frames)
                await Timer(1, "us")
                on = bool((await self.registers[WireOut.STATE].read())[1] & State.RULE_ON)
                assert on == (frames >= shortest), (
                    f"window guard: on is {on} at {frames} frames and {rate_hz} Hz"
                )
                compared("blanking windows")
