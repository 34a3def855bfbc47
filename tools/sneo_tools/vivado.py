"""xem7310_top through Xilinx Vivado, by hdl/xem7310/xem7310_top.tcl. It has never met Vivado."""

import shutil
import subprocess
from collections.abc import Mapping
from pathlib import Path

from sneo_tools import hdl
from sneo_tools.paths import HDL
from sneo_tools.programs import ToolError

TOP = "xem7310_top"
XDC, SCRIPT = (HDL / "xem7310" / f"{TOP}.{ending}" for ending in ("xdc", "tcl"))
_MISSED_TIMING = 3
"""The script's exit status."""


def build(parameters: Mapping[str, int], frontpanel: Path, output: Path) -> None:
    """Work in a folder beside `output`, which keeps Vivado's reports."""
    if not shutil.which("vivado"):
        raise ToolError("Xilinx's vivado is not on PATH; install Vivado and source settings64.sh")
    library = frontpanel / "okLibrary.v"
    if not library.is_file() or "okUHU" not in library.read_text(errors="replace"):
        raise ToolError(
            f"{frontpanel} lacks the okLibrary.v for USB 3; give --frontpanel the folder under "
            "FrontPanelHDL/XEM7310-A75 of Opal Kelly's SDK that has it"
        )
    work = output.with_suffix(".vivado")
    bitfile, log = work / f"{TOP}.bit", work / "vivado.log"
    work.mkdir(parents=True, exist_ok=True)
    for stale in (output, bitfile, *work.glob("*.v")):  # the script reads every .v that it finds
        stale.unlink(missing_ok=True)
    for path in (*hdl.sources(TOP), *frontpanel.glob("ok*.v"), XDC, SCRIPT):
        shutil.copyfile(path, work / path.name)
    generics = [f"{name}={value}" for name, value in parameters.items()]
    command = ["vivado", "-mode", "batch", "-nolog", "-nojournal", "-source", SCRIPT.name]
    print("Running vivado", flush=True)
    with log.open("w") as file:
        done = subprocess.run(
            [*command, "-tclargs", *generics], cwd=work, stdout=file, stderr=subprocess.STDOUT
        )
    if done.returncode == _MISSED_TIMING:
        report = work / "timing.rpt"
        raise ToolError(f"some paths miss their timing, so no bitfile was made; see {report}")
    if done.returncode or not bitfile.is_file():
        raise ToolError(f"vivado failed; see {log}")
    bitfile.replace(output)
