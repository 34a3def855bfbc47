"""What the trigger rule must have been seen to do."""

from sneo_verif.runner import Covergroup, Cross, Point

RULE = Covergroup(
    "trigger_rule",
    outcome=Point(("fired", "vetoed")),
    delay=Point({"none": 0, "one": 1, "two": 2, "longer": range(3, 1 << 16)}),
    veto=Point(("off", "on")),
    source=Point(("first", "middle", "last")),  # its place in the frame
    outcome_by_delay=Cross("outcome", "delay"),
    fired_by_delay=Cross("veto", "delay", "source"),
    dead_time=Point({"none": 0, "one": 1, "longer": range(2, 1 << 16)}),
    ignored=Point(("not_a_source", "disabled", "waiting", "last_dead_frame")),
    heard=Point(("first_live_frame",)),
    crowd=Point(("one_short", "just_enough", "every_channel", "from_earlier_frames")),
    cancelled=Point(("disarmed", "armed_since")),
    abandoned=Point(("disabled", "reset")),
)
