"""Real files, from the programs that labs record with."""

import shutil

import numpy as np
import pytest
from neo.rawio import IntanRawIO
from scipy.io import wavfile

from sneo_data import CodeStream, open_recording
from support.recordings import cut

PROBE = "neuropixels/run-001_g0_imec0/run-001_g0_t0.imec0.ap"


@pytest.mark.parametrize(
    "name", ["qwerty_210205_153318.rhs", "notebook_r_sampledata.rhd", "intantonwb_example.rhd"]
)
def test_intan_files_give_neos_integers(shared, name):
    reader = IntanRawIO(shared / "intan" / name)
    reader.parse_header()
    stream = CodeStream(open_recording(shared / "intan" / name))
    assert stream.unchanged and stream.warnings == []
    theirs = reader.get_analogsignal_chunk(stream_index=0).astype(int) - 32768
    np.testing.assert_array_equal(stream.read(), theirs)


def test_the_real_stimulation_is_142_pulses_at_50_hz(shared):
    flags = open_recording(shared / "intan/qwerty_210205_153318.rhs").stimulating()
    onsets = np.flatnonzero(np.diff(flags.astype(int), prepend=0) == 1)
    assert np.diff(onsets).tolist() == [600] * 141


def test_barrel_cortex_is_the_wideband_node(shared):
    stream = CodeStream(open_recording(shared / "openephys_barrel_cortex"))
    assert stream.recording.stream.startswith("Record Node 101")
    assert (stream.rate_hz, stream.n_channels, stream.warnings) == (30_000, 16, [])
    assert stream.time_s([0]).item() == 40_091 / 40_000
    # Every third frame falls on a sample, and differs by what lay above 13 kHz.
    source = stream.recording.read_uv()[::4]
    assert np.std(stream.read()[::3] * 0.195 - source) < 0.1 * source.std()


@pytest.mark.parametrize("name", ["neuropixels", f"{PROBE}.bin", f"{PROBE}.meta"])
def test_neuropixels_without_its_sync_channel(shared, name):
    recording = open_recording(shared / name)
    assert (recording.n_channels, recording.n_samples, recording.warnings) == (384, 15_000, [])
    stored = np.fromfile(shared / f"{PROBE}.bin", "<i2").reshape(-1, 385)
    codes = CodeStream(recording.select("AP83")).read()
    np.testing.assert_allclose(codes[:, 0] * 0.195, stored[:, 83] * 0.762939, atol=0.1)


@pytest.mark.parametrize("lost", [1, 770])
def test_truncated_neuropixels(shared, tmp_path, lost):
    for suffix in ("bin", "meta"):
        shutil.copyfile(shared / f"{PROBE}.{suffix}", tmp_path / f"a_g0_t0.imec0.ap.{suffix}")
    cut(tmp_path / "a_g0_t0.imec0.ap.bin", lost)
    recording = open_recording(tmp_path)
    assert len(recording.read(14_000)) == 999 and "truncated" in recording.warnings[0]


def test_wav_files_give_scipys_integers(shared):
    paths = sorted(shared.glob("*/*.wav"))
    assert len(paths) == 4
    for path in paths:
        rate, samples = wavfile.read(path)
        recording = open_recording(path, gain=0.1)
        assert (recording.rate_hz, recording.warnings) == (rate, [])
        np.testing.assert_array_equal(recording.read()[:, 0], samples)


@pytest.mark.parametrize(
    ("name", "date"),
    [
        ("openephys_barrel_cortex", "2025-04-03 11:38:24.611000+00:00"),
        ("neuropixels", "2023-04-15 15:56:51"),
        ("intan/qwerty_210205_153318.rhs", "2021-02-05 15:33:18"),
        ("intan/intantonwb_example.rhd", "None"),
    ],
)
def test_the_date_is_the_sources_own(shared, name, date):
    assert str(open_recording(shared / name).started) == date
