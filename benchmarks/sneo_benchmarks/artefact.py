"""Whether a closed loop triggers itself, for each way of settling the amplifier.

A model electrode on the simulated board has synthetic noise and no neurons, and the rule
stimulates it whenever it gives an event. The host asks for one pulse, so any other is an echo.
"""

import argparse
from collections.abc import Mapping
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure
from numpy.typing import NDArray

from sneo.board import ClosedLoop, Electrode, Program, SimulatedBoard
from sneo.settings import Settings
from sneo_benchmarks._output import GREY, INK, STYLE, add_pictures_flag, print_table, verdict
from sneo_data import INTAN_UV_PER_CODE, CodeStream, open_recording
from sneo_data.signals.synthetic import Background
from sneo_models.intan.settings import RECOMMENDED_SETTLING
from sneo_models.settings import DEFAULT_RATE_HZ as RATE_HZ

BEFORE_S, AFTER_S, SEEDS = 0.3, 1.0, (1, 2)
RECOVERED_UV = 100
NONE, RECOMMENDED = "none", "cutoff and DSP reset"
SETTLING: dict[str, Mapping[str, Any]] = {
    "sham pulse": {"sham": True},
    NONE: {},
    "cutoff": {**RECOMMENDED_SETTLING, "dsp_reset": False},
    RECOMMENDED: RECOMMENDED_SETTLING,
    "fast settle": {"settle_ms": 1},
}
CASES = {
    "cathodic, negative": (False, "negative"),
    "cathodic, both": (False, "both"),
    "anodic, negative": (True, "negative"),
}
"""The pulse's first phase, and the detector's polarity."""


class Loop(NamedTuple):
    """Times are from the start of the first pulse."""

    ms: NDArray[np.float64]
    microvolts: NDArray[np.float64]
    artefact_uv: NDArray[np.float64]
    echoes_ms: NDArray[np.float64]


def run(settling: str, case: str | None, seed: int = SEEDS[0]) -> Loop:
    """With no `case` there is no rule, and so one cathodic pulse."""
    anodic_first, polarity = CASES[case] if case else (False, "negative")
    noise = Background().draw(round((BEFORE_S + AFTER_S) * RATE_HZ), 1, RATE_HZ, seed)
    recorded = np.rint(noise / INTAN_UV_PER_CODE).astype(np.int16)
    stream = CodeStream(open_recording(recorded, rate=RATE_HZ, gain=INTAN_UV_PER_CODE))
    onsets, codes, asked = [], [], False
    with SimulatedBoard(stream, speed=None, electrodes=Electrode()) as board:
        board.set_detector(Settings(polarity=polarity))
        board.set_rule(ClosedLoop([0]) if case else None)
        board.start(program=Program(0, anodic_first=anodic_first, **SETTLING[settling]))
        while not board.finished:
            if not asked and board.played_s() >= BEFORE_S:
                board.arm()
                board.stimulate()
                asked = True
            onsets += board.poll().stimuli["time"].tolist()
            codes.append(board.read_frames().codes[:, 0])
    microvolts = INTAN_UV_PER_CODE * np.concatenate(codes)[: len(recorded)].astype(np.float64)
    ms = 1000 * (np.arange(len(recorded)) - onsets[0]) / RATE_HZ
    return Loop(ms, microvolts, microvolts - INTAN_UV_PER_CODE * recorded[:, 0], ms[onsets[1:]])


def recovery_ms(settling: str) -> float:
    """From the start of one pulse until its artefact stays small."""
    loop = run(settling, None)
    return float(loop.ms[np.abs(loop.artefact_uv) > RECOVERED_UV].max(initial=0))


@rc_context(STYLE)
def draw(loops: Mapping[str, Loop], path: Path) -> None:
    figure = Figure((10, 4.6))
    grid = figure.subplots(len(loops), 2, sharex="col", sharey=True, width_ratios=(3, 1))
    for (whole, close), (title, loop) in zip(grid, loops.items(), strict=True):
        for axes, span in ((whole, (-50, 1000 * AFTER_S)), (close, (-0.5, 4))):
            axes.axhline(0, color=GREY, linewidth=0.5)
            axes.plot(loop.ms, loop.microvolts / 1000, color=INK, linewidth=0.7)
            axes.plot(0, 11, "v", color=GREY, label="pulse asked for")
            echoes = loop.echoes_ms
            axes.plot(
                echoes,
                [11] * len(echoes),
                "v",
                color="#c8102e",
                label="pulse that the loop triggered",
            )
            axes.set(xlim=span, ylim=(-8, 12.5))
        whole.set(title=title, ylabel="amplifier (mV)")
        close.set(title="Its first pulse")
    grid[-1, 0].legend(loc="lower right", ncols=2)
    for axes in grid[-1]:
        axes.set(xlabel="time (ms)")
    figure.savefig(path)


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="make bench ARGS=artefact", description=__doc__)
    add_pictures_flag(parser)
    folder = parser.parse_args(argv).pictures
    loops = {
        (settling, case): [run(settling, case, seed) for seed in SEEDS]
        for settling in SETTLING
        for case in CASES
    }
    rows: dict[str, list[float]] = {
        settling: [
            *(fmean(len(each.echoes_ms) for each in loops[settling, case]) for case in CASES),
            recovery_ms(settling),
        ]
        for settling in SETTLING
    }
    title = f"Pulses triggered in the next {AFTER_S:g} s, by first phase and detector's polarity"
    print_table(title, [*CASES, f"ms to {RECOVERED_UV} µV"], rows, ".1f")
    met = max(rows[NONE][:-1]) > 0 and not any(rows[RECOMMENDED][:-1])
    verdict("the loop triggers itself without settling, and not with the recommended kind", met)
    shown = {"No settling": NONE, "Cutoff switch and DSP reset, for 1 ms": RECOMMENDED}
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / "artefact.png"
    draw({title: loops[name, "anodic, negative"][0] for title, name in shown.items()}, path)
    print("Drew", path)
    return not met
