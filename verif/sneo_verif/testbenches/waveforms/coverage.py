"""What waveform capture must have been seen to do."""

from sneo_verif.runner import Covergroup, Cross, Point

WAVEFORMS = Covergroup(
    "waveforms",
    rate=Point((20, 25, 30), knob="rate"),
    decided=Point({"at_once": range(2), "in_window": range(2, 20), "after": range(31, 64)}),
    channel=Point(("first", "middle", "last")),
    decided_by_rate=Cross("decided", "rate"),
    sent=Point(("first_frames", "just_after_a_gap", "across_the_wrap", "after_a_loss", "oldest")),
    lost=Point(("fifo_full", "no_room", "missing_frames", "two_ways_at_once")),
    counter=Point(("zero", "some", "saturated")),
    stopped=Point(("copying", "record_half_read", "underrun")),
)
