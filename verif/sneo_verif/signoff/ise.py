"""Legal Verilog that ISE 14.7 is reported to refuse, or may. Every other tool here accepts it."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

from sneo_tools import hdl
from sneo_tools.bitstream import UCF
from sneo_verif.runner.folders import shown

_STRING = re.compile(r'"[^"\n]*"')
_TOKEN = re.compile(r"[\w$]+|;")
_NESTING = {"generate": 1, "begin": 1, "endgenerate": -1, "end": -1}
_BUFFER = re.compile(r"\bBUFG(?:MUX|CE)?\s+(\w+)\s*\((.*?)\);", re.DOTALL)
_PIN = re.compile(r"\.(\w+)\s*\(\s*(\w+)\s*\)")


def faults(file: Path, constraints: str) -> list[str]:
    """`constraints` is the text of the UCF."""
    text = _STRING.sub('""', hdl.code(file))
    found = sorted([*_declarations(text), *_buffers_in_series(text, constraints)])
    return [f"{shown(file)}:{text.count(chr(10), 0, at) + 1}: {fault}" for at, fault in found]


def _declarations(text: str) -> Iterator[tuple[int, str]]:
    depth, statement = 0, ""
    for token in _TOKEN.finditer(text):
        word = token[0]
        depth += _NESTING.get(word, 0)
        if word in ("parameter", "localparam", "input", "output", "inout", ";"):
            statement = word
        if word == "localparam" and depth:
            yield token.start(), "ISE may refuse a localparam in a block; move it to the module"
        if word == "$clog2" and statement != "parameter":
            yield token.start(), "ISE takes $clog2 only in a parameter; declare one for it"


def _buffers_in_series(text: str, constraints: str) -> Iterator[tuple[int, str]]:
    """The placer stops at a global buffer that drives anything but clock pins (Place:1136)."""
    buffers = [(each, dict(_PIN.findall(each[2]))) for each in _BUFFER.finditer(text)]
    inputs = {net for _, pins in buffers for pin, net in pins.items() if pin.startswith("I")}
    for buffer, pins in buffers:
        leave = rf'^PIN "(\w+/)*{buffer[1]}\.O" CLOCK_DEDICATED_ROUTE = FALSE;'
        if pins.get("O") in inputs and not re.search(leave, constraints, re.MULTILINE):
            yield (
                buffer.start(),
                f"ISE may refuse {buffer[1]}, which drives another clock buffer; "
                "set CLOCK_DEDICATED_ROUTE = FALSE on its O pin in the UCF",
            )


def check() -> bool:
    """Print the faults of the RTL that ISE may read, and say whether there was none."""
    files = [*hdl.modules().values(), *hdl.headers().values()]
    files = [file for file in files if file.parent.name != "xem7310"]  # Vivado's
    constraints = UCF.read_text()
    found = [fault for file in files for fault in faults(file, constraints)]
    print(*found, f"ISE: {len(files)} files, {len(found)} constructs that it may refuse", sep="\n")
    return not found


if __name__ == "__main__":
    sys.exit(not check())
