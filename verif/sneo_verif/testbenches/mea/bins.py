"""The array detector's functional coverage."""

from sneo_verif.runner import Covergroup, Cross, Point
from sneo_verif.testbenches.stream.bins import MOMENTS, PACES, PLACES, POLARITIES

REGISTERS = ("polarity", "blanking", "threshold", "gap", "mute", "noise", "offset", "other")
GAPS = {"one": range(1, 2), "short": range(2, 6), "long": range(6, 32)}
SIZES = {"faint": range(5), "clear": range(5, 255), "clamped": range(255, 1 << 16)}
"""Of an event's peak, in standard deviations of the noise."""

STREAM = Covergroup(
    "mea_stream",
    pixels=Point((9, 12, 42, 3072)),
    pace=Point(PACES, knob="pace"),
    held=Point(("write", "wipe")),
    time=Point(("wraps", "jumps"), knob="time"),
    register=Point(REGISTERS),
    answer=Point(("taken", "refused")),
    register_by_answer=Cross(
        "register", "answer", ignore=[("blanking", "refused"), ("other", "refused")]
    ),
    write_at=Point(MOMENTS[:-1]),
    clear=Point(("rst", "restart")),
    clear_at=Point(MOMENTS[:-1]),
    clear_by_moment=Cross("clear", "clear_at"),
    misplaced=Point(PLACES),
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
    polarity=Point(POLARITIES, knob="polarity"),
    sign=Point(("minus", "plus")),
    polarity_by_sign=Cross(
        "polarity", "sign", ignore=[("negative", "plus"), ("positive", "minus")]
    ),
    size=Point(SIZES, knob="size"),
    gap=Point(GAPS, knob="gap"),
    size_by_polarity=Cross("size", "polarity"),
)
