"""What another device may send to the board's UART. RTL: hdl/board/uart/uart_command.v."""

import binascii

_MARKER = b"\xa5\x5a"

TIMEOUT_BITS = 256
"""A command is abandoned if a character ends this long after the one before."""


def _command(operation: int) -> bytes:
    body = _MARKER + bytes([operation])
    return body + binascii.crc_hqx(body, 0xFFFF).to_bytes(2, "big")


STIMULATE = _command(1)
"""Triggers the stimulus that the host has set up, if the board is armed."""
