"""The array detector's configs, registers and functional coverage."""

from sneo_models.detect.mea import registers
from sneo_models.settings import Write
from sneo_verif.runner import Covergroup, Cross, Point
from sneo_verif.testbenches.stream.bins import event_points, shell_points
from sneo_verif.testbenches.stream.profile import SHELL_REGISTERS

CONFIGS = {
    "quick": {"CHANNELS": 6 * 7, "COLUMNS": 7},
    "smallest": {"CHANNELS": 3 * 3, "COLUMNS": 3},
    "tall": {"CHANNELS": 4 * 3, "COLUMNS": 3},
    "spare_bits": {"CHANNELS": 4 * 3, "COLUMNS": 3, "CHANNEL_W": 7},
    "full": {"CHANNELS": 16 * 192, "COLUMNS": 192},
}
REGISTERS = {
    **SHELL_REGISTERS,
    "threshold": Write(registers.FALSE_EVENTS.address, 1),
    "gap": Write(registers.MERGE.address, 30),
    "noise": Write(registers.NOISE, 1),
    "offset": Write(registers.OFFSET, 30),
}
GAPS = {"one": range(1, 2), "short": range(2, 6), "long": range(6, 32)}
SIZES = {"faint": range(5), "clear": range(5, 255), "clamped": range(255, 1 << 16)}
"""Of an event's peak, in standard deviations of the noise."""

STREAM = Covergroup(
    "mea_stream",
    **shell_points({n: each["CHANNELS"] for n, each in CONFIGS.items()}, REGISTERS, rates=False),
    time=Point(("wraps", "jumps"), knob="time"),
    bit=Point(("low", "high", "frame_start", "withheld")),
    muting=Point(
        ("pixel", "blanked_hit", "blanked_event"),
        steer={
            "pixel": {"meddling": "masks"},
            "blanked_hit": {"meddling": "stimuli"},
            "blanked_event": {"meddling": "stimuli"},
        },
    ),
)

_SIDES = ("first", "inner", "last")

ARITHMETIC = Covergroup(
    "mea",
    baseline=Point(("clamps_high", "clamps_low", "fixed", "follows_near", "follows_far")),
    exponent=Point(range(4)),
    score=Point(("tie", "clamps", "dead")),
    peak=Point(("oldest", "middle", "newest", "tie")),
    sum=Point(("just_under", "at", "just_over", "largest")),
    hit=Point(("whole", "overhanging", "dead_centre", "new_threshold")),
    rivals=Point(("in_row", "in_column", "in_time", "out_of_reach")),
    episode=Point(("bridged", "just_parted", "just_in_time", "too_long", "wrong_sign")),
    # Of each event.
    row=Point(_SIDES),
    column=Point(_SIDES),
    place=Cross("row", "column"),
    **event_points(),
    size=Point(SIZES, knob="size"),
    gap=Point(GAPS, knob="gap"),
    size_by_polarity=Cross("size", "polarity"),
)
