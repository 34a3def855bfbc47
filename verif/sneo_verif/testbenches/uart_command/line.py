"""What a receiver must make of a waveform, and which of it are commands."""

import bisect
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sneo_models.board.commands import STIMULATE, TIMEOUT_BITS
from sneo_models.board.uart import Parity
from sneo_verif.testbenches.spike_path.config import CLOCK_NS, Line

_WRONG_BYTE = ("stray", "bad_marker", "bad_operation", "bad_checksum", "bad_checksum")


class Character(NamedTuple):
    at_ns: float
    """The middle of its last bit."""
    value: int
    damage: str | None


class Verdict(NamedTuple):
    at_ns: float
    reason: str
    """Anything but "command" is an error."""


def characters(edges: Sequence[float], line: Line) -> Iterator[Character]:
    """`edges` are the times at which the line fell, rose, fell..."""
    framing, busy_until = line.framing, 0.0
    for fall in edges[::2]:
        if fall <= busy_until:
            continue
        first = fall + line.divisor // 2 * CLOCK_NS
        middles = [first + bit * framing.bit_ns for bit in range(line.parity.character_bits)]
        start, *bits, stop = (1 - bisect.bisect(edges, middle) % 2 for middle in middles)
        symbol = sum(bit << place for place, bit in enumerate(bits))
        damage = None
        if start:
            damage = "glitch"
        elif not stop:
            damage = "no_stop_bit" if symbol else "break"
        elif line.parity is not Parity.NONE and symbol != framing.symbol(symbol & 0xFF):
            damage = "bad_parity"
        busy_until = middles[0 if start else -1]
        yield Character(busy_until, symbol & 0xFF, damage)


def verdicts(edges: Sequence[float], line: Line, until_ns: float) -> Iterator[Verdict]:
    begun, deadline = b"", 0.0
    for at_ns, value, damage in characters(edges, line):
        if begun and at_ns > deadline:
            yield Verdict(deadline, "stopped_short")
            begun = b""
        deadline = at_ns + TIMEOUT_BITS * line.framing.bit_ns
        longer = begun + bytes([value])
        if damage or longer == STIMULATE:
            yield Verdict(at_ns, damage or "command")
            begun = b""
        elif STIMULATE.startswith(longer):
            begun = longer
        else:
            yield Verdict(at_ns, _WRONG_BYTE[len(begun)])
            begun = longer[-1:] if STIMULATE.startswith(longer[-1:]) else b""
    if begun and until_ns > deadline:
        yield Verdict(deadline, "stopped_short")
