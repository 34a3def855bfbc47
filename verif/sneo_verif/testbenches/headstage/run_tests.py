"""Tests of start-up, identification, settings and resets."""

import itertools

from sneo_models.intan import chip
from sneo_models.intan.bus import DELAYS, Address
from sneo_models.intan.impedance import MOST_PERIODS
from sneo_models.intan.settings import SETTLE_HZ, STEPS_UA, Headstage
from sneo_models.intan.train import Train
from sneo_models.settings import Write
from sneo_verif.agents.headstage import Cable, ChipState, Play, Unplug
from sneo_verif.testbenches.headstage.env import ControllerTest


class RunTest(ControllerTest):
    async def lay_cables(self, clocks: list[int]) -> None:
        """Give each chip a round trip of this many clocks and a part of another."""
        clock_ps = 1e12 / self.rate_hz / chip.SLOTS / chip.CLOCKS_PER_SLOT
        parts = self.rng.uniform(0.05, 0.95, len(clocks))
        await self.send(Cable([round(each * clock_ps) for each in parts + clocks]))

    async def play_noise(self, frames: int = 2) -> None:
        levels = self.rng.integers(1024, size=(self.chips, chip.CHANNELS)).tolist()
        await self.send(*(ChipState(c, dc_codes=each) for c, each in enumerate(levels)))
        codes = self.rng.integers(-32768, 32768, (frames, chip.CHANNELS * self.chips))
        await Play(codes).start(self.host.headstage)

    async def _try(self, write: Write) -> None:
        await self.host.write([Write(Address.CLEAR_REFUSALS, 0xFFFF), write])
        # The scoreboard sees the refusals soon if stopped, and otherwise at the end of a word.
        await (self.host.clocks(10) if self.host.pins.stopped.get() else self.host.frames(0.11))


class StartUp(RunTest):
    """Random settings, cables, and missing or foreign chips; every sample must arrive."""

    async def exercise(self) -> None:
        for _ in range(12 if self.simulator == "verilator" else 3):
            await self.host.stop()
            trips = [self.below(11) for _ in range(self.chips // 2)]
            await self.lay_cables([trip + self.pick((0, 0, 1, 2)) for trip in trips for _ in "ab"])
            await self.send(Unplug({c for c in range(self.chips) if not self.below(4)}))
            for number in range(self.chips):
                rom = dict(chip.ROM)
                if not self.below(8):
                    rom[self.pick((251, 252, 253, 255))] ^= 1 << self.below(16)
                await self.send(ChipState(number, rom=rom))
            await self.start(
                Headstage(
                    upper_hz=self.pick(list(chip.UPPER_HZ)),
                    lower_hz=self.pick(list(chip.LOWER_HZ)),
                    step_ua=self.pick(STEPS_UA),
                    cable_delay=[self.pick((None, None, self.pick(DELAYS))) for _ in trips],
                    first_frame=self.pick((self.below(2**32), 2**32 - 1, 2 ** self.below(32) - 1)),
                    dsp_cutoff=self.pick((0, self.below(16))),
                    recovery_na=self.pick(list(chip.RECOVERY_NA)),
                    settle_hz=self.pick(SETTLE_HZ),
                )
            )
            await self.play_noise()


class CableDelays(RunTest):
    """Every cable delay, found by the search and set by hand."""

    async def exercise(self) -> None:
        ports = self.chips // 2
        cables = itertools.cycle([(trip, None) for trip in range(11)] + [(d, d) for d in DELAYS])
        for _ in range(-(-21 // ports)):
            trips, settings = zip(*itertools.islice(cables, ports), strict=True)
            await self.host.stop()
            await self.lay_cables([trip for trip in trips for _ in "ab"])
            await self.start(Headstage(cable_delay=settings))
            assert self.host.pins.chip_present.get() == 2**self.chips - 1, "a chip was not found"
            await self.play_noise(1)


class Settings(RunTest):
    """Each bit of each start-up setting, at addresses good and bad, stopped and running."""

    async def exercise(self) -> None:
        every_setting = range(Address.SETTLE_CUTOFF + 1)
        for address, bit in itertools.product(every_setting, range(16)):
            await self._try(Write(address, 1 << bit))
        for address in range(256):
            await self._try(Write(address, self.below(10)))
        for nibble, value in itertools.product(range(4), range(16)):
            await self._try(Write(Address.CABLE_DELAY, value << 4 * nibble))
        for pattern in (0x5555, 0xAAAA, 0):
            await self.host.stop()
            masks = (0x7FF, 0x7FF, 0x3FFF, 0xF, 0x7, 0x7FFF, 0, 0xFFFF, 0xFFFF, 0x3FF, 0x3FFF)
            writes = [Write(address, pattern & mask) for address, mask in enumerate(masks)]
            await self.host.start(self.rate_hz, [*writes, Write(Address.STEP, 10)])
            for address in every_setting:
                await self._try(Write(address, 1))
            await self.play_noise(1)


class ImpedanceTest(RunTest):
    """A test run sends its sweep and refuses all else, and the run after it is as any other."""

    async def exercise(self) -> None:
        host, test = self.host, Address.IMPEDANCE_TEST
        program = Train(self.below(chip.CHANNELS * self.chips), amplitude=1, width=1).writes()
        for bit in range(16):
            await self._try(Write(test, 1 << bit))
        await host.start(self.rate_hz, [Write(test, 1), *program])
        for _ in range(3):
            await self.play_noise(8)
            await host.clear()
            await host.pulse("arm")
            await host.trigger()
            await host.write([Write(test, 0)])
        await host.frames(8)
        await host.stop()

        await host.start(self.rate_hz)
        await host.frames(12)
        await host.pulse("arm")
        await host.trigger()
        await host.frames(5)
        assert self.env.stimulation.pulses == 1, "the program did not wait for the next run"
        await host.stop()

        await host.start(self.rate_hz, [Write(test, MOST_PERIODS)])
        await host.frames(2)
        await self.send(Unplug({0}))  # the test's slot then goes to releasing the electrodes
        await host.frames(3)
        await self.send(Unplug(set()))
        await host.frames(1)


class Resets(RunTest):
    """Resets of any length: within a word and between two, when stopped, starting and running."""

    async def exercise(self) -> None:
        host = self.host
        await host.reset()
        await host.until("stopped")
        await host.start(self.rate_hz, wait=False)
        await host.dawdle(6)
        await host.stop()
        for running, between in itertools.product((False, True), repeat=2):
            await host.start(self.rate_hz, wait=False)
            await (self.play_noise(1) if running else host.frames(1))
            await host.dawdle()
            await host.until("cs_n", 0)
            await (host.until("cs_n", 2 ** (self.chips // 2) - 1) if between else host.dawdle(0.04))
            await host.reset(self.pick((1, 2, 500)))
            await self.play_noise(1)  # `run` is still high, so it starts again
            await host.stop()
