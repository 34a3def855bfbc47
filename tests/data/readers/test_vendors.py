"""Other makers' recording systems."""

import neo.rawio
import numpy as np
import pytest

from sneo_data import CodeStream, InputError, open_recording
from sneo_data.readers import plexon
from support import recordings, vendor_files
from support.recordings import cut, noise

CODES = noise(2048)


def test_open_ephys_with_a_gap_two_recordings_and_a_ttl_line(tmp_path):
    numbers = np.r_[100:1100, 1500:2548]
    recordings.write_open_ephys(tmp_path, CODES, numbers=numbers, ttl=[(1510, 2), (1513, -2)])
    recordings.write_open_ephys(tmp_path, CODES, numbers=np.arange(2048) + 9000, recording=2)
    stream = CodeStream(open_recording(tmp_path), stim_line="TTL2")
    assert stream.unchanged
    np.testing.assert_array_equal(stream.read(), np.vstack([CODES, CODES]))
    segments = [(s.first, round(s.start_s * 30_000), s.part) for s in stream.recording.segments]
    assert segments == [(0, 100, 0), (1000, 1500, 0), (2048, 9000, 1)]
    assert stream.recording.parts == (0, 2048)
    stimuli = np.concatenate([chunk.stimulus for chunk in stream.chunks()])
    assert np.flatnonzero(stimuli).tolist() == [1010, 1011, 1012]


@pytest.mark.parametrize("lost", [1, 6])
def test_truncated_open_ephys(tmp_path, lost):
    data = recordings.write_open_ephys(tmp_path, CODES) / "continuous.dat"
    cut(data, lost)
    recording = open_recording(data)
    np.testing.assert_array_equal(recording.read(), CODES[:-1])
    assert len(recording.warnings) == 1 and "truncated" in recording.warnings[0]


def test_the_stream_is_chosen_only_when_one_is_plausible(tmp_path):
    recordings.write_open_ephys(tmp_path, CODES, node=101, history="Board -> Bandpass Filter")
    recordings.write_open_ephys(tmp_path, CODES, node=102, rate=2500)
    recordings.write_open_ephys(tmp_path, CODES, node=103)
    assert "103" in open_recording(tmp_path).stream
    recordings.write_open_ephys(tmp_path, CODES, node=104)
    for wanted in (None, "nowhere"):
        with pytest.raises(InputError, match=r"--stream.*Node 103.*Node 104"):
            open_recording(tmp_path, stream=wanted)
    assert "104" in open_recording(tmp_path, stream="104").stream
    assert "101" in open_recording(tmp_path, stream=0).stream


def test_a_gap_in_older_open_ephys_is_not_filled_with_zeros(tmp_path):
    codes = noise(5 * 1024)
    vendor_files.write_continuous(tmp_path, codes, np.array([1, 2, 3, 7, 8]) * 1024)
    stream = CodeStream(open_recording(tmp_path))
    np.testing.assert_array_equal(np.vstack([chunk.codes for chunk in stream.chunks(700)]), codes)
    np.testing.assert_allclose(stream.time_s([0, 3072]), np.array([1024, 7168]) / 30_000)


def test_truncated_older_open_ephys(tmp_path):
    vendor_files.write_continuous(tmp_path, CODES, [0, 1024])
    cut(tmp_path / "100_CH2.continuous", 10)
    recording = open_recording(tmp_path)
    np.testing.assert_array_equal(recording.read(), CODES[:1024])
    assert "100_CH2.continuous is truncated" in recording.warnings[0]


def test_neuralynx_inverted_with_a_gap(tmp_path):
    vendor_files.write_neuralynx(tmp_path, CODES, np.array([0, 1, 10, 11]) * 16_000 + 10**6)
    recording = open_recording(tmp_path)
    np.testing.assert_allclose(recording.read_uv(), -0.1 * CODES, atol=1e-6)
    assert recording.time_s([0, 1024]).tolist() == [1, 1.16]
    assert recording.parts == (0, 1024)


def test_the_padding_of_a_short_neuralynx_record_is_not_signal(tmp_path):
    stamps = [0, 16_000, 26_000, 42_000]
    vendor_files.write_neuralynx(tmp_path, CODES, stamps, valid=[512, 320, 512, 512])
    recording = open_recording(tmp_path)
    assert recording.warnings == []
    np.testing.assert_array_equal(recording.read(500), CODES[np.r_[500:832, 1024:2048]])


def test_neuralynx_times_follow_the_timestamps_where_the_header_rounds_the_rate(tmp_path):
    stamps = np.rint(np.arange(200) * 512 * 30.72)
    vendor_files.write_neuralynx(tmp_path, noise(200 * 512, 1), stamps, rate=32_556)
    recording = open_recording(tmp_path)
    assert recording.warnings == []
    assert recording.time_s(199 * 512) == pytest.approx(stamps[-1] / 1e6, abs=2e-6)


def test_neuralynx_in_several_files_with_an_event_and_an_empty_channel(tmp_path):
    vendor_files.write_neuralynx(tmp_path, CODES[:1024], [16_000, 32_000])
    vendor_files.write_neuralynx(tmp_path, CODES[1024:], [48_000, 64_000], ending="_0001")
    (tmp_path / "CSC10.ncs").touch()
    event = np.zeros(1, neo.rawio.neuralynxrawio.neuralynxrawio.nev_dtype)
    event["timestamp"], event["event_id"], event["ttl_input"] = 49_000, 11, 4
    (tmp_path / "Events.nev").write_bytes(bytes(1 << 14) + event.tobytes())
    recording = open_recording(tmp_path)
    np.testing.assert_array_equal(recording.read(), CODES)
    assert np.flatnonzero(recording.line("Events event_id=11 ttl=4")).tolist() == [1056]
    assert recording.channels == (0, 2, 3)
    skipped, empty = recording.warnings
    assert "CSC4 to CSC9" in skipped and "CSC10.ncs" in empty
    (tmp_path / "CSC2.ncs").unlink()
    with pytest.raises(InputError, match="fewer for CSC2"):
        open_recording(tmp_path)


@pytest.mark.parametrize("stamps", [[0, 1, 3, 4], [0, 1, 3, 5]])
def test_a_neuralynx_channel_that_lost_other_records_is_not_shifted(tmp_path, stamps):
    vendor_files.write_neuralynx(tmp_path, CODES, np.array([0, 1, 2, 4]) * 16_000)
    vendor_files.write_neuralynx(tmp_path, CODES[:, :1], np.array(stamps) * 16_000)
    with pytest.raises(InputError, match=r"timestamps of .*CSC2\.ncs differ"):
        open_recording(tmp_path).read()


@pytest.mark.parametrize("size", [0, 100, (1 << 14) + 100])
def test_a_further_neuralynx_file_is_never_left_out_in_silence(tmp_path, size):
    vendor_files.write_neuralynx(tmp_path, CODES[:1024], [16_000, 32_000])
    vendor_files.write_neuralynx(tmp_path, CODES[1024:], [48_000, 64_000], ending="_0001")
    (warning,) = open_recording(tmp_path / "CSC1.ncs").warnings
    assert "without CSC1_0001.ncs" in warning
    for path in tmp_path.glob("*_0001.ncs"):
        cut(path, path.stat().st_size - size)
    recording = open_recording(tmp_path)
    np.testing.assert_array_equal(recording.read(), CODES[:1024])
    (warning,) = recording.warnings
    assert "CSC3_0001.ncs" in warning and "truncated" in warning


def test_a_neuralynx_record_that_is_short_on_one_channel_is_refused(tmp_path):
    vendor_files.write_neuralynx(tmp_path, CODES, np.arange(4) * 16_000, valid=[512, 9, 512, 512])
    vendor_files.write_neuralynx(tmp_path, CODES[:, :1], np.arange(4) * 16_000)
    with pytest.raises(InputError, match=r"CSC2\.ncs differ"):
        open_recording(tmp_path).read()


@pytest.mark.parametrize(("name", "file"), [("CSC2", "CSC2.ncs"), ("CH2", "100_CH2.continuous")])
def test_a_channel_file_that_is_gone_is_named(tmp_path, name, file):
    if name == "CSC2":
        vendor_files.write_neuralynx(tmp_path, CODES, np.arange(4) * 16_000)
    else:
        vendor_files.write_continuous(tmp_path, CODES, [0, 1024])
    (tmp_path / file).unlink()
    (warning,) = open_recording(tmp_path).warnings
    assert f"no file for {name};" in warning


def test_one_truncated_neuralynx_file(tmp_path):
    vendor_files.write_neuralynx(tmp_path, CODES, np.arange(4) * 16_000)
    cut(tmp_path / "CSC2.ncs", 10)
    recording = open_recording(tmp_path / "CSC2.ncs")
    np.testing.assert_array_equal(recording.read(), CODES[:1536, [1]])
    assert "CSC2.ncs is truncated" in recording.warnings[0]


def test_blackrock_paused_and_truncated(tmp_path):
    path = vendor_files.write_blackrock(
        tmp_path / "a.ns6", [(0, CODES[:900]), (60_000, CODES[900:])]
    )
    cut(path, 7)
    recording = open_recording(path)
    np.testing.assert_allclose(recording.read_uv(), 0.25 * CODES[:-2], atol=1e-6)
    assert recording.time_s([900]) == pytest.approx(2)
    assert "truncated" in recording.warnings[0]


def test_mcs(tmp_path):
    recording = open_recording(vendor_files.write_mcs(tmp_path / "a.raw", CODES), channels="El_13")
    np.testing.assert_allclose(recording.read_uv(), 0.1 * CODES[:, [1]], atol=1e-6)


def test_plexon_is_read_to_its_very_end_in_any_pieces(tmp_path, monkeypatch):
    monkeypatch.setattr(plexon, "_WINDOW_BYTES", 2500)
    runs = [(start, CODES[start : start + 512]) for start in range(0, 2048, 512)]
    recording = open_recording(vendor_files.write_plexon(tmp_path / "a.plx", runs, event_tick=0))
    assert recording.warnings == []
    for start, stop in ((0, 2048), (0, 512), (511, 1025), (1024, 1536), (2047, 2048)):
        np.testing.assert_array_equal(recording.read(start, stop), CODES[start:stop])


def test_plexon_paused_and_truncated_with_an_event(tmp_path):
    runs = [(400, CODES[:1000]), (80_000, CODES[1000:1500]), (80_500, CODES[1500:])]
    path = vendor_files.write_plexon(tmp_path / "a.plx", runs, event_tick=80_007)
    cut(path, 20)
    recording = open_recording(path)
    assert "truncated" in recording.warnings[0]
    np.testing.assert_allclose(recording.read_uv(), 0.25 * CODES[:1500])
    assert recording.time_s([0, 1000]).tolist() == [0.01, 2]
    assert np.flatnonzero(recording.line("Stim")).tolist() == [1007]


def test_a_plexon_channel_that_lost_a_block_is_not_shifted(tmp_path):
    runs = [(0, CODES[:500]), (500, CODES[500:1000, :2]), (1000, CODES[1000:])]
    with pytest.raises(InputError, match="WB03 and WB01 pause at different times"):
        open_recording(vendor_files.write_plexon(tmp_path / "a.plx", runs, event_tick=0))


def test_spike2_paused_and_truncated_with_an_event(tmp_path):
    runs = [(0, CODES[:900]), (10**6, CODES[900:1500]), (1_024_000, CODES[1500:])]
    cut(vendor_files.write_spike2(tmp_path / "a.smr", runs, event_us=1_000_400), 20)
    recording = open_recording(tmp_path / "a.smr")
    assert "truncated" in recording.warnings[0]
    np.testing.assert_allclose(recording.read_uv(), [0.5, 1, 1.5] * CODES[:1500], rtol=1e-6)
    assert recording.time_s([899, 900]) == pytest.approx([899 / 25_000, 1])
    assert np.flatnonzero(recording.line("Stim")).tolist() == [910]


@pytest.mark.parametrize("version", [1, 2])
def test_axon_sweeps_keep_their_lengths_when_a_cut_takes_their_times(tmp_path, version):
    path = vendor_files.write_axon(tmp_path / "a.abf", CODES, version, [0, 10**6])
    recording = open_recording(path)
    np.testing.assert_allclose(recording.read_uv(), 0.5 * CODES, rtol=1e-6)
    assert recording.time_s([1, 1024]) == pytest.approx([1 / 20_000, 1])
    cut(path, 1000)
    recording = open_recording(path)
    assert recording.parts == (0, 1024) and recording.time_s(1024) == 0
    assert "each starts at 0 s" in recording.warnings[0]


def test_neo_reads_the_same_microvolts(tmp_path):
    runs = [(0, CODES[:1024, :1]), (40 * 1024, CODES[1024:, :1])]
    smr = vendor_files.write_spike2(tmp_path / "a.smr", runs)
    (folder := tmp_path / "ncs").mkdir()
    vendor_files.write_neuralynx(folder, noise(2048, 11), np.arange(4) * 16_000)
    for path, reader in ((smr, neo.rawio.Spike2RawIO), (folder, neo.rawio.NeuralynxRawIO)):
        (theirs := reader(str(path))).parse_header()
        wanted = theirs.rescale_signal_raw_to_float(theirs.get_analogsignal_chunk(), "float64")
        ours = open_recording(path)
        np.testing.assert_allclose(ours.read_uv(), wanted, rtol=1e-6)
        assert list(ours.channel_names) == theirs.header["signal_channels"]["name"].tolist()
