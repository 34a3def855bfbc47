"""Runs yosys on one of our tops, for synthesis, the clock-crossing check and mutation."""

import json
import subprocess
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

from sneo_tools.hdl import sources, without_headers
from sneo_tools.programs import ToolError, find
from sneo_verif.runner.folders import ROOT

VENDOR_MODELS = ROOT / "verif" / "hdl" / "vendor"
_USB3_MODELS = VENDOR_MODELS.with_name("usb3")

Module = dict[str, Any]
"""One module of yosys's JSON: ports, cells and netnames."""


def vendor_models(top: str) -> tuple[Path, ...]:
    """Opal Kelly's libraries for USB 2 and USB 3 give the same names to different modules."""
    return (VENDOR_MODELS, _USB3_MODELS) if top.startswith("xem7310") else (VENDOR_MODELS,)


def elaborate(
    top: str, parameters: Mapping[str, object], *overlays: Path, boxed: Collection[str] = ()
) -> list[str]:
    """The commands that read `top`. Vendor cells and the `boxed` modules stay empty boxes."""
    overrides = "".join(f" -chparam {name} {value}" for name, value in parameters.items())
    vendor = vendor_models(top)
    needed = sources(top, *vendor, *overlays)
    files = without_headers(needed)
    headers = [file for file in needed if file not in files]
    boxes = [file for file in files if file.parent in vendor or file.stem in boxed]
    return [
        # yosys takes no include path with a space, but it looks in its working folder.
        *(f"write_file {file.name} <<EOT\n{file.read_text()}EOT" for file in headers),
        *(f"read_verilog -lib <<EOT\n{_ports_only(file)}\nEOT" for file in boxes),
        *(f'read_verilog -defer "{file}"' for file in files if file not in boxes),
        f"hierarchy -check -top {top}{overrides}",
        f"rename -top {top}",
    ]


def _ports_only(file: Path) -> str:
    """The module without its body, which in a behavioural model is more than yosys can parse."""
    return file.read_text().partition("\n);")[0] + "\n);\nendmodule"


def run(commands: Iterable[str], folder: Path, name: str = "yosys") -> None:
    """Run a script in `folder`, where its files, the script itself and its log are left."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / f"{name}.ys").write_text("\n".join(commands) + "\n")
    done = subprocess.run(
        [find("yosys"), "-q", "-l", f"{name}.log", "-s", f"{name}.ys"],
        cwd=folder,
        capture_output=True,
        text=True,
    )
    if done.returncode:
        reason = (done.stderr.strip().splitlines() or ["no message"])[-1]
        raise ToolError(f"yosys failed ({reason}); see {folder / name}.log")


def bits(cell: Module, direction: str) -> list[int]:
    """The nets on a cell's "input" or "output" ports. Constants are left out."""
    ports = (port for port, way in cell["port_directions"].items() if way == direction)
    return [bit for port in ports for bit in cell["connections"][port] if isinstance(bit, int)]


def read_module(file: Path, name: str) -> Module:
    return json.loads(file.read_text())["modules"][name]
