"""The picture of what went in at the pins and what was detected."""

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sneo_models.detect.table import Detector
from sneo_verif.runner.recording import Excerpt

ROW_UV = 100


class Panel(NamedTuple):
    played: Excerpt
    start_s: float
    events: Sequence[tuple[int, int]]
    """The frame and channel of each."""


def draw(path: Path, panels: Sequence[Panel], detector: Detector, warm_up: int) -> None:
    from matplotlib.figure import Figure  # slow to import, and every bench's tests get listed

    figure = Figure(figsize=(2 + 4 * len(panels), 8), layout="constrained")
    row = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for axes, (played, start_s, events) in zip(row, panels, strict=True):
        frames, channels = played.codes.shape
        ms = 1000 * (start_s + np.arange(frames) / played.rate_hz)
        microvolts = (played.codes - np.median(played.codes, axis=0)) * played.uv_per_code
        rows = np.arange(channels) - microvolts / ROW_UV
        axes.plot(ms, rows, color="0.45", linewidth=0.5)
        axes.axvspan(ms[0], ms[min(warm_up, frames - 1)], color="0.93", zorder=0)
        times, where = np.array(events, int).reshape(-1, 2).T
        axes.plot(ms[times], rows[times, where], "o", color="crimson", markersize=3.5)
        axes.set(xlabel="ms into the recording", ylim=(channels + 0.5, -1.5), xmargin=0)
        axes.set_title(f"{played.rate_hz // 1000} kHz: {len(events)} events", fontsize="medium")
    row[0].set_ylabel(f"channel ({ROW_UV} µV per row)")
    figure.suptitle(f"The signal played at the SPI pins, and the {detector.name} detector's events")
    remarks = (
        f"To keep the simulation short, thresholds are learnt in {warm_up} frames (shaded), not "
        f"{detector.warm_up_frames:,}, so they are rough. A recording with fewer channels is "
        "repeated.",
        panels[0].played.source,
    )
    letters = int(12 * figure.get_figwidth())
    caption = "\n".join(textwrap.fill(remark, letters) for remark in remarks)
    figure.supxlabel(caption, fontsize="small", parse_math=False)
    figure.savefig(path, dpi=100)
