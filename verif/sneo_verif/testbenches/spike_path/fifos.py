"""Scoreboards of the two event FIFOs.

Whether an event was taken is read from the FIFO, and then has to be justified: a FIFO may refuse
only when it is full, and whatever it takes must come out, once and in order.
"""

from collections import deque
from collections.abc import Callable
from typing import Any

from cocotb.simtime import get_sim_time
from cocotb.triggers import Timer
from pyuvm import uvm_component, uvm_scoreboard, uvm_subscriber

from sneo_models.board.packets import Format, Packet
from sneo_models.board.records import RECORD_WORDS
from sneo_verif.agents.detector import Event
from sneo_verif.agents.pins import Pin
from sneo_verif.agents.uart_line import CLOCK_NS, Received, UartMonitor
from sneo_verif.agents.usb_fifo import Record, UsbFifoMonitor, UsbPins
from sneo_verif.scoreboards.tally import compared
from sneo_verif.testbenches.spike_path.coverage import EVENT_FIFOS, UART, USB, FifoStates, wrapped

CROSSING_NS = 130
"""The longest that news of a word takes to reach the USB FIFO's other side."""
START_NS = 4 * CLOCK_NS
"""From an event to its start bit, on an idle line."""


class Listener(uvm_subscriber):
    def __init__(self, name: str, parent: uvm_component, port: Any, hear: Callable[[Any], None]):
        super().__init__(name, parent)
        self._hear = hear
        port.connect(self.analysis_export)

    def write(self, item: Any) -> None:
        self._hear(item)


class UsbScoreboard(uvm_scoreboard):
    def __init__(self, name: str, parent: uvm_component, path: Any, pins: UsbPins) -> None:
        super().__init__(name, parent)
        self.monitor = UsbFifoMonitor("monitor", self, pins)
        Listener("records", self, self.monitor.records, self._observe)
        Listener("reads", self, self.monitor.reads, self._check_count)
        self.lost = 0
        self.underrun = False
        self._path = path
        self._run, self._open, self._ready = map(Pin, (path.run, path.usb.open, path.usb.ready))
        self._depth = 1 << Pin(path.usb.records).width - 1
        self._queued: deque[tuple[Record, float]] = deque()
        self._read_ns: deque[float] = deque(maxlen=4)
        self._closing = False
        self._states = FifoStates()
        self._last_time: int | None = None

    def offer(self, record: Record) -> None:
        now, taken = get_sim_time("ns"), bool(self._ready.get())
        self.lost += self._open.get() and not taken
        if self._closing or not self._open.get():
            return
        held = len(self._queued)
        just_read = sum(now - then < CROSSING_NS for then in self._read_ns)
        assert taken or held + just_read >= self._depth, f"USB records: dropped with {held} queued"
        assert held <= self._depth, f"USB records: {held} in a FIFO of {self._depth}"
        EVENT_FIFOS.sample(fifo="usb", state=self._states.offer(taken=taken, empty=not held))
        if taken:
            self._queued.append((record, now))

    async def run_phase(self) -> None:
        path = self._path
        while True:
            await path.usb.open.rising_edge
            self.lost, self._closing = 0, not self._run.get()
            if self._run.get():
                await path.run.falling_edge
            self._closing, self.underrun = True, False
            await path.ti_clk.rising_edge
            await path.ti_clk.falling_edge
            await Timer(1, "ps")  # after the monitor has taken a word read in the same clock
            assert not Pin(path.usb_words).get(), "USB records: a stop left some in the FIFO"
            EVENT_FIFOS.sample(fifo="usb", state="emptied_by_stop" if self._queued else None)
            USB.sample(reader="stopped_in_mid_record" if self.monitor.partial else None)
            self._queued.clear()
            self.monitor.partial.clear()

    def check_phase(self) -> None:
        assert not self._queued, f"USB records: {self._queued[0][0]} never came"

    def _observe(self, record: Record) -> None:
        assert self._queued, f"USB records: {record} had no cause"
        expected, _ = self._queued.popleft()
        assert record == expected, f"USB records: rtl {record}, expected {expected}"
        compared("USB records")
        self._read_ns.append(get_sim_time("ns"))
        USB.sample(time=wrapped(self._last_time, record.time, 32))
        self._last_time = record.time

    def _check_count(self, words: int) -> None:
        now, begun = get_sim_time("ns"), len(self.monitor.partial)
        most = RECORD_WORDS * len(self._queued) - begun
        least = most
        for _, queued_ns in reversed(self._queued):
            if now - queued_ns > CROSSING_NS:
                break
            least -= RECORD_WORDS
        assert least <= words <= most, (
            f"USB records: the count is {words}, with {most} words queued"
        )
        self.underrun |= not words and bool(self._run.get())
        if not begun:
            USB.sample(reader=None if words else "past_the_end", phase=int(now % 10 / 2.5))


class UartScoreboard(uvm_scoreboard):
    """Also requires each packet to start as soon as the line is free."""

    def __init__(self, name: str, parent: uvm_component, path: Any) -> None:
        super().__init__(name, parent)
        self.monitor = UartMonitor("monitor", self, path.uart_tx)
        Listener("packets", self, self.monitor.packets, self._observe)
        self.lost = 0
        self.queued: deque[tuple[Packet, float]] = deque()
        self.free_ns = 0.0
        """When the latest packet and its gap end."""
        self._path = path
        self._format, self._room = Pin(path.uart_format), Pin(path.uart.room)
        self._depth = 1 << Pin(path.uart.fifo.count).width - 1
        self._at_stop: tuple[Packet, float] | None = None
        self._states = FifoStates()
        self._last_time: int | None = None

    def offer(self, event: Event) -> None:
        if self._format.get() not in tuple(Format):
            UART.sample(withheld="off")
            return
        format = Format(self._format.get())
        if event.channel >= format.channels:
            self.lost += 1
            UART.sample(withheld=format.name.lower())
            return
        held, taken = len(self.queued), bool(self._room.get())
        assert taken or held >= self._depth, f"UART packets: dropped with {held} queued"
        assert held <= self._depth + 1, f"UART packets: {held} in a FIFO of {self._depth}"
        EVENT_FIFOS.sample(fifo="uart", state=self._states.offer(taken=taken, empty=not held))
        if taken:
            amplitude = None if format is Format.SHORT else event.amplitude
            packet = Packet(event.channel, event.time % (1 << format.time_bits), amplitude)
            self.queued.append((packet, event.at_ns))
        else:
            self.lost += 1

    async def run_phase(self) -> None:
        while True:
            await self._path.running.rising_edge
            self.lost = 0
            await self._path.running.falling_edge
            if self.queued:
                self._at_stop = self.queued[0][0], get_sim_time("ns")
                EVENT_FIFOS.sample(fifo="uart", state="emptied_by_stop")
            self.queued.clear()

    def check_phase(self) -> None:
        assert not self.queued, f"UART packets: {self.queued[0][0]} never came"

    def _observe(self, received: Received) -> None:
        line, (packet, start_ns, end_ns) = self.monitor.line, received
        if self._at_stop and start_ns < self._at_stop[1] + 2 * CLOCK_NS:
            expected, load = self._at_stop[0], "across_a_stop"
        else:
            assert self.queued, f"UART packets: {packet} had no cause"
            expected, queued_ns = self.queued.popleft()
            late_ns = start_ns - max(queued_ns + START_NS, self.free_ns + START_NS + CLOCK_NS)
            assert late_ns <= 0, f"UART packets: {packet} began {late_ns:.0f} ns late"
            load = "queued" if queued_ns < self.free_ns else "idle_line"
        assert packet == expected, f"UART packets: rtl {packet}, expected {expected}"
        compared("UART packets")
        self.free_ns = end_ns + line.gap_ns
        UART.sample(
            format=line.format.name.lower(),
            parity=line.parity.name.lower(),
            load=load,
            time=wrapped(self._last_time, packet.time, line.format.time_bits),
        )
        self._last_time = packet.time
