"""From the command's flags to a session that runs until its end or a signal."""

import importlib.util
import ipaddress
import math
import signal
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace

from sneo.board import Board, Electrode, Headstage, SimulatedBoard, Uart, open_board
from sneo.cli import options
from sneo.formats.protocol import Protocol, ProtocolFile
from sneo.live.channel_map import channel_numbers
from sneo.live.plan import Plan
from sneo.live.rig import Rig
from sneo.live.session import Session
from sneo.live.udp import CommandListener, EventSender
from sneo.pipeline.polarity import Signs
from sneo.pipeline.repeating import flags_of, reference_of, repeated
from sneo_data import INTAN_UV_PER_CODE
from sneo_data.conversion.looped import Looped
from sneo_data.errors import counted
from sneo_data.signals import examples
from sneo_models.board.packets import Format
from sneo_models.board.uart import DEFAULT_BAUD, Parity
from sneo_models.settings import DEFAULT_RATE_HZ, SettingError, check_rate
from sneo_tools.paths import cache_dir

_REPLAY_ONLY = "speed stream channels gain n_channels dtype stimuli stim_line gate_line"
_REPLAY_ONLY += " headings loop waveforms start seconds"
_REPLAY_ONLY += " electrodes"
_BOARD_ONLY = "serial band blind_input uart baud parity"


def launch(arguments: Namespace) -> int:
    _check(arguments)
    stored = ProtocolFile.read(arguments.protocol) if arguments.protocol else None
    if arguments.demo:
        example = examples.barrel_cortex(cache_dir())
        print(example.credit)
        arguments.paths, arguments.loop = [example.path], True
    with ExitStack() as stack:
        board, rig = (_replay if arguments.paths else _hardware)(arguments, stack)
        plan = _plan(arguments, stored.protocol(rig.names) if stored else None, rig, stack)
        with Session(board, rig, plan) as session:
            told = _warnings(session, plan)
            if isinstance(board, SimulatedBoard):
                once = board.stream.once if isinstance(board.stream, Looped) else board.stream
                told += Signs.of(once, board.settings).warnings
            for warning in told:
                session.journal.announce("warning", warning)
            with _closing_on_signals(session) as signals:
                _introduce(session, plan)
                if arguments.impedance:
                    session.test_impedance()
                if not arguments.hold:
                    session.start()
                if arguments.arm and not session.closing:  # Ctrl-C may have come meanwhile
                    session.arm(session.controls.revision)
                session.run()
                cut_short = session.running and rig.simulated and not (arguments.hold or rig.loop)
                session.stop()
            for warning in _warnings(session, plan):  # clipping is known only now
                if warning not in told:
                    session.journal.announce("warning", warning)
    print(_totals(session))
    return 128 + signals[0] if signals and cut_short else 0


def _totals(session: Session) -> str:
    counts, uart = session.counts, session.watch.losses["uart_events"]
    parts = [
        f"{counted(counts['events'], 'event')}, "
        + (f"{uart:,} lost on the UART alone" if uart else "none lost"),
        f"stimuli: {counts['stimuli']:,}, and {counts['sham']:,} sham",
    ]
    if counts["udp_refused"]:
        parts.append(f"UDP commands refused: {counts['udp_refused']:,}")
    if session.most_behind_s:
        parts.append(f"up to {session.most_behind_s:.1f} s behind real time")
    return "; ".join(parts)


def _check(arguments: Namespace) -> None:
    foreign, source = (_REPLAY_ONLY, "a board") if arguments.bitfile else (_BOARD_ONLY, "a replay")
    for name in foreign.split():
        if getattr(arguments, name) is not None:
            raise SettingError(
                f"--{name.replace('_', '-')} does not apply to {source}; leave it out"
            )
    if arguments.reference == "median" and arguments.bitfile:
        raise SettingError("a board cannot take a median; use --reference average")
    if arguments.no_signal and (arguments.save_dc or not arguments.save):
        raise SettingError("--no-signal needs --save DIR, and leaves no file for --save-dc")
    if (arguments.save_dc or arguments.waveforms) and not arguments.save:
        raise SettingError("--save-dc and --waveforms are for the saved files; add --save DIR")
    if arguments.headless and (arguments.hold or arguments.port is not None):
        raise SettingError("--hold and --port are for the page; leave them out, or --headless")
    if arguments.arm and not (arguments.headless and arguments.protocol):
        raise SettingError("--arm needs --headless and --protocol; with a page, arm from the page")
    if arguments.udp_stim and arguments.headless and not arguments.arm:
        raise SettingError("nothing could arm the board for --udp-stim; add --arm and --protocol")
    if not (arguments.udp or arguments.udp_stim) and (
        arguments.channel_map or arguments.udp_dialect != "paper"
    ):
        raise SettingError("--channel-map and --udp-dialect are for UDP; add --udp HOST:PORT")
    if arguments.udp and arguments.udp_stim and arguments.udp[1] == arguments.udp_stim[1]:
        raise SettingError("events could come back as commands; give --udp-stim a port of its own")
    if not arguments.headless and importlib.util.find_spec("aiohttp") is None:
        raise ModuleNotFoundError(name="aiohttp")


def _replay(arguments: Namespace, stack: ExitStack) -> tuple[Board, Rig]:
    electrode = _electrode(arguments.electrodes)
    settings, source = options.settings(arguments), options.source(arguments)
    reading, warnings = repeated(options.reading(arguments), settings, source)
    options.warn(warnings)
    average = reading.reference == "average"  # the board's own work, and not the reader's
    stream = (replace(reading, reference=None) if average else reading).open(source)
    speed = {None: 1.0, math.inf: None}.get(arguments.speed, arguments.speed)
    played, waveforms = Looped(stream) if arguments.loop else stream, bool(arguments.waveforms)
    board = SimulatedBoard(
        played,
        settings.detector,
        speed=speed,
        waveforms=waveforms,
        electrodes=electrode,
        gate_line=arguments.gate_line,
    )
    stack.enter_context(board)
    if average:
        board.set_reference(True, stream.recording.stimulated())
    return board, Rig.of(board, stream.recording.source, board.rate_hz)


def _electrode(values: list[float] | None) -> Electrode | None:
    if not values:
        return None if values is None else Electrode()
    if len(values) != 2 or not all(1e-3 <= each <= 1e6 for each in values):
        raise SettingError("--electrodes takes kilohms and nanofarads, 0.001 to 1e6; try 10 5")
    return Electrode(1000 * values[0], values[1])


def _hardware(arguments: Namespace, stack: ExitStack) -> tuple[Board, Rig]:
    rate_hz = DEFAULT_RATE_HZ if arguments.rate is None else arguments.rate
    check_rate(rate_hz)
    board = stack.enter_context(open_board(arguments.bitfile, arguments.serial or ""))
    board.rate_hz = int(rate_hz)  # settings and programs are checked against it before the start
    if board.link and arguments.save and not arguments.no_signal:  # before any file is made
        board.link.check_raw(board.build, board.rate_hz)
    fitting = "paper" if board.build.channels <= Format.PAPER.channels else "framed"
    if board.build.uart or any((arguments.uart, arguments.baud, arguments.parity)):
        board.set_uart(
            Uart(
                DEFAULT_BAUD if arguments.baud is None else arguments.baud,
                Parity[(arguments.parity or "none").upper()],
                Format.__members__.get((arguments.uart or fitting).upper()),
            )
        )
    if not (arguments.detector or arguments.settings):
        arguments.detector = board.build.detector
    board.set_reference(
        (arguments.reference or reference_of(options.settings(arguments))) == "average"
    )
    return board, Rig.of(board, str(arguments.bitfile), board.rate_hz)


def _plan(arguments: Namespace, protocol: Protocol | None, rig: Rig, stack: ExitStack) -> Plan:
    typed = isinstance(arguments.step_ua, float)  # the default is an int
    given = (arguments.step_ua if typed else None, protocol.step_ua if protocol else None)
    steps = {step for step in given if step is not None}
    if protocol and len(steps) > 1:
        raise SettingError(
            f"{arguments.protocol} is for a current step of {protocol.step_ua:g} µA; "
            "leave --step-ua out, or change the file"
        )
    headstage = Headstage(step_ua=steps.pop()) if steps else Headstage()
    if arguments.band:
        headstage = replace(headstage, lower_hz=arguments.band[0], upper_hz=arguments.band[1])
    if arguments.dc_limit is not None:
        headstage = replace(headstage, dc_limit_mv=arguments.dc_limit)
    headstage.writes()
    numbers = channel_numbers(arguments.channel_map, arguments.udp_dialect, rig.channels)
    sender = listener = None
    if arguments.udp:
        host, port = arguments.udp
        sender = stack.enter_context(
            closing(EventSender(host, port, arguments.udp_dialect, numbers))
        )
    if arguments.udp_stim:
        host, port = arguments.udp_stim
        listener = stack.enter_context(closing(CommandListener(host, port, numbers)))
    return Plan(
        settings=options.settings(arguments),
        protocol=protocol,
        headstage=headstage,
        blanking_inputs=tuple(arguments.blind_input or ()),
        sender=sender,
        listener=listener,
        save=arguments.save,
        save_dc=arguments.save_dc,
        save_signal=not arguments.no_signal,
        port=None if arguments.headless else arguments.port or 0,
        hold=arguments.hold,
    )


def _warnings(session: Session, plan: Plan) -> list[str]:
    board, rig = session.board, session.rig
    found = list(board.stream.warnings) if isinstance(board, SimulatedBoard) else []
    if isinstance(board, SimulatedBoard) and board.stream.reference:
        found.append(
            "--reference median is done by this computer, so the rig will be noisier than this "
            "rehearsal; --reference average is the board's own"
        )
    if rig.n_frames and not rig.loop and rig.n_frames <= board.settings.row.warm_up_frames:
        found.append("the recording ends before the detector has learnt its thresholds")
    if any(not math.isclose(scale, INTAN_UV_PER_CODE) for scale in rig.uv_per_code):
        found.append(
            "the recording was rescaled to fit the board, so UDP and the saved files are not at "
            "0.195 µV per step; sneo reads the files right, and for other programs the log has "
            "each channel's uv_per_code"
        )
    for position, name in zip(rig.positions, rig.names, strict=True):
        if (own := board.settings.channels.get(position)) and own.name not in (None, name):
            found.append(f"the settings of channel {position} were for {own.name!r}, not {name!r}")
    if board.settings.row.learner and not board.settings.learnt(rig.positions):
        cure = "press Learn once the run has gone 10 s" if session.page else "see `sneo tune`"
        found.append(f"nothing is learnt, so the spike is generic and there are no units; {cure}")
    if not rig.simulated and (flags := flags_of(plan.settings)):
        found.append(f"a board cannot apply the summary's {flags}, so its events may differ")
    moved = [(channel, at) for channel, at in enumerate(rig.positions) if channel != at]
    if moved and plan.protocol and plan.protocol.by_number:
        found.append(
            "a protocol counts among the chosen channels, so its channel {} is the recording's {}; "
            "name its electrodes, in version 2, before using it on a rig".format(*moved[0])
        )
    gates = plan.protocol.gates if plan.protocol else set()
    if isinstance(board, SimulatedBoard) and (idle := gates - ({1} if board.gate_line else set())):
        found.append(
            f"this replay's input {max(idle)} is high only at the recording's own stimuli, so the "
            "gate will hold back nearly everything; gate by input 1, and give --gate-line"
        )
    if plan.listener and not ipaddress.ip_address(plan.listener.address[0]).is_loopback:
        found.append("once armed, anyone who can reach the --udp-stim port can stimulate")
    return found


def _introduce(session: Session, plan: Plan) -> None:
    rig = session.rig
    print(
        f"{'Simulated board, replaying' if rig.simulated else 'Board with'} {rig.source}: "
        f"{counted(rig.channels, 'channel')} at {rig.rate_hz} Hz, "
        f"{session.board.build.detector} detector" + ", in a loop" * rig.loop
    )
    if session.board.module:
        print(f"{session.board.module.name}: {session.board.link}")
    if plan.sender:
        print("Events go to UDP {}:{}".format(*plan.sender.address))
    if plan.listener:
        print("Stimulation commands come from UDP {}:{}".format(*plan.listener.address))
    print(f"Saving to {session.saving.stem}_*" if session.saving else "Not saving; see --save")
    if session.page:
        print(f"Open {session.page.url}")
    print("Ctrl-C ends the session", flush=True)


@contextmanager
def _closing_on_signals(session: Session) -> Iterator[list[int]]:
    """Between two polls, so that no event is lost to an exception. Ctrl-Z would leave a board
    running with nobody to read it, so it is ignored."""
    received: list[int] = []

    def close(number: int, _: object) -> None:
        received.append(number)
        session.closing = True

    stops = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    before = {n: signal.signal(n, close) for n in stops if signal.getsignal(n) != signal.SIG_IGN}
    before[signal.SIGTSTP] = signal.signal(signal.SIGTSTP, signal.SIG_IGN)
    try:
        yield received
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
