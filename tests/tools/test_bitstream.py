"""`make bitstream`, with scripts in place of ISE's programs."""

import re

import pytest

from sneo_tools import bitstream, hdl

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
