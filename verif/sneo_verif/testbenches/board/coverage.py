"""What the board did, as its pins showed it."""

from sneo_models.board.registers import Fault, State
from sneo_verif.runner import Covergroup, Cross, Point

RUN = Covergroup(
    "board_run",
    rate=Point((20, 25, 30), knob="rate"),
    ports=Point((1, 4)),
    rate_by_ports=Cross("rate", "ports"),
    chips=Point(("all", "half_a_port", "empty_port", "none")),
    time_wraps_at=Point((27, 32)),
    in_mid_pulse=Point(("stop", "disarm", "new_rate", "new_program", "reset")),
    blanked_by=Point(("pulse", "input_1", "input_2")),
)

PIPES = Covergroup(
    "board_pipes",
    pipe=Point(("raw", "trace", "stimuli", "samples")),
    state=Point(("kept_all", "overflowed", "recovered")),
    state_by_pipe=Cross("state", "pipe"),
    mask=Point(("cathodic", "anodic", "settle", "settle_all", "recovery")),
    trace=Point(("traced", "survey", "negative_statistic", "wide_threshold")),
)

STIMULI = Covergroup(
    "board_stimuli",
    source=Point(("host", "digital", "uart", "detection")),
    mode=Point(("real", "sham")),
    mode_by_source=Cross("mode", "source"),
    edge=Point(("1_rising", "1_falling", "2_rising", "2_falling", "glitch", "not_enabled")),
    trigger=Point(("delivered", "refused", "cancelled", "vetoed", "delayed", "train")),
)

REGISTERS = Covergroup(
    "board_registers",
    state=Point(tuple(str(flag.name).lower() for flag in State)),
    fault=Point(tuple(str(flag.name).lower() for flag in Fault)),
    published=Point(
        (
            "multiplier",
            "blanking",
            "zero_multiplier",
            "zero_blanking",
            "low_mask",
            "high_mask",
            "stop",
        )
    ),
)

GROUPS = (RUN, PIPES, STIMULI, REGISTERS)
