"""What the UART's command decoder must have been seen to do."""

from pyuvm import uvm_subscriber

from sneo_verif.runner import Covergroup, Cross, Point
from sneo_verif.testbenches.spike_path.config import Line

COMMANDS = Covergroup(
    "uart_commands",
    verdict=Point(
        (
            *("command", "glitch", "break", "no_stop_bit", "bad_parity"),
            *("stray", "bad_marker", "bad_operation", "bad_checksum", "stopped_short"),
        )
    ),
    parity=Point(("none", "odd", "even"), knob="parity"),
    verdict_by_parity=Cross("verdict", "parity", ignore=[("bad_parity", "none")]),
    command_follows=Point(("command", "error")),
)


class CommandCoverage(uvm_subscriber):
    _before: str | None = None

    def write(self, checked: tuple[str, Line]) -> None:
        reason, line = checked
        COMMANDS.sample(verdict=reason, parity=line.parity.name.lower())
        COMMANDS.sample(command_follows=self._before if reason == "command" else None)
        self._before = "command" if reason == "command" else "error"
