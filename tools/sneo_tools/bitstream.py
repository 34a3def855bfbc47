"""`make bitstream`: a bitfile for the XEM6010 or the XEM7310. It has never met the real tools.

It needs Xilinx's programs on PATH (source settings64.sh), which are ISE 14.7 for the XEM6010 and
Vivado for the XEM7310, and Opal Kelly's FrontPanelHDL folder for that module. A design that misses
its timing gives no bitfile.
"""

import argparse
import functools
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from sneo_models.detect.table import BOARD_IDS, DEFAULT_DETECTOR
from sneo_tools import hdl, vivado
from sneo_tools.paths import HDL
from sneo_tools.programs import ToolError

TOP = "xem6010_top"
PART = "xc6slx45-2-fgg484"
UCF = HDL / "xem6010" / f"{TOP}.ucf"
LIMITS = {"MAX_CURRENT_UA": 200, "MAX_CHARGE_NC": 40, "MAX_RATE_HZ": 500}
_MOST = {"MAX_CURRENT_UA": 2550, "MAX_CHARGE_NC": 70_000, "MAX_RATE_HZ": 2**31 - 1}

# -aul: a build with fewer than four ports has no net on the others' inputs.
_STEPS = (
    f"xst -ifn {TOP}.xst -ofn {TOP}.syr",
    f"ngdbuild -aul -sd . -uc {TOP}.ucf -p {PART} {TOP}.ngc {TOP}.ngd",
    f"map -w -ol high -pr b -p {PART} -o {TOP}_map.ncd {TOP}.ngd {TOP}.pcf",
    f"par -w -ol high {TOP}_map.ncd {TOP}.ncd {TOP}.pcf",
    f"trce -v 10 -u 10 -o {TOP}.twr {TOP}.ncd {TOP}.pcf",
    f"bitgen -w -g StartUpClk:CClk -g UnusedPin:PullNone {TOP}.ncd {TOP}.bit {TOP}.pcf",
)


def build(parameters: Mapping[str, int], frontpanel: Path, output: Path) -> None:
    """Work in a folder beside `output`, which keeps ISE's reports."""
    steps = [step.split() for step in _STEPS]
    if missing := [name for name, *_ in steps if not shutil.which(name)]:
        raise ToolError(
            f"Xilinx ISE's {missing[0]} is not on PATH; install ISE 14.7 and source settings64.sh"
        )
    netlists = sorted(frontpanel.glob("*.ngc"))
    if not netlists or not (frontpanel / "okLibrary.v").is_file():
        raise ToolError(
            f"{frontpanel} lacks okLibrary.v or its .ngc files; give --frontpanel the folder "
            "FrontPanelHDL/XEM6010-LX45 of Opal Kelly's SDK"
        )
    work = output.with_suffix(".ise")
    work.mkdir(parents=True, exist_ok=True)
    for stale in (output, work / f"{TOP}.bit", work / f"{TOP}.twr"):
        stale.unlink(missing_ok=True)
    _write_project(work, parameters, [frontpanel / "okLibrary.v", *netlists])
    for step in steps:
        if step[0] == "bitgen":
            _check_timing(work / f"{TOP}.twr")
        _run(step, work)
    (work / f"{TOP}.bit").replace(output)


def _write_project(work: Path, parameters: Mapping[str, int], vendor: Sequence[Path]) -> None:
    """Every file is copied in, since ISE takes no path with a space. Headers lie beside them."""
    files = [*hdl.sources(TOP), *vendor, UCF]
    for path in files:
        shutil.copyfile(path, work / path.name)
    verilog = [f'verilog work "{path.name}"\n' for path in files if path.suffix == ".v"]
    (work / f"{TOP}.prj").write_text("".join(verilog))
    generics = " ".join(f"{name}={value}" for name, value in parameters.items())
    (work / f"{TOP}.xst").write_text(
        f"run\n-ifn {TOP}.prj\n-ofn {TOP}.ngc\n-ofmt NGC\n-p {PART}\n-top {TOP}\n"
        f"-opt_mode Speed\n-opt_level 2\n-vlgincdir {{.}}\n-generics {{{generics}}}\n"
    )


def _run(command: Sequence[str], work: Path) -> None:
    log = work / f"{command[0]}.log"
    print(f"Running {command[0]}", flush=True)
    with log.open("w") as file:
        if subprocess.run(command, cwd=work, stdout=file, stderr=subprocess.STDOUT).returncode:
            raise ToolError(f"{command[0]} failed; see {log}")


def _check_timing(report: Path) -> None:
    text = report.read_text(errors="replace") if report.is_file() else ""
    found = re.search(r"Timing errors:\s*(\d+)", text)
    if not found:
        raise ToolError(f"the timing report has no summary, so no bitfile was made; see {report}")
    if int(found[1]):
        raise ToolError(f"{found[1]} paths miss their timing, so no bitfile was made; see {report}")


def _limit(most: int, text: str) -> int:
    if not text.isdecimal() or not 0 < int(text) <= most:
        raise argparse.ArgumentTypeError(f"give a whole number, 1 to {most}")
    return int(text)


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="make bitstream ARGS=", description=__doc__)
    add = parser.add_argument
    add("--module", choices=("xem6010", "xem7310"), default="xem6010")
    add("--channels", type=int, choices=(32, 64, 96, 128), default=32)
    add("--detector", choices=BOARD_IDS, default=DEFAULT_DETECTOR)
    add("--waveforms", action="store_true", help="also send the signal around each event")
    add("--uart-pins", action="store_true", help="turn on the XEM7310's, which are unconfirmed")
    for name, default in LIMITS.items():
        flag = "--" + name.lower().replace("_", "-")
        kind = functools.partial(_limit, _MOST[name])
        add(flag, dest=name, type=kind, default=default, metavar="N", help=f"default {default}")
    add("--frontpanel", type=Path, default=os.environ.get("FRONTPANEL_HDL", "FrontPanelHDL"))
    add("-o", "--output", type=Path, help="default build/bitstream/DETECTOR-CHANNELS[-xem7310].bit")
    chosen = parser.parse_args(argv)
    parameters = {
        "PORTS": chosen.channels // 32,
        "DETECTOR": BOARD_IDS[chosen.detector],
        **{name: getattr(chosen, name) for name in LIMITS},
        "WAVEFORMS": int(chosen.waveforms),
    }
    name, flow = f"{chosen.detector}-{chosen.channels}", build
    if chosen.module == "xem7310":
        name, flow = f"{name}-xem7310", vivado.build
        parameters["UART_PINS"] = int(chosen.uart_pins)
    elif chosen.uart_pins:
        parser.error("the XEM6010's UART is always on; leave --uart-pins out")
    output = chosen.output or Path("build/bitstream", f"{name}.bit")
    try:
        flow(parameters, chosen.frontpanel, output)
    except (ToolError, OSError) as error:
        print(f"bitstream: {error}", file=sys.stderr)
        return 1
    print(f"Wrote {output}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
