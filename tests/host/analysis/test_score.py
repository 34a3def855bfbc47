import json

import numpy as np
import pytest

import sneo
from sneo.cli import main
from sneo_data.signals import synthetic
from sneo_data.signals.synthetic import Unit
from support.results import RATE, interface_recording, neo_signal

pytestmark = pytest.mark.filterwarnings("ignore::sneo.errors.SneoWarning")

EVENTS = """sample,time_s,channel,channel_name,amplitude_uv
2505,0.1002,0,left,-80
2510,0.1004,0,left,-20
5000,0.2,3,right,-80
7500,0.3,0,left,-80
"""


@pytest.fixture
def scored(tmp_path, capsys):
    """Gives the figures, or the one line of a refusal."""
    (tmp_path / "events.csv").write_text(EVENTS)

    def scored(truth, *options, events=tmp_path / "events.csv"):
        (tmp_path / "truth.csv").write_text(truth)
        status = main(["score", str(events), str(tmp_path / "truth.csv"), "--json", *options])
        printed = capsys.readouterr()
        if status:
            (line,) = printed.err.splitlines()
            return line
        return json.loads(printed.out)

    return scored


@pytest.mark.parametrize(
    "truth",
    [
        "time_s,channel\n0.1,0\n0.2,0\n0.2,3\n",
        "channel_name;time_s\nright;0,2\nleft;0,1\nleft;0,2\n",
        "time_ms,channel\n100,0\n200,0\n200,3\n",
        "sample,channel\n2500,0\n5000,0\n5000,3\n",
    ],
)
def test_spikes_match_only_on_their_own_channel(scored, truth):
    figures = scored(truth, "--rate", "25000")
    assert (figures["spikes"], figures["hits"], figures["false"]) == (3, 2, 2)
    assert (figures["accuracy"], figures["precision"]) == (0.4, 0.5)
    assert figures["sensitivity"] == 2 / 3
    assert figures["timing_bias_ms"] == pytest.approx(0.1)
    assert figures["timing_error_ms"] == pytest.approx(0.2 / np.sqrt(2))
    assert [row["accuracy"] for row in figures["channels"]] == [0.25, 1]


def test_the_tolerance_and_the_channel_can_be_chosen(scored):
    assert scored("time_s\n0.1\n", "--channel", "left")["accuracy"] == 1 / 3
    assert scored("time_s\n0.1\n", "--channel", "0", "--tolerance-ms", "0.1")["accuracy"] == 0
    assert scored("time_s,channel\n0.1,0\n0.2,3\n", "--channel", "right")["accuracy"] == 1


def test_events_on_unlabelled_channels_are_false_and_warned_of(scored):
    figures = scored("time_s,channel\n0.2,3\n")
    assert figures["false"] == 3
    assert "no spikes on channels 0" in figures["warnings"][0]


@pytest.mark.parametrize(
    ("truth", "options", "words"),
    [
        ("time_s\n0.1\n", [], "does not say which of 2 channels"),
        ("sample,channel\n2500,0\n", [], "give --rate"),
        ("time_s,channel_name\n0.1,middle\n", [], "no single channel 'middle'"),
        ("time_s,channel\n0.1,0\n", ["--channel", "9"], "no single channel '9'"),
        ("time_s,channel\n", [], "truth.csv"),
        ("time_s,channel\n0.1,0\n", ["--tolerance-ms", "-1"], "0 to 100"),
    ],
)
def test_what_cannot_be_compared_is_refused(scored, truth, options, words):
    assert words in scored(truth, *options)


def test_the_table_has_a_line_a_channel_and_one_for_all(tmp_path, capsys):
    (events := tmp_path / "events.csv").write_text(EVENTS)
    assert main(["score", str(events), str(events)]) == 0
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert [line[0] for line in lines] == ["channel", "0", "3", "all"]
    assert lines[-1][1:] == ["4", "4", "0", "1.000", "1.000", "1.000", "0.000", "0.000"]


@pytest.fixture(scope="module")
def signal():
    return synthetic.recording(4, 2, unit=Unit(80, 10), seed=1)


def detect(source, output, **options):
    sneo.detect(source, engine="model", detector="sneo", multiplier=8, output=output, **options)
    return output


@pytest.mark.parametrize("name", ["run.csv", "run_HW_detections.rhs"])
def test_a_run_is_scored_with_what_its_summary_knows(tmp_path, scored, signal, name):
    events = detect(neo_signal(signal.microvolts, start_s=7), tmp_path / name, channels=[1])
    spikes = signal.spikes[["frame", "channel"]].tolist()
    by_sample = scored("sample,channel\n" + "".join(f"{n},{c}\n" for n, c in spikes), events=events)
    by_time = "time_s,channel\n" + "".join(f"{7 + n / RATE},{c}\n" for n, c in spikes)
    assert by_sample["hits"] == scored(by_time, events=events)["hits"]
    assert by_sample["spikes"] == len(signal.peaks(1))
    assert by_sample["hits"] >= 0.9 * np.count_nonzero(signal.peaks(1) > 2**15)
    assert "not analysed: 0" in by_sample["warnings"][-1]
    assert "outside the recording (7 to 11 s)" in scored("time_s\n1.5\n", events=events)
    assert "1 spike outside" in scored("time_s\n1.5\n8\n", events=events)["warnings"][-1]


def test_a_boards_detections_that_do_not_fit_are_blamed_on_its_clock(tmp_path, scored, signal):
    events = detect(neo_signal(signal.microvolts), tmp_path / "a_HW_detections.rhs")
    for summary in tmp_path.glob("*.json"):
        summary.unlink()
    truth = "time_s,channel\n" + "".join(f"{7 + n / RATE},0\n" for n in signal.peaks(0))
    warnings = scored(truth, "--rate", str(RATE), events=events)["warnings"]
    assert "as the board did" in warnings[-1]


def test_times_are_refused_where_the_clock_goes_back(tmp_path, scored, signal):
    source = interface_recording(np.split(signal.codes[:, :1], 2), [0.0, 0.0])
    events = detect(source, tmp_path / "run.csv")
    assert "give sample numbers" in scored("time_s\n1.5\n", events=events)
    assert scored(events.read_text(), events=events)["accuracy"] == 1


def test_channels_that_are_counted_from_one_are_pointed_out(scored):
    hint = "one channel lower"
    assert hint in scored("time_s,channel\n0.1,1\n0.3,1\n0.2,4\n")["warnings"][-1]
    assert hint not in str(scored("time_s,channel\n0.5,1\n0.2,3\n")["warnings"])


def test_a_truth_whose_samples_and_times_disagree_is_warned_of(scored, tmp_path):
    signal = synthetic.recording(0.2, unit=Unit(200, 50), seed=1)
    events = tmp_path / "own.csv"
    sneo.detect(neo_signal(signal.microvolts, ["a"], start_s=0.05), engine="model", output=events)
    assert scored("sample,time_s\n2500,0.15\n", events=events)["warnings"] == []
    (warning,) = scored("sample,time_s\n2500,0.1\n", events=events)["warnings"]
    assert "0.05 s apart" in warning and "the times are used" in warning
