"""The Opal Kelly modules that there is a top for, and the checks that one is in the right place."""

import re
from pathlib import Path
from typing import NamedTuple

from sneo.board.panel import BoardError
from sneo_models.board.registers import Straps


class Module(NamedTuple):
    name: str
    model: int
    """FrontPanel's number for it."""
    part: str
    """Its FPGA, as a bitfile's header names it."""
    usb: int

    @property
    def flag(self) -> str:
        return f"--module {self.name.partition('-')[0].lower()}"


XEM6010 = Module("XEM6010-LX45", 13, "6slx45fgg484", 2)
XEM7310 = Module("XEM7310-A75", 43, "7a75tfgg484", 3)
MODULES = (XEM6010, XEM7310)

_PART = re.compile(rb"\0\x09.{9}\0\x01a..[^\0]*\0b..([0-9a-z]+)", re.DOTALL)
_HEADER_BYTES = 1024
_PRODUCTS = {
    Straps.RHD_CONTROLLER: "Intan's RHD recording controller",
    Straps.CLAMP_CONTROLLER: "Intan's CLAMP controller",
    Straps.NONE: "an RHD USB interface board, or no Intan controller",
}


def module_of(model: int) -> Module:
    for module in MODULES:
        if module.model == model:
            return module
    raise BoardError(
        f"this is Opal Kelly's model {model}, so nothing was loaded; connect a controller with an "
        + " or an ".join(module.name for module in MODULES)
    )


def check_bitfile(bitfile: Path, module: Module) -> None:
    """A file with no header is left to the FPGA, which refuses one for another part."""
    with bitfile.open("rb") as file:
        found = _PART.match(file.read(_HEADER_BYTES))
    if found and (part := found[1].decode()) != module.part:
        meant = next((each.name for each in MODULES if each.part == part), f"part {part}")
        raise BoardError(
            f"{bitfile} is for the {meant} and this is an {module.name}, so it was not loaded; "
            f'build one with make bitstream ARGS="{module.flag}"'
        )


def check_straps(straps: int | None) -> None:
    """None is a bitfile from before the straps were read."""
    if straps is not None and straps != Straps.RHS_CONTROLLER:
        product = next((name for code, name in _PRODUCTS.items() if code == straps), "unknown")
        raise BoardError(
            f"the module's straps read {straps} ({product}), not {Straps.RHS_CONTROLLER:d}; "
            "switch it off to unload sneo, and connect an RHS stimulation/recording controller"
        )
