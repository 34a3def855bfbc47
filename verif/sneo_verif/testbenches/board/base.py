"""What every board test has: the lab's own driver, on the FrontPanel agent, and things to play."""

from collections.abc import Callable, Collection, Iterable
from typing import Any, ParamSpec, TypeVar
from unittest.mock import patch

import cocotb
import numpy as np
from cocotb.task import bridge
from cocotb.triggers import Timer
from numpy.typing import NDArray

from sneo.board import Board, Headstage, Status, Uart, guards
from sneo.board.endpoints import Endpoints
from sneo.settings import Settings
from sneo_data.signals import synthetic
from sneo_models.board import uart
from sneo_models.board.packets import Format
from sneo_verif.agents.base import Send
from sneo_verif.agents.headstage import Play
from sneo_verif.agents.pins import Pin
from sneo_verif.runner import BenchTest
from sneo_verif.testbenches.board.env import BoardEnv
from sneo_verif.testbenches.spike_path.config import Line

P = ParamSpec("P")
R = TypeVar("R")

FAST_BAUD = 12_500_000
AWAKE_FRAMES = 40
"""By which the detector of the small configs has a threshold."""
SPIKE_UV, MULTIPLIER = 1000, 70
"""A threshold learnt in so few frames is rough. These two leave no doubt about any decision."""


class BoardTest(BenchTest):
    TIMEOUT_US = 60_000
    CPU_SECONDS = 280

    def build_phase(self) -> None:
        self.env = BoardEnv("env", self, self.dut, self.parameters)
        self.inputs = Pin(self.dut.digital_in)

    def connect_phase(self) -> None:
        self.chips = self.env.headstage.driver

    async def send(self, *items: Any) -> None:
        await Send(*items).start(self.env.headstage.sequencer)

    async def script(self) -> None:
        raise NotImplementedError

    async def run(self) -> None:
        self.inputs.set(0)
        self.dut.uart_rx.value = 1
        await Timer(1, "us")
        await self.open()
        shortest = self.parameters.get("LOOP_BLIND_MS", guards.SHORTEST_LOOP_BLANKING_MS)
        with patch.object(guards, "SHORTEST_LOOP_BLANKING_MS", shortest):  # as this build has it
            await self.script()

    async def call(self, function: Callable[P, R], *args: P.args, **kwargs: P.kwargs) -> R:
        """Run blocking host code, with the simulation going on whenever it uses the panel."""
        return await bridge(function)(*args, **kwargs)

    async def open(self) -> None:
        self.board = await self.call(Board, self.env.usb.panel)
        self.io: Endpoints = self.board._io
        """For what the driver would never do."""
        self.channels = self.board.build.channels
        self.events: list[Any] = []
        self.stimuli: list[Any] = []
        layout = Format.PAPER if self.channels == 32 else Format.FRAMED
        self.env.line = Line(format=layout)

    async def set_uart(self, settings: Uart) -> Line:
        await self.call(self.board.set_uart, settings)
        layout = Format.PAPER if settings.format is None else settings.format
        line = Line(uart.divisor(settings.baud), settings.parity, layout)
        self.env.line = line
        return line

    async def set_detector(self, **values: Any) -> None:
        await self.call(self.board.set_detector, Settings(self.board.build.detector, None, values))

    async def start(self, rate_khz: int, first_frame: int = 0, **options: Any) -> Status:
        self.env.begin_run()
        self.events, self.stimuli = [], []
        headstage = Headstage(first_frame=first_frame)
        return await self.call(self.board.start, 1000 * rate_khz, headstage, **options)

    async def poll(self) -> Status:
        def everything() -> Status:
            status, events, stimuli = self.board.poll()
            self.events += list(events)
            self.stimuli += list(stimuli)
            self.board.read_frames()
            self.board.read_trace()
            if self.board.build.waveforms:
                self.board.read_waveforms()
            return status

        self.env.check_idle_pins()
        return await self.call(everything)

    async def sleep(self, frames: float) -> None:
        """The host is away."""
        await Timer(round(frames * 1e9 / self.board.rate_hz), "ns")

    async def until(self, frame: int, longest_gap: float = 3) -> Status:
        """Poll, at uneven times, until the chips are sampling this frame of the run."""
        while True:
            await self.sleep(min(self.rng.uniform(0.5, longest_gap), max(frame - self.frame, 0.1)))
            status = await self.poll()
            if self.frame >= frame:
                return status

    async def wait(self, frames: int) -> Status:
        return await self.until(self.frame + frames)

    async def next_frame(self) -> None:
        present = self.frame
        while self.frame == present:
            await Timer(1, "us")

    @property
    def frame(self) -> int:
        return int(self.chips.frame)

    async def finish(self, may_lose: Collection[str] = ()) -> Status:
        """Stop, read the rest, and check the whole run."""
        await self.call(self.board.stop)
        while self.env.spikes.uart.queued:
            await Timer(5, "us")
        status = await self.poll()
        self.env.end_run(may_lose)
        return status

    def play(self, codes: NDArray[np.int16]) -> None:
        """From the next frame."""
        cocotb.start_soon(Play(codes).start(self.env.headstage.sequencer))

    def signal(
        self, frames: int, rate_khz: int, spikes: Iterable[tuple[int, int]], uv: float = SPIKE_UV
    ) -> NDArray[np.int16]:
        """Synthetic noise, with a trough at each (frame, channel)."""
        rate_hz = 1000 * rate_khz
        background = synthetic.Background(lfp_uv=0, hum_uv=0)
        microvolts = background.draw(frames, self.channels, rate_hz, self.rng)
        for frame, channel in spikes:
            synthetic.Unit(uv).add(microvolts[:, channel], [frame / rate_hz], rate_hz)
        return synthetic.to_codes(microvolts)
