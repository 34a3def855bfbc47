"""The functional coverage that every detector is held to, and the knobs that lead to each bin."""

from collections.abc import Iterable, Mapping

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

_BUSY: Steer = {"signal": "noise", "level": "least"}
"""Knobs that give the most hits."""


def shell_points(
    sizes: Mapping[str, int], registers: Iterable[str], *, pauses: bool = False, rates: bool = True
) -> dict[str, Point | Cross]:
    """Of what all detectors have in common. `sizes` is the channel count of each config."""
    moments = ["starting", "idle", "mid_frame", "draining", *["paused"] * pauses]
    configs = {size: {"config": config} for config, size in reversed([*sizes.items()])}
    spacing = {"spacing": _FEW} if min(configs) < 8 else {}
    return {
        "channels": Point(sorted(configs), steer=configs),
        "pace": Point(PACES, knob="pace"),
        "held": Point([*spacing, "write", "wipe", *["pause"] * pauses], steer=spacing),
        "register": Point((*registers, "other")),
        "answer": Point(("taken", "refused")),
        "register_by_answer": Cross("register", "answer", ignore=_NEVER_REFUSED),
        "write_at": Point(moments),
        "clear": Point(("rst", "restart")),
        "clear_at": Point(moments),
        "clear_by_moment": Cross("clear", "clear_at"),
        "misplaced": Point(("first", "middle", "last")),
        "order_cured_by": Point(["rst", "restart", *["new_rate"] * rates]),
        "refusal_cleared_by": Point(("rst", "restart")),
    }


def event_points() -> dict[str, Point | Cross]:
    rare = [("negative", "plus"), ("positive", "minus")]
    return {
        "polarity": Point(POLARITIES, knob="polarity"),
        "sign": Point(("minus", "plus")),
        "polarity_by_sign": Cross("polarity", "sign", ignore=rare),
    }


def stream_group(
    name: str,
    sizes: Mapping[str, int],
    levels: Mapping[str, range],
    registers: Iterable[str],
    pauses: bool,
) -> Covergroup:
    widest = max(sizes, key=lambda config: sizes[config])
    channels = range(sizes[widest])
    edges = ("before", "stimulus", "last_blanked", "first_unblanked")
    wraps = {"27_bits": "wrap_27", "32_bits": "wrap_32", "jump": "jumps"}
    return Covergroup(
        name,
        **shell_points(sizes, registers, pauses=pauses),
        write=Point(("back_to_back", "same_rate", "new_rate")),
        order=Point(ORDERS, knob="order"),
        order_by_pace=Cross("order", "pace"),
        input=Point(("top_rail", "bottom_rail", "rail_to_rail", "silence")),
        # Of each event.
        **event_points(),
        channel=Point(channels, steer={channel: {"config": widest} for channel in channels}),
        together=Point(("one", "some", "all"), steer={"all": {"test": "chorus"}}),
        rate=Point(RATES_KHZ, knob="rate"),
        amplitude=Point(SIZES, knob="size"),
        level=Point(levels, knob="level", steer={each: {"signal": "spikes"} for each in levels}),
        level_from=Point(("register", "table"), knob="level_from"),
        rate_by_polarity=Cross("rate", "polarity"),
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
    )


_FEW: Steer = {"config": "three", "pace": "full"}
_SETTINGS: Steer = {"test": "settings"}
_MASKS = ("dropped", "beside", "lifted")
_MASKED: Steer = {"meddling": "masks", **_BUSY}
_NEVER_REFUSED = [("blanking", "refused"), ("other", "refused")]
