"""The Python functions, and files read back."""

import inspect
from pathlib import Path

import numpy as np
import pytest

import sneo
from sneo.cli import build_parser

pytestmark = pytest.mark.filterwarnings("ignore::sneo.SneoWarning")

RECORD = bytes.fromhex("9cff0b05 01004800")
"""-100 codes, multiplier 5.5, channel 5, timestamp 65,608."""


def test_every_public_name_exists_and_is_documented():
    assert all(getattr(sneo, name).__doc__ for name in sneo.__all__)


def test_a_path_an_array_a_neo_signal_and_a_spikeinterface_recording_agree(rhs, signal):
    import neo
    import quantities as pq
    from spikeinterface.core import NumpyRecording

    wanted = sneo.detect(rhs, detector="sneo", channels=[1, 7])
    recording = NumpyRecording(signal.codes, 25_000)
    recording.set_channel_gains(0.195)
    recording.set_channel_offsets(0)
    analog = neo.AnalogSignal(signal.codes * 0.000195, units="mV", sampling_rate=25 * pq.kHz)
    array = {"rate": 25_000, "gain": 0.195}
    assert len(wanted) > 40 and wanted.channels == {1: "A-001", 7: "A-007"}
    for source, options in ((signal.codes, array), (analog, {}), (recording, {})):
        found = sneo.detect(source, detector="sneo", channels=[1, 7], **options)
        assert np.array_equal(found.events, wanted.events)


def test_keywords_are_the_commands_flags(detect, rhs):
    detect(rhs, "--channels", "0,1", "--multiplier", "3,12", "--polarity", "both")
    options = {"channels": "0,1", "multiplier": np.array([3, 12]), "polarity": "both"}
    sneo.detect(rhs, detector="sneo", output="python.csv", **options)
    assert Path("python.csv").read_bytes() == Path("events.csv").read_bytes()
    with pytest.raises(sneo.SettingError, match="multiplyer"):
        sneo.detect(rhs, multiplyer=3)


def test_warnings_are_issued_and_kept(signal):
    with pytest.warns(sneo.SneoWarning, match="finds nothing in its first"):
        found = sneo.detect(signal.codes[:1000], detector="sneo", rate=25_000, gain=0.195)
    assert len(found) == 0 and len(found.warnings) == 1


@pytest.mark.parametrize("name", ["events.csv", "events_HW_detections.rhs"])
def test_a_file_is_read_back_as_it_was_found(gapped, tmp_path, name):
    found = sneo.detect(gapped, detector="sneo", output=tmp_path / name)
    back = sneo.read_events(tmp_path / name)
    assert (back.channels, back.segments, back.summary) == (
        found.channels,
        found.segments,
        found.summary,
    )
    assert len(back) == len(found) > 100
    for field in found.events.dtype.names:
        assert np.allclose(back.events[field], found.events[field], rtol=0, atol=1e-7)


def test_a_detections_file_has_the_boards_records_and_is_placed_by_its_recording(gapped, tmp_path):
    path = tmp_path / "gapped_HW_detections.rhs"
    found = sneo.detect(gapped, detector="sneo", multiplier=6, output=path)
    sample, _, channel, amplitude_uv = found.events[-1].tolist()
    words = np.frombuffer(path.read_bytes()[-8:], "<u2").tolist()
    high, low = divmod(sample + 101_000, 1 << 16)
    assert words == [round(amplitude_uv / 0.195) + (1 << 16), channel << 8 | 12, high, low]

    path.with_suffix(".json").unlink()
    path.write_bytes(RECORD + path.read_bytes())  # from before the recording began
    back = sneo.read_events(path)
    assert np.array_equal(back.events, found.events) and "left out 1 record" in back.warnings[0]


def test_the_authors_file_alone_needs_a_rate_and_may_be_cut_short(command, tmp_path):
    path = tmp_path / "rat_HW_detections.rhs"
    path.write_bytes(RECORD + RECORD[:3])
    assert command("info", path).refused("--rate")
    assert "2.624 to 2.624 s" in command("info", path, "--rate", 25_000).out
    back = sneo.read_events(path, rate=25_000)
    assert back.events.tolist() == [(65_608, 65_608 / 25_000, 5, -100 * 0.195)]
    assert "truncated" in back.warnings[0]


def test_a_detections_file_refuses_channels_and_flags_amplitudes_that_it_cannot_hold(
    signal, tmp_path
):
    options = {"detector": "sneo", "rate": 25_000, "output": tmp_path / "x_HW_detections.rhs"}
    with pytest.raises(sneo.OutputError, match="0 to 255, not 299"):
        sneo.detect(np.ones((300, 300), np.int16).repeat(2, 0), gain=0.195, **options)
    found = sneo.detect(signal.codes[:, :1], gain=30, **options)
    assert "clipped in the detections file" in found.warnings[-1]


def test_a_damaged_events_file_is_refused(rhs, tmp_path):
    path = tmp_path / "events.csv"
    sneo.detect(rhs, detector="sneo", channels=[0], output=path)
    path.write_text(path.read_text().replace(",0,A-000,", ",A-000,", 1))
    with pytest.raises(sneo.InputError, match="line 2"):
        sneo.read_events(path)


def test_a_file_that_lost_rows_is_read_with_a_warning(rhs, tmp_path):
    path = tmp_path / "events.csv"
    count = len(sneo.detect(rhs, detector="sneo", channels=[0], output=path))
    path.write_text("".join(path.read_text().splitlines(True)[:3]))
    assert sneo.read_events(path).warnings[0].endswith(f"2 events, but its summary says {count}")


def test_every_keyword_of_detect_is_a_flag_with_the_same_default():
    flags = vars(build_parser().parse_args(["detect", "x"]))
    keywords = dict(inspect.signature(sneo.detect).parameters)
    for name in keywords.keys() - {"source", "progress", "values"}:
        assert keywords[name].default == flags[name]
        assert f"{name}: " in sneo.detect.__doc__
