import itertools

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sneo_models.board import packets, uart
from sneo_models.board.packets import Format, Packet, UnitPacket
from sneo_models.board.records import FormatError
from sneo_models.settings import SettingError

seeded = settings(derandomize=True, deadline=None, database=None)


def events(channels):
    return st.builds(
        Packet,
        st.integers(0, channels - 1),
        st.integers(0, 2**32 - 1),
        st.integers(-(2**15), 2**15 - 1),
    )


def framed(*sent):
    return b"".join(packets.encode(packet, Format.FRAMED) for packet in sent)


def test_the_short_packet_is_the_authors():
    assert packets.encode(Packet(0, 72, None), Format.SHORT).hex(" ") == "80 00 09 00"


def test_crc7_has_its_published_check_value():
    assert packets.crc7(b"123456789") == 0x75


@pytest.mark.parametrize("format", Format)
@seeded
@given(data=st.data())
def test_a_packet_survives_the_wire(format, data):
    channel, time, amplitude = packet = data.draw(events(format.channels))
    wire = packets.encode(packet, format)
    assert len(wire) == format.size
    kept = None if format is Format.SHORT else amplitude
    assert packets.decode(wire, format)[:3] == (channel, time % 2**format.time_bits, kept)


@pytest.mark.parametrize("format", Format)
def test_what_a_format_cannot_carry_is_refused(format):
    for channel in (-1, format.channels):
        with pytest.raises(FormatError, match=f"cannot carry channel {channel}"):
            packets.encode(Packet(channel, 0, 0), format)
    with pytest.raises(FormatError, match="bytes, not"):
        packets.decode(bytes(format.size + 1), format)


@pytest.mark.parametrize("amplitude", [None, 32768, -32769])
def test_an_amplitude_must_be_a_code(amplitude):
    with pytest.raises(FormatError, match="amplitude"):
        packets.encode(Packet(0, 0, amplitude), Format.PAPER)


def test_a_short_packet_needs_its_prefix():
    with pytest.raises(FormatError, match="prefix"):
        packets.decode(b"\xc0\0\0\0", Format.SHORT)


def test_a_later_version_is_not_misread():
    body = b"\x80" + bytes(6) + b"\x40"
    with pytest.raises(FormatError, match="later version"):
        packets.decode(body + bytes([packets.crc7(body)]), Format.FRAMED)


@seeded
@given(st.lists(st.tuples(events(128), st.integers(0, 3)), max_size=6), st.integers(1, 20))
def test_the_unit_survives_and_neither_version_passes_for_the_other(events, piece):
    sent = [UnitPacket(*packet, unit) for packet, unit in events]
    line, rest, got = b"".join(packets.encode(each, Format.UNITS) for each in sent), b"", []
    for start in range(0, len(line), piece):
        found, junk, rest = packets.split_framed(rest + line[start : start + piece], Format.UNITS)
        got += found
        assert not junk
    assert (got, rest) == (sent, b"")
    assert (
        packets.split_framed(line)[0] == packets.split_framed(framed(*sent), Format.UNITS)[0] == []
    )


def test_a_packet_holds_three_units():
    with pytest.raises(FormatError, match="unit 4"):
        packets.encode(UnitPacket(0, 0, 0, 4), Format.UNITS)


def test_any_one_or_two_wrong_bits_are_noticed():
    word = int.from_bytes(framed(Packet(77, 0x89ABCDEF, -1234)))
    for i, j in itertools.combinations_with_replacement(range(72), 2):
        with pytest.raises(FormatError, match="damaged"):
            packets.decode((word ^ (1 << i | 1 << j)).to_bytes(9), Format.FRAMED)


@seeded
@given(st.lists(events(128), min_size=1, max_size=6), st.integers(1, 8), st.integers(1, 20))
def test_a_reader_may_join_anywhere_and_read_in_any_pieces(sent, missed, piece):
    line, rest, got, skipped = framed(*sent)[missed:], b"", [], 0
    for start in range(0, len(line), piece):
        found, junk, rest = packets.split_framed(rest + line[start : start + piece])
        got, skipped = got + found, skipped + junk
    assert (got, skipped, rest) == (sent[1:], 9 - missed, b"")


@seeded
@given(events(128), st.binary(max_size=8), events(128))
def test_junk_costs_no_neighbour_and_is_counted(before, junk, after):
    line = framed(before) + junk + framed(after)
    assert packets.split_framed(line) == ([before, after], len(junk), b"")


def test_a_damaged_packet_is_counted():
    line = bytearray(framed(Packet(1, 2, 3), Packet(4, 5, 6)))
    line[3] ^= 1
    assert packets.split_framed(bytes(line)) == ([Packet(4, 5, 6)], 9, b"")


@pytest.mark.parametrize(
    ("baud", "clocks"), [(9600, 10417), (115_200, 868), (1_000_000, 100), (12_500_000, 8)]
)
def test_divisor(baud, clocks):
    assert uart.divisor(baud) == clocks


@pytest.mark.parametrize("baud", [0, -9600, 1200, 12_000_000, 13e6, float("nan"), float("inf")])
def test_a_rate_that_the_uart_cannot_make_is_refused(baud):
    with pytest.raises(SettingError, match="baud"):
        uart.divisor(baud)
