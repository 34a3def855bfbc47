import struct
import sys
import wave
from datetime import UTC, datetime

import h5py
import numpy as np
import pytest
from scipy.io import savemat, wavfile

from sneo_data import CodeStream, InputError, Segment, open_recording
from support.recordings import cut, noise

CODES = noise(2048)
SAID = {"rate": 25_000, "gain": 0.195}


def codes_of(path, **options):
    return CodeStream(open_recording(path, **options)).read()


@pytest.mark.parametrize("form", [np.array, np.asfortranarray, lambda x: x.astype(">i2")])
def test_npy(tmp_path, form):
    np.save(tmp_path / "a.npy", form(CODES))
    np.testing.assert_array_equal(codes_of(tmp_path / "a.npy", **SAID), CODES)
    some = codes_of(tmp_path / "a.npy", channels="2,0", **SAID)
    np.testing.assert_array_equal(some, CODES[:, [0, 2]])


@pytest.mark.parametrize("order", "CF")
def test_a_grid_is_read_in_raster_order(tmp_path, order):
    frames = noise(100, 12)
    np.save(tmp_path / "a.npy", np.array(frames.reshape(100, 3, 4), order=order))
    np.testing.assert_array_equal(codes_of(tmp_path / "a.npy", **SAID), frames)


def test_a_truncated_npy(tmp_path):
    np.save(tmp_path / "a.npy", CODES)
    cut(tmp_path / "a.npy", 7)
    recording = open_recording(tmp_path / "a.npy", **SAID)
    np.testing.assert_array_equal(recording.read(), CODES[:-2])
    assert "truncated" in recording.warnings[0]


def test_files_without_a_clock_follow_on(tmp_path):
    np.save(tmp_path / "a.npy", CODES[:1000])
    np.save(tmp_path / "b.npy", CODES[1000:])
    recording = open_recording([tmp_path / "a.npy", tmp_path / "b.npy"], **SAID)
    assert recording.segments == (Segment(0, 2048, 0.0),)
    np.testing.assert_array_equal(recording.read(), CODES)


def test_unsigned_raw_binary_is_offset_binary(tmp_path):
    np.array([0, 32767, 32768, 65535], "<u2").tofile(tmp_path / "a.raw")
    codes = codes_of(tmp_path / "a.raw", n_channels=1, dtype="uint16", **SAID)
    assert codes.ravel().tolist() == [-32768, -1, 0, 32767]


def test_raw_binary_with_a_part_frame(tmp_path):
    CODES.tofile(tmp_path / "a.dat")
    recording = open_recording(tmp_path / "a.dat", n_channels=5, **SAID)
    assert "truncated" in recording.warnings[0] and "--n-channels" in recording.warnings[0]


@pytest.mark.parametrize("dtype", ["int16", "int32", "float32"])
def test_wav(tmp_path, dtype):
    wavfile.write(tmp_path / "a.wav", 20_000, CODES.astype(dtype))
    np.testing.assert_array_equal(codes_of(tmp_path / "a.wav", gain=0.195), CODES)


def test_a_truncated_24_bit_wav(tmp_path):
    values = CODES.astype("<i4") * 256 + 1
    with wave.open(str(tmp_path / "a.wav"), "wb") as file:
        file.setparams((3, 3, 44_100, 0, "NONE", ""))
        file.writeframes(values.view("u1").reshape(-1, 4)[:, :3].tobytes())
    cut(tmp_path / "a.wav", 1)
    recording = open_recording(tmp_path / "a.wav", gain=1, channels="1-2")
    np.testing.assert_array_equal(recording.read(), values[:-1, 1:])
    assert recording.rate_hz == 44_100 and "truncated" in recording.warnings[0]


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("turned", [False, True])
def test_matlab(tmp_path, compressed, turned):
    codes = np.resize(CODES, (400_000, 3))
    content = {"note": "x", "t": np.arange(2048.0), "signal": codes.T if turned else codes}
    savemat(tmp_path / "a.mat", content | {"Fs": 30_000.0}, do_compression=compressed)
    recording = open_recording(tmp_path / "a.mat", gain=0.195)
    assert (recording.stream, recording.rate_hz) == ("signal", 30_000)
    np.testing.assert_array_equal(recording.read(), codes)


def test_matlab_structures_offer_a_choice(tmp_path):
    savemat(tmp_path / "a.mat", {"left": {"values": CODES[:, 0]}, "right": {"values": CODES[:, 1]}})
    with pytest.raises(InputError, match=r"--stream.*left\.values.*right\.values"):
        open_recording(tmp_path / "a.mat", **SAID)
    right = codes_of(tmp_path / "a.mat", stream="right", **SAID)
    np.testing.assert_array_equal(right, CODES[:, [1]])


def test_a_matlab_cell_is_read_and_its_times_are_not(tmp_path):
    trial, time = np.empty((2, 1), object)
    trial[0], time[0] = CODES.T, np.arange(2048.0)
    savemat(tmp_path / "a.mat", {"data": {"time": time, "trial": trial, "fsample": 25_000}})
    assert open_recording(tmp_path / "a.mat", gain=1).stream == "data.trial{1}"
    np.testing.assert_array_equal(codes_of(tmp_path / "a.mat", gain=0.195), CODES)


def test_a_plain_vector_does_not_win_over_a_cell(tmp_path):
    (trial := np.empty(1, object))[0] = CODES.T
    savemat(tmp_path / "a.mat", {"data": {"trial": trial}, "trig": np.zeros(2048)})
    with pytest.raises(InputError, match=r"--stream.*data\.trial\{1\}.*trig"):
        open_recording(tmp_path / "a.mat", **SAID)


def test_a_matlab_rate_is_its_own_structures_and_no_others(tmp_path):
    content = {"raw": {"x": CODES, "fs": 25_000}, "mic": {"fs": 44_100}, "bare": {"x": CODES}}
    savemat(path := tmp_path / "a.mat", content)
    assert open_recording(path, stream="raw", gain=1).rate_hz == 25_000
    with pytest.raises(InputError, match="--rate"):
        open_recording(path, stream="bare", gain=1)
    savemat(path, content | {"fs": 30_000})
    assert open_recording(path, stream="raw", gain=1).rate_hz == 25_000
    assert open_recording(path, stream="bare", gain=1).rate_hz == 30_000


def test_doubles_that_matlab_stored_unsigned_are_not_offset_binary(tmp_path):
    values = np.resize(np.abs(CODES).astype("u2"), (400_000, 3))
    savemat(path := tmp_path / "a.mat", {"x": values})
    with path.open("r+b") as file:
        file.seek(144)
        file.write(b"\x06")  # the class
    np.testing.assert_array_equal(open_recording(path, rate=25_000, gain=1).read_uv(), values)


def test_matlab_7_3(tmp_path):
    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        file["data"], file["sr"] = CODES.T, [[20_000.0]]
    with (tmp_path / "a.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    recording = open_recording(tmp_path / "a.mat", gain=0.195)
    assert recording.rate_hz == 20_000
    np.testing.assert_array_equal(recording.read(5, 900), CODES[5:900])


@pytest.fixture(scope="module")
def nwb(tmp_path_factory):
    import pynwb
    from pynwb.ecephys import ElectricalSeries

    content = pynwb.NWBFile("test", "test", datetime(2020, 1, 1, tzinfo=UTC))
    group = content.create_electrode_group("g", "g", "cortex", content.create_device("d"))
    for number in (7, 8, 9):
        content.add_electrode(id=number, group=group, location="cortex")
    content.add_trial(2.001, 2.002)
    times = 2 + np.r_[0:1024, 2000:3024] / 30_000
    scale = {"conversion": 1e-6, "channel_conversion": [0.5, 1.0, -2.0], "offset": 1e-5}
    for name, clock in (("wide", {"timestamps": times}), ("slow", {"rate": 1000.0})):
        region = content.create_electrode_table_region([2, 1, 0], "all")
        series = ElectricalSeries(name=name, data=CODES, electrodes=region, **clock, **scale)
        content.add_acquisition(series)
    path = tmp_path_factory.mktemp("nwb") / "a.nwb"
    with pynwb.NWBHDF5IO(path, "w") as io:
        io.write(content)
    return path


def test_nwb(nwb):
    recording = open_recording(nwb)
    assert (recording.stream, recording.channel_names) == ("acquisition/wide", ("9", "8", "7"))
    assert recording.rate_hz == pytest.approx(30_000)
    np.testing.assert_allclose(recording.read_uv(), CODES * [0.5, 1, -2] + 10, atol=1e-4)
    np.testing.assert_allclose(recording.time_s([0, 1024]), [2, 2 + 2000 / 30_000])
    assert np.flatnonzero(recording.line("trials")).tolist() == list(range(30, 60))
    assert open_recording(nwb, stream="slow").rate_hz == 1000


def test_pynwb_writes_its_index_between_the_samples_and_the_schema(nwb, tmp_path):
    (path := tmp_path / "a.nwb").write_bytes(nwb.read_bytes()[:-50_000])
    recording = open_recording(path)
    np.testing.assert_array_equal(recording.read_uv(), open_recording(nwb).read_uv())
    assert "truncated" in recording.warnings[0] and recording.lines == ("trials",)
    path.write_bytes(nwb.read_bytes()[:20_000])
    with pytest.raises(InputError, match="is truncated, and has lost"):
        open_recording(path)


def test_nwb_without_its_extra(nwb, monkeypatch):
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(InputError, match=r"pip install 'sneo\[nwb\]'"):
        open_recording(nwb)


def npy_claiming(shape):
    header = repr({"descr": "<i2", "fortran_order": False, "shape": shape}).encode()
    return b"\x93NUMPY\x01\x00" + struct.pack("<H", len(header)) + header + bytes(4096)


@pytest.mark.parametrize("content", [b"", b"Dear reader,\n" * 400, bytes(range(256)) * 20])
@pytest.mark.parametrize(
    "suffix", ["npy", "wav", "mat", "nwb", "rhd", "abf", "ns5", "ncs", "plx", "smr", "h5", "pkl"]
)
def test_an_empty_or_foreign_file_gets_one_line(tmp_path, suffix, content):
    (tmp_path / f"a.{suffix}").write_bytes(content)
    with pytest.raises(InputError, match=rf"^[^\n]*a\.{suffix}[^\n]*;[^\n]*$"):
        CodeStream(open_recording(tmp_path / f"a.{suffix}", **SAID)).read()


@pytest.mark.parametrize("shape", [(10**15, 4), (4, 10**9), (-1, 4)])
def test_a_header_that_claims_absurd_sizes(tmp_path, shape):
    (tmp_path / "a.npy").write_bytes(npy_claiming(shape))
    with pytest.raises(InputError, match="shape"):
        open_recording(tmp_path / "a.npy", **SAID)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("a.raw", {}, "give --rate HZ --gain UV_PER_UNIT --n-channels N"),
        ("a.raw", SAID, "give --n-channels N$"),
        ("a.raw", SAID | {"n_channels": 3, "dtype": "text"}, "--dtype text"),
        ("a.npy", {"gain": 1}, "give --rate HZ$"),
        ("a.npy", SAID | {"n_channels": 4}, "--n-channels 4 contradicts"),
        ("a.npy", SAID | {"stream": "raw"}, "only one stream"),
        ("a.npy", SAID | {"channels": "0-3"}, "positions from 0 to 2"),
        ("a.npy", SAID | {"channels": [-1]}, "positions from 0 to 2"),
        ("a.npy", SAID | {"channels": ""}, "chooses nothing"),
        ("a.npy", {"rate": 0, "gain": 1}, "--rate 0 is impossible"),
        ("a.npy", {"rate": 1e4, "gain": np.nan}, "--gain nan is impossible"),
        ("a.npy", {"rate": 25, "gain": 1}, "--rate in Hz"),
        ("a.wav", {}, "give --gain UV_PER_UNIT$"),
        ("a.wav", SAID, "--rate 25000 contradicts"),
        ("b.npy", SAID, "does not exist"),
        (".", SAID, r"not one recording.*a\.npy"),
    ],
)
def test_nothing_is_guessed(tmp_path, name, options, message):
    CODES.tofile(tmp_path / "a.raw")
    np.save(tmp_path / "a.npy", CODES)
    wavfile.write(tmp_path / "a.wav", 20_000, CODES)
    with pytest.raises(InputError, match=message):
        CodeStream(open_recording(tmp_path / name, **options))
