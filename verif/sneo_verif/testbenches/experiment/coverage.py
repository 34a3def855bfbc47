"""What the budget, the schedule and the draw must have been seen to do."""

from sneo_verif.runner import Covergroup, Cross, Point

_SOURCES = ("host", "digital", "uart", "detection", "schedule")

BUDGET = Covergroup(
    "dose_budget",
    source=Point(_SOURCES),
    pulse=Point(("real", "sham")),
    pulse_by_source=Cross("pulse", "source"),
    reached=Point(("window", "total", "both")),
    pulses=Point({"one": 1, "some": range(2, 1024), "most": 1024}),
    freed_at=Point((20, 25, 30)),
    while_spent=Point(("arm", "same_budget", "new_block", "new_run")),
    budget=Point(("first", "tighter", "looser")),
)

SCHEDULE = Covergroup(
    "schedule",
    cue=Point(("pulse", "block", "both_at_once", "late", "no_room", "across_the_wrap")),
    trigger=Point(("passed", "outside_block", "gated")),
    slot=Point((17, 18, 19)),
    trigger_by_slot=Cross("trigger", "slot"),
    gate=Point(("input_1", "input_2", "scheduled_pulse")),
    edge=Point(("closing", "opening")),
    emptied=Point(("cleared", "stopped")),
)

SHAMS = Covergroup(
    "sham_draw",
    chance=Point({"never": 0, "some": range(1, 1 << 15), "always": 1 << 15}),
    drawn=Point(("real", "sham")),
    write=Point(("accepted", "bad_value", "other_address")),
)

GROUPS = (BUDGET, SCHEDULE, SHAMS)
