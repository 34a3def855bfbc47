"""Speed and memory of `sneo detect`, beside SpikeInterface's band-pass and `detect_peaks`.

Every figure is of a whole command, from starting Python to the events on disk, on 32 synthetic
channels at 25 kHz. Each command first runs on two seconds, so no compilation is counted.
"""

import argparse
import filecmp
import sys
from pathlib import Path

from sneo.engines import ENGINES, cores
from sneo_benchmarks._output import verdict
from sneo_benchmarks._whole_command import (
    CHANNELS,
    HEADINGS,
    RATE_HZ,
    WARM_UP_S,
    Cost,
    detect,
    measure,
    scratch,
    write_recordings,
)
from sneo_models.detect.table import DEFAULT_DETECTOR, DETECTORS

REAL_TIME = 5.0
OVER_PEER = {"model": 1.5}
ENERGY_OVER_PEER = {"model": 4.0, "rtl": 0.4}
"""Each engine's least speed over SpikeInterface's. These two are for sneo and robust."""
LEARNING_REAL_TIME, LEARNING_OVER_PEER = 2.0, {"model": 1.0}
"""For a detector that first learns from the recording, and then runs four long filters."""
MEMORY_MB = 500
MEMORY_GROWTH = 1.1
LONGER = 10

_PEER = f"""
import sys
import numpy as np
from spikeinterface.core import read_binary
from spikeinterface.preprocessing import bandpass_filter
from spikeinterface.sortingcomponents.peak_detection import detect_peaks

path, jobs = sys.argv[1], int(sys.argv[2])
start = np.load(path, mmap_mode="r").offset
raw = read_binary(path, {RATE_HZ}, "int16", {CHANNELS}, file_offset=start)
peaks = detect_peaks(
    bandpass_filter(raw, 300, 6000),
    method="by_channel",
    job_kwargs=dict(n_jobs=jobs, chunk_duration="1s", progress_bar=False),
)
assert len(peaks)
np.save(path + ".peaks.npy", peaks)
"""


def main(argv: list[str]) -> int:
    stream_detectors = [name for name, row in DETECTORS.items() if not row.whole_array]
    parser = argparse.ArgumentParser(prog="make bench ARGS=replay", description=__doc__)
    parser.add_argument("--seconds", type=float, default=120, help="of signal (default: 120)")
    parser.add_argument(
        "--detector", choices=stream_detectors, action="append", help="default: all"
    )
    parser.add_argument("--no-long", action="store_true", help="skip the tenfold recording")
    arguments = parser.parse_args(argv)
    seconds, detectors = arguments.seconds, arguments.detector or stream_detectors

    print(f"{CHANNELS} synthetic channels at {RATE_HZ} Hz, on {cores()} cores\n{HEADINGS}")
    with scratch() as folder:
        warm_up, recording = write_recordings(folder, WARM_UP_S, seconds)
        measure([sys.executable, "-c", _PEER, warm_up, 1])
        peer = min(_peer(recording, seconds, jobs) for jobs in sorted({1, cores()}))
        costs = {}
        for name in detectors:
            for engine in ENGINES:
                detect(warm_up, folder / "warm.csv", "--detector", name, "--engine", engine)
            costs[name] = _both_engines(recording, seconds, name)
        # Memory is the pipeline's, not the detector's, so one detector shows whether it grows.
        chosen = DEFAULT_DETECTOR if DEFAULT_DETECTOR in detectors else detectors[0]
        longer = {}
        if not arguments.no_long:
            (long,) = write_recordings(folder, LONGER * seconds)
            longer = _both_engines(long, LONGER * seconds, chosen)

    print()
    for name, cost in costs.items():
        speed = seconds / cost["rtl"].wall_s
        peak = max(each.peak_mb for each in cost.values())
        row = DETECTORS[name]
        slowest = LEARNING_REAL_TIME if row.learner else REAL_TIME
        verdict(f"{name}: RTL at {speed:.1f} × real time (at least {slowest:g})", speed >= slowest)
        over = (
            LEARNING_OVER_PEER if row.learner else ENERGY_OVER_PEER if row.on_energy else OVER_PEER
        )
        for engine, least in over.items():
            lead = peer.wall_s / cost[engine].wall_s
            claim = f"{name}: {engine} at {lead:.2f} × SpikeInterface's best (at least {least:g})"
            verdict(claim, lead >= least)
        verdict(f"{name}: {peak:.0f} MB at most (under {MEMORY_MB})", peak < MEMORY_MB)
    for engine, long_cost in longer.items():
        growth = long_cost.peak_mb / costs[chosen][engine].peak_mb
        verdict(
            f"{chosen}, {engine}: {growth:.2f} × the memory for {LONGER} × the signal "
            f"(at most {MEMORY_GROWTH:g})",
            growth <= MEMORY_GROWTH and long_cost.peak_mb < MEMORY_MB,
        )
    return 0


def _peer(recording: Path, seconds: float, jobs: int) -> Cost:
    cost = measure([sys.executable, "-c", _PEER, recording, jobs])
    print(cost.row(f"SpikeInterface, n_jobs={jobs}", seconds), flush=True)
    return cost


def _both_engines(recording: Path, seconds: float, name: str) -> dict[str, Cost]:
    costs, files = {}, [recording.with_name(f"{engine}.csv") for engine in ENGINES]
    for engine, events in zip(ENGINES, files, strict=True):
        costs[engine] = detect(recording, events, "--detector", name, "--engine", engine)
        print(costs[engine].row(f"sneo detect, {name}, {engine}", seconds), flush=True)
    with files[0].open() as rows:
        if sum(1 for _ in rows) < 2 or not filecmp.cmp(files[0], files[1], shallow=False):
            sys.exit(f"{name}: the engines found different events, or none")
    return costs
