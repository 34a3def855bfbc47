"""Scoreboards of the two event FIFOs.

Whether an event was taken is read from the FIFO, and then has to be justified: a FIFO may refuse
only when it holds as many as documented, and whatever it takes must come out, once and in order.
"""

from collections import deque
from typing import Any, NamedTuple

from cocotb.simtime import get_sim_time

from sneo_models.board.packets import Packet, UnitPacket, carrying
from sneo_models.board.records import RECORD_WORDS
from sneo_verif.agents.base import export
from sneo_verif.agents.tally import compared
from sneo_verif.agents.uart_line import Received
from sneo_verif.agents.usb_fifo import Status
from sneo_verif.agents.wires import Change
from sneo_verif.testbenches.spike_path.config import CLOCK_NS, Line, Record
from sneo_verif.testbenches.spike_path.monitor import Snapshot
from sneo_verif.testbenches.spike_path.scoreboard import LossScoreboard, Offer

CROSSING_NS = 130 + 21
"""The longest that news of a word takes to cross the USB FIFO, with a ti_clk for a late bit."""
START_NS = 4 * CLOCK_NS
"""From an event to its start bit, on an idle line."""


class Offered(NamedTuple):
    fifo: str
    taken: bool
    held: int


class Emptied(NamedTuple):
    fifo: str
    held: int
    begun: int = 0


class Sent(NamedTuple):
    packet: Packet | UnitPacket
    line: Line
    load: str


class UsbScoreboard(LossScoreboard):
    COUNTER = "usb"

    def build_phase(self) -> None:
        super().build_phase()
        self.flush_export = export(self, self._flush)
        self._depth = 1 << self.config["USB_DEPTH_LOG2"]
        self._queued: deque[tuple[Record, float]] = deque()
        self._read_ns: deque[float] = deque(maxlen=4)
        self._run = self._closing = self._underrun = False

    def observe(self, report: Any) -> None:
        match report:
            case Offer():
                self._offer(report)
            case Record():
                self._compare(report)
            case Status():
                self._check_count(*report)
            case Snapshot():
                assert report.underrun == self._underrun, "usb_underrun is wrong"
            case Change("usb_open", 1):
                self.clear_count()
                self._closing = not self._run
            case Change("run", 1):
                self._run = True
            case Change("run", 0):
                self._run, self._closing, self._underrun = False, True, False

    def check_phase(self) -> None:
        assert not self._queued, f"USB records: {self._queued[0][0]} never came"

    def _offer(self, offer: Offer) -> None:
        now, is_open, taken = get_sim_time("ns"), offer.detection.usb_open, offer.detection.usb_room
        self.lost += is_open and not taken
        if self._closing or not is_open:
            return
        held = len(self._queued)
        just_read = sum(now - then < CROSSING_NS for then in self._read_ns)
        assert taken or held + just_read >= self._depth, f"USB records: dropped with {held} queued"
        assert held + taken <= self._depth, f"USB records: over {held} in a FIFO of {self._depth}"
        self.checked.write(Offered("usb", taken, held))
        if taken:
            self._queued.append((offer.record, now))

    def _flush(self, status: Status) -> None:
        assert not status.waiting, "USB records: a stop left some in the FIFO"
        self.checked.write(Emptied("usb", len(self._queued), status.begun))
        self._queued.clear()

    def _compare(self, record: Record) -> None:
        assert self._queued, f"USB records: {record} had no cause"
        expected, _ = self._queued.popleft()
        assert record == expected, f"USB records: rtl {record}, expected {expected}"
        compared("USB records")
        self._read_ns.append(get_sim_time("ns"))

    def _check_count(self, words: int, begun: int) -> None:
        now = get_sim_time("ns")
        least = most = RECORD_WORDS * len(self._queued) - begun
        for _, queued_ns in reversed(self._queued):
            if now - queued_ns > CROSSING_NS:
                break
            least -= RECORD_WORDS
        assert least <= words <= most, f"USB records: the count is {words}, with {most} queued"
        self._underrun |= not words and self._run


class UartScoreboard(LossScoreboard):
    """Also requires each packet to start as soon as the gap after the last has ended."""

    COUNTER = "uart"

    def build_phase(self) -> None:
        super().build_phase()
        self.queued: deque[tuple[Packet | UnitPacket, Line, float]] = deque()
        self.free_ns = 0.0
        """When the latest packet and its gap end."""
        self._depth = 1 << self.config["UART_DEPTH_LOG2"]
        self._at_stop: tuple[Packet | UnitPacket, Line, float] | None = None

    def observe(self, report: Any) -> None:
        match report:
            case Offer() if report.detection.line:
                self._offer(report, report.detection.line)
            case Received():
                self._compare(*report)
            case Change("running", 1):
                self.clear_count()
            case Change("running", 0, at_ns) if self.queued:
                self._at_stop = (*self.queued[0][:2], at_ns)
                self.checked.write(Emptied("uart", len(self.queued)))
                self.queued.clear()

    def check_phase(self) -> None:
        assert not self.queued, f"UART packets: {self.queued[0][0]} never came"

    def _offer(self, offer: Offer, line: Line) -> None:
        event, taken, held = offer.detection.event, offer.detection.uart_room, len(self.queued)
        if event.channel >= line.format.channels:
            self.lost += 1
            return
        assert taken or held >= self._depth, f"UART packets: dropped with {held} queued"
        assert held <= self._depth + 1, f"UART packets: {held} in a FIFO of {self._depth}"
        self.checked.write(Offered("uart", taken, held))
        self.lost += not taken
        if taken:
            packet = carrying(line.format, event.channel, event.time, event.amplitude, event.unit)
            self.queued.append((packet, line, event.at_ns))

    def _compare(self, packet: Packet | UnitPacket, start_ns: float, end_ns: float) -> None:
        early_ns = self.free_ns - start_ns
        assert early_ns < CLOCK_NS, f"UART packets: the gap is {early_ns:.0f} ns too short"
        if self._at_stop and start_ns < self._at_stop[2] + 2 * CLOCK_NS:
            (expected, line, _), load = self._at_stop, "across_a_stop"
        else:
            assert self.queued, f"UART packets: {packet} had no cause"
            expected, line, queued_ns = self.queued.popleft()
            late_ns = start_ns - max(queued_ns + START_NS, self.free_ns + START_NS + CLOCK_NS)
            assert late_ns <= 0, f"UART packets: {packet} began {late_ns:.0f} ns late"
            load = "queued" if queued_ns < self.free_ns else "idle_line"
        assert packet == expected, f"UART packets: rtl {packet}, expected {expected}"
        compared("UART packets")
        self.free_ns = end_ns + line.gap_ns
        self.checked.write(Sent(packet, line, load))
