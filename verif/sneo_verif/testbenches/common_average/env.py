"""Holds every sample that leaves the reference to the model, and its latency to the header."""

import cocotb
import numpy as np
from pyuvm import ConfigDB, uvm_env, uvm_scoreboard

from sneo_models.board import reference
from sneo_verif.agents.base import Configured, export, place
from sneo_verif.agents.pins import start_clock
from sneo_verif.runner import Covergroup, Point
from sneo_verif.scoreboards.in_order import InOrder
from sneo_verif.testbenches.common_average.agent import AverageAgent, AverageConfig, Seen, Stop

LATENCY_CLOCKS = 21

AVERAGE = Covergroup(
    "common_average",
    count=Point({"off": 0, "too_few": range(1, 4), "fewest": 4, "some": range(5, 128), "all": 128}),
    mean=Point(("lowest", "highest", "tie_below_zero", "tie_above_zero")),
    clamped=Point(("low", "high")),
    output=Point(("stalled",)),
    stopped=Point(("filling", "holding")),
)


class AverageScoreboard(Configured[AverageConfig], uvm_scoreboard):
    def build_phase(self) -> None:
        super().build_phase()
        self.report_export = export(self, self._report)
        self._samples = InOrder("referenced samples")
        self._frame: list[Seen] = []
        self._due: int | None = None

    def check_phase(self) -> None:
        self._samples.finish()

    def _report(self, seen: Seen | Stop) -> None:
        if isinstance(seen, Stop):
            held = "holding" if self._samples.expected else None
            AVERAGE.sample(stopped="filling" if self._frame else held)
            self._samples.expected.clear()
            self._frame, self._due = [], None
        elif seen.side == "out":
            late = seen.clock - (self._due or seen.clock)
            assert not late or seen.stalled, f"latency: the frame left {late} clocks late"
            AVERAGE.sample(output="stalled" if seen.stalled else None)
            self._samples.observe((seen.sample, seen.too_few))
            self._due = None
        elif not seen.averaged:
            AVERAGE.sample(count=0)
            self._samples.expect((seen.sample, False))
            self._due = seen.clock
        else:
            self._frame.append(seen)
            if len(self._frame) == self.config.channels:
                self._predict(self._frame)
                self._frame, self._due = [], seen.clock + LATENCY_CLOCKS

    def _predict(self, frame: list[Seen]) -> None:
        codes = np.array([[each.sample.code for each in frame]])
        places = [at for at, each in enumerate(frame) if each.averaged >> each.sample.channel & 1]
        too_few = len(places) < reference.FEWEST
        for each, code in zip(frame, reference.referenced(codes, places)[0].tolist(), strict=True):
            self._samples.expect((each.sample._replace(code=code), too_few))

        AVERAGE.sample(count=len(places))
        exact, wide = codes[0, places].mean(), codes - reference.mean(codes, places)
        for point, name, met in (
            ("mean", "lowest", exact == -32768),
            ("mean", "highest", exact == 32767),
            ("mean", "tie_below_zero", exact % 1 == 0.5 and exact < 0),
            ("mean", "tie_above_zero", exact % 1 == 0.5 and exact > 0),
            ("clamped", "low", wide.min() < -32768),
            ("clamped", "high", wide.max() > 32767),
        ):
            AVERAGE.sample(**{point: name if met and not too_few else None})


class AverageEnv(uvm_env):
    def build_phase(self) -> None:
        config = AverageConfig(cocotb.top, ConfigDB().get(self, "", "run").parameters["CHANNELS"])
        self.agent = place(AverageAgent, "agent", self, config)
        self.scoreboard = place(AverageScoreboard, "scoreboard", self, config)

    def connect_phase(self) -> None:
        self.agent.monitor.reports.connect(self.scoreboard.report_export)

    async def run_phase(self) -> None:
        start_clock(self.agent.config.pins.clk, 10_000)
