"""Tests of what a faulty cable or a worn source can do. sneo_verif.signoff.cable has every bit."""

from dataclasses import replace

from sneo_models.intan.analogue import AC_STEP_V, Electrode
from sneo_models.intan.bus import DRIFT_FRAMES, Address, Alarm, Mode, Refusal
from sneo_models.intan.chip import CHANNELS, DC_ZERO, ROM_ID, Register
from sneo_models.intan.settings import Headstage
from sneo_models.intan.train import Train
from sneo_models.settings import Write
from sneo_verif.agents.base import export
from sneo_verif.agents.headstage import (
    Capacitance,
    ChipState,
    Electrodes,
    Glitch,
    Play,
    SampleFrame,
    Unplug,
)
from sneo_verif.testbenches.headstage.stim_tests import StimTest

_AS_READ = 1 << 30


def _address(register: int, other: int) -> int:
    """The bit that turns one into the other."""
    assert (register ^ other).bit_count() == 1
    return (register ^ other) << 16


class Glitches(StimTest):
    """A bit flipped in start-up, in loading a program or in an echo, and no pulse is given."""

    async def exercise(self) -> None:
        index = self.below(CHANNELS)
        negative, positive = Register.NEGATIVE + index, Register.POSITIVE + index
        in_data = (Register.STEP, Register.STEP_BIAS, Register.ENABLE_A, Register.ENABLE_B)
        received = [
            (Register.STEP, _address(Register.STEP, Register.IMPEDANCE)),
            (positive, _address(positive, positive - 64)),
            (Register.AC_POWER, _address(Register.AC_POWER, Register.SETTLE)),
            *((register, 1 << self.below(16)) for register in (*in_data, negative)),
            (Register.POLARITY, _AS_READ),
            (Register.SETTLE, _address(Register.SETTLE, Register.STIM_ON)),
            (Register.LOWER_CHOICE, _address(Register.LOWER_CHOICE, Register.POLARITY)),
        ]
        glitches = [Glitch(self.below(self.chips), *each) for each in received]
        glitches += [Glitch(bit % self.chips, ROM_ID, echoed=1 << bit) for bit in range(32)]
        for turn, glitch in enumerate(glitches if self.simulator == "verilator" else glitches[:3]):
            # Another step each time, or a chip that missed it would still hold the right one.
            await self.host.write(Headstage(step_ua=(1, 0.5)[turn % 2]).writes())
            cutoff = Mode.SETTLE_CUTOFF * (glitch.register == Register.LOWER_CHOICE)
            mode = Mode(Mode.ANODIC_FIRST | cutoff)
            await self._try(
                glitch, Train(CHANNELS * glitch.chip + index, 50, 1, settle=1, mode=mode)
            )
        await self.start()
        await self.host.clear()
        await self.ready(Train(index, 50, 1))
        await self.fire()

    async def _try(self, glitch: Glitch, train: Train) -> None:
        host = self.host
        at_start_up = glitch.register in (Register.AC_POWER, *range(32, 36))
        await host.start(self.rate_hz, wait=False)
        if glitch.register in (Register.ENABLE_A, Register.ENABLE_B):
            await host.frames(1)  # past the writes that disable
        elif not at_start_up:
            await host.until("running")
        await self.send(glitch)
        await host.until("running")
        await self.ready(train)
        await host.clear()
        await host.trigger()
        await host.frames(2)
        refusals = Refusal(host.pins.refusals.get())
        assert Refusal.ECHO in refusals, f"refusals: {glitch} gave {refusals!r}"
        assert not host.pins.stim_busy.get(), f"current: a pulse came after {glitch}"
        await host.stop()
        await host.clear()


class ReadBacks(StimTest):
    """A write goes astray in a pulse, which is cut short, and every electrode is released."""

    async def exercise(self) -> None:
        host, on = self.host, Register.STIM_ON
        faults = [
            Glitch(0, on, _address(on, Register.STEP)),
            Glitch(0, Register.POLARITY, _address(Register.POLARITY, Register.RECOVERY_SWITCH)),
            Glitch(0, on, echoed=1 << self.below(32), read=True),
            Glitch(0, Register.RECOVERY, _address(Register.RECOVERY, Register.ENABLE_A)),
        ]
        for glitch in faults if self.simulator == "verilator" else faults[:1]:
            train = Train(self.below(CHANNELS * self.chips), 50, width=3, settle=1, recovery=1)
            await self.start()
            await host.clear()
            await self.ready(train)
            await host.trigger()
            await host.until("frame_on")
            await self.send(glitch._replace(chip=train.channel // CHANNELS))
            await host.frames(len(train.pulse()) + 9)
            assert host.pins.alarms.get() == Alarm.CABLE, f"alarms: none after {glitch}"
            await host.stop()

        # What a conversion gives if its first bit is flipped.
        await self.start()
        await host.clear()
        await self.send(ChipState(0, dc_codes=[0] * CHANNELS))
        await Play([[32767]]).start(host.headstage)
        await host.frames(1)
        assert host.pins.refusals.get() == Refusal.ECHO, "refusals: a write passed for a sample"


class LooseConnector(StimTest):
    """A chip that misses the end of its pulse is off within a frame of being plugged in again."""

    async def exercise(self) -> None:
        for settle in (0, 1):
            await self.start()
            train = Train(self.below(CHANNELS * self.chips), 50, width=2, settle=settle)
            chip = self.env.run.setup.chips[train.channel // CHANNELS]
            await self.ready(train)
            await self.host.trigger()
            await self.host.until("frame_on")
            await self.host.slot(2)
            await self.send(Unplug({train.channel // CHANNELS}))
            await self.host.frames(len(train.pulse()) + 1)
            assert chip.currents_na, "the test unplugged a chip that was not driving"
            await self.send(Unplug({train.channel // CHANNELS}, listening=True))
            await self.host.frames(1.1)
            assert not chip.currents_na, f"current: left on, with a settle of {settle} frames"
            await self.host.stop()
            await self.send(Unplug())


class WornSource(StimTest):
    """Sound pulses leave no drift. With half the positive current, the third disarms the board."""

    async def exercise(self) -> None:
        host = self.host
        train = Train(self.below(CHANNELS * self.chips), 100, width=1, count=2)
        train = replace(train, period=self.rest + DRIFT_FRAMES + 2)
        lost_nc = 50_000 / self.rate_hz
        await self.send(Capacitance(nanofarads=lost_nc / 0.2))  # 0.2 V a pulse, against 0.5
        await self.start()
        await self.ready(train)
        await self.fire()
        await host.frames(train.period)
        assert host.pins.armed.get() and not host.pins.alarms.get(), "alarms: a sound source's"

        await self.send(ChipState(train.channel // CHANNELS, positive_source=0.5))
        await self.ready(replace(train, count=100))
        before = self.env.stimulation.pulses
        await self.fire()
        given = self.env.stimulation.pulses - before
        assert (given, host.pins.alarms.get()) == (3, Alarm.DC), f"alarms: after {given} pulses"
        await host.pulse("arm")
        assert not host.pins.armed.get(), "armed: again, though the electrode has not come back"


class Artefacts(StimTest):
    """On a model electrode, a pulse's artefact is gone 1 ms later if the amplifier was settled by
    its cutoff, and is still near full scale if it was not."""

    def connect_phase(self) -> None:
        self.sampled: list[SampleFrame] = []
        self.env.headstage.monitor.frames.connect(export(self, self.sampled.append))

    async def exercise(self) -> None:
        channel, one_ms = self.below(CHANNELS * self.chips), self.rate_hz // 1000
        bare = Train(channel, 50, width=2)
        settled = replace(bare, settle=one_ms, mode=Mode.SETTLE_CUTOFF | Mode.DSP_RESET)
        await self.start()
        await self.send(Electrodes(channel // CHANNELS, Electrode(), self.rate_hz))
        left_uv = []
        for train in (settled, bare):
            await self.ready(train)
            await self.fire()
            await self.host.frames(5 + one_ms - train.settle)
            *others, own = sorted(self.sampled[-1].codes.tolist(), key=abs)
            assert own == self.sampled[-1].codes[channel] and not any(others), "artefact: elsewhere"
            left_uv.append(abs(own) * AC_STEP_V * 1e6)
        assert left_uv[0] < 50 and left_uv[1] > 5000, f"artefact: {left_uv} µV are left"


class DriftLimits(StimTest):
    """The electrode at the limit and one code past it, either way, too briefly, and back."""

    async def exercise(self) -> None:
        host = self.host
        limits = [1 + self.below(255), 0x155, 0x2AA, 0]
        for turn, limit in enumerate(limits):
            sign = (1, -1)[turn % 2]
            self._train = Train(self.below(CHANNELS * self.chips), 1, width=1)
            self._levels = self.rng.integers(1, 1024, (self.chips, CHANNELS))
            rest = DC_ZERO - sign * (180 + self.below(300))
            await host.stop()
            await host.start(self.rate_hz, [Write(Address.DC_LIMIT, limit)])
            await self._hold(rest, 0)
            await self.ready(self._train)
            await self.fire()
            self._levels = self.rng.integers(1, 1024, self._levels.shape)  # the others may drift
            await host.slot(18)
            past = rest + sign * (limit + 1 if limit else 500)
            for level, frames, alarm in (
                (past, DRIFT_FRAMES - 1, False),
                (rest + sign * limit, DRIFT_FRAMES, False),
                (past, DRIFT_FRAMES + 1, bool(limit)),
            ):
                await self._hold(level, frames)
                await host.clocks(10)
                assert host.pins.alarms.get() == Alarm.DC * alarm, f"alarms: at {level} of {rest}"
            await self._hold(rest, 1)
            await host.clear()
            await host.pulse("arm")
            await host.clocks(3)
            assert host.pins.armed.get(), "armed: not again, though the electrode has come back"

    async def _hold(self, level: int, frames: int) -> None:
        self._levels.flat[self._train.channel] = level
        await self.send(
            *(ChipState(c, dc_codes=row.tolist()) for c, row in enumerate(self._levels))
        )
        for _ in range(frames):
            await self.host.slot(18)
