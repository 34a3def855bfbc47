"""The CPU time of `sneo tune`, and the false events that it estimates beside the true ones.

The signals are synthetic. The time is of the whole command, after an untimed one that compiles.
"""

import argparse
from typing import NamedTuple

import numpy as np

import sneo
from sneo.analysis.gather.blocks import Floats
from sneo.analysis.score.matching import TOLERANCE_S, score
from sneo.analysis.tune.choice import Tuning, tune
from sneo.pipeline.reading import Reading
from sneo.pipeline.run import Run
from sneo_benchmarks import _whole_command as whole
from sneo_benchmarks._output import verdict
from sneo_data import INTAN_UV_PER_CODE
from sneo_data.signals import synthetic
from sneo_data.signals.synthetic import Unit
from sneo_models.detect.table import DETECTORS

SECONDS, SEED = 30, 20
CPU_S = 10
UNITS = (Unit(35, 25), Unit(50, 5), Unit(80, 25), Unit(80, 100), Unit(150, 25, 0.2), Unit(400, 25))
ON_ENERGY = [name for name, row in DETECTORS.items() if row.on_energy and not row.whole_array]
COUNTABLE_HZ = 1.0
"""Below this, too few false events fall in the signal to measure their rate."""


class Trial(NamedTuple):
    tuning: Tuning
    false: Floats
    """Levels × channels, as is the accuracy: against the truth."""
    accuracy: Floats


def trial(detector: str) -> Trial:
    signal = synthetic.recording(SECONDS, len(UNITS), unit=UNITS, seed=SEED)
    rate = signal.rate_hz
    stream = Reading(rate=rate, gain=INTAN_UV_PER_CODE).open(signal.codes)
    tuning = tune(Run(stream, sneo.Settings(detector), engine="model"))
    row = DETECTORS[detector]
    false, accuracy = np.empty((2, *tuning.rate.shape))
    for i, level in enumerate(tuning.levels):
        settings = sneo.Settings(detector, values={row.level.name: level})
        events = sneo.detect(stream.recording, settings=settings, engine="model").events
        for c in range(len(UNITS)):
            found = events["sample"][events["channel"] == c]
            result = score(found, signal.peaks(c), TOLERANCE_S * rate)
            false[i, c] = result.false / (SECONDS - row.warm_up_frames / rate)
            accuracy[i, c] = result.accuracy
    return Trial(tuning, false, accuracy)


def time_commands() -> None:
    with whole.scratch() as folder:
        warm_up, recording = whole.write_recordings(folder, whole.WARM_UP_S, SECONDS)
        for name in ON_ENERGY:
            whole.detect(warm_up, folder / "warm.csv", "--detector", name, "--engine", "model")
            cost = whole.sneo("tune", recording, folder / f"{name}.json", "--detector", name)
            verdict(
                f"{name}: {whole.CHANNELS} channels × {SECONDS} s tuned in {cost.cpu_s:.1f} CPU "
                f"seconds (at most {CPU_S}), and {cost.wall_s:.1f} by the clock",
                cost.cpu_s <= CPU_S,
            )


def main(argv: list[str]) -> int:
    argparse.ArgumentParser(prog="make bench ARGS=tuning", description=__doc__).parse_args(argv)
    time_commands()
    for detector in ON_ENERGY:
        tuning, false, accuracy = trial(detector)
        print(f"{detector}: estimate over truth, where there is at least {COUNTABLE_HZ:g} false/s")
        print(
            "  unit            estimate/truth  chosen  false/s: estimate  truth   accuracy (best)"
        )
        for c, unit in enumerate(UNITS):
            countable, at = false[:, c] >= COUNTABLE_HZ, (tuning.chosen[c], c)
            ratios = tuning.false[countable, c] / false[countable, c]
            print(
                f"  {unit.amplitude_uv:3g} µV, {unit.firing_hz:3g} Hz  "
                f"{ratios.min():4.2f} to {ratios.max():4.2f}    {tuning.levels[at[0]]:6g}  "
                f"{tuning.false[at]:17.2f} {false[at]:6.2f}   "
                f"{accuracy[at]:.3f} ({accuracy[:, c].max():.3f})"
            )
    return 0
