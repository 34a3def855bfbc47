"""The constraints cover every port of xem6010_top and every crossing between its clocks."""

import itertools
import re
from collections import Counter

from sneo_tools import hdl
from sneo_tools.bitstream import TOP, UCF

TEXT = re.sub(r"#.*", "", UCF.read_text())
VERILOG = re.sub(r"//.*", "", hdl.modules()[TOP].read_text())
PLACED = re.findall(r'NET "(\S+)"\s+LOC = "(\w+)"\s*\| IOSTANDARD = (\w+)([^;]*);', TEXT)
PINS = {net: pin for net, pin, *_ in PLACED}
CLOCKS = ("clk", "data_clk", "ti_clk")


def port_bits():
    for top_bit, name in re.findall(
        r"(?:input|output|inout)\s+wire\s+(?:\[(\d+):0\])?\s*(\w+)", VERILOG
    ):
        yield from [f"{name}<{bit}>" for bit in range(int(top_bit) + 1)] if top_bit else [name]


def test_every_port_has_one_pin_and_a_standard():
    assert Counter(net for net, *_ in PLACED) == Counter(port_bits())
    assert len(PLACED) == TEXT.count(" LOC ") > 90


def test_no_pin_is_used_twice_and_hswap_is_left_alone():
    assert len(set(PINS.values())) == len(PINS)
    assert "A3" not in PINS.values()


def test_the_default_port_is_pin_group_g():
    nets = ("cs_n<3>", "sclk<3>", "mosi<6>", "mosi<7>", "miso<6>", "miso<7>")
    assert [PINS[f"spi_{net}"] for net in nets] == ["F22", "F21", "H22", "H21", "L22", "L20"]


def test_open_inputs_rest_where_they_do_nothing():
    pulls = {net: extra.strip("| ") for net, _, _, extra in PLACED}
    assert pulls["uart_rx"] == "PULLUP"
    resting_low = [net for net in pulls if net.startswith(("spi_miso", "digital_in"))]
    assert [pulls[net] for net in resting_low] == ["PULLDOWN"] * 10


def test_every_crossing_is_bounded_by_the_shortest_period():
    bounds = re.findall(r'FROM "(\w+)" TO "(\w+)" ([\d.]+) ns DATAPATHONLY', TEXT)
    bounded = {(source, sink) for source, sink, ns in bounds if float(ns) <= 10}
    assert bounded >= set(itertools.permutations(CLOCKS, 2))
    assert "TIG" not in TEXT


def test_every_net_and_group_that_it_names_exists():
    for clock in CLOCKS:
        assert f'(* KEEP = "TRUE" *) wire {clock};' in VERILOG
    nets = {*port_bits(), *CLOCKS} | {re.sub(r"<\d+>", "<*>", net) for net in PINS}
    assert set(re.findall(r'NET "(\S+)"', TEXT)) <= nets
    groups = set(re.findall(r'TNM(?:_NET)? = (?:PADS )?"(\w+)"', TEXT))
    assert set(re.findall(r'(?:FROM|TO|PERIOD) "(\w+)"', TEXT)) <= groups
