"""An hour of 32 channels against a minute, report included: memory stays, and time is in step.

Whole `sneo detect --report` commands on synthetic signal at 25 kHz. The hour takes 5.8 GB of disk.
"""

import argparse

from sneo.engines import ENGINES, cores
from sneo_benchmarks._output import verdict
from sneo_benchmarks._whole_command import (
    CHANNELS,
    HEADINGS,
    RATE_HZ,
    WARM_UP_S,
    detect,
    scratch,
    write_recordings,
)
from sneo_models.detect.table import DEFAULT_DETECTOR

TOLERANCE = 1.1


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="make bench ARGS=scale", description=__doc__)
    parser.add_argument("--short", type=float, default=60, help="seconds (default: 60)")
    parser.add_argument("--long", type=float, default=3600, help="seconds (default: 3600)")
    parser.add_argument(
        "--engine", choices=ENGINES, default="model", help="default: model, which is quicker"
    )
    arguments = parser.parse_args(argv)
    lengths = (arguments.short, arguments.long)
    options = ("--engine", arguments.engine, "--report")

    print(f"{CHANNELS} synthetic channels at {RATE_HZ} Hz, on {cores()} cores\n{HEADINGS}")
    costs = []
    with scratch() as folder:
        warm_up, *recordings = write_recordings(folder, WARM_UP_S, *lengths)
        detect(warm_up, folder / "events.csv", *options)
        for recording, seconds in zip(recordings, lengths, strict=True):
            costs.append(detect(recording, folder / "events.csv", *options))
            label = f"{DEFAULT_DETECTOR}, {arguments.engine}, with report"
            print(costs[-1].row(label, seconds), flush=True)

    short, long = costs
    longer = arguments.long / arguments.short
    memory, time = long.peak_mb / short.peak_mb, long.wall_s / short.wall_s
    print(f"\nFor {longer:g} × the signal:")
    verdict(f"{memory:.2f} × the memory (at most {TOLERANCE:g})", memory <= TOLERANCE)
    verdict(f"{time:.1f} × the time (at most {TOLERANCE * longer:.3g})", time <= TOLERANCE * longer)
    return 0
