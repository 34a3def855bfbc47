"""The three event packets of the UART. RTL: hdl/board/uart/uart_packetiser.v."""

import re
from enum import IntEnum
from typing import NamedTuple

from sneo_models.board.records import FormatError

_MARKER = 0x80
_SHORT_PREFIX = 0b10
_SEPTETS = range(0, 49, 7)
_VERSION_BIT = 48
_FRAMED = re.compile(rb"[\x80-\xff][\x00-\x7f]{8}")
_FRAMED_SO_FAR = re.compile(rb"[\x80-\xff][\x00-\x7f]{0,7}\Z")


class Format(IntEnum):
    """The values are those of the RTL's `uart_format`, where 3 turns the output off."""

    PAPER = 0
    SHORT = 1
    FRAMED = 2

    @property
    def size(self) -> int:
        return (6, 4, 9)[self]

    @property
    def channels(self) -> int:
        return (32, 32, 128)[self]

    @property
    def time_bits(self) -> int:
        return (27, 25, 32)[self]


class Packet(NamedTuple):
    channel: int
    time: int
    amplitude: int | None
    """In codes. The short packet has none."""


def crc7(data: bytes) -> int:
    """CRC-7/MMC: the remainder by x^7 + x^3 + 1.

    >>> hex(crc7(b"123456789"))
    '0x75'
    """
    remainder = int.from_bytes(data, "big") << 7
    while (excess := remainder.bit_length() - 8) >= 0:
        remainder ^= 0b1000_1001 << excess
    return remainder


def encode(packet: Packet, format: Format) -> bytes:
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
    body = bytes([_MARKER | channel, *(payload >> shift & 0x7F for shift in _SEPTETS)])
    return body + bytes([crc7(body)])


def decode(data: bytes, format: Format) -> Packet:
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
    if not _FRAMED.fullmatch(data) or crc7(data[:-1]) != data[-1]:
        raise FormatError(f"{data.hex(' ')} is a damaged packet; check the baud rate and the line")
    payload = sum(byte << shift for byte, shift in zip(data[1:-1], _SEPTETS, strict=True))
    if payload >> _VERSION_BIT:
        raise FormatError(f"{data.hex(' ')} is a later version of the packet; update sneo")
    return Packet(data[0] ^ _MARKER, payload & 0xFFFF_FFFF, _signed(payload >> 32))


def split_framed(buffer: bytes) -> tuple[list[Packet], int, bytes]:
    """The sound framed packets in a stretch of the line, wherever it starts.

    Also returns how many bytes belonged to none, and the unfinished end, which goes in front of
    the next stretch.
    """
    packets = []
    for match in _FRAMED.finditer(buffer):
        try:
            packets.append(decode(match.group(), Format.FRAMED))
        except FormatError:
            continue  # counted below
    unfinished = _FRAMED_SO_FAR.search(buffer[-Format.FRAMED.size :])
    rest = unfinished.group() if unfinished else b""
    return packets, len(buffer) - len(rest) - len(packets) * Format.FRAMED.size, rest


def _signed(word: int) -> int:
    return (word + 0x8000 & 0xFFFF) - 0x8000
