"""How near the impedance test comes to model electrodes from 10 kΩ to 2 MΩ, at each sample rate.

Each is a resistor and a capacitor in series on the simulated board, in 2.4 µV of white noise.
"""

import argparse

import numpy as np

from sneo.board import Electrode, SimulatedBoard, impedance
from sneo_models.intan.impedance import TEST_HZ
from sneo_models.settings import RATES_HZ

TARGET = 0.05


def main(argv: list[str]) -> int:
    argparse.ArgumentParser(prog="make bench ARGS=impedance", description=__doc__).parse_args(argv)
    print("| Worst error | " + " | ".join(f"{hz // 1000} kHz" for hz in RATES_HZ) + " |")
    print("|---" * (1 + len(RATES_HZ)) + "|")
    worst = 0.0
    for degrees in (0, -45, -85):
        models = [Electrode.of(ohms, degrees) for ohms in np.geomspace(10e3, 2e6, 32)]
        cells = []
        for rate_hz in RATES_HZ:
            with SimulatedBoard.quiet(models, rate_hz) as board:
                found = impedance.measure(board)
            ratios = np.array(
                [found[at] / each.impedance(TEST_HZ) for at, each in enumerate(models)]
            )
            size, angle = np.abs(np.abs(ratios) - 1).max(), np.abs(np.angle(ratios, deg=True)).max()
            worst = max(worst, size)
            cells.append(f"{size:.1%}, {angle:.1f}°")
        print(f"| Electrodes at {degrees}° | {' | '.join(cells)} |")
    print(f"Target {TARGET:.0%}: {'met' if worst <= TARGET else 'MISSED'}")
    return int(worst > TARGET)
