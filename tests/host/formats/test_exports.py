"""NWB, neo and SpikeInterface, each read back by its own library."""

import json

import numpy as np
import pytest

import sneo
from sneo_data.signals import synthetic
from sneo_data.signals.synthetic import Unit
from support.recordings import noise, write_intan
from support.results import RATE, interface_recording, neo_signal

pytestmark = pytest.mark.filterwarnings("ignore::sneo.errors.SneoWarning")

HALF = 2 * RATE


@pytest.fixture(scope="module")
def signal():
    units = [Unit(80, 20), Unit(90, 10), Unit(firing_hz=0), Unit(120, 15)]
    return synthetic.recording(4, 4, unit=units, seed=1)


def detect(source, **options):
    return sneo.detect(source, engine="model", detector="sneo", multiplier=8, **options)


def read_nwb(path):
    import pynwb

    assert pynwb.validate(path=str(path)) == []
    with pynwb.NWBHDF5IO(path) as io:
        nwb = io.read()
        tables = {name: table.to_dataframe() for name, table in nwb.intervals.items()}
        return nwb.units.to_dataframe(), tables, json.loads(nwb.notes)


def test_nwb_is_valid_and_holds_every_event(tmp_path, signal, monkeypatch):
    from spikeinterface.extractors import read_nwb_sorting

    monkeypatch.setattr("sneo.formats.nwb.BATCH_EVENTS", 7)
    source = neo_signal(signal.microvolts, ["a", "b/µ", "=1+1", "d"], start_s=10)
    found = detect(source, channels=[1, 2, 3], stimuli=[12.0, 13.0], output=tmp_path / "e.nwb")
    units, tables, notes = read_nwb(tmp_path / "e.nwb")

    assert units["channel_name"].tolist() == ["b/µ", "=1+1", "d"]
    assert [len(times) > 10 for times in units["spike_times"]] == [True, False, True]
    for _, row in units.iterrows():
        own = found.events[found.events["channel"] == row["channel"]]
        assert row["spike_times"].tolist() == own["time_s"].tolist()
        assert row["spike_samples"].tolist() == own["sample"].tolist()
        assert row["spike_amplitudes_uv"].tolist() == own["amplitude_uv"].tolist()
        assert row["obs_intervals"].tolist() == [[10, 14]]
        assert row["electrodes"].index.tolist() == [row["channel"]]
    assert tables["stimuli"]["start_time"].tolist() == [12, 13]
    assert notes["settings"]["values"]["multiplier"] == 8

    sorting = read_nwb_sorting(tmp_path / "e.nwb", sampling_frequency=RATE, t_start=10)
    assert sorting.get_unit_spike_train(2).tolist() == units["spike_samples"][2].tolist()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["e.json", "e.nwb"]


@pytest.mark.parametrize(
    "given", [{}, {"subject_id": "m1", "species": "Mus musculus", "age": "P9W"}]
)
def test_nwb_has_what_nwbinspector_requires_of_a_subject(tmp_path, signal, given):
    import h5py

    detect(signal.codes[:100], rate=RATE, gain=0.195, output=tmp_path / "e.nwb", **given)
    with h5py.File(tmp_path / "e.nwb") as file:
        stored = {name: each.asstr()[()] for name, each in file["general/subject"].items()}
    assert stored == {"subject_id": "unknown", "sex": "U", "age": "P0D/"} | given


def test_nwb_with_no_events_is_valid(tmp_path):
    detect(np.zeros((100, 2), np.int16), rate=RATE, gain=0.195, output=tmp_path / "e.nwb")
    units, _, _ = read_nwb(tmp_path / "e.nwb")
    assert [len(times) for times in units["spike_times"]] == [0, 0]


def test_spike_trains_are_one_a_channel_on_the_recordings_clock(signal):
    found = detect(interface_recording(np.split(signal.codes, 2), [5.0, 20.0]))
    trains = found.spike_trains()
    assert [train.annotations["channel"] for train in trains] == [0, 1, 2, 3]
    for channel, train in enumerate(trains):
        own = found.events[found.events["channel"] == channel]
        assert (train.t_start.item(), train.t_stop.item()) == (5, 22)
        assert train.rescale("s").magnitude.tolist() == own["time_s"].tolist()
        amplitudes = train.array_annotations["amplitude"].rescale("uV").magnitude
        assert amplitudes.tolist() == own["amplitude_uv"].tolist()
    assert len(trains[0]) > 10


def test_a_clock_that_goes_back_starts_new_trains_and_rows(tmp_path, signal):
    source = interface_recording(np.split(signal.codes[:, :1], 2), [0.0, 0.0])
    found = detect(source, output=tmp_path / "e.nwb")
    units, _, _ = read_nwb(tmp_path / "e.nwb")
    halves = np.split(found.events["time_s"], [found.events["sample"].searchsorted(HALF)])
    assert units["sweep"].tolist() == [0, 1]
    for half, train, row in zip(halves, found.spike_trains(), units["spike_times"], strict=True):
        assert half.tolist() == train.magnitude.tolist() == row.tolist() != []


@pytest.mark.parametrize("starts_s", [None, [0.0, 2.0], [1.0, 50.0]])
def test_spikeinterface_cuts_the_spikes_out_at_our_peaks(signal, starts_s):
    from spikeinterface.core import NumpySorting
    from spikeinterface.core.base import base_peak_dtype
    from spikeinterface.sortingcomponents.tools import extract_waveform_at_max_channel

    recording = interface_recording(np.split(signal.codes, 2), starts_s)
    peaks = detect(recording, channels=[1, 3]).peaks()
    assert peaks.dtype == np.dtype(base_peak_dtype)
    assert set(peaks["segment_index"]) == {0, 1}
    assert set(peaks["channel_index"]) == {1, 3}
    sorting = NumpySorting.from_peaks(peaks, RATE, recording.channel_ids)
    assert sorting.count_total_num_spikes() == len(peaks)

    shapes = extract_waveform_at_max_channel(
        recording, peaks, ms_before=1, ms_after=1, job_kwargs={"progress_bar": False}
    )[..., 0].astype(float)
    mean_uv = 0.195 * (shapes - shapes[:, :1]).mean(axis=0)
    assert abs(mean_uv.argmin() - 25) <= 1
    assert mean_uv.min() < -80


@pytest.mark.parametrize(
    ("name", "start"),
    [("a_210205_153318", "2021-02-05T15:33:14+00:00"), ("a", "1970-01-01T00:00:00+00:00")],
)
def test_nwb_starts_at_zero_on_the_sources_clock(tmp_path, name, start):
    import pynwb

    path = write_intan(tmp_path / f"{name}.rhs", noise(256), time=4 * 25_000 + np.arange(256))
    detect(path, output=tmp_path / "e.nwb")
    with pynwb.NWBHDF5IO(tmp_path / "e.nwb") as io:
        assert io.read().session_start_time.isoformat() == start
