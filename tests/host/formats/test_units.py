"""Sorted events: read back after a spreadsheet, as trains, as a sorting, and scored."""

import json
from pathlib import Path

import numpy as np
import pytest

import sneo
from support.results import interface_recording

pytestmark = pytest.mark.filterwarnings("ignore::sneo.errors.SneoWarning")

HEADER = "sample,time_s,channel,channel_name,amplitude_uv,unit\n"
SPIKES = [(2500, 0, 1), (5000, 0, 2), (7500, 0, 1), (10_000, 0, 0), (12_500, 0, 2), (15_000, 1, 1)]


@pytest.fixture
def units(command, gapped):
    """With the summary of a real run, whose clock starts at 4 s."""
    command("detect", gapped, "--engine", "model", "--channels", "0-2", "-o", "units.csv")
    rows = (f"{n},{4 + n / 25_000},{c},A-00{c},-80.5,{unit}\n" for n, c, unit in SPIKES)
    (path := Path("units.csv")).write_text(HEADER + "".join(rows))
    return path


def test_a_spreadsheet_may_save_the_events_again(units):
    before = sneo.read_events(units).events
    lines = units.read_text().replace(",", ";").replace(".", ",").splitlines()
    units.write_text("".join(f"{line};geprüft\r\n" for line in lines), "cp1252")
    assert sneo.read_events(units).events.tolist() == before.tolist()


def test_a_time_that_is_no_number_is_refused_with_its_line(command, units):
    units.write_text(units.read_text().replace("4.2,", "NaN,"))
    assert command("score", units, units).refused("line 3", "NaN")


def test_trains_by_unit(units):
    found = sneo.read_events(units)
    assert [len(train) for train in found.spike_trains()] == [5, 1, 0]
    assert {
        (train.annotations["channel"], train.annotations["unit"]): train.magnitude.tolist()
        for train in found.spike_trains(by_unit=True)
    } == {(0, 0): [4.4], (0, 1): [4.1, 4.3], (0, 2): [4.2, 4.5], (1, 1): [4.6]}


def test_a_sorting_has_the_units_in_samples_and_on_the_clock(units):
    sorting = sneo.read_events(units).sorting()
    assert sorting.unit_ids.tolist() == ["0-1", "0-2", "1-1"]
    assert sorting.get_unit_spike_train("0-2").tolist() == [5000, 12_500]
    assert sorting.get_unit_spike_train("0-2", return_times=True) == pytest.approx([4.2, 4.5])


def test_spikeinterface_finds_the_troughs_where_a_sorting_says(signal):
    from spikeinterface.core import create_sorting_analyzer

    pieces = np.split(signal.codes[:, :3], 2)
    recording = interface_recording(pieces, starts_s=[10.0, 50.0])
    found = sneo.detect(recording, engine="model", channels=[0, 2], start=10.2)
    with pytest.raises(sneo.InputError, match="no units"):
        found.spike_trains(by_unit=True)
    sorting = found.sorting()
    times = [sorting.get_unit_spike_train(2, part, return_times=True) for part in (0, 1)]
    assert np.concatenate(times) == pytest.approx(found.spike_trains()[1].magnitude)
    recording.set_dummy_probe_from_locations(np.c_[[0, 50, 100], [0, 0, 0]])
    analyzer = create_sorting_analyzer(sorting, recording, sparse=False)
    analyzer.compute(["random_spikes", "templates"], progress_bar=False)
    templates = analyzer.get_extension("templates")
    for template, channel in zip(templates.get_data(), (0, 2), strict=True):
        assert abs(template[:, channel].argmin() - templates.nbefore) <= 1


def test_units_are_scored_against_units(command, units):
    truth = "time_s,channel,cluster\n4.1,0,b\n4.2,0,a\n4.3,0,b\n4.4,0,b\n4.5,0,a\n4.7,1,a\n"
    Path("truth.csv").write_text(truth)
    figures = json.loads(command("score", units, "truth.csv", "--json").out)
    keys = ("channel", "true_unit", "unit", "accuracy")
    assert [tuple(map(row.get, keys)) for row in figures["units"]] == [
        (0, "a", "2", 1),
        (0, "b", "1", 2 / 3),
        (1, "a", None, 0),
        (1, None, "1", 0),
    ]
    assert (figures["accuracy"], figures["all_units"]["accuracy"]) == (5 / 7, 4 / 7)


def test_a_score_that_would_take_gigabytes_is_refused(command):
    Path("same.csv").write_text("time_s\n" + "0.5\n" * 2000)
    assert command("score", "same.csv", "same.csv").refused("lower the tolerance")
    assert command("score", "same.csv", "same.csv", "--tolerance-ms", 1e5).refused("0 to 100")


@pytest.mark.parametrize("rows", ["", "2500,4.1,0,A-000,-80,0\n"])
def test_a_sorting_may_have_no_units(units, rows):
    units.write_text(HEADER + rows)
    found = sneo.read_events(units)
    assert found.sorting().get_num_units() == 0
    assert len(found.spike_trains(by_unit=True)) == len(found)
