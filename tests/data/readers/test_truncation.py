"""A file that is cut anywhere gives the start of its signal and a warning, or else one line."""

import h5py
import numpy as np
import pytest
from scipy.io import savemat, wavfile

from sneo_data import InputError, open_recording
from support import recordings, vendor_files
from support.recordings import noise

CODES = noise(8192)
BLOCKS = [(start, CODES[start : start + 512]) for start in range(0, len(CODES), 512)]
SAID = {"rate": 25_000, "gain": 1}


def matlab_7_3(path, values, **storage):
    with h5py.File(path, "w", userblock_size=512) as file:
        file.create_dataset("x", data=values.T, **storage)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def nwb_with_its_samples_last(path):
    with h5py.File(path, "w") as file:
        series = file.create_group("acquisition/wide")
        series.attrs["neurodata_type"] = "ElectricalSeries"
        series.create_dataset("starting_time", data=0.0).attrs["rate"] = 25_000
        data = series.create_dataset("data", CODES.shape, "i2", chunks=(256, 3))
        data.attrs["conversion"] = 1e-6
        data[:] = CODES


def neuralynx(path):
    vendor_files.write_neuralynx(path.parent, CODES, np.arange(16) * 16_000)


WRITERS = {
    "a.rhs": lambda path: recordings.write_intan(path, CODES),
    "a.wav": lambda path: wavfile.write(path, 25_000, CODES),
    "rows.npy": lambda path: np.save(path, CODES),
    "columns.npy": lambda path: np.save(path, np.asfortranarray(CODES)),
    "rows.mat": lambda path: savemat(path, {"x": CODES.T}),
    "columns.mat": lambda path: savemat(path, {"x": CODES}),
    "packed.mat": lambda path: savemat(path, {"s": {"x": CODES.T, "y": 1}}, do_compression=True),
    "old.mat": lambda path: savemat(path, {"x": CODES.T}, format="4"),
    "rows_7_3.mat": lambda path: matlab_7_3(path, CODES.T, chunks=(256, 3), compression="gzip"),
    "columns_7_3.mat": lambda path: matlab_7_3(path, CODES),
    "a.nwb": nwb_with_its_samples_last,
    "a.plx": lambda path: vendor_files.write_plexon(path, BLOCKS, 0),
    "a.smr": lambda path: vendor_files.write_spike2(path, [(40 * at, x) for at, x in BLOCKS]),
    "a.ns6": lambda path: vendor_files.write_blackrock(path, [(0, CODES)]),
    "one.abf": lambda path: vendor_files.write_axon(path, CODES),
    "two.abf": lambda path: vendor_files.write_axon(path, CODES, 2),
    "sweeps.abf": lambda path: vendor_files.write_axon(path, CODES, 2, [0, 10**6]),
    "CSC2.ncs": neuralynx,
}


@pytest.mark.parametrize("name", WRITERS)
def test_a_cut_at_any_byte(tmp_path, name):
    WRITERS[name](path := tmp_path / name)
    source = tmp_path if name.endswith(".ncs") else path
    options = SAID if name.endswith((".wav", ".npy", ".mat")) else {}
    assert open_recording(source, **options).warnings[name == "sweeps.abf" :] == []
    whole = path.read_bytes()
    for size in (*range(1, len(whole), 1777), *range(len(whole) - 9, len(whole))):
        path.write_bytes(whole[:size])
        try:
            recording = open_recording(source, **options)
        except InputError:
            assert size < 0.45 * len(whole)
            continue
        values = recording.read().astype(int) - recording.zero
        np.testing.assert_array_equal(values, CODES[: len(values), recording.channels])
        assert any("truncated" in warning for warning in recording.warnings), size
    assert values.size >= CODES.size - 3 * 512


def test_a_cut_through_columns_names_the_channels_that_it_took(tmp_path):
    savemat(path := tmp_path / "a.mat", {"x": CODES})
    recordings.cut(path, 2 * 8000)
    assert open_recording(path, **SAID).read().shape == (8192, 2)
    with pytest.raises(InputError, match=r"missing the samples of 2 \(cut off a\.mat\)"):
        open_recording(path, channels=2, **SAID)
