"""The parts of the RTL that are mutated, each under the bench that answers for it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from sneo_models.detect.table import DETECTORS, Detector
from sneo_tools import hdl
from sneo_verif import testbenches
from sneo_verif.runner import Bench


@dataclass(frozen=True)
class Unit:
    module: str
    count: int
    """How many mutants. Fixed, so that no unit's draw depends on another's size."""
    bench_name: str
    config: str
    boxed: tuple[str, ...] = ()
    """Modules inside it that are units themselves."""
    slow: tuple[str, ...] = ()
    """Tests to leave until last."""
    passed: Mapping[str, int] = field(default_factory=dict)
    """Parameters that its parent works out, where the others come straight from the config."""

    @property
    def bench(self) -> Bench:
        return testbenches.load(self.bench_name)[0]

    @property
    def parameter_names(self) -> list[str]:
        text = hdl.modules()[self.module].read_text()
        return re.findall(r"^ +parameter\b[^=]*?(\w+) +=", text, re.M)

    @property
    def parameters(self) -> dict[str, object]:
        given = {**self.bench.configs[self.config], **self.passed}
        return {name: given[name] for name in self.parameter_names if name in given}


def _detector(row: Detector) -> Unit:
    count = row.signoff.mutants
    return Unit(row.top, count, row.name if row.whole_array else f"stream_{row.name}", "quick")


_UNITS_OF_THE_BOARD = (
    *("rhs_controller", "spike_path", "waveform_capture", "trigger_rule", "uart_command"),
    "experiment_control",
)

UNITS = (
    *map(_detector, DETECTORS.values()),
    Unit("rhs_controller", 28, "headstage", "four_ports", slow=("every_target", "long_pulse")),
    Unit("spike_path", 24, "spike_path", "four_ports", boxed=("detector_select", "common_average")),
    Unit("common_average", 10, "common_average", "four_ports"),
    Unit("waveform_capture", 12, "waveforms", "small"),
    Unit("trigger_rule", 10, "trigger_rule", "wide"),
    Unit("experiment_control", 16, "experiment", "shipped", slow=("largest_budget", "every_bit")),
    Unit("uart_command", 10, "uart_command", "only"),
    Unit("multiplier_in_force", 6, "spike_path", "four_ports", passed={"CHANNELS": 128}),
    Unit("rhythm_stim_addon", 8, "rhythm_stim", "small", boxed=("spike_path", "uart_command")),
    Unit("board_core", 24, "board", "one_port", boxed=_UNITS_OF_THE_BOARD),
)
