"""The functional coverage that every detector is held to, and the knobs that lead to each bin."""

from collections.abc import Mapping

from sneo_verif.runner import Covergroup, Cross, Point
from sneo_verif.runner.coverage import Steer

RATES_KHZ = (20, 25, 30)
POLARITIES = ("negative", "positive", "both")
SIZES = {
    "faint": range(128),
    "small": range(128, 1024),
    "large": range(1024, 8192),
    "huge": range(8192, 32769),
}
"""Of a spike, in codes."""
ORDERS = ("ascending", "paired", "shuffled")
PACES = ("full", "gaps", "bursts")
BLANKING_WINDOWS = {"none": range(1), "one": range(1, 2), "short": range(2, 12)}
REGISTERS = ("rate", "polarity", "blanking", "level", "mute", "own_level", "other")
MOMENTS = ("starting", "idle", "mid_frame", "draining", "paused")
PLACES = ("first", "middle", "last")

_BUSY: Steer = {"signal": "noise", "level": "least"}
"""Knobs that give the most hits."""


def stream_group(
    name: str, sizes: Mapping[str, int], levels: Mapping[str, range], pauses: bool
) -> Covergroup:
    """`sizes` is the channel count of each config."""
    moments = MOMENTS if pauses else MOMENTS[:-1]
    widest = max(sizes, key=lambda config: sizes[config])
    edges = ("before", "stimulus", "last_blanked", "first_heard")
    wraps = {"27_bits": "wrap_27", "32_bits": "wrap_32", "jump": "jumps"}
    return Covergroup(
        name,
        # Of the stream.
        channels=Point(
            sorted({*sizes.values()}), steer={n: {"config": c} for c, n in sizes.items()}
        ),
        order=Point(ORDERS, knob="order"),
        pace=Point(PACES, knob="pace"),
        order_by_pace=Cross("order", "pace"),
        held=Point(("spacing", "write", "wipe", "pause")[: 3 + pauses], steer={"spacing": _FEW}),
        input=Point(("top_rail", "bottom_rail", "rail_to_rail", "silence")),
        # Of each event.
        channel=Point(
            range(sizes[widest]), steer={c: {"config": widest} for c in range(sizes[widest])}
        ),
        together=Point(("one", "some", "all"), steer={"all": {"test": "chorus"}}),
        rate=Point(RATES_KHZ, knob="rate"),
        polarity=Point(POLARITIES, knob="polarity"),
        sign=Point(("minus", "plus")),
        amplitude=Point(SIZES, knob="size"),
        level=Point(levels, knob="level", steer={each: {"signal": "spikes"} for each in levels}),
        level_from=Point(("register", "table"), knob="level_from"),
        rate_by_polarity=Cross("rate", "polarity"),
        polarity_by_sign=Cross("polarity", "sign", ignore=_RARE_SIGNS),
        amplitude_by_polarity=Cross("amplitude", "polarity"),
        amplitude_by_rate=Cross("amplitude", "rate"),
        level_by_source=Cross("level", "level_from"),
        time=Point(wraps, steer={wrap: {"time": knob, **_BUSY} for wrap, knob in wraps.items()}),
        # Of each hit near a muted stretch.
        blanking_edge=Point(edges, steer=dict.fromkeys(edges, _BUSY)),
        blanking_window=Point(BLANKING_WINDOWS, knob="blind"),
        edge_by_window=Cross("blanking_edge", "blanking_window", ignore=[("last_blanked", "none")]),
        stimulus=Point(
            ("held", "in_window", "default_window_ends", "longest_window"),
            steer={"default_window_ends": _SETTINGS, "longest_window": _SETTINGS},
        ),
        mask=Point(("dropped", "beside", "lifted"), steer=dict.fromkeys(_MASKS, _MASKED)),
        # Of each write, reset and fault.
        register=Point(REGISTERS),
        answer=Point(("taken", "refused")),
        register_by_answer=Cross("register", "answer", ignore=_NEVER_REFUSED),
        write_at=Point(moments),
        write=Point(("back_to_back", "same_rate", "new_rate")),
        clear=Point(("rst", "restart")),
        clear_at=Point(moments),
        clear_by_moment=Cross("clear", "clear_at"),
        misplaced=Point(PLACES),
        order_cured_by=Point(("rst", "restart", "new_rate")),
        refusal_cleared_by=Point(("rst", "restart")),
    )


_FEW: Steer = {"config": "three", "pace": "full"}
_SETTINGS: Steer = {"test": "settings"}
_MASKS = ("dropped", "beside", "lifted")
_MASKED: Steer = {"meddling": "masks", **_BUSY}
_RARE_SIGNS = [("negative", "plus"), ("positive", "minus")]
_NEVER_REFUSED = [("blanking", "refused"), ("other", "refused")]
