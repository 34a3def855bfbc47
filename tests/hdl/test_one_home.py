"""No Verilog types a number that a header holds, or names a detector that is not its own."""

import re

import pytest

from sneo_models.detect.table import BOARD_IDS, DETECTORS
from sneo_tools import hdl
from sneo_tools.paths import CHECKOUT, HDL

STAND_INS = CHECKOUT / "host" / "sneo" / "board" / "rtl"


def test_every_macro_has_the_prefix_and_is_used():
    """Macros are global, and the add-on is compiled together with Intan's firmware."""
    text = "".join(map(hdl.code, [*hdl.modules().values(), *hdl.headers().values()]))
    defined = set(re.findall(r"`define (\w+)", text))
    assert {name for name in defined if not name.startswith("SNEO_")} == set()
    assert defined - set(re.findall(r"`(?:ifndef )?(\w+)", text)) == set()


# Tables E and F belong to no detector, so a module's default may point there.
_NUMBER = r"(?!16'h[EF]\w{3})(?:\d+'[hd][\dA-Fa-f_]+|'h[\dA-Fa-f_]+)"
TYPED_ADDRESS = re.compile(
    "|".join(
        [
            r"\b16'h(?:00[0-5][0-9]|[1-7]000)\b(?<!h0000)(?![^\n]*\})",  # on a detector's bus
            rf"(?i:address|_addr|_table)\w*\)?(?:\[[^]]*\])? *(?:[=!<>]?=|\() *{_NUMBER}(?<!'d0)",
            r"case \(\w*address\)(?:(?!endcase).)*?\n *\d+'[hd]\w+ *[:,]",
            r"\{(?:WRITE|READ)[ |UM]*,\s+8'[hd]",  # a register of the RHS2116
        ]
    ),
    re.S,
)


def test_no_address_is_typed_outside_a_header():
    files = [*hdl.modules().values(), *STAND_INS.glob("*.v")]
    assert [(f.name, at) for f in files for at in TYPED_ADDRESS.findall(hdl.code(f))] == []


@pytest.mark.parametrize(
    "line",
    [
        "localparam [15:0] MULTIPLIER = 16'h0010;",
        "wire ours = cfg_address == 8'h19;",
        ".LEVEL_ADDRESS(16'd32),",
        ".ep_addr(8'h46),",
        "case (in_address)\n    16'd3: legal = 1'b1;\nendcase",
        "command = {WRITE | U, 8'd42, 16'd0};",
    ],
)
def test_that_check_sees_one(line):
    assert TYPED_ADDRESS.search(line)


def detectors_named(text):
    """By their tops, their macros or their board IDs."""
    named = {
        row.name
        for row in DETECTORS.values()
        if re.search(rf"\b{row.top}\b|`SNEO_CFG_{row.name.upper()}_", text)
    }
    return named | set(re.findall(r"\bDETECTOR *[=!<>]=|\.DETECTOR\(\d", text))


def test_only_the_selector_and_its_own_folder_name_a_detector():
    assert detectors_named(hdl.code(hdl.modules()["detector_select"])) > set(BOARD_IDS)
    for name, file in hdl.modules(STAND_INS).items():
        if name != "detector_select":
            own = {file.parent.name} if file.is_relative_to(HDL / "detect") else set()
            assert detectors_named(hdl.code(file)) <= own, name


@pytest.mark.parametrize("name", BOARD_IDS)
def test_the_selector_has_each_detector_and_its_multiplier(name):
    row, text = DETECTORS[name], hdl.code(hdl.modules()["detector_select"])
    step = f"{name} has a board_id, so hdl/board/detector_select.v needs"
    branch = rf"== {name.upper()}\) begin : chosen\s+{row.top} "
    assert re.search(branch, text), f"{step} a branch for {row.top}"
    assert re.search(rf" {name.upper()} += `SNEO_CFG_{name.upper()}_BOARD_ID;", text)

    listed = re.search(rf"== {name.upper()} +\? \{{(.*?)\}}", text, re.S)
    found = listed and re.findall(r"`SNEO_CFG_(\w+)", listed[1])
    wanted = [f"{name.upper()}_LEVEL{part}" for part in ("", "_TABLE", "_DEFAULT")]
    assert found == (wanted if row.level.name == "multiplier" else None), f"{step} its MULTIPLIER"
