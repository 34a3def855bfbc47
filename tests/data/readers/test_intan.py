import shutil
import struct

import numpy as np
import pytest
from neo.rawio import IntanRawIO

from sneo_data import CodeStream, InputError, Segment, open_recording
from support.recordings import LAYOUTS, cut, noise, write_intan

CODES = noise(512)


def flags(stream, frames=None):
    return np.concatenate([chunk.stimulating for chunk in stream.chunks(frames)])


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("name", ["a.rhs", "a.rhd"])
def test_every_layout_gives_the_stored_codes(tmp_path, name, layout):
    path = write_intan(tmp_path / name, CODES, layout=layout)
    stream = CodeStream(open_recording(path))
    assert stream.unchanged and stream.warnings == []
    np.testing.assert_array_equal(stream.read(), CODES)
    np.testing.assert_array_equal(stream.read(127, 385), CODES[127:385])
    one = CodeStream(open_recording(path, channels="A-001"))
    assert one.recording.channels == (1,)
    np.testing.assert_array_equal(one.read(), CODES[:, [1]])


@pytest.mark.parametrize("layout", LAYOUTS)
def test_neo_reads_the_same_microvolts(tmp_path, layout):
    path = write_intan(tmp_path / "a.rhs", CODES, layout=layout)
    reader = IntanRawIO(path if layout == "single" else path / "info.rhs")
    reader.parse_header()
    raw = reader.get_analogsignal_chunk(stream_index=0)
    theirs = reader.rescale_signal_raw_to_float(raw, "float64", stream_index=0)
    np.testing.assert_allclose(open_recording(path).read_uv(), theirs, atol=1e-9)


def test_every_code_survives_offset_binary(tmp_path):
    every = np.arange(-32768, 32768).astype(np.int16)[:, None]
    stream = CodeStream(open_recording(write_intan(tmp_path / "a.rhs", every)))
    np.testing.assert_array_equal(stream.read(), every)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("UPPER.RHS", {}),
        ("info.rhs", {}),
        ("dc.rhs", {"dc_amplifier_data_saved": 1}),
        ("temperature.rhd", {"num_temp_sensor_channels": 2}),
        ("old.rhd", {"version": (1, 5)}),
    ],
)
def test_single_files_that_trip_readers_up(tmp_path, name, options):
    codes = noise(1920)
    path = write_intan(tmp_path / name, codes, lines=[2], digital=np.full(1920, 4), **options)
    recording = open_recording(path)
    np.testing.assert_array_equal(CodeStream(recording).read(), codes)
    assert recording.line("DIGITAL-IN-02").all()


@pytest.mark.parametrize("member", ["info.rhs", "amplifier.dat", "time.dat"])
def test_a_folder_opens_by_any_of_its_files(tmp_path, member):
    folder = write_intan(tmp_path / "a.rhs", CODES, layout="signal")
    assert open_recording(folder / member).n_samples == 512


def test_reading_past_the_end_repeats_nothing(tmp_path):
    recording = open_recording(write_intan(tmp_path / "a.rhs", CODES))
    assert len(recording.read(511, 600)) == 1
    assert len(recording.read(512, 600)) == 0


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_gap_is_reported_and_shifts_no_time(tmp_path, layout):
    time = np.r_[0:128, 1128:1256] + 1_800_000
    path = write_intan(tmp_path / "a.rhs", CODES[:256], time=time, layout=layout)
    recording = open_recording(path)
    np.testing.assert_allclose(recording.time_s(np.arange(256)), time / 25_000, rtol=0, atol=1e-9)
    assert "40 ms missing before sample 128" in recording.warnings[0]
    assert recording.sample_at([72.0, 72.02, 72 + 1130 / 25_000]).tolist() == [0, -1, 130]


def test_a_counter_that_restarts_is_reported(tmp_path):
    path = write_intan(tmp_path / "a.rhs", CODES[:256], time=np.r_[0:128, 0:128])
    recording = open_recording(path)
    assert recording.segments == (Segment(0, 128, 0.0), Segment(128, 128, 0.0))
    assert "goes back" in recording.warnings[0]
    with pytest.raises(InputError, match="give sample numbers"):
        CodeStream(recording, stimuli=[0.001])


def test_a_counter_that_wraps_is_no_gap(tmp_path):
    time = np.arange(1024) + 2**31 - 100
    write_intan(tmp_path / "s_1.rhs", CODES, time=time[:512])
    write_intan(tmp_path / "s_2.rhs", CODES, time=time[512:])
    assert open_recording(tmp_path).segments == (Segment(0, 1024, time[0] / 25_000),)


def test_timestamps_that_are_rubbish_are_refused(tmp_path):
    with pytest.raises(InputError, match="timestamps jump about"):
        open_recording(write_intan(tmp_path / "a.rhs", CODES, time=np.zeros(512)))


def test_a_truncated_file_is_read_to_its_last_whole_block(tmp_path):
    path = write_intan(tmp_path / "a.rhs", CODES)
    cut(path, 10)
    stream = CodeStream(open_recording(path))
    np.testing.assert_array_equal(stream.read(), CODES[:384])
    assert "truncated" in stream.warnings[0]


@pytest.mark.parametrize(
    ("layout", "file", "lost"),
    [("signal", "amplifier.dat", 601), ("channel", "amp-A-002.dat", 202)],
)
def test_a_truncated_folder_is_read_to_its_last_whole_frame(tmp_path, layout, file, lost):
    folder = write_intan(tmp_path / "a.rhs", CODES, layout=layout)
    cut(folder / file, lost)
    stream = CodeStream(open_recording(folder))
    np.testing.assert_array_equal(stream.read(), CODES[:411])
    assert stream.warnings == [f"{file} is truncated: 411 of 512 samples are read"]


@pytest.fixture
def session(tmp_path):
    """Three files, whose names sort wrongly as text, with a pulse across the first join."""
    codes = noise(768)
    stim = np.zeros(codes.shape, int)
    stim[250:262, 2] = 5
    whole = write_intan(tmp_path / "whole.rhs", codes, stim=stim)
    (tmp_path / "split").mkdir()
    for number, start in zip((8, 9, 10), (0, 256, 512), strict=True):
        rows = np.arange(start, start + 256)
        write_intan(tmp_path / f"split/s_{number}.rhs", codes[rows], time=rows, stim=stim[rows])
    return whole, [tmp_path / f"split/s_{number}.rhs" for number in (8, 9, 10)]


@pytest.mark.parametrize("as_list", [False, True])
def test_a_split_session_equals_the_unsplit_one(session, as_list):
    whole, files = session
    (files[0].parent / "s_8_HW_detections.rhs").write_bytes(bytes(16))
    (files[0].parent / "._s_8.rhs").write_bytes(bytes(16))
    one = CodeStream(open_recording(whole))
    many = CodeStream(open_recording(files if as_list else files[0].parent))
    assert many.recording.files == tuple(files)
    assert (many.recording.segments, many.warnings) == (one.recording.segments, [])
    np.testing.assert_array_equal(many.read(), one.read())
    assert np.flatnonzero(flags(many, 100)).tolist() == list(range(250, 262))


def test_a_missing_file_of_a_session_is_a_gap(session):
    _, files = session
    files[1].unlink()
    recording = open_recording(files[0].parent)
    assert recording.time_s([255, 256]).tolist() == [255 / 25_000, 512 / 25_000]
    assert "1 gap" in recording.warnings[0]


def test_a_session_whose_last_file_never_got_its_header(session):
    _, files = session
    files[2].write_bytes(b"")
    recording = open_recording(files[0].parent)
    assert recording.n_samples == 512
    assert "s_10.rhs is truncated" in recording.warnings[0]


def test_different_sessions_are_not_joined(tmp_path):
    first = write_intan(tmp_path / "rat_200101_120000.rhs", CODES)
    second = write_intan(tmp_path / "mouse_200101_130000.rhs", CODES[:, :2])
    with pytest.raises(InputError, match=r"several sessions \(mouse, rat\)"):
        open_recording(tmp_path)
    with pytest.raises(InputError, match="differ in channels"):
        open_recording([first, second])
    with pytest.raises(InputError, match="given twice"):
        open_recording([first, first])


def test_a_missing_channel_file_is_named_and_never_read_as_its_neighbour(tmp_path):
    folder = write_intan(tmp_path / "a.rhs", CODES, layout="channel")
    (folder / "old").mkdir()
    shutil.move(folder / "amp-A-001.dat", folder / "old")
    recording = open_recording(folder)
    assert (recording.channels, recording.channel_names) == ((0, 2), ("A-000", "A-002"))
    assert "amp-A-001.dat" in recording.warnings[0]
    np.testing.assert_array_equal(recording.read(), CODES[:, [0, 2]])
    with pytest.raises(InputError, match=r"amp-A-001\.dat"):
        open_recording(folder, channels="A-001")


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_disabled_channel_takes_no_position(tmp_path, layout):
    options = {"disabled": ["A-001"], "labels": {"A-002": "deep, left"}}
    path = write_intan(tmp_path / "a.rhs", CODES, layout=layout, **options)
    assert open_recording(path).channel_names == ("A-000", "deep, left", "A-003")
    for name in ("A-002", "deep, left"):
        np.testing.assert_array_equal(
            CodeStream(open_recording(path, channels=name)).read(), CODES[:, [1]]
        )


@pytest.mark.parametrize("lost", ["time.dat", "stim.dat"])
def test_a_folder_without_a_side_file_still_opens(tmp_path, lost):
    folder = write_intan(tmp_path / "a.rhs", CODES, layout="signal")
    (folder / lost).unlink()
    stream = CodeStream(open_recording(folder))
    np.testing.assert_array_equal(stream.read(), CODES)
    assert lost in stream.warnings[0]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_stimulation_counts_on_any_channel_with_settle_and_recovery(tmp_path, layout):
    stim = np.zeros(CODES.shape, int)
    stim[[10, 127, 128, 300, 511, 20, 30], 2] = 5, 0x105, 0x2000, 0x4000, 0x8005, 0x100, 0x8000
    recording = open_recording(write_intan(tmp_path / "a.rhs", CODES, stim=stim, layout=layout))
    stream = CodeStream(recording.select([0]))
    assert np.flatnonzero(flags(stream, 127)).tolist() == [10, 127, 128, 300, 511]
    assert not flags(CodeStream(recording, file_stimuli=False)).any()


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("name", ["a.rhs", "a.rhd"])
def test_one_of_two_digital_lines_drives_the_blanking_window(tmp_path, name, layout):
    digital = np.zeros(512, int)
    digital[[5, 400, 401]] = 0b0001, 0b1000, 0b1001
    path = write_intan(tmp_path / name, CODES, layout=layout, lines=[0, 3], digital=digital)
    stream = CodeStream(open_recording(path), stim_line="DIGITAL-IN-03")
    assert np.flatnonzero(flags(stream, 77)).tolist() == [400, 401]
    with pytest.raises(InputError, match="DIGITAL-IN-00, DIGITAL-IN-03"):
        CodeStream(open_recording(path), stim_line="DIGITAL-IN-01")


@pytest.mark.parametrize(("major", "said"), [(1, "for display only"), (3, "already in")])
def test_the_notch_is_described_and_never_applied(tmp_path, major, said):
    path = write_intan(tmp_path / "a.rhs", CODES, version=(major, 0), notch_filter_mode=2)
    recording = open_recording(path)
    assert any("60 Hz" in note and said in note for note in recording.notes)
    np.testing.assert_array_equal(CodeStream(recording).read(), CODES)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda good: b"", "is empty"),
        (lambda good: good[:150], "damaged Intan header"),
        (lambda good: good[: -4 * (512 + 6 * 256)], "holds no samples"),
        (lambda good: b"RIFF" + good[4:], "not an Intan file"),
        (lambda good: good[:8] + struct.pack("<f", np.nan) + good[12:], "absurd"),
        (lambda good: good[:72] + struct.pack("<I", 0xFFFFFFF0) + good[76:], "absurd"),
        (lambda good: good[:92] + struct.pack("<h", 32767) + good[94:], "absurd"),
    ],
)
def test_a_damaged_file_gets_one_line(tmp_path, damage, message):
    path = write_intan(tmp_path / "a.rhs", CODES)
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(InputError, match=message):
        open_recording(path)


def test_a_header_alone_names_what_is_missing(tmp_path):
    folder = write_intan(tmp_path / "a.rhd", CODES, layout="signal")
    (folder / "amplifier.dat").unlink()
    with pytest.raises(InputError, match=r"amplifier\.dat.* is missing"):
        open_recording(folder)
