"""What the spike path must have been seen to do."""

from collections import Counter
from typing import Any

from cocotb.simtime import get_sim_time
from pyuvm import uvm_subscriber

from sneo_models.board.packets import Format, UnitPacket
from sneo_models.board.records import Layout
from sneo_models.settings import half_steps
from sneo_verif.agents.base import Configured
from sneo_verif.agents.sample_fifo import SLOTS, FrameStart
from sneo_verif.agents.usb_fifo import Status
from sneo_verif.agents.wires import Change
from sneo_verif.runner import Covergroup, Cross, Point
from sneo_verif.testbenches.spike_path.config import CLOCK_NS, PathConfig, Record
from sneo_verif.testbenches.spike_path.fifos import Emptied, Offered, Sent
from sneo_verif.testbenches.spike_path.monitor import Clocks, Detection, Stop
from sneo_verif.testbenches.spike_path.scoreboard import Counted, Offer, PulseEnded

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
    layout=Point(("paper", "units"), knob="layout"),
    beside_the_unit=Point(("multiplier", "no_room")),
    reader=Point(("past_the_end", "stopped_in_mid_record")),
    phase=Point(range(4)),  # of ti_clk's edge
    time=Point(("wrapped_32",), steer={"wrapped_32": {"wrap": 32}}),
)

UART = Covergroup(
    "uart_packets",
    format=Point(("paper", "short", "framed", "units"), knob="format"),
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

UNITS = Covergroup(
    "event_units",
    output=Point(("usb", "uart")),
    unit=Point(range(4)),
    output_by_unit=Cross("output", "unit"),
    left_out=Point(("usb", "uart")),  # of a format that has no room for it
)


class PathCoverage(Configured[PathConfig], uvm_subscriber):
    def build_phase(self) -> None:
        super().build_phase()
        self._refusals: Counter[str] = Counter()
        self._times: dict[str, int] = {}
        self._event_ns = 0.0

    def write(self, report: Any) -> None:
        match report:
            case FrameStart(kept, used, stim, stale=False):
                SAMPLE_FIFO.sample(
                    state=self._state("samples", kept, used),
                    stimulus=("kept" if kept else "dropped") if stim else None,
                    ports=self.config["PORTS"],
                )
            case Clocks(period_ns, lead_ns):
                phase = min(int(4 * lead_ns / CLOCK_NS), 3)
                SAMPLE_FIFO.sample(data_mhz=round(1000 / period_ns), phase=phase)
            case Stop(waiting):
                SAMPLE_FIFO.sample(stop="samples_waiting" if waiting else "between_frames")
            case Change("order_fault", 1):
                SAMPLE_FIFO.sample(order_fault="raised")
            case Detection(running=True, chip_present=False):
                EVENT_FIFOS.sample(absent_chip="silenced")
            case Offer():
                self._cover_offer(report)
            case Offered(fifo, taken, held):
                EVENT_FIFOS.sample(fifo=fifo, state=self._state(fifo, taken, held))
            case Emptied(fifo, held, begun):
                EVENT_FIFOS.sample(fifo=fifo, state="emptied_by_stop" if held else None)
                USB.sample(reader="stopped_in_mid_record" if begun else None)
            case Counted(counter, lost, most):
                count = "saturated" if lost > most else "some" if lost else "zero"
                EVENT_FIFOS.sample(counter=counter, count=count)
            case PulseEnded(events):
                EVENT_FIFOS.sample(detection_pulse="alone" if events == 1 else "merged")
            case Status(waiting, begun=0):
                phase = int(4 * (get_sim_time("ns") % CLOCK_NS) / CLOCK_NS)
                USB.sample(reader=None if waiting else "past_the_end", phase=phase)
            case Record(time, layout=layout):
                USB.sample(time=self._wrapped("usb", time, 32), layout=layout.name.lower())
                if layout is Layout.UNITS:
                    UNITS.sample(output="usb", unit=report.unit)
                if layout is Layout.UNITS and self.config.row.level.encode is half_steps:
                    USB.sample(beside_the_unit="multiplier" if report.half_steps else "no_room")
            case Sent(packet, line, load):
                if isinstance(packet, UnitPacket):
                    UNITS.sample(output="uart", unit=packet.unit)
                UART.sample(
                    format=line.format.name.lower(),
                    parity=line.parity.name.lower(),
                    load=load,
                    time=self._wrapped("uart", packet.time, line.format.time_bits),
                )

    def _cover_offer(self, offer: Offer) -> None:
        event, line = offer.detection.event, offer.detection.line
        apart, self._event_ns = round((event.at_ns - self._event_ns) / CLOCK_NS), event.at_ns
        EVENT_FIFOS.sample(chip=event.channel // SLOTS, clocks_apart=apart)
        USB.sample(multiplier=offer.multiplier)
        if event.unit and offer.record.layout is Layout.PAPER:
            UNITS.sample(left_out="usb")
        if event.unit and line and line.format is not Format.UNITS:
            UNITS.sample(left_out="uart")
        if not line or event.channel >= line.format.channels:
            UART.sample(withheld=line.format.name.lower() if line else "off")

    def _state(self, fifo: str, taken: bool, held: int) -> str | None:
        """What an offer shows about a FIFO."""
        refusals = self._refusals[fifo]
        self._refusals[fifo] = 0 if taken else refusals + 1
        if not taken:
            return "overflowing" if refusals else "full"
        return "recovering" if refusals else None if held else "empty"

    def _wrapped(self, output: str, time: int, bits: int) -> str | None:
        """Whether this timestamp and the last lie close on either side of the wrap."""
        before, self._times[output] = self._times.get(output, 0), time
        return f"wrapped_{bits}" if before - time > (1 << bits) - 1000 else None
