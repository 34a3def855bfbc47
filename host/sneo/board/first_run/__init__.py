"""A board's first run: it checks itself stage by stage, with no electrode attached."""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

from sneo.board.driver import Board
from sneo.board.first_run import recording, stimulation
from sneo.board.first_run.trial import Failed, Skipped, Trial
from sneo.board.panel import BoardError
from sneo.board.simulated import SimulatedBoard
from sneo_models.settings import RATES_HZ, SettingError

OK, FAILED, SKIPPED = "ok", "FAILED", "skipped"
STAGES: dict[str, Callable[[Trial], str]] = {
    "Board": recording.board,
    "USB": recording.usb,
    "Headstages": recording.headstages,
    "Cables": recording.cables,
    "Clocks": recording.clocks,
    "Raw frames": recording.raw_frames,
    "Detector": recording.detector,
    "Amplifiers": stimulation.amplifiers,
    "Arming": stimulation.arming,
    "Watchdog": stimulation.watchdog,
    "Sources": stimulation.sources,
    "Supplies": stimulation.supplies,
}
"""Each says what it found, or raises. Only the last two give current."""


class Outcome(NamedTuple):
    stage: str
    verdict: str
    text: str


def check(opener: Callable[[], Board]) -> Iterator[Outcome]:
    """Open a board, give each stage's outcome as it is known, and close it."""
    try:
        board = opener()
    except BoardError as error:
        first, *others = STAGES
        yield Outcome(first, FAILED, str(error))
        yield from (Outcome(stage, SKIPPED, "there is no board") for stage in others)
        return
    if isinstance(board, SimulatedBoard):
        trial = Trial(board, [board.rate_hz], board.played_s)
    else:
        trial = Trial(board, RATES_HZ, time.perf_counter)
    try:
        for stage, run in STAGES.items():
            try:
                text = run(trial)
                board.stop()
            except Skipped as why:
                yield Outcome(stage, SKIPPED, str(why))
            except (Failed, BoardError, SettingError) as error:
                with suppress(BoardError):
                    board.stop()
                yield Outcome(stage, FAILED, str(error))
            else:
                trial.passed.add(stage)
                yield Outcome(stage, OK, text)
    finally:
        with suppress(BoardError):  # a stage has said so already
            board.close()
