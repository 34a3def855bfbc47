"""The base of the board's virtual sequences: the lab's own driver, on the FrontPanel agent."""

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, ClassVar, ParamSpec, TypeVar
from unittest.mock import patch

import cocotb
import numpy as np
from cocotb.task import bridge
from cocotb.triggers import First, Timer
from numpy.typing import NDArray
from pyuvm import uvm_sequence

from sneo.board import Board, FrontPanel, Headstage, Status, Uart, guards
from sneo.board.endpoints import Endpoints
from sneo.board.usb3 import Usb3Panel
from sneo.settings import Settings
from sneo_data.signals import synthetic
from sneo_models.board.register_map import Parameters
from sneo_models.board.registers import State, WireIn, WireOut
from sneo_verif.agents.base import Send, place
from sneo_verif.agents.frontpanel import PinPanel, is_usb3
from sneo_verif.agents.headstage import Play
from sneo_verif.agents.pins import now_ps
from sneo_verif.agents.tally import compared
from sneo_verif.agents.wires import Set
from sneo_verif.runner import BenchTest
from sneo_verif.testbenches.board.env import BoardConfig, BoardEnv, BoardSequencer
from sneo_verif.testbenches.board.register_model import BoardRegister

P = ParamSpec("P")
R = TypeVar("R")

FAST_BAUD = 12_500_000
WARM_UP_FRAMES = 40
"""By which the detector of the small configs has a threshold."""
SPIKE_UV, MULTIPLIER = 1000, 70
"""A threshold learnt in so few frames is rough. These two leave no doubt about any decision."""


class BoardTest(BenchTest):
    """Builds the env, and starts one virtual sequence on it."""

    SEQUENCE: ClassVar[type["BoardSequence"]]
    INSIDE: ClassVar[bool] = True
    DEFAULTS: ClassVar[Mapping[str, int]] = {}
    """Those of the top that are not xem6010_top's."""
    TIMEOUT_US = 400_000
    CPU_SECONDS = 280

    def build_phase(self) -> None:
        given = {name.lower(): n for name, n in {**self.DEFAULTS, **self.parameters}.items()}
        given.pop("uart_pins", None)  # xem7310_top's own
        build = Parameters(**given)
        self.env = place(BoardEnv, "env", self, BoardConfig(self.dut, build, self.rng, self.INSIDE))

    async def run(self) -> None:
        sequence, shortest_ms = self.SEQUENCE(self), self.env.config.build.loop_blind_ms
        with patch.object(guards, "SHORTEST_LOOP_BLANKING_MS", shortest_ms):  # as this build has it
            await sequence.start(self.env.sequencer)


class BoardSequence(uvm_sequence):
    """Each subclass gets a `Test` that runs it, with its docstring and its upper-case settings."""

    sequencer: BoardSequencer
    Test: ClassVar[type[BoardTest]] = BoardTest

    def __init_subclass__(cls) -> None:
        own = {name: value for name, value in vars(cls).items() if name.isupper()}
        names = {"__module__": cls.__module__, "__qualname__": f"{cls.__name__}.Test"}
        members = {**own, **names, "__doc__": cls.__doc__, "SEQUENCE": cls}
        cls.Test = type(cls.__name__, (cls.Test,), members)

    def __init__(self, test: BoardTest) -> None:
        super().__init__(type(self).__name__)
        self.test, self.rng, self.knobs, self.dut = test, test.rng, test.knobs, test.dut
        self.build: Parameters = test.env.config.build
        self.channels = self.build.channels
        self.events: list[Any] = []
        self.stimuli: list[Any] = []
        """These two are as the host has read them, in the latest run."""

    async def script(self) -> None:
        raise NotImplementedError

    async def body(self) -> None:
        self.registers, self.timeline = self.sequencer.registers, self.sequencer.timeline
        self.panel = PinPanel(self.sequencer.usb)
        self.usb: FrontPanel = Usb3Panel(self.panel) if is_usb3(self.dut.usb) else self.panel
        if not now_ps():  # tests share a simulator, and the first sees the board power up
            await self.check_reset_values()
            await self.after_power_up()
        await self.open()
        await self.script()

    async def after_power_up(self) -> None:
        """Before the driver has reset the board."""

    async def check_reset_values(self) -> None:
        """Once the board has stopped, every register holds its reset value."""
        await self.until_stopped()
        await self.check(self.registers.at.values())

    async def until_stopped(self) -> None:
        await Timer(1, "us")
        while not (await self.registers[WireOut.STATE].read())[1] & State.STOPPED:
            await Timer(2, "us")

    async def check(self, registers: Iterable[BoardRegister]) -> None:
        """These hold what the model's mirror says, by the front door or else by the back."""
        for register in registers:
            if register.spec.access == "RO":
                _, got = await register.read()
            else:
                got = register.door.peek()
            want = register.get_mirrored_value()
            assert got == want, f"registers: {register.get_name()} is {got:#x}, expected {want:#x}"
            compared("registers")

    async def call(self, function: Callable[P, R], *args: P.args, **kwargs: P.kwargs) -> R:
        """Run blocking host code, with the simulation going on whenever it uses the panel."""
        return await bridge(function)(*args, **kwargs)

    async def open(self) -> None:
        self.board = await self.call(Board, self.usb)
        self.io: Endpoints = self.board._io
        """For what the driver would never do."""

    async def set_detector(self, **values: Any) -> None:
        await self.call(self.board.set_detector, Settings(self.board.build.detector, None, values))

    async def begin(self, rate_khz: int, **options: Any) -> Status:
        """Start a run. The options are those of Board.start, or of its Headstage."""
        self.events, self.stimuli = [], []
        own = {name: options.pop(name) for name in vars(Headstage()) if name in options}
        return await self.call(self.board.start, 1000 * rate_khz, Headstage(**own), **options)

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
            await Timer(500, "ns")

    @property
    def frame(self) -> int:
        return len(self.timeline.run.frames) - 1 if self.timeline.run else -1

    async def finish(self, may_lose: Collection[str] = ()) -> Status:
        """Stop, read the rest, and clear DETECT, at which the scoreboards check the whole run."""
        await self.call(self.board.stop)
        await self.poll()
        silence = Timer(round(4 * self.registers.line.framing.character_ns), "ns")
        while self.events and await First(self.dut.uart_tx.value_change, silence) is not silence:
            pass
        status = await self.poll()
        if self.test.INSIDE:
            await self.test.env.spikes.detector.drain()  # so that a wrong stage is named first
            self.test.env.spikes.check_counts()
        await self.call(self.io.set, {WireIn.CONTROL: 0})
        await self.call(
            self.io.wait, "stop detecting", lambda: State.DETECTING not in self.io.state
        )
        for name, lost in status.losses._asdict().items():
            stale = name == "raw_frames" and State.RECORDING not in status.state
            allowed = stale or name in (*may_lose, "uart_events", "waveforms")
            assert allowed or not lost, f"{name} pipe: it lost {lost}, with no stall"
        return status

    async def set_uart(self, *settings: Any, **named: Any) -> None:
        await self.call(self.board.set_uart, Uart(*settings, **named))

    def play(self, codes: NDArray[np.int16]) -> None:
        """From the next frame."""
        cocotb.start_soon(Play(codes).start(self.sequencer.headstage))

    async def change_chips(self, *items: Any) -> None:
        await Send(*items).start(self.sequencer.headstage)

    async def set_inputs(self, levels: int) -> None:
        await Set(digital_in=levels).start(self.sequencer.inputs)

    async def stall(self, *, detector: bool = False, headstage: bool = False) -> None:
        """Stop these clocks, and let any other run again."""
        await Set(stalled=detector | headstage << 1).start(self.sequencer.clocks)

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
