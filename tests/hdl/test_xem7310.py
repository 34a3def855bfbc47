"""xem7310_top holds the same board as xem6010_top, and its constraints cover its ports."""

import itertools
import re
from collections import Counter

from sneo_tools import hdl
from sneo_tools.paths import HDL

XDC = re.sub(r"#.*", "", (HDL / "xem7310" / "xem7310_top.xdc").read_text())
TOP, OLDER = (hdl.code(hdl.modules()[f"{name}_top"]) for name in ("xem7310", "xem6010"))
PLACED = re.findall(r"PACKAGE_PIN (\w+) +\[get_ports \{?(\w+(?:\[\d+\])?)\}?\]", XDC)
CLOCKS = ("clk", "data_clk", "ti_clk")


def bits(name):
    """Of a port, or of a pattern in the constraints."""
    if re.fullmatch(r"\w+\[\d+\]", name):
        return [name]
    name = name.removesuffix("[*]")
    (width,) = re.findall(rf"(?:input|output|inout) +wire +(?:\[(\d+):0\])? *{name}\b", TOP)
    return [f"{name}[{bit}]" for bit in range(int(width) + 1)] if width else [name]


def having(setting):
    lists = re.findall(rf"set_property {setting} \[get_ports (?:\{{(.*)\}}|(\w+))\]", XDC)
    return [bit for each in lists for name in "".join(each).split() for bit in bits(name)]


def core(text):
    instance = re.search(r"board_core #\(.*?\);", text, re.DOTALL)[0]
    return dict(re.findall(r"\.(\w+)\((.*)\),?$", instance, re.MULTILINE))


def test_both_tops_give_the_board_the_same_parameters_and_connections():
    differing = {name for name, _ in core(TOP).items() ^ core(OLDER).items()}
    assert differing == {"uart_rx", "uart_tx", "uart_off"} and len(core(TOP)) > 40
    new, old = (dict(re.findall(r"parameter integer (\w+) += (\d+)", t)) for t in (TOP, OLDER))
    assert new == old | {"RAW_DEPTH_LOG2": "15", "UART_PINS": "0"}


def test_every_port_has_one_pin_and_one_standard():
    names = re.findall(r"(?:input|output|inout) +wire +(?:\[\d+:0\])? *(\w+)", TOP)
    ports = Counter(bit for name in names for bit in bits(name))
    assert Counter(net for _, net in PLACED) == ports == Counter(having(r"IOSTANDARD \w+"))
    assert len({pin for pin, _ in PLACED}) == len(PLACED) == XDC.count("PACKAGE_PIN")


def test_the_default_port_is_pin_group_g():
    pins = {net: pin for pin, net in PLACED}
    nets = ("cs_n[3]", "sclk[3]", "mosi[6]", "mosi[7]", "miso[6]", "miso[7]")
    assert [pins[f"spi_{net}"] for net in nets] == ["J4", "K4", "A1", "B1", "E3", "F3"]


def test_open_inputs_rest_where_they_do_nothing_and_unconfirmed_pins_are_not_pulled():
    resting_low = [*bits("spi_miso"), *bits("digital_in"), *bits("straps")]
    assert having("PULLTYPE PULLDOWN") == having(r"PULLTYPE \w+") == resting_low


def test_every_crossing_is_bounded_by_the_shortest_period():
    bounds = re.findall(r"set_max_delay -datapath_only ([\d.]+) -from \$(\w+) -to \$(\w+)", XDC)
    bounded = {(source, sink) for ns, source, sink in bounds if float(ns) <= 9.92}
    assert bounded >= set(itertools.permutations(CLOCKS, 2))
    assert "-asynchronous" not in XDC


def test_every_net_pin_and_variable_that_it_names_exists():
    for net in re.findall(r"get_nets (\w+)", XDC):
        assert f'(* KEEP = "TRUE" *) wire {net};' in TOP
    clocks = hdl.code(hdl.modules()["xem7310_clocks"])
    for cell, pin in re.findall(r"get_pins clocks/(\w+)/(\w+)", XDC):
        assert re.search(rf"\) {cell} \([^;]*\.{pin}\(", clocks)
    for names in re.findall(r"get_ports (?:\{(.*?)\}|(\w+))", XDC):
        assert all(map(bits, "".join(names).split()))
    assert set(re.findall(r"\$(\w+)", XDC)) == set(re.findall(r"^set (\w+)", XDC, re.MULTILINE))
