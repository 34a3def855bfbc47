"""A recording through either engine, against the bare model."""

import tracemalloc

import numpy as np
import pytest

from sneo.api import Collector
from sneo.detections import EVENT
from sneo.engines import ENGINES
from sneo.errors import ReplayError
from sneo.formats.csv_file import CsvWriter
from sneo.pipeline import events as events_module
from sneo.pipeline.events import TimeOrder
from sneo.pipeline.reading import Reading
from sneo.pipeline.run import Observer, Run
from sneo.settings import ChannelSettings, Settings
from sneo_models.detect.sneo.model import WINDOW_SHIFT, Sneo
from sneo_models.detect.table import DETECTORS
from sneo_models.settings import Scale

STREAM_DETECTORS = [name for name, row in DETECTORS.items() if not row.whole_array]
SNEO = Settings("sneo")


class Tracer(Observer):
    wants_trace = True

    def __init__(self):
        self.traces = []

    def observe(self, step):
        self.traces.append(step.trace)


def run_of(codes, settings=SNEO, *, rate=25_000, gain=0.195, reading=None, **options):
    return Run(Reading(rate=rate, gain=gain, **reading or {}).open(codes), settings, **options)


def events_of(run, frames=None, observers=()):
    collector = Collector()
    run.execute([collector, *observers], frames=frames)
    return collector.events


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", STREAM_DETECTORS)
def test_events_and_trace_are_those_of_one_model_given_everything_at_once(signal, name, engine):
    row = DETECTORS[name]
    model = row.model_class()(11)
    model.configure(row.writes(Scale(channels=11)))
    wanted = model.process(signal.codes)
    tracer = Tracer()

    run = run_of(signal.codes, Settings(name), engine=engine)
    run.learn_s = 0  # as the model above, which has learnt nothing
    got = events_of(run, 9973, [tracer])

    peaks = sorted(wanted.events[["frame", "channel", "amplitude"]].tolist())
    assert len(peaks) > 100
    assert got.tolist() == [(at, at / 25_000, c, code * 0.195) for at, c, code in peaks]
    for tap in ("filtered", "statistic", "threshold"):
        traced = np.concatenate([getattr(trace, tap) for trace in tracer.traces])
        assert np.array_equal(traced, getattr(wanted, tap)), tap


@pytest.mark.parametrize("name", DETECTORS)
def test_events_are_held_back_for_longer_than_any_detector_takes(name):
    assert DETECTORS[name].model_class().MAX_AGE < events_module.MAX_AGE


@pytest.mark.parametrize("frames", [127, 128, 1025, 32768])
def test_chunking_changes_nothing(signal, frames):
    codes = signal.codes[:, :3]
    whole = events_of(run_of(codes))
    assert len(whole) and np.array_equal(events_of(run_of(codes), frames), whole)


def test_the_last_event_is_the_one_decided_on_the_last_sample(signal):
    codes = signal.codes[:, :1]
    last = Sneo(1).process(codes).events[-1]
    for engine in ENGINES:
        decided = events_of(run_of(codes[: last["decided"] + 1], engine=engine))
        undecided = events_of(run_of(codes[: last["decided"]], engine=engine))
        assert decided["sample"][-1] == last["frame"]
        assert len(undecided) == len(decided) - 1


def test_resampled_events_are_in_the_sources_samples_and_in_order(signal):
    codes = np.repeat(signal.codes[:, :4], 2, axis=0)
    got = events_of(run_of(codes, rate=50_000, check=True), 1500)
    assert got[["sample", "channel"]].tolist() == sorted(got[["sample", "channel"]].tolist())
    mine = got["sample"][got["channel"] == 2]
    offsets = mine[:, None] - 2 * signal.peaks(2)
    assert len(mine) > 20 and np.median(np.abs(offsets).min(axis=1)) <= 4


def test_chosen_channels_keep_their_numbers_values_and_mutes(signal):
    own = {9: ChannelSettings({"multiplier": 0.5}), 10: ChannelSettings(muted=True)}
    chosen = run_of(signal.codes, Settings("sneo", channels=own), reading={"channels": "1-10"})
    got = events_of(chosen)
    usual = events_of(run_of(signal.codes))
    eager = events_of(run_of(signal.codes, Settings("sneo", values={"multiplier": 0.5})))

    def on(events, channel):
        return events[events["channel"] == channel].tolist()

    assert set(got["channel"]) == set(range(1, 10))
    assert on(got, 8) == on(usual, 8)
    assert on(got, 9) == on(eager, 9) != on(usual, 9)


def test_both_engines_restart_where_the_noise_changes_across_a_break(write_rhs, signal):
    codes = np.concatenate([signal.codes[:, :2], 3 * signal.codes[:, :2]])
    rows, half = np.arange(len(codes)), len(signal.codes)
    path = write_rhs(codes=codes, timestamps=rows + 250_000 * (rows >= half))
    got = events_of(Run(Reading().open(path), SNEO, check=True))
    after = got[got["sample"] >= half]
    assert len(after) and after["sample"].min() > half + 32_700
    assert np.allclose(after["time_s"], after["sample"] / 25_000 + 10)


@pytest.fixture
def plain_model(monkeypatch):
    """The compiled twin keeps its constants, so a fault can be planted only in the formula."""
    monkeypatch.setattr("sneo.engines.model.fused_lanes", lambda *_: [])


def test_check_names_the_first_sample_at_which_the_traces_differ(signal, plain_model, monkeypatch):
    monkeypatch.setattr("sneo_models.detect.sneo.model.WINDOW_SHIFT", WINDOW_SHIFT - 1)
    with pytest.raises(ReplayError, match=r"differ in the trace's `statistic` at sample \d of"):
        run_of(signal.codes[:100], check=True).execute([])


def test_check_fails_on_events_alone(signal, plain_model, monkeypatch):
    monkeypatch.setattr("sneo_models.detect.sneo.model.TROUGH_OLDEST", 12)
    with pytest.raises(ReplayError, match="differ in the events"):
        run_of(signal.codes[:, :1], check=True).execute([])


def test_an_event_from_before_those_already_written_is_an_error():
    order = TimeOrder()
    early, late = (np.array([(sample, 0, 0, 0)], EVENT) for sample in (10, 500))
    assert len(order.release(late, 100)) == 0
    with pytest.raises(ReplayError, match="sample 10"):
        order.release(early, 200)


@pytest.mark.parametrize(("frames", "warned"), [(32_768, True), (32_769, False)])
def test_a_recording_that_ends_before_the_detector_wakes_gets_a_warning(signal, frames, warned):
    warnings = run_of(signal.codes[:frames]).warnings
    assert any("nothing in its first 1.31 s" in line for line in warnings) == warned


def test_settings_made_for_other_channels_get_a_warning(signal):
    own = {0: ChannelSettings(muted=True, name="A-007"), 40: ChannelSettings(muted=True)}
    absent, renamed = run_of(signal.codes, Settings("sneo", channels=own)).warnings
    assert absent.endswith("lacks: 40") and "0 is 0, not A-007" in renamed


@pytest.mark.parametrize("hoarders", [[], [Tracer]])
def test_memory_stays_flat_unless_an_observer_hoards(signal, tmp_path, hoarders):
    held = []

    class Gauge(Observer):
        def observe(self, step):
            held.append(tracemalloc.get_traced_memory()[0])

    run = run_of(np.tile(signal.codes[:, :8], (4, 1)))
    sink = CsvWriter(tmp_path / "events.csv", run)
    tracemalloc.start()
    try:
        run.execute([sink, Gauge(), *(each() for each in hoarders)], frames=2048)
    finally:
        tracemalloc.stop()
        sink.close()
    assert (min(held[-20:]) - min(held[20:40]) < 20_000) == (not hoarders)
