"""Run an experiment from a control window, on a board or on a replayed recording.

Events go out over UDP and into files, and a page on this computer shows and controls the run.
A replay plays a recording through the board's own Verilog, and ends by itself unless it loops.
Ctrl-C disarms, saves the rest and ends the session. To see the window, try `sneo live --demo`.
"""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from pathlib import Path

from sneo.cli import options


def configure(parser: ArgumentParser) -> None:
    add = parser.add_mutually_exclusive_group(required=True).add_argument
    add("--replay", dest="paths", metavar="PATH", nargs="+", type=Path, help="a recording to play")
    add("--demo", action="store_true", help="play the built-in example, in a loop")
    add("--bitfile", metavar="PATH", type=Path, help="load this into the board, and use it")

    add = parser.add_argument_group("the session").add_argument
    add("--save", metavar="DIR", type=Path, help="for the detections, the raw signal and the log")
    add("--no-signal", action="store_true", help="save all but the raw signal, as USB 2 may need")
    add("--save-dc", action="store_true", help="save the DC amplifiers too")
    add("--headless", action="store_true", help="serve no page")
    add("--port", type=_port, help="of the page (default: any that is free)")
    add("--hold", action="store_true", help="wait for the page's Run, and outlast a replay's end")
    add("--loop", action="store_true", default=None, help="repeat a replay until it is stopped")
    add(
        "--waveforms",
        action="store_true",
        default=None,
        help="replay on a board that sends waveforms, which --save keeps",
    )
    add(
        "--speed",
        metavar="X",
        type=_speed,
        help="of a replay: times real time, or max (default: 1)",
    )

    add = parser.add_argument_group("electrodes").add_argument
    add("--impedance", action="store_true", help="measure them before the first run")
    add(
        "--electrodes",
        metavar=("KOHM", "NF"),
        nargs="*",
        type=float,
        help="give a replay model electrodes, so that a pulse makes an artefact (bare: 10 5)",
    )

    add = parser.add_argument_group("UDP").add_argument
    add("--udp", metavar="HOST:PORT", type=_address(), help="send each event there")
    add(
        "--udp-dialect",
        choices=("paper", "2023", "units"),
        default="paper",
        help="the packet of Tambaro et al. 2021, that of their later code, or ours with the "
        "unit (default: %(default)s)",
    )
    add(
        "--channel-map",
        metavar="MAP",
        help="each channel's number over UDP: N,N,..., a file of them, or `authors`",
    )

    add = parser.add_argument_group("stimulation").add_argument
    add(
        "--protocol",
        metavar="JSON",
        type=Path,
        help="pulse, triggers, blocks and budget, as the page saves",
    )
    add("--gate-line", metavar="NAME", help="a replay's digital line, to play into input 1")
    add("--arm", action="store_true", help="at once; needs --headless and --protocol")
    about = "of the current (default: the protocol's, or %(default)s)"
    add("--step-ua", metavar="X", type=float, default=1, help=about)
    add(
        "--dc-limit",
        metavar="MV",
        type=float,
        help="disarm if the stimulated electrode drifts this far (default: 500; 0 is never)",
    )
    add(
        "--udp-stim",
        metavar="[HOST:]PORT",
        nargs="?",
        const="9393",
        type=_address("127.0.0.1"),
        help="take stimulation commands there (default: off; 127.0.0.1:9393 if given bare)",
    )

    add = parser.add_argument_group("a real board, whose sample rate is --rate").add_argument
    add("--serial", help="of the board, if several are connected")
    add("--band", metavar=("LOW", "HIGH"), nargs=2, type=float, help="in Hz (default: 1 7500)")
    add("--blind-input", type=int, choices=(1, 2), action="append", help="blanks while it is high")
    add(
        "--uart",
        choices=("paper", "short", "framed", "units", "off"),
        help="packet (default: one that fits)",
    )
    add("--baud", type=float, help="of the UART (default: 230400)")
    add("--parity", choices=("none", "odd", "even"), help="of the UART (default: none)")

    options.add_settings(parser)
    options.add_reading(parser)


def run(arguments: Namespace) -> int:
    from sneo.cli.launch import launch

    return launch(arguments)


def _port(text: str) -> int:
    if not (text.isascii() and text.isdecimal() and int(text) <= 65535):
        raise ArgumentTypeError(f"{text!r} is not a port; give a number up to 65535")
    return int(text)


def _address(default_host: str = "") -> Callable[[str], tuple[str, int]]:
    def parse(text: str) -> tuple[str, int]:
        host, _, port = text.rpartition(":")
        if not (host := host.strip("[]") or default_host) or not _port(port):
            raise ArgumentTypeError(f"{text!r} is not HOST:PORT, such as 127.0.0.1:10000")
        return host, int(port)

    return parse


def _speed(text: str) -> float:
    try:
        return float("inf" if text == "max" else text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a number, or max") from None
