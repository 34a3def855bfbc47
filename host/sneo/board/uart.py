"""Reads the board's UART events from a serial port.

with UartReader("/dev/ttyUSB0", "framed") as reader:
    for channel, time, amplitude in reader:
        ...
"""

from collections.abc import Iterator
from typing import Self

import serial

from sneo.errors import SneoError
from sneo_models.board import packets
from sneo_models.board.packets import Format, Packet, UnitPacket
from sneo_models.board.records import FormatError
from sneo_models.board.uart import DEFAULT_BAUD

__all__ = ["UartReader"]

_PARITIES = {"none": serial.PARITY_NONE, "odd": serial.PARITY_ODD, "even": serial.PARITY_EVEN}


class UartReader:
    """`format` is "paper", "short", "framed" or "units", as the board was set.

    Only the last two can be joined at any moment and checked. The others are counted off from
    the last silence of `quiet_s`, so open the port before the run starts: a USB adapter hides
    shorter gaps. Bytes that belong to no packet are counted in `skipped`. A "units" packet has the
    unit as a fourth field.
    """

    def __init__(
        self,
        port: str,
        format: str = "paper",
        *,
        baud: int = DEFAULT_BAUD,
        parity: str = "none",
        quiet_s: float = 0.05,
    ) -> None:
        if format.upper() not in Format.__members__ or parity not in _PARITIES:
            raise SneoError(
                f"no UART format {format!r} with parity {parity!r}; "
                "use paper, short, framed or units, and none, odd or even"
            )
        self.skipped = 0
        self._format = Format[format.upper()]
        self._rest = b""
        self._in_step = self._format.framed
        try:
            self._port = serial.Serial(port, baud, parity=_PARITIES[parity], timeout=quiet_s)
        except (OSError, ValueError) as error:
            raise SneoError(f"cannot open {port} ({error}); check its name and rights") from None

    def read(self) -> list[Packet | UnitPacket]:
        """The packets that have arrived. It waits up to `quiet_s` for a first byte."""
        try:
            data = self._port.read(self._port.in_waiting or 1)
        except OSError as error:
            raise SneoError(f"{self._port.port} has gone ({error}); check its cable") from None
        buffer = self._rest + data
        if self._format.framed:
            found, skipped, self._rest = packets.split_framed(buffer, self._format)
            self.skipped += skipped
            return found
        found, size = [], self._format.size
        while self._in_step and len(buffer) >= size:
            try:
                found.append(packets.decode(buffer[:size], self._format))
                buffer = buffer[size:]
            except FormatError:
                self._in_step = False
        if not data or not self._in_step:
            self.skipped, buffer = self.skipped + len(buffer), b""
            self._in_step = not data
        self._rest = buffer
        return found

    def __iter__(self) -> Iterator[Packet | UnitPacket]:
        while True:
            yield from self.read()

    def close(self) -> None:
        self._port.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
