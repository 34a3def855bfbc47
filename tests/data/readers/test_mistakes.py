"""A folder too far up, or a flag that does not fit: each would give plausible, wrong events."""

import shutil

import numpy as np
import pytest
from scipy.io import savemat

from sneo_data import CodeStream, InputError, open_recording
from support.recordings import noise, write_intan, write_open_ephys

CODES = noise(2048)
SAID = {"rate": 25_000, "gain": 0.195}


def test_a_folder_of_two_systems_recordings_is_refused(tmp_path):
    write_open_ephys(tmp_path, CODES)
    (tmp_path / "more").mkdir()
    (tmp_path / "more/a_HW_detections.rhs").touch()
    assert open_recording(tmp_path).n_samples == 2048
    write_intan(tmp_path / "more/a.rhd", CODES)
    with pytest.raises(InputError, match=r"not one recording.*Record Node 101, more"):
        open_recording(tmp_path)


def test_two_open_ephys_sessions_without_record_nodes_are_refused(tmp_path):
    write_open_ephys(tmp_path / "made", CODES)
    for name in "ab":
        shutil.copytree(tmp_path / "made/Record Node 101", tmp_path / "day" / name)
    assert open_recording(tmp_path / "day/a").n_samples == 2048
    with pytest.raises(InputError, match=r"several sessions \(a, b\)"):
        open_recording(tmp_path / "day")


def test_two_spikeglx_runs_in_one_folder(shared, tmp_path):
    for file in (shared / "neuropixels/run-001_g0_imec0").iterdir():
        for run in "ab":
            (tmp_path / file.name.replace("run-001", run)).symlink_to(file)
    named = tmp_path / "b_g0_t0.imec0.ap.bin"
    assert open_recording(named).files[0] == named
    with pytest.raises(InputError, match=r"several sessions \(a, b\)"):
        open_recording(tmp_path)


@pytest.mark.parametrize(("stored", "said"), [("uint16", "int16"), ("int16", "uint16")])
def test_raw_binary_of_the_other_signedness_is_warned_of(tmp_path, stored, said):
    path = tmp_path / "a.dat"
    (CODES.astype(int) + 32768 * (stored == "uint16")).astype(stored).tofile(path)
    assert open_recording(path, n_channels=3, dtype=stored, **SAID).warnings == []
    (warning,) = open_recording(path, n_channels=3, dtype=said, **SAID).warnings
    assert warning.endswith(f"try --dtype {stored}")


def test_artefacts_from_rail_to_rail_are_not_a_wrong_type(tmp_path):
    codes = CODES.copy()
    codes[::50], codes[1::50] = -32768, 32767
    codes.tofile(tmp_path / "a.dat")
    assert open_recording(tmp_path / "a.dat", n_channels=3, **SAID).warnings == []


def test_a_dtype_that_has_no_effect_is_warned_of():
    assert open_recording(CODES, dtype="int16", **SAID).warnings == []
    assert "read as its own int16" in open_recording(CODES, dtype="uint16", **SAID).warnings[0]


def test_a_nan_that_only_the_median_reads_gets_its_own_cure():
    values = CODES.astype(float)
    values[7, 2] = np.nan
    with pytest.raises(InputError, match=r"sample 7 of channel 2, and .* leave --reference out$"):
        CodeStream(open_recording(values, channels=[0], **SAID), reference="median")


def test_a_rate_that_overrules_a_matlab_variable_is_warned_of(tmp_path):
    savemat(tmp_path / "a.mat", {"data": CODES, "fs": 30_000})
    assert open_recording(tmp_path / "a.mat", rate=30_000, gain=1).warnings == []
    (warning,) = open_recording(tmp_path / "a.mat", **SAID).warnings
    assert warning == "--rate 25000 replaces fs, which is 30000"


@pytest.mark.parametrize("gain", [0.195, -0.05])
def test_a_channel_that_sits_on_its_rail_is_warned_of(gain):
    codes = CODES.copy()
    codes[:4, 0], codes[:300, 1] = 32767, -32768
    warnings = CodeStream(open_recording(codes, rate=25_000, gain=gain)).warnings
    assert warnings == ["channel 1: often at the rail, where spikes are lost"]
