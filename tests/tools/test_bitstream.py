"""`make bitstream`, with scripts in place of ISE's programs and of Vivado."""

import re
import shutil

import pytest

from sneo_tools import bitstream, hdl

TCLSH = shutil.which("tclsh")
PRODUCTS = {
    "trce": 'echo "Timing errors: ${MISSES:-0}  Score: 0" > xem6010_top.twr',
    "bitgen": "echo bits > xem6010_top.bit",
}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    ise, sdk = tmp_path / "ise", tmp_path / "Front Panel"
    ise.mkdir()
    sdk.mkdir()
    for name in ("xst", "ngdbuild", "map", "par", "trce", "bitgen"):
        script = f'#!/bin/sh\n[ "$FAILS" = {name} ] && exit 1\n{PRODUCTS.get(name, "true")}\n'
        (ise / name).write_text(script)
        (ise / name).chmod(0o755)
    for name in ("okLibrary.v", "okCoreHarness.ngc"):
        (sdk / name).touch()
    monkeypatch.setenv("PATH", str(ise))
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        code = bitstream.main(["--frontpanel", str(sdk), "-o", "out/a b.bit", *arguments])
        return code, capsys.readouterr().err

    return run


def test_the_project_has_our_rtl_and_the_chosen_parameters(run, tmp_path):
    assert run("--channels", "128", "--detector", "sneo", "--max-current-ua", "80") == (0, "")
    assert (tmp_path / "out/a b.bit").read_text() == "bits\n"
    work = tmp_path / "out/a b.ise"
    assert "{PORTS=4 DETECTOR=0 MAX_CURRENT_UA=80 " in (work / "xem6010_top.xst").read_text()
    listed = {line.split('"')[1] for line in (work / "xem6010_top.prj").read_text().splitlines()}
    assert {"xem6010_top.v", "rhs_spi_master.v", "okLibrary.v"} <= listed
    assert all((work / name).is_file() for name in listed)
    included = {
        name
        for file in listed
        for name in re.findall(r'`include "(.*)"', (work / file).read_text())
    }
    assert included == set(hdl.headers()) and not included & listed
    assert all((work / n).read_text() == path.read_text() for n, path in hdl.headers().items())
    assert "-vlgincdir {.}" in (work / "xem6010_top.xst").read_text()
    assert not {"okHost.v", "PLL_BASE.v"} & listed  # the behavioural models


@pytest.mark.parametrize(
    ("variable", "value", "said"),
    [("MISSES", "3", "3 paths miss"), ("MISSES", "?", "no summary"), ("FAILS", "par", "par.log")],
)
def test_a_failed_build_leaves_no_bitfile(run, tmp_path, monkeypatch, variable, value, said):
    assert run()[0] == 0
    monkeypatch.setenv(variable, value)
    code, error = run()
    assert code == 1 and said in error and error.count("\n") == 1
    assert not (tmp_path / "out/a b.bit").exists()


def test_missing_tools_are_named(run, tmp_path):
    assert "lacks okLibrary.v" in run("--frontpanel", "nowhere")[1]
    (tmp_path / "ise/map").unlink()
    assert "map is not on PATH; install ISE 14.7" in run()[1]


@pytest.mark.parametrize("value", ["0", "-5", "2551", "1.5"])
def test_a_limit_that_the_rtl_cannot_hold_is_refused(run, value):
    with pytest.raises(SystemExit):
        run("--max-current-ua", value)


VIVADO = """
proc get_property {name path} { expr {$path eq $::env(MISSES) ? -0.1 : 0.1} }
proc get_timing_paths {check args} { return $check }
proc read_xdc {file} { uplevel #0 [list source $file] }
proc write_bitstream {force file} { close [open $file w] }
proc unknown {args} { puts $args; if {[lindex $args 0] eq $::env(FAILS)} { exit 1 } }
set script [lindex $argv [expr {[lsearch $argv -source] + 1}]]
set argv [lrange $argv [expr {[lsearch $argv -tclargs] + 1}] end]
source $script
"""


@pytest.fixture
def vivado(run, tmp_path, monkeypatch):
    """Our own script and constraints run in Tcl, with commands that only print themselves."""
    if not TCLSH:
        pytest.skip("there is no tclsh")
    (tmp_path / "ise/vivado").write_text(f"#!{TCLSH}{VIVADO}")
    (tmp_path / "ise/vivado").chmod(0o755)
    (tmp_path / "Front Panel/okLibrary.v").write_text("inout wire [31:0] okUHU")
    (tmp_path / "Front Panel/okWireIn.v").touch()
    monkeypatch.setenv("MISSES", "")
    monkeypatch.setenv("FAILS", "")
    return lambda *arguments: run("--module", "xem7310", *arguments)


@pytest.mark.parametrize("uart", [0, 1])
def test_vivado_gets_our_rtl_and_the_chosen_parameters(vivado, tmp_path, uart):
    assert vivado("--channels", "128", *["--uart-pins"] * uart) == (0, "")
    assert (tmp_path / "out/a b.bit").exists()
    said = (tmp_path / "out/a b.vivado/vivado.log").read_text()
    assert re.search(f"-top xem7310_top .* -generic PORTS=4 .* -generic UART_PINS={uart}", said)
    assert ("PULLUP" in said) == uart and "PACKAGE_PIN W11" in said
    listed = set(re.search(r"read_verilog \{(.*)\}", said)[1].split())
    assert {"xem7310_top.v", "rhs_spi_master.v", "okLibrary.v", "okWireIn.v"} <= listed
    assert not {"xem6010_top.v", "okHost.v", "PLLE2_BASE.v"} & listed


@pytest.mark.parametrize(
    ("variable", "value", "said"),
    [
        ("MISSES", "-setup", "timing.rpt"),
        ("MISSES", "-hold", "timing.rpt"),
        ("FAILS", "route_design", "vivado.log"),
    ],
)
def test_a_failure_in_vivado_leaves_no_bitfile(
    vivado, tmp_path, monkeypatch, variable, value, said
):
    assert vivado()[0] == 0
    monkeypatch.setenv(variable, value)
    code, error = vivado()
    assert code == 1 and said in error and error.count("\n") == 1
    assert not (tmp_path / "out/a b.bit").exists()


def test_what_vivado_lacks_is_named(vivado, tmp_path):
    (tmp_path / "Front Panel/okLibrary.v").write_text("inout wire [15:0] hi_inout")
    assert "lacks the okLibrary.v for USB 3" in vivado()[1]
    (tmp_path / "ise/vivado").unlink()
    assert "vivado is not on PATH" in vivado()[1]


def test_the_xem6010_has_no_pins_to_turn_on(run):
    with pytest.raises(SystemExit):
        run("--uart-pins")
