"""The crossing check names each kind of unsafe crossing. `make lint` runs it on the real tops."""

import pytest

from sneo_verif.runner import plant
from sneo_verif.signoff import crossings
from sneo_verif.testbenches import run_test

FIFO = "usb_record_fifo"  # the smallest design with a Gray count, a held word and a memory


def binary_count(folder, synchronisers):
    """cdc_counter with these in place of its cdc_word."""
    plant(folder, "cdc_counter", ".out_data(out_count)", ".out_data()")
    return plant(folder, "cdc_counter", "endmodule", f"{synchronisers}\nendmodule")


WHOLE = "cdc_sync #(.WIDTH(WIDTH)) sync (out_clk, count, out_count);"
BIT_BY_BIT = """genvar i;
for (i = 0; i < WIDTH; i = i + 1) begin : each cdc_sync sync (out_clk, count[i], out_count[i]); end
"""


@pytest.mark.parametrize("top", [FIFO, "board_reset"])
def test_sound_crossings_pass(top, tmp_path):
    assert crossings.faults(top, {}, tmp_path) == []


@pytest.mark.parametrize(
    ("synchronisers", "complaint"),
    [(WHOLE, "no Gray count"), (BIT_BY_BIT, "several synchronisers")],
)
def test_a_binary_count_is_named(synchronisers, complaint, tmp_path):
    (fault,) = crossings.faults(FIFO, {}, tmp_path, binary_count(tmp_path, synchronisers))
    assert complaint in fault


def test_a_binary_count_tears_in_simulation(tmp_path):
    overlay = binary_count(tmp_path, WHOLE)
    result = run_test("spike_path.overflow", tmp_path, config="one_port", overlay=overlay)
    assert not result.passed
    assert "rtl went from" in result.message


@pytest.mark.parametrize(
    ("top", "module", "old", "new", "complaint"),
    [
        (FIFO, "cdc_sync", "= settled;", "= caught;", "second flip-flop"),
        (FIFO, "cdc_sync", "<= caught;", "<= in_bits;", "second flip-flop"),
        (FIFO, "cdc_sync", "<= caught;", "<= caught & in_bits;", "second flip-flop"),
        (FIFO, "cdc_sync", "= settled;", "= settled & caught;", "second flip-flop"),
        (FIFO, "cdc_sync", "= settled;", "= in_bits;", "no synchroniser"),
        (
            FIFO,
            "cdc_sync",
            ', SHREG_EXTRACT = "NO" *) reg [WIDTH-1:0] c',
            "*) reg [WIDTH-1:0] c",
            "XST",
        ),
        (FIFO, "cdc_word", ".in_bits(sent)", ".in_bits(sent ^ in_valid)", "synchronises logic"),
        (FIFO, "cdc_word", "<= held;", "<= in_data;", "does not hold"),
        (FIFO, "cdc_word", "if (sent_seen != taken) out_data", "out_data", "request"),
        (FIFO, "cdc_word", "in_valid && in_ready", "in_valid", "acknowledgement"),
        (FIFO, "cdc_word", "<= sent_seen;", "<= sent;", "request"),
        (FIFO, "cdc_gray", ".in_bits(gray)", ".in_bits(in_count)", "no Gray count"),
        (FIFO, "cdc_gray", "next >> 1", "next >> 2", "no Gray count"),
        (FIFO, "cdc_fifo", "fetched != pushed_seen", "fetched != pushed", "does not hold"),
        ("board_reset", "cdc_reset", "= !released;", "= !released || requested;", "nothing else"),
        ("board_reset", "board_reset", "requested || !locked", "held == 4'd1", "but an OR"),
        (
            "rhythm_stim_addon",
            "rhythm_stim_addon",
            ".rst(data_rst)",
            ".rst(reset)",
            "ti_clk with no",
        ),
        (
            "rhythm_stim_addon",
            "rhythm_stim_addon",
            "= !rate_known;",
            "= running;",
            "faults (ti_clk)",
        ),
    ],
)
def test_an_unsafe_crossing_is_named(top, module, old, new, complaint, tmp_path):
    found = crossings.faults(top, {}, tmp_path, plant(tmp_path, module, old, new))
    assert any(complaint in fault for fault in found), found


def small_top(folder, body):
    """A top of a few lines, under the name of the module whose `pins` are independent."""
    (folder / "board_acquisition.v").write_text(f"""
module board_acquisition (
    input wire [1:0] digital_in, input wire [1:0] code, input wire uart_rx,
    input wire data_clk, output wire [3:0] seen
);
{body}
endmodule
""")
    return crossings.faults("board_acquisition", {}, folder, folder)


def one_each(*bits):
    return "\n".join(
        f"    cdc_sync sync_{at} (data_clk, {bit}, seen[{at}]);" for at, bit in enumerate(bits)
    )


def pins(width, bits):
    return f"    cdc_sync #(.WIDTH({width})) pins (data_clk, {bits}, seen[{width - 1}:0]);"


@pytest.mark.parametrize(
    "body", [pins(2, "digital_in"), one_each("digital_in[0]", "digital_in[1]", "uart_rx")]
)
def test_independent_pins_pass(body, tmp_path):
    assert small_top(tmp_path, body) == []


@pytest.mark.parametrize(
    ("body", "complaint"),
    [
        (pins(4, "{code, digital_in}"), "takes 4 bits, and INDEPENDENT allows it 3"),
        (pins(2, "code"), "takes code, which INDEPENDENT does not list"),
        (one_each("code[0]", "code[1]"), "code reaches data_clk through several"),
        (one_each("uart_rx", "uart_rx"), "uart_rx reaches data_clk through several"),
        (one_each("digital_in[0]", "digital_in[0]"), "digital_in reaches data_clk through several"),
    ],
)
def test_only_what_is_listed_is_independent(body, complaint, tmp_path):
    found = small_top(tmp_path, body)
    assert any(complaint in fault for fault in found), found
