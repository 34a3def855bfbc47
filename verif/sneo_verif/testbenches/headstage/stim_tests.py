"""Tests of pulses, triggers, limits, and everything that can go wrong during a pulse."""

import itertools
from dataclasses import replace
from typing import Any, ClassVar

import cocotb

from sneo_models.intan.bus import Mode, Refusal, Trigger
from sneo_models.intan.chip import CHANNELS, CLOCKS_PER_SLOT, ROM_ID, SLOTS
from sneo_models.intan.settings import STEPS_UA, Headstage, Program
from sneo_models.intan.train import OCTET_MAX, Train
from sneo_models.settings import RATES_HZ
from sneo_verif.agents.base import export
from sneo_verif.agents.headstage import ChipState, Current, Glitch, Play, Unplug
from sneo_verif.agents.headstage.rhs2116 import UPDATE_EDGE
from sneo_verif.agents.pins import now_ps
from sneo_verif.runner import Knobs, note
from sneo_verif.testbenches.headstage.coverage import CAUSES, PHASES, RATES_KHZ, least_period
from sneo_verif.testbenches.headstage.env import ControllerTest


class StimTest(ControllerTest):
    async def run(self) -> None:
        self.model = self.env.stimulation.model
        self.rest = least_period(self.rate_hz, self.model.limits)
        self.host_is_there = True
        cocotb.start_soon(self._heartbeat())
        await super().run()

    def random_train(self) -> Train:
        """One that is within the limits at a step of 1 µA."""
        train = Train(
            channel=self.below(CHANNELS * self.chips),
            amplitude=1 + self.below(200),
            width=1 + self.below(3),
            gap=self.pick((0, 0, 1, 2)),
            count=self.pick((1, 1, 2, 3)),
            settle=self.below(3),
            recovery=self.below(3),
            mode=Mode(self.below(sum(Mode) + 1)),
        )
        return replace(train, period=max(self.rest, len(train.pulse())) + self.below(2))

    async def ready(self, train: Train) -> None:
        """Have `train` in force and armed, with the rate limit's rest over."""
        await self.host.write(train.writes())
        await self.host.pulse("arm")
        await self.host.frames(self.rest)
        while self.model.loading:
            await self.host.frames(1)

    async def fire(self, source: Trigger = Trigger.HOST) -> None:
        await self.host.trigger(source)
        await self.host.until("stim_busy")
        await self.host.until("stim_busy", 0)

    async def _heartbeat(self) -> None:
        while True:
            await self.env.host.frames(7.3)
            if self.host_is_there:
                await self.host.pulse("host_alive")


class PaperProtocol(StimTest):
    """50 µA for 200 µs a phase, cathodic first, from the last clock that makes a frame."""

    def connect_phase(self) -> None:
        self.changes: list[Current] = []
        self.env.headstage.driver.currents.connect(export(self, self.changes.append))

    async def exercise(self) -> None:
        await self.start()
        await self.ready(Program(self.below(CHANNELS * self.chips)).train(self.rate_hz))
        clock_us = 1e6 / self.rate_hz / SLOTS / CLOCKS_PER_SLOT
        # The last word, then the next up to the edge at which the chip applies it.
        least = 3 + CLOCKS_PER_SLOT + 4 * UPDATE_EDGE
        for name, late in (("least", 0), ("most", 1)):
            clocks = least + late * (SLOTS * CLOCKS_PER_SLOT - 1)
            self.changes.clear()
            await self.host.slot(18)
            for _ in range(135 + late):
                await self.host.clocks(1)
            await self.host.trigger()
            taken_ps = now_ps()
            await self.host.frames(max(self.rest, 15))
            start, turn, end = self.changes
            assert (start.na, turn.na, end.na) == (-50_000, 50_000, 0), f"pulse: {self.changes}"
            phases_us = [
                round((b.at_ps - a.at_ps) / 1e6, 1) for a, b in ((start, turn), (turn, end))
            ]
            assert phases_us == [200, 200], f"pulse: phases of {phases_us} µs"
            latency_us = (start.at_ps - taken_ps) / 1e6
            assert round(latency_us / clock_us) == clocks, (
                f"latency: {latency_us / clock_us} clocks"
            )
            note(f"{name} trigger to current, µs", round(latency_us, 2))


class RandomTrains(StimTest):
    """Random programs and triggers, arming and disarming, each at any clock."""

    async def exercise(self) -> None:
        host = self.host
        await self.start()
        await self.ready(self.random_train())
        for _ in range(120 if self.simulator == "verilator" else 20):
            await host.dawdle(self.pick((0.1, 1, 8)))
            if not self.below(4):  # aim at the clocks around a decision
                await host.slot(self.pick((16, 18, 19)))
                await host.clocks(125 + self.below(14))
            action = self.below(20)
            if action < 9:
                await host.pulse("trigger", self.pick((1, 2, 4, 8, 1 + self.below(15))))
            elif action < 13:
                await host.write(self.random_train().writes())
            elif action < 14:
                await host.write([self.pick(self.random_train().writes())])
            elif action < 16:
                await host.clear(self.below(1 << 16))
            else:
                await host.pulse("arm" if action < 19 else "disarm")


class EveryTarget(StimTest):
    """A pulse on every chip and every channel number, into an open circuit."""

    async def exercise(self) -> None:
        await self.start()
        for index in range(CHANNELS):
            target = index % self.chips
            train = replace(
                self.random_train(),
                channel=CHANNELS * target + index,
                count=1,
                settle=index & 1,
                recovery=index >> 1 & 1,
                mode=Mode(self.below(sum(Mode) + 1) & ~Mode.SHAM | Mode.SHAM * (index % 3 == 0)),
            )
            await self.send(ChipState(target, open_circuits=1 << index))
            await self.ready(train)
            await self.fire()
            await self.host.frames(2)
            flags = 0 if Mode.SHAM in train.mode else 1 << train.channel
            assert self.host.pins.compliance.get() == flags, "compliance: the host was not told"
            await self.host.clear()
        for pattern in (0x5555, 0xAAAA):
            await self.host.slot(2)
            await self.send(*(ChipState(c, compliance=pattern) for c in range(self.chips)))
            await self.host.frames(1)
            await self.host.clear()


class CloseTogether(StimTest):
    """Trains with no frame to spare, of the shapes that leave the fewest slots for read-backs."""

    async def exercise(self) -> None:
        await self.start()
        tails = ((0, 0), (1, 1), (0, 1), (2, 2))
        for stretched, (settle, recovery) in itertools.product(("width", "gap", "settle"), tails):
            train = replace(self.random_train(), amplitude=1, width=1, gap=self.below(2), count=3)
            train = replace(train, settle=settle, recovery=recovery, mode=train.mode & ~Mode.SHAM)
            while len(train.pulse()) < self.rest:
                longer: dict[str, Any] = {stretched: getattr(train, stretched) + 1}
                train = replace(train, **longer)
            await self.ready(replace(train, period=len(train.pulse())))
            await self.fire()


class Settling(StimTest):
    """Each way to settle, on one channel and on all, with a signal on the electrodes."""

    async def exercise(self) -> None:
        await self.start()
        options = ((0, Mode.SETTLE_CUTOFF), (0, Mode.DSP_RESET), (0, Mode.SETTLE_ALL))
        for flags in itertools.product(*options):
            train = replace(self.random_train(), count=1, settle=1 + self.below(2))
            await self.ready(replace(train, mode=Mode(sum(flags))))
            codes = self.rng.integers(-30000, 30000, (len(train.pulse()), CHANNELS * self.chips))
            cocotb.start_soon(Play(codes).start(self.host.headstage))
            await self.fire()


class LongPulse(StimTest):
    """Phases, gap, settle and recovery of over 127 frames each."""

    async def exercise(self) -> None:
        await self.start(Headstage(step_ua=0.01))
        width, gap, settle, recovery = (128 + self.below(16) for _ in range(4))
        train = Train(self.below(CHANNELS), OCTET_MAX, width, gap, 1, 0, settle, recovery)
        await self.ready(train)
        await self.fire()


class MiddlePulse(StimTest):
    """Lengths between the other tests' short and long ones, odd and even."""

    async def exercise(self) -> None:
        await self.start(Headstage(step_ua=0.01))
        width, settle, recovery = 64 + self.below(16), 32 + self.below(16), 16 + self.below(16)
        await self.ready(Train(self.below(CHANNELS), 1, width, width + 1, 1, 0, settle, recovery))
        await self.fire()


class Watchdog(StimTest):
    """A silent host is disarmed in the very frame that its time runs out."""

    async def exercise(self) -> None:
        await self.start()
        self.host_is_there = False
        for clocks in (1, 2):  # an odd and an even time into the frame
            await self.host.slot(4)
            await self.host.clocks(clocks)
            await self.host.pulse("arm")
            await self.host.frames(self.model.watchdog_ms * self.rate_hz // 1000 + 2)
            assert not self.host.pins.armed.get(), "armed: it outlasted the watchdog"


class RefusedTriggers(StimTest):
    """Each source meets each reason for a refusal."""

    async def exercise(self) -> None:
        host = self.host
        await host.pulse("cancelled")
        await self._each_source()
        await self.start()
        await self._each_source()
        await self.ready(Train(channel=0, amplitude=1, width=1))
        await host.clear()
        await host.pulse("cancelled")
        for source in Trigger:
            await host.frames(self.rest)
            await host.slot(0)
            await host.trigger(source)
            for _ in range(self.rest):  # the last one finds the rest just over
                await host.slot(0)
                await host.trigger(source)
        await host.frames(4)
        await self.send(Unplug({0}))
        await host.frames(2)
        await self._each_source()

    async def _each_source(self) -> None:
        for source in Trigger:
            await self.host.clear()
            await self.host.pulse("arm")
            await self.host.trigger(source)
            await self.host.frames(1.1)


class Limits(StimTest):
    """Programs at each limit and one step past it, at every current step."""

    async def exercise(self) -> None:
        for step_ua in STEPS_UA if self.simulator == "verilator" else [self.pick(STEPS_UA[6:])]:
            await self.host.stop()
            await self.start(Headstage(step_ua=step_ua))
            for width in (1, 16 + self.below(240)):
                trains = [Train(0, amplitude, width) for amplitude in range(OCTET_MAX + 2)]
                limits = self.model.limits
                over = next(t for t in trains if t.refusal(self.rate_hz, step_ua, limits))
                await self._judge(over, trains[over.amplitude - 1])
        brief = Train(0, 1, 1, count=2, period=self.rest)
        await self._judge(brief, replace(brief, period=self.rest - 1))
        for name in ("width", "gap", "settle", "recovery"):
            longer: dict[str, Any] = {name: self.rest + self.below(190)}
            long = replace(brief, amplitude=0, **longer)
            await self._judge(*(replace(long, period=len(long.pulse()) - by) for by in (0, 1)))

    async def _judge(self, *trains: Train) -> None:
        for train in trains:
            await self.host.clear()
            await self.host.write(train.writes())
            await self.host.slot(1)
            await self.host.slot(18)
            if self.model.program:  # the next one waits a frame for its loading to be called off
                await self.host.slot(1)


class Malformed(Limits):
    """A value too wide for its field is refused, never truncated, and nothing is delivered."""

    async def exercise(self) -> None:
        await self.start()
        good = Train(channel=1, amplitude=2, width=3)
        await self.ready(good)
        bad = [replace(good, width=0), replace(good, count=0)]
        for name in ("channel", "amplitude", "width", "gap", "settle", "recovery", "mode"):
            for bit in range({"channel": 7, "mode": len(Mode)}.get(name, 8), 16):
                bad.append(replace(good, **{name: getattr(good, name) | 1 << bit}))
        for train in bad:
            await self._judge(train)
            await self.host.trigger()
            await self.host.frames(1)
            assert Refusal.NO_PROGRAM in Refusal(self.host.pins.refusals.get()), f"took {train}"
        await self.host.pulse("disarm")
        for pattern in (0x5555, 0xAAAA, 0xFFFF, 0):
            octet = pattern & 0xFF
            await self._judge(Train(0, octet, octet, octet, pattern, pattern, octet, octet))
        for pattern in (0x5555, 0xAAAA):
            await self.ready(replace(good, count=pattern, period=pattern))
            await self.host.trigger()
            await self.host.frames(9)


class Interruptions(StimTest):
    """In each part of a train: a new program, a disarm, a stop, a new rate, silence, a reset."""

    KNOBS: ClassVar[Knobs] = {"rate": RATES_KHZ, "cause": CAUSES}

    async def exercise(self) -> None:
        host, cause = self.host, self.knobs["cause"]
        for phase in PHASES if self.simulator == "verilator" else PHASES[:1]:
            await host.stop()
            await self.send(Unplug())
            await self.start()
            train = replace(self.random_train(), width=2, gap=2, settle=2, count=9)
            train = replace(train, period=max(self.rest, 12), mode=train.mode & ~Mode.SHAM)
            await self.ready(train)
            into = {"first": 0, "gap": 2, "second": 4, "tail": 6, "between": 10}[phase]
            await host.slot(2)
            if cause == "watchdog":
                self.host_is_there = False
                await host.pulse("host_alive")
                await host.frames(self.model.watchdog_ms * self.rate_hz // 1000 - 1 - into)
            await host.trigger()
            await host.frames(into + 1)
            await self._upset(cause, train)
            await host.frames(train.period + 1)
            self.host_is_there = True

    async def _upset(self, cause: str, train: Train) -> None:
        host = self.host
        await host.dawdle(0.7)
        if cause == "apply":
            await host.write(self.random_train().writes())
        elif cause == "disarm":
            await host.pulse("disarm")
        elif cause == "stop":
            await host.request_stop()
        elif cause == "rate":
            await host.set_rate(self.pick([rate for rate in RATES_HZ if rate != self.rate_hz]))
            await host.until("running", 0)
            await host.until("running")
        elif cause == "chip_lost":
            await self.send(Unplug({train.channel // CHANNELS}))
        elif cause == "garbled":
            await self.send(Glitch(self.below(self.chips), ROM_ID, echoed=1))
        elif cause == "reset":
            await host.reset(self.pick((1, 1000)))
            await host.until("running")
