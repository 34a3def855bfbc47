"""Figure 3 of Tambaro et al. 2021 from the RTL: the threshold with and without spike rejection."""

import argparse
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

from sneo.pipeline.run import Observer, Run, Step
from sneo.settings import Settings
from sneo_benchmarks._output import GREY, INK, STYLE, add_pictures_flag, print_table
from sneo_benchmarks.accuracy.signals import RATE_HZ, SEED, noise
from sneo_data import INTAN_UV_PER_CODE, CodeStream, open_recording
from sneo_data.signals.synthetic import Microvolts, Synthetic, Unit, spike_table
from sneo_models.detect.table import DEFAULT_DETECTOR, DETECTORS

_NOTHING_REJECTED = 127.5


class Settling(NamedTuple):
    """One value per frame. Energies are in units of the median threshold on noise alone."""

    seconds: Microvolts
    filtered_uv: Microvolts
    energy: Microvolts
    thresholds: dict[str, Microvolts]


class _Trace(Observer):
    wants_trace = True

    def __init__(self) -> None:
        self.parts: list[np.ndarray] = []

    def observe(self, step: Step) -> None:
        self.parts.append(np.array(step.trace, float))


def firing_for_a_while() -> Synthetic:
    """As in the paper: 15 s, with 80 µV spikes at 25 Hz for the first 9.4.

    The first two channels are that signal, and the third is its background alone.
    """
    bare = noise(15, 1)
    microvolts, unit = np.repeat(bare.microvolts, 3, axis=1), Unit(80, 25)
    peaks = [unit.add(trace, unit.times(9.4, SEED), RATE_HZ) for trace in microvolts.T[:2]]
    return replace(bare, microvolts=microvolts, spikes=spike_table(peaks))


def measure(detector: str) -> Settling:
    """sneo rejects only what is over its threshold, so its largest multiplier rejects nothing."""
    signal, usual = firing_for_a_while(), DETECTORS[detector].level.default
    multipliers = [usual, _NOTHING_REJECTED, usual]
    recording = open_recording(signal.codes, rate=signal.rate_hz, gain=INTAN_UV_PER_CODE)
    settings, trace = Settings(detector).override(None, None, {"multiplier": multipliers}), _Trace()
    Run(CodeStream(recording), settings, engine="rtl").execute([trace])
    filtered, energy, threshold = np.concatenate(trace.parts, axis=1)
    threshold[: DETECTORS[detector].warm_up_frames] = np.nan
    unit = np.nanmedian(threshold[:, 2])
    curves = {"noise alone": threshold[:, 2], "with spike rejection": threshold[:, 0]}
    if detector == "sneo":
        if np.any(energy[:, 1] > threshold[:, 1]):
            raise RuntimeError("a spike was rejected even at the largest multiplier")
        curves["without rejection"] = threshold[:, 1] * usual / _NOTHING_REJECTED
    return Settling(
        np.arange(len(energy)) / signal.rate_hz,
        filtered[:, 0] * INTAN_UV_PER_CODE,
        energy[:, 0] / unit,
        {name: curve / unit for name, curve in curves.items()},
    )


@rc_context(STYLE)
def draw(runs: Mapping[str, Settling], path: Path) -> None:
    figure = Figure((10, 6))
    top, *lower = figure.subplots(1 + len(runs), sharex=True, height_ratios=(1, *[1.5] * len(runs)))
    first = next(iter(runs.values()))
    top.plot(first.seconds, first.filtered_uv, color=INK, linewidth=0.3)
    top.set(title="Synthetic signal, high-passed: 80 µV spikes at 25 Hz for 9.4 s", ylabel="µV")
    top.set(ylim=(-100, 100), xmargin=0)
    looks = ((INK, "--", 3), ("#0b9160", "-", 2), ("#9b4dbb", "-.", 2))
    for axes, (name, run) in zip(lower, runs.items(), strict=True):
        axes.plot(run.seconds, run.energy, color=GREY, linewidth=0.3)
        for (label, curve), (colour, dash, layer) in zip(
            run.thresholds.items(), looks, strict=False
        ):
            axes.plot(run.seconds, curve, dash, color=colour, label=label, zorder=layer)
        axes.set(title=f"{name}: energy and threshold", ylabel="× threshold on noise", ylim=(0, 6))
        axes.legend(loc="upper right")
    lower[-1].set(xlabel="time (s)", xlim=(0, first.seconds[-1]))
    figure.savefig(path)


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="make bench ARGS=settling", description=__doc__)
    add_pictures_flag(parser)
    folder = parser.parse_args(argv).pictures
    runs = {name: measure(name) for name in ("sneo", DEFAULT_DETECTOR)}
    moments = (0.1, 0.5, 2, 3, 5, 9)
    frames = [round(moment * RATE_HZ) for moment in moments]
    rows = {}
    for name, run in runs.items():
        _, *firing = run.thresholds.values()
        for label, curve in zip((name, f"{name}, no rejection"), firing, strict=False):
            rows[label] = curve[frames].tolist()
    title = "The RTL's threshold while a unit fires, over that on noise alone (nan: warming up)"
    print_table(title, (f"{moment:g} s" for moment in moments), rows, ".2f")
    folder.mkdir(parents=True, exist_ok=True)
    draw(runs, folder / "threshold-settling.png")
    print(f"\nThe plot is in {folder}")
    return 0
