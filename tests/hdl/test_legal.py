"""The board's two public tops build at both ends of each parameter's range, and stop beyond."""

import re
import subprocess

import pytest

from sneo_models.board.registers import Detail, WireOut
from sneo_models.detect.table import BOARD_IDS
from sneo_models.intan.train import OCTET_MAX, Limits, Train
from sneo_tools import bitstream, hdl, programs
from sneo_tools.programs import ToolError
from sneo_verif.signoff import lint, yosys

LARGEST = 2**31 - 1
RANGES = {
    "xem6010_top": {
        "PORTS": (1, 4),
        "DETECTOR": (0, max(BOARD_IDS.values())),
        "MAX_CURRENT_UA": (0, 2550),
        "MAX_CHARGE_NC": (0, 70_000),
        "MAX_RATE_HZ": (1, LARGEST),
        "WATCHDOG_MS": (1, LARGEST // 30),
        "LOOP_BLIND_MS": (0, 0xFFFF // 30),
        "SURVEY_LOG2": (2, None),
        "RAW_DEPTH_LOG2": (5, 28),
        "USB_DEPTH_LOG2": (1, 13),
        "UART_DEPTH_LOG2": (1, 28),
        "TRACE_DEPTH_LOG2": (1, 12),
        "LOG_DEPTH_LOG2": (1, 13),
        "COUNT_W": (1, 32),
    },
    "rhythm_stim_addon": {
        "FIRST_REPLY": (0, 31),
        "UART_DIVISOR": (2, 0xFFFF),
        "UART_PARITY": (0, 2),
        "UART_FORMAT": (0, 3),
        "USB_DEPTH_LOG2": (1, 13),
        "UART_DEPTH_LOG2": (1, 28),
        "COUNT_W": (1, None),
        "PULSE_CLOCKS": (1, LARGEST),
        "TRIGGER_CLOCKS": (1, LARGEST),
    },
}
BEYOND = [
    (top, name, value)
    for top, ranges in RANGES.items()
    for name, (least, most) in ranges.items()
    for value in ([least - 1] if most in (None, LARGEST) else [least - 1, most + 1])
]


def icarus(top, parameters, folder, *extra):
    """Each of these three returns what the tool said as it stopped, or nothing if it built."""
    overrides = [f"-P{top}.{name}={value}" for name, value in parameters.items()]
    files = hdl.compiler_arguments(hdl.sources(top, yosys.VENDOR_MODELS, folder))
    command = [programs.find("iverilog"), "-g2012", *(extra or ["-tnull"]), "-s", top, *overrides]
    done = subprocess.run([*command, *files], cwd=folder, capture_output=True, text=True)
    return f"stopped: {done.stderr}" if done.returncode else ""


def verilator(top, parameters, folder):
    return "\n".join(
        re.findall(r"%Error(?!: Exiting due to \d+ warn).*", lint.complaints((top, parameters)))
    )


def synthesis(top, parameters, folder):
    unsigned = {name: f"32'sd{value % 2**32}" for name, value in parameters.items()}
    try:
        yosys.run(yosys.elaborate(top, unsigned), folder)
    except ToolError as error:
        return str(error)
    return ""


@pytest.mark.parametrize("top", RANGES)
def test_the_legal_line_and_this_table_have_every_parameter(top):
    header, _, module = hdl.modules()[top].read_text().partition("`default_nettype")
    parameters = set(re.findall(r"parameter integer (\w+)", module))
    assert parameters - set(re.findall(r"\w+", header[header.index("Legal:") :])) == set()
    assert parameters - set(RANGES[top]) <= {"WAVEFORMS", "TIMEFRAME_LOG2"}


@pytest.mark.parametrize("tool", [icarus, verilator])
@pytest.mark.parametrize("end", [0, 1], ids=["least", "most"])
@pytest.mark.parametrize("top", RANGES)
def test_the_ends_build(top, end, tool, tmp_path):
    ends = {name: 64 if ends[end] is None else ends[end] for name, ends in RANGES[top].items()}
    assert tool(top, ends, tmp_path) == ""


@pytest.mark.parametrize(("top", "name", "value"), BEYOND)
def test_one_step_beyond_stops_the_build_and_is_named(top, name, value, tmp_path):
    assert f"{name}_must_be" in icarus(top, {name: value}, tmp_path)


@pytest.mark.parametrize("tool", [verilator, synthesis])
@pytest.mark.parametrize("top", RANGES)
def test_the_other_tools_name_it_too(top, tool, tmp_path):
    """A width of zero is the hard case, since a tool could stop at that first."""
    assert "USB_DEPTH_LOG2_must_be_1_to_13" in tool(top, {"USB_DEPTH_LOG2": 0}, tmp_path)


@pytest.mark.parametrize(("top", "value"), [("xem6010_top", 36), ("rhythm_stim_addon", 0)])
def test_the_detector_judges_the_timeframe(top, value, tmp_path):
    assert "TIMEFRAME_LOG2_must_be" in icarus(top, {"TIMEFRAME_LOG2": value}, tmp_path)


@pytest.mark.parametrize("name", bitstream.LIMITS)
def test_make_bitstream_takes_the_same_limits(name, tmp_path):
    flag, most = "--" + name.lower().replace("_", "-"), RANGES["xem6010_top"][name][1]
    no_sdk = ["--frontpanel", str(tmp_path)]
    assert bitstream.main([flag, str(most), *no_sdk]) == 1
    with pytest.raises(SystemExit):
        bitstream.main([flag, str(most + 1), *no_sdk])


@pytest.mark.parametrize(("ports", "least"), [(2, 6), (3, 6), (4, 7)])
def test_the_raw_fifo_must_hold_a_frame(ports, least, tmp_path):
    assert icarus("xem6010_top", {"PORTS": ports, "RAW_DEPTH_LOG2": least}, tmp_path) == ""
    said = icarus("xem6010_top", {"PORTS": ports, "RAW_DEPTH_LOG2": least - 1}, tmp_path)
    assert "RAW_DEPTH_LOG2_must_be" in said


READER = """module reader;
    reg  [15:0]  index;
    wire [511:0] wire_outs;
    board_core #({overrides}) core (.wire_in_detail(index), .wire_outs(wire_outs));
    initial for (index = 0; index < 128; index = index + 1)
        #1 $display("%0d", wire_outs[{at} +: 16]);
endmodule
"""


def details(parameters, folder):
    """What a board that is built so says of itself."""
    overrides = ", ".join(f".{name}({value})" for name, value in parameters.items())
    at = 16 * (WireOut.DETAIL - min(WireOut))
    (folder / "reader.v").write_text(READER.format(overrides=overrides, at=at))
    assert icarus("reader", {}, folder, "-o", "reader") == ""
    vvp = programs.find("iverilog").with_name("vvp")
    words = subprocess.check_output([vvp, "reader"], cwd=folder, text=True).split()
    return {each.name: words[each] for each in Detail}


@pytest.mark.parametrize(("value", "word"), [(65_534, 65_534), (65_536, 65_535), (70_000, 65_535)])
def test_a_parameter_too_large_for_its_word_saturates(value, word, tmp_path):
    names = ("MAX_CHARGE_NC", "MAX_RATE_HZ", "WATCHDOG_MS")
    said = details(dict.fromkeys(names, value), tmp_path)
    assert [said[name] for name in names] == [str(word)] * 3


@pytest.mark.parametrize(("depth_log2", "frames"), [(20, (2**20 - 2) // 21), (21, 65_535)])
def test_so_does_the_number_of_raw_frames(depth_log2, frames, tmp_path):
    said = details({"RAW_DEPTH_LOG2": depth_log2, "WAVEFORMS": 1 << 16}, tmp_path)
    assert (said["RAW_FRAMES"], said["WAVEFORMS"]) == (str(frames), "1")


def test_a_saturated_limit_refuses_nothing_that_the_true_one_allows():
    """The driver judges by the words. Even the largest pulse and the fastest train pass them."""
    largest = Train(channel=0, amplitude=OCTET_MAX, width=OCTET_MAX)
    fastest = Train(channel=0, amplitude=1, width=1, count=2, period=3)
    for train in (largest, fastest):
        for rate_hz in (20_000, 30_000):
            assert not train.refusal(rate_hz, 10, Limits(2550, 0xFFFF, 0xFFFF))
