"""The event packets of the UART. RTL: hdl/board/uart/uart_packetiser.v."""

import re
from enum import IntEnum
from typing import NamedTuple

from sneo_models.board.records import FormatError

_MARKER = 0x80
_SHORT_PREFIX = 0b10
_VERSION_BIT = 48
_UNIT_BIT = 49
_UNITS = range(4)
_MARKED = rb"[\x80-\xff][\x00-\x7f]"


class Format(IntEnum):
    """The values are those of the RTL's `uart_format`, where 3 turns the output off."""

    PAPER = 0
    SHORT = 1
    FRAMED = 2
    UNITS = 6
    """Version 1 of the framed packet."""

    @property
    def framed(self) -> bool:
        return self in (Format.FRAMED, Format.UNITS)

    @property
    def size(self) -> int:
        return {0: 6, 1: 4, 2: 9, 6: 10}[self]

    @property
    def channels(self) -> int:
        return 128 if self.framed else 32

    @property
    def time_bits(self) -> int:
        return 32 if self.framed else (27, 25)[self]


class Packet(NamedTuple):
    channel: int
    time: int
    amplitude: int | None
    """In codes. The short packet has none."""


class UnitPacket(NamedTuple):
    channel: int
    time: int
    amplitude: int
    unit: int
    """From 1 on each channel, or 0 for none."""


def carrying(
    format: Format, channel: int, time: int, amplitude: int, unit: int
) -> Packet | UnitPacket:
    """As much of an event as a format holds."""
    time %= 1 << format.time_bits
    if format is Format.UNITS:
        return UnitPacket(channel, time, amplitude, unit)
    return Packet(channel, time, None if format is Format.SHORT else amplitude)


def crc7(data: bytes) -> int:
    """CRC-7/MMC: the remainder by x^7 + x^3 + 1.

    >>> hex(crc7(b"123456789"))
    '0x75'
    """
    remainder = int.from_bytes(data, "big") << 7
    while (excess := remainder.bit_length() - 8) >= 0:
        remainder ^= 0b1000_1001 << excess
    return remainder


def encode(packet: Packet | UnitPacket, format: Format) -> bytes:
    """Time wraps at the format's width. A channel that does not fit is refused, never aliased.

    >>> encode(Packet(channel=0, time=72, amplitude=None), Format.SHORT).hex(" ")
    '80 00 09 00'
    """
    channel, time = int(packet.channel), int(packet.time) % (1 << format.time_bits)
    if not 0 <= channel < format.channels:
        raise FormatError(
            f"the {format.name.lower()} packet cannot carry channel {channel}; "
            f"it holds 0 to {format.channels - 1}"
        )
    if format is Format.SHORT:
        return (_SHORT_PREFIX << 30 | time << 5 | channel).to_bytes(4, "big")
    if packet.amplitude is None or not -0x8000 <= packet.amplitude <= 0x7FFF:
        raise FormatError(f"amplitude {packet.amplitude} is no 16-bit code; give -32768 to 32767")
    amplitude = int(packet.amplitude) & 0xFFFF
    if format is Format.PAPER:
        return (time << 21 | channel << 16 | amplitude).to_bytes(6, "little")
    payload = amplitude << 32 | time
    if format is Format.UNITS:
        if (unit := packet.unit if isinstance(packet, UnitPacket) else 0) not in _UNITS:
            raise FormatError(f"a packet cannot carry unit {unit}; it holds 0 to {_UNITS[-1]}")
        payload |= int(unit) << _UNIT_BIT | 1 << _VERSION_BIT
    body = bytes([_MARKER | channel, *(payload >> 7 * i & 0x7F for i in range(format.size - 2))])
    return body + bytes([crc7(body)])


def decode(data: bytes, format: Format) -> Packet | UnitPacket:
    """One whole packet."""
    if len(data) != format.size:
        raise FormatError(
            f"a {format.name.lower()} packet has {format.size} bytes, not {len(data)}; "
            "check the format and the baud rate"
        )
    if format is Format.PAPER:
        word = int.from_bytes(data, "little")
        return Packet(word >> 16 & 31, word >> 21, _signed(word))
    if format is Format.SHORT:
        word = int.from_bytes(data, "big")
        if word >> 30 != _SHORT_PREFIX:
            raise FormatError(f"{data.hex(' ')} lacks the short packet's prefix; check the format")
        return Packet(word & 31, word >> 5 & (1 << 25) - 1, None)
    if not re.fullmatch(_MARKED + b"*", data) or crc7(data[:-1]) != data[-1]:
        raise FormatError(f"{data.hex(' ')} is a damaged packet; check the baud rate and the line")
    payload = sum(byte << 7 * i for i, byte in enumerate(data[1:-1]))
    unit = payload >> _UNIT_BIT
    if payload >> _VERSION_BIT & 1 != (format is Format.UNITS) or unit not in _UNITS:
        raise FormatError(
            f"{data.hex(' ')} is an earlier or later version of the packet; "
            "check the format, or update sneo"
        )
    return carrying(format, data[0] ^ _MARKER, payload, _signed(payload >> 32), unit)


def split_framed(
    buffer: bytes, format: Format = Format.FRAMED
) -> tuple[list[Packet | UnitPacket], int, bytes]:
    """The sound framed packets in a stretch of the line, wherever it starts.

    Also returns how many bytes belonged to none, and the unfinished end, which goes in front of
    the next stretch.
    """
    packets = []
    for match in re.finditer(_MARKED + b"{%d}" % (format.size - 1), buffer):
        try:
            packets.append(decode(match.group(), format))
        except FormatError:
            continue  # counted below
    unfinished = re.search(_MARKED + rb"*\Z", buffer[1 - format.size :])
    rest = unfinished.group() if unfinished else b""
    return packets, len(buffer) - len(rest) - len(packets) * format.size, rest


def _signed(word: int) -> int:
    return (word + 0x8000 & 0xFFFF) - 0x8000
