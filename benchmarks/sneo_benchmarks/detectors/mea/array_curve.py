"""The array detector's curve of detection against signal-to-noise ratio, and its false events.

All signals are synthetic. Unless it is said to be known, `sneo detect` estimates their noise.
"""

import argparse
import math
from typing import Literal

import numpy as np
from matplotlib.figure import Figure
from numpy.lib.recfunctions import rename_fields
from numpy.typing import NDArray
from scipy import stats

import sneo
from sneo_data.signals.arrays import PAPER_SHAPE, paper_pattern
from sneo_models.detect.mea import registers
from sneo_models.detect.mea.model import Mea
from sneo_models.detect.mea.registers import COLUMNS, RATE_HZ, ROWS
from sneo_models.detect.table import DETECTORS
from sneo_models.settings import Write
from sneo_verif.runner.folders import BUILD, shown

PICTURE = BUILD / "bench" / "array_curve.png"
NOISE_UV, PEAK_UV, TARGET = 120, 250, 0.95
SNRS_DB = (0, 1, 2, 3, 4, 5, 6, 7, 9, 12, 15)
PAPER = {3: 0.25, 6: 0.98}
QUIET_S = 10

Events = NDArray[np.void]
Engine = Literal["rtl", "model"]


def detect(pictures: NDArray, false_events: float, engine: Engine = "model") -> Events:
    return sneo.detect(
        pictures,
        rate=RATE_HZ,
        gain=1,
        detector="mea",
        grid=pictures.shape[1:],
        false_events=false_events,
        engine=engine,
    ).events


def detect_in_known_noise(pictures: NDArray) -> Events:
    """As in the paper's test: the true noise power is loaded, with the threshold of reset."""
    model = Mea(pictures[0].size, pictures.shape[2])
    word = registers.noise_word(NOISE_UV)
    model.configure(Write(registers.NOISE + pixel, word) for pixel in range(model.channels))
    codes = np.rint(pictures).astype(np.int16).reshape(len(pictures), -1)
    events = np.concatenate([model.process(part).events for part in np.array_split(codes, 64)])
    return rename_fields(events, {"frame": "sample"})


def judge(events: Events, centres: NDArray[np.void], columns: int) -> tuple[float, float, int]:
    """The share of spikes with an event within two frames and one pixel, the share with one at
    the very pixel, and the count of all other events.
    """
    spike_near = {
        (frame + n, (row + r) * columns + column + c): (index, r == c == 0)
        for index, (frame, row, column) in enumerate(centres.tolist())
        for n in range(-2, 3)
        for r in (-1, 0, 1)
        for c in (-1, 0, 1)
    }
    places = events[["sample", "channel"]].tolist()
    found = dict(spike_near[place] for place in places if place in spike_near)
    return len(found) / len(centres), sum(found.values()) / len(centres), len(events) - len(found)


def one_window(snr_db: float) -> float:
    """The chance that the best-placed window is a hit, by the noncentral chi-squared law."""
    energy = 9 * np.sum(PAPER_SHAPE[1:4] ** 2) * 10 ** (snr_db / 10)
    return stats.ncx2.sf(_threshold(), registers.DEGREES, energy)


def _threshold() -> float:
    return registers.threshold(1, DETECTORS["mea"].reset_scale) / registers.ONE


def curve() -> NDArray[np.float64]:
    """For each ratio, ours and a plain threshold's. A quarter of the array at a quarter of the
    false events has the threshold of the whole.
    """
    print(f"Threshold {_threshold():.2f} (the paper: 84.6); 1,188 spikes at each ratio")
    print(
        "   dB   noise known   estimated   paper   law, one window   5 σ on any of the nine pixels"
    )
    rows = []
    for snr_db in SNRS_DB:
        peak = NOISE_UV * 10 ** (snr_db / 20)
        pictures, centres = paper_pattern(RATE_HZ, (ROWS, COLUMNS // 4), peak_uv=peak, seed=snr_db)
        found = judge(detect(pictures, 1 / 4), centres, COLUMNS // 4)[0]
        known = judge(detect_in_known_noise(pictures), centres, COLUMNS // 4)[0]
        around = (pictures[n - 2 : n + 3, r - 1 : r + 2, c - 1 : c + 2] for n, r, c in centres)
        plain = np.mean([abs(each).max() > 5 * NOISE_UV for each in around])
        paper = f"{PAPER[snr_db]:.0%}" if snr_db in PAPER else ""
        print(
            f"{snr_db:5}{known:14.1%}{found:12.1%}{paper:>8}{one_window(snr_db):18.1%}{plain:12.1%}",
            flush=True,
        )
        rows.append((known, found, plain))
    return np.array(rows)


def paper_test(engine: Engine) -> None:
    seconds = 2.5
    pictures, centres = paper_pattern(round(seconds * RATE_HZ), (ROWS, COLUMNS), seed=250)
    found, exact, others = judge(detect(pictures, 1, engine), centres, COLUMNS)
    print(
        f"{PEAK_UV} µV in {NOISE_UV} µV on {ROWS} × {COLUMNS}, {engine} engine: {found:.1%} of "
        f"{len(centres):,} spikes found, {exact:.1%} at the very pixel; {others} other events in "
        f"{seconds} s. Target {TARGET:.0%}: {'met' if found >= TARGET else 'MISSED'}",
        flush=True,
    )


def false_events() -> None:
    noise = np.empty((QUIET_S * RATE_HZ, ROWS, COLUMNS), np.int16)
    for second, part in enumerate(np.split(noise, QUIET_S)):
        part[:] = paper_pattern(RATE_HZ, (ROWS, COLUMNS), peak_uv=0, seed=1000 + second)[0].round()
    for asked in (1, 30):
        count = len(detect(noise, asked))
        print(
            f"Noise alone, {asked} a second asked for: {count} events in {QUIET_S} s, or "
            f"{count / QUIET_S:.1f} ± {math.sqrt(count) / QUIET_S:.1f} a second",
            flush=True,
        )


def draw(shares: NDArray[np.float64]) -> None:
    figure = Figure((8, 3.6), layout="constrained")
    axes, fine = figure.subplots(), np.linspace(0, SNRS_DB[-1], 100)
    axes.plot(SNRS_DB, 100 * shares[:, 0], "o-", markersize=4, label="mea, noise known")
    axes.plot(SNRS_DB, 100 * shares[:, 1], "o-", markersize=4, label="mea, noise estimated")
    axes.plot(fine, [100 * one_window(at) for at in fine], ":", label="the law, for one window")
    axes.plot(SNRS_DB, 100 * shares[:, 2], "-", color="grey", label="5 σ on any pixel")
    axes.plot([*PAPER], [100 * share for share in PAPER.values()], "kx", label="the paper")
    axes.set(xlabel="20 log₁₀(peak / σ) (dB)", ylabel="spikes found (%)")
    axes.set_title("A synthetic spike on nine pixels")
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(frameon=False, loc="outside right center")
    PICTURE.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(PICTURE, dpi=100)
    print(f"Curve: {shown(PICTURE)}")


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="make bench ARGS=array_curve", description=__doc__)
    parser.add_argument(
        "--engine", choices=("rtl", "model"), default="model", help="for the 250 µV test"
    )
    engine = parser.parse_args(argv).engine
    draw(curve())
    paper_test(engine)
    false_events()
    return 0
