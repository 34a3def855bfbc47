"""Remakes the pictures of the README and the lab user's guide in docs/images. Needs Chromium."""

import argparse
import io
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any, Literal

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure
from PIL import Image
from playwright.sync_api import sync_playwright

import sneo
from sneo.api import Collector
from sneo.pipeline.run import Observer, Run, Step
from sneo_benchmarks._output import INK, STYLE
from sneo_data import INTAN_UV_PER_CODE, CodeStream, open_recording
from sneo_data.signals import examples, synthetic
from sneo_models.detect.table import DEFAULT_DETECTOR
from sneo_models.settings import DEFAULT_RATE_HZ
from sneo_tools.paths import CHECKOUT, cache_dir

MUTED, EVENT, THRESHOLD = "#5b6775", "#e8750a", "#0b9160"
INKS: Any = {
    "text.color": INK,
    **dict.fromkeys(("axes.labelcolor", "xtick.color", "ytick.color"), MUTED),
}
CLOSE_UP_S = 0.25


class _Traces(Observer):
    wants_trace = True

    def __init__(self) -> None:
        self.steps: list[Step] = []

    def observe(self, step: Step) -> None:
        self.steps.append(step)

    def of(self, channel: int) -> np.ndarray:
        """The filtered signal, statistic and threshold."""
        return np.hstack([np.array(step.trace)[..., channel] for step in self.steps])


def detections(example: examples.Example, engine: str) -> bytes:
    stream, traces, collector = CodeStream(example.open()), _Traces(), Collector()
    Run(stream, sneo.Settings(DEFAULT_DETECTOR), engine=engine).execute([traces, collector])
    events, names = collector.events, stream.recording.channel_names
    channel = int(np.bincount(events["channel"], events["amplitude_uv"] ** 2).argmax())
    own = events[events["channel"] == channel]
    time = stream.time_s(0) + np.arange(stream.n_frames) / stream.rate_hz
    filtered, energy, threshold = traces.of(channel)
    microvolts = filtered * stream.uv_per_code[channel]
    # The close-up is the channel's busiest stretch.
    ahead = own["time_s"].searchsorted(own["time_s"] + 0.9 * CLOSE_UP_S) - np.arange(len(own))
    start = own["time_s"][ahead.argmax()] - 0.05 * CLOSE_UP_S
    near = (time >= start) & (time < start + CLOSE_UP_S)

    figure = Figure((10, 5.6), dpi=150)
    figure.set_layout_engine("constrained", w_pad=0.08, h_pad=0.07)
    axes = figure.subplot_mosaic(
        [["raster", "shapes"], ["signal", "signal"], ["energy", "energy"]],
        width_ratios=(4, 1),
        height_ratios=(1.25, 1, 0.7),
    )
    raster, shapes, signal, lower = axes.values()
    rows = [events["time_s"][events["channel"] == c] for c in range(len(names))]
    colours = [EVENT if c == channel else INK for c in range(len(names))]
    raster.axvspan(start, start + CLOSE_UP_S, color="#e3effa", linewidth=0)
    raster.eventplot(rows, colors=colours, linelengths=0.75, linewidths=0.7)
    raster.set(xlim=time[[0, -1]], ylim=(len(names) - 0.4, -0.6), xlabel="time (s)")
    raster.set_yticks(range(0, len(names), 3), names[::3])
    by = "in Verilog" if engine == "rtl" else "as its model"
    raster.set_title(f"{len(events):,} events from the {DEFAULT_DETECTOR} detector, {by}")

    offsets = np.arange(-round(0.8e-3 * stream.rate_hz), round(1.6e-3 * stream.rate_hz))
    cut = microvolts.take(stream.frames(own["sample"])[:, None] + offsets, mode="clip")
    shapes.plot(1000 * offsets / stream.rate_hz, cut.T, color=INK, alpha=0.13, linewidth=0.6)
    shapes.plot(1000 * offsets / stream.rate_hz, cut.mean(axis=0), color=EVENT, linewidth=2)
    shapes.set(title=f"{names[channel]}: {len(own)} events", xlabel="ms", ylabel="µV", xmargin=0)

    signal.plot(time[near], microvolts[near], color=INK, linewidth=0.5)
    shown = own[(own["time_s"] >= start) & (own["time_s"] < start + CLOSE_UP_S)]
    signal.plot(shown["time_s"], shown["amplitude_uv"], "o", color=EVENT, markersize=4)
    signal.set(title=f"{names[channel]}, high-passed", ylabel="µV", xmargin=0, xticklabels=[])
    ratio = np.maximum(energy / np.median(threshold[near]), 0.03)[near]
    lower.fill_between(time[near], 0.03, ratio, color="#8c97a3", linewidth=0.4)
    lower.plot(time[near], threshold[near] / np.median(threshold[near]), color=THRESHOLD)
    lower.set(title="Its energy, and the threshold", xlabel="time (s)", yscale="log", xmargin=0)
    lower.set_ylim(bottom=0.03)
    lower.set_ylabel("× threshold")
    lower.minorticks_off()
    figure.supxlabel(example.credit, x=0.99, ha="right", fontsize=7.5, color=MUTED)
    png = io.BytesIO()
    figure.savefig(png, format="png")
    return png.getvalue()


def stimulation_report(page: Path, engine: Literal["rtl", "model"]) -> None:
    """Synthetic: eight channels that answer each pulse, later and more weakly with distance."""
    rate, rng = DEFAULT_RATE_HZ, np.random.default_rng(1)
    signal = synthetic.recording(42, 8, rate, unit=synthetic.Unit(70, 4), seed=1).microvolts
    stimuli = 2 + 2.013 * np.arange(20)
    after = np.arange(rate // 2) / rate
    artefact = 3000 * np.exp(-after / 4e-4) * np.sin(2 * np.pi * 2500 * after)
    for c, column in enumerate(signal.T):
        delay, strength = 0.17 + 0.008 * c, 1 - c / 12
        field = -350 * strength * np.exp(-(((after - delay) / 0.03) ** 2))
        for time in stimuli:
            column[round(time * rate) :][: len(after)] += artefact + field
            late = time + rng.normal(delay, 0.02, rng.poisson(4 * strength))
            early = time + rng.normal(0.014 + 0.0006 * c, 0.001, int(rng.random() < strength))
            synthetic.Unit(70).add(column, np.sort(np.r_[early, late]), rate)
    codes = synthetic.to_codes(signal)
    recording = open_recording(codes, rate=rate, gain=INTAN_UV_PER_CODE)
    sneo.detect(recording, detector=DEFAULT_DETECTOR, stimuli=stimuli, engine=engine, report=page)


def screenshots(chromium: str, wanted: dict[str, tuple[Path, str, str]]) -> dict[str, bytes]:
    """Each is of a page, from the top of one element to the bottom of another."""
    shots = {}
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        tab = browser.new_page(viewport={"width": 1200, "height": 4000})
        for name, (page, first, last) in wanted.items():
            tab.goto(page.as_uri())
            top, bottom = tab.locator(first).bounding_box(), tab.locator(last).bounding_box()
            assert top and bottom
            y = max(top["y"] - 8, 0)
            height = bottom["y"] + bottom["height"] + 4 - y
            shots[name] = tab.screenshot(clip={"x": 0, "y": y, "width": 1200, "height": height})
    return shots


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="make bench ARGS=pictures", description=__doc__)
    parser.add_argument("--engine", choices=("rtl", "model"), default="rtl")
    engine = parser.parse_args(argv).engine
    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        print("pictures: Chromium takes the screenshots; install it", file=sys.stderr)
        return 1
    example = examples.barrel_cortex(cache_dir(), stand_in=False)
    with rc_context(STYLE | INKS):
        pictures = {"detections": detections(example, engine)}
    with tempfile.TemporaryDirectory() as folder:
        real, stimulated = Path(folder, "real.html"), Path(folder, "stimulated.html")
        sneo.detect(example.path, detector=DEFAULT_DETECTOR, engine=engine, report=real)
        stimulation_report(stimulated, engine)
        wanted = {
            "report-summary": (real, "nav", "#activity"),
            "report-channel": (real, "#channels", "#cards"),
            "report-stimuli": (stimulated, "#around-stimuli", "#around-stimuli"),
        }
        pictures |= screenshots(chromium, wanted)

    assert CHECKOUT is not None
    (images := CHECKOUT / "docs" / "images").mkdir(parents=True, exist_ok=True)
    for name, png in pictures.items():
        path = images / f"{name}.png"
        palette = Image.open(io.BytesIO(png)).convert("RGB").quantize(256, Image.Quantize.MEDIANCUT)
        palette.save(path, optimize=True)
        print(f"{path.relative_to(CHECKOUT)}: {path.stat().st_size // 1000} kB")
    return 0
