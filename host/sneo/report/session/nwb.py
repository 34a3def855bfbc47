"""The page's figures as tables, for NWB."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sneo.analysis.experiment import EDGES_MS, Experiment
from sneo.analysis.gather.blocks import ratio
from sneo.analysis.waveforms import mean_waveform
from sneo.formats import session_nwb
from sneo.formats.session_nwb import Figures, Row


def write(path: Path, experiments: Sequence[Experiment], subject: Mapping[str, str]) -> None:
    session_nwb.write(path, [_figures(each) for each in experiments], subject)


def _figures(experiment: Experiment) -> Figures:
    run = experiment.run
    rates = [
        _row(
            train, run.blocks[b].name, experiment.counts[train, b], experiment.observed_s[train, b]
        )
        for train, b in np.ndindex(experiment.counts.shape)
    ]
    histograms = [
        _row(train, each.block.name, each.counts[train, at], each.observed_s[train, at])
        | {"sham": each.sham, "trials": each.trials}
        | {"from_ms": EDGES_MS[at], "to_ms": EDGES_MS[at + 1]}
        for each in experiment.histograms
        for train, at in np.ndindex(each.counts.shape)
    ]
    waveforms = [mean_waveform(run, train) for train in run.trains]
    tables = {"rates": rates, "peristimulus": histograms}
    return Figures(run, experiment.latency_ms, waveforms, tables)


def _row(train: int, block: str, events: Any, observed_s: Any) -> Row:
    rate_hz = float(ratio(np.asarray(events), observed_s))
    counted = {"events": int(events), "observed_s": observed_s, "rate_hz": rate_hz}
    return {"unit_row": train, "block": block} | counted
