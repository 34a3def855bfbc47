"""What the spike path must have been seen to do. The checkers sample it."""

from sneo_verif.runner import Covergroup, Cross, Point

FIFO_STATES = ("empty", "full", "overflowing", "recovering", "emptied_by_stop")

SAMPLE_FIFO = Covergroup(
    "sample_fifo",
    state=Point(FIFO_STATES[:4]),
    stimulus=Point(("kept", "dropped")),
    data_mhz=Point((56, 70, 84), steer={56: {"rate": 20}, 70: {"rate": 25}, 84: {"rate": 30}}),
    phase=Point(range(4)),  # of data_clk's edge, in quarters of clk
    data_mhz_by_phase=Cross("data_mhz", "phase"),
    ports=Point((1, 2, 3, 4)),
    stop=Point(("between_frames", "samples_waiting")),
    order_fault=Point(("raised",)),
)

EVENT_FIFOS = Covergroup(
    "event_fifos",
    fifo=Point(("usb", "uart")),
    state=Point(FIFO_STATES),
    fifo_by_state=Cross("fifo", "state"),
    clocks_apart=Point({"one": 1, "more": range(2, 1 << 32)}),
    chip=Point(range(8)),
    absent_chip=Point(("silenced",)),
    counter=Point(("frames", "usb", "uart")),
    count=Point(("zero", "some", "saturated")),
    counter_by_count=Cross("counter", "count"),
    detection_pulse=Point(("alone", "merged")),
)

USB = Covergroup(
    "usb_records",
    multiplier=Point(("shared", "own", "superseded")),
    reader=Point(("past_the_end", "stopped_in_mid_record")),
    phase=Point(range(4)),  # of ti_clk's edge
    time=Point(("wrapped_32",), steer={"wrapped_32": {"wrap": 32}}),
)

UART = Covergroup(
    "uart_packets",
    format=Point(("paper", "short", "framed"), knob="format"),
    parity=Point(("none", "odd", "even"), knob="parity"),
    load=Point(("idle_line", "queued", "across_a_stop")),
    format_by_parity=Cross("format", "parity"),
    format_by_load=Cross("format", "load", ignore=[(None, "across_a_stop")]),
    withheld=Point(("paper", "short", "off")),
    time=Point(
        ("wrapped_25", "wrapped_27", "wrapped_32"),
        steer={
            f"wrapped_{bits}": {"wrap": bits, "format": name}
            for name, bits in (("short", 25), ("paper", 27), ("framed", 32))
        },
    ),
)


class FifoStates:
    """Names what each offer shows about a FIFO."""

    def __init__(self) -> None:
        self._refusals = 0

    def offer(self, *, taken: bool, empty: bool) -> str | None:
        refusals, self._refusals = self._refusals, 0 if taken else self._refusals + 1
        if not taken:
            return "overflowing" if refusals else "full"
        return "recovering" if refusals else "empty" if empty else None


def wrapped(before: int | None, after: int, bits: int) -> str | None:
    """Whether two timestamps lie close on either side of the wrap."""
    crossed = before is not None and before - after > (1 << bits) - 1000
    return f"wrapped_{bits}" if crossed else None
