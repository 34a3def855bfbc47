import os

import pytest

from sneo.board.uart import UartReader
from sneo.errors import SneoError
from sneo_models.board.packets import Format, Packet, encode

SENT = [Packet(3, 72, -100), Packet(31, 2**25 - 1, 32767), Packet(0, 0, -32768)]


class Line:
    """A pseudo-terminal, with the board's end open."""

    def __init__(self):
        self.board, self.host = os.openpty()
        self.port = os.ttyname(self.host)

    def send(self, data, reader, until):
        """Returns once all of it can be read, so that no silence falls inside it."""
        os.write(self.board, data)
        until(lambda: reader._port.in_waiting == len(data))


@pytest.fixture
def line():
    opened = Line()
    yield opened
    os.close(opened.host)
    if opened.board:
        os.close(opened.board)


@pytest.mark.parametrize("format", Format)
def test_packets_are_read_however_they_are_cut(line, until, format):
    data, found = b"".join(encode(packet, format) for packet in SENT), []
    with UartReader(line.port, format.name.lower()) as reader:
        assert reader.read() == []
        for start in range(0, len(data), 5):
            line.send(data[start : start + 5], reader, until)
            found += reader.read()
    short, unit = format is Format.SHORT, (0,) * (format is Format.UNITS)
    assert found == [(*each[:2], None if short else each.amplitude, *unit) for each in SENT]
    assert reader.skipped == 0


def test_framed_packets_are_joined_midway_and_damage_is_counted(line, until):
    first, second, third = (encode(packet, Format.FRAMED) for packet in SENT)
    with UartReader(line.port, "framed") as reader:
        line.send(first[4:] + second[:3] + b"\x01" + second[4:] + third, reader, until)
        assert next(iter(reader)) == SENT[2] and reader.skipped == 14


def test_unframed_bytes_count_only_from_a_silence(line, until):
    first, second, third = (encode(packet, Format.PAPER) for packet in SENT)
    with UartReader(line.port) as reader:
        line.send(first[2:] + second, reader, until)
        assert reader.read() == reader.read() == []
        line.send(third, reader, until)
        assert reader.read() == [SENT[2]] and reader.skipped == 10


def test_a_missing_or_unplugged_port_gets_one_line(line, tmp_path):
    with pytest.raises(SneoError, match="cannot open"):
        UartReader(str(tmp_path / "absent"))
    with UartReader(line.port) as reader, pytest.raises(SneoError, match="has gone"):
        line.board = os.close(line.board)
        reader.read()
