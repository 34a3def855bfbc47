"""What the UART's command decoder must have been seen to do."""

from sneo_verif.runner import Covergroup, Cross, Point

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
