"""The commands whose files a release is held to, on a seeded synthetic signal."""

import contextlib
import io
import re
from pathlib import Path

import numpy as np

from sneo import cli

SPIKES = np.array(
    [[0, -2, -6, -10, -7, -1, 3, 4, 3, 2, 1, 0], [0, 2, 5, 3, -4, -9, -10, -8, -5, -2, -1, 0]]
)
FRAMES, PERIOD = 50_000, 397
READ = "--rate 25000 --gain 0.195"
SOURCES = {"mea": "array.npy --rate 4600 --gain 1 --grid 4x4"}


def write_signals():
    """RandomState's stream is frozen, so these are the same in every version of numpy."""
    dice = np.random.RandomState(2094559)
    codes = dice.randint(-30, 31, (4, FRAMES, 2)).sum(axis=0)
    truth = ["sample,channel"]
    for number, start in enumerate(range(2000, FRAMES - 100, PERIOD)):
        channel, shape = number % 2, SPIKES[number // 2 % 2]
        codes[start : start + len(shape), channel] += (50 + 40 * (number // 2 % 2)) * shape
        truth.append(f"{start + shape.argmin()},{channel}")
    array = dice.randint(-10, 11, (4, 2500, 4, 4)).sum(axis=0)
    for number, start in enumerate(range(100, 2400, 211)):
        array[start : start + 3, number % 3 : number % 3 + 2, 1:3] -= 90
    np.save("signal.npy", codes.astype(np.int16))
    np.save("short.npy", codes[:3000].astype(np.int16))
    np.save("array.npy", array.reshape(-1, 16).astype(np.int16))
    Path("truth.csv").write_text("\n".join(truth) + "\n")


def sneo(arguments):
    with contextlib.redirect_stdout(io.StringIO()) as said:
        assert cli.main(arguments.split()) == 0
    return said.getvalue()


def detect(detector):
    """With --check, so the model is held to the release as well as the RTL."""
    source = SOURCES.get(detector, f"signal.npy {READ}")
    sneo(f"detect {source} --detector {detector} --check -o {detector}.csv")


def export():
    sneo(f"detect signal.npy {READ} -o events.csv -o events.nwb -o events_HW_detections.rhs")
    Path("score.json").write_text(sneo("score events.csv truth.csv --json"))


def sort():
    sneo(f"sort signal.npy {READ} -o units.csv -o units.nwb")


def tune():
    sneo(f"tune signal.npy {READ} --polarity both --blind-ms 4 -o settings.json")


def live(protocol):
    flags = f"--headless --speed max --protocol {protocol} --arm --save saved"
    sneo(f"live --replay short.npy {READ} {flags}")
    for path in Path("saved").iterdir():  # less the time of day
        path.rename(re.sub(r"_\d{6}_\d{6}", "", path.name).replace("replay", "live"))
