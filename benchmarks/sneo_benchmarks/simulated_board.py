"""How fast the simulated board plays 32 channels on one core, polled as `sneo live` polls it.

Each poll covers a millisecond of synthetic signal, and reads the events, raw frames and trace. The
peer is the same detector's RTL alone, without the rest of the board.
"""

import argparse
import time
from unittest import mock

import sneo
from sneo.board import ClosedLoop, Electrode, Program, SimulatedBoard, simulated
from sneo_data import CodeStream, open_recording
from sneo_data.signals import synthetic
from sneo_models.detect.table import DEFAULT_DETECTOR
from sneo_models.settings import DEFAULT_RATE_HZ

SECONDS, CHANNELS, RATE_HZ = 4, 32, DEFAULT_RATE_HZ
_ALWAYS_BEHIND = 1e9


def _board_speed(
    stream: CodeStream, detector: str, record: bool, electrodes: Electrode | None
) -> float:
    with (
        mock.patch.object(simulated, "_BATCH_FRAMES", RATE_HZ // 1000),
        SimulatedBoard(stream, detector, speed=_ALWAYS_BEHIND, electrodes=electrodes) as board,
    ):
        board.set_trace(0)
        board.set_rule(ClosedLoop([0]))
        board.start(program=Program(1), record=record)
        board.arm()
        began = time.process_time()
        while not board.finished:
            board.poll()
            board.read_frames()
            board.read_trace()
        return SECONDS / (time.process_time() - began)


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="make bench ARGS=simulated_board", description=__doc__)
    parser.add_argument("--detector", default=DEFAULT_DETECTOR)
    detector = parser.parse_args(argv).detector
    codes = synthetic.recording(SECONDS, CHANNELS, RATE_HZ, seed=0).codes
    recording = open_recording(codes, rate=RATE_HZ, gain=0.195)
    for title, record, electrodes in (
        ("with raw frames", True, None),
        ("with electrodes too", True, Electrode()),
        ("with neither", False, None),
    ):
        speed = _board_speed(CodeStream(recording), detector, record, electrodes)
        verdict = "met" if speed >= 1 else "MISSED"
        print(f"{detector} board, {title}: {speed:.2f} × real time (target 1: {verdict})")
    sneo.detect(codes[:2000], rate=RATE_HZ, gain=0.195, detector=detector)  # compiles it
    began = time.process_time()
    sneo.detect(recording, detector=detector)
    print(f"{detector} detector alone: {SECONDS / (time.process_time() - began):.2f} × real time")
    return 0
