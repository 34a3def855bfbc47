"""What the wrapper for the stock firmware must have been seen to do."""

from sneo_verif.runner import Covergroup, Point

ADDON = Covergroup(
    "stock_wrapper",
    rate_khz=Point((20, 25, 30)),
    zero_kept=Point(("multiplier", "blanking_window")),
    fault=Point(("torn_frame", "pipe_read_too_far", "unknown_rate")),
    uart=Point(("triggered", "refused")),
)
