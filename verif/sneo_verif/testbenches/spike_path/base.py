"""What the tests of the spike path share with those of the add-on that holds it."""

from typing import Any

from cocotb.simtime import get_sim_time
from cocotb.triggers import Timer

from sneo_verif.agents.pins import Pin
from sneo_verif.agents.tally import compared
from sneo_verif.agents.usb_fifo import Drain, Read
from sneo_verif.agents.wires import Set
from sneo_verif.runner import BenchTest
from sneo_verif.testbenches.spike_path.sequences import Noise


class PathTest(BenchTest):
    """The signal is synthetic noise, under a multiplier low enough to fire."""

    env: Any

    def end_of_elaboration_phase(self) -> None:
        self.checker, self.path = self.env.checker, self.env.config.path
        self.noise = Noise(self.rng, self.env.config.channels)
        self.timeframe = 1 << self.env.config["TIMEFRAME_LOG2"]

    def between(self, low: int, high: int) -> int:
        return int(self.rng.integers(low, high + 1))

    async def begin_run(self) -> None:
        await Set(run=1).start(self.env.host.sequencer)
        await Pin(self.path.in_room).next_high(self.dut.data_clk)

    def check_reset(self) -> None:
        for pin, level in ((self.dut.uart_tx, 1), (self.dut.detection_pulse, 0)):
            assert Pin(pin).get() == level, f"{pin._name} is not {level} after a reset"

    async def time_start_bit(self, bit_ns: float) -> None:
        """Of a packet whose first bit is a one, at a rate too slow to wait for the rest."""
        await self.dut.uart_tx.falling_edge
        start_ns = get_sim_time("ns")
        await self.dut.uart_tx.rising_edge
        assert round(get_sim_time("ns") - start_ns) == bit_ns, "UART packets: wrong bit time"
        compared("bit times")

    async def play(self, frames: int, *, stimuli: float = 0) -> None:
        await self.noise.hurried(frames, stimuli=stimuli).start(self.env.source.sequencer)

    async def flood(self, frames: int, *, stimuli: bool = False) -> None:
        flood = self.noise.flood(frames, self.path.in_room if stimuli else None)
        await flood.start(self.env.source.sequencer)

    async def until_events(self) -> None:
        detector = self.checker.detector
        before = detector.scoreboard.event_count
        for _ in range(20 * self.timeframe):
            await self.play(1)
            await detector.drain()
            assert not Pin(self.path.order_fault).get(), "part of a frame reached the detector"
            if detector.scoreboard.event_count > before:
                return
        raise AssertionError("the detector has gone silent")

    async def overflow(self) -> None:
        """Each FIFO fills, drops whole items, counts them to the counter's limit, and recovers."""
        self.noise.resize(together=True)
        await self.play(self.timeframe)
        for frames, stimuli in ((6, False), (24, True), (80, False)):
            await self.flood(frames, stimuli=stimuli)
            await self.until_events()
            await self.env.settle()
        await Read(self.between(1, 3)).start(self.checker.pipe.sequencer)
        await self.env.settle()

    async def fill_and_count(self) -> None:
        """Fill every FIFO, and take each loss count through its top bit to its limit.

        That is too many losses to wait for, so the counters are preset, which needs Icarus.
        """
        checker, path = self.checker, self.path
        counters = {checker.frames: path.samples, checker.usb: path.usb, checker.uart: path.uart}
        self.noise.resize(together=True)
        most = (1 << self.env.config["COUNT_W"]) - 1
        for preset in (0, most // 2, most - 1):
            for scoreboard, fifo in counters.items():
                Pin(fifo.losses.counter.counter.count).set(preset)
                scoreboard.preset_count(preset)
            while any(scoreboard.lost < preset + 2 for scoreboard in counters):
                await self.flood(8)
            await checker.detector.drain()
            checker.check_counts()
        await Drain().start(checker.pipe.sequencer)
        await Timer(self.env.config["PULSE_CLOCKS"] * 10, "ns")
        await Set(run=0).start(self.env.host.sequencer)
        await self.env.settle()
