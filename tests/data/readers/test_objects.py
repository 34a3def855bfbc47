import subprocess
import sys

import neo
import numpy as np
import pytest
import quantities as pq

from sneo_data import CodeStream, InputError, open_recording
from support.recordings import noise
from support.vendor_files import write_mcs

CODES = noise(2048)
SAID = {"rate": 25_000, "gain": 0.195}


def signal(start_s=0.0, rate=25 * pq.kHz, **options):
    millivolts = CODES * 0.195e-3
    return neo.AnalogSignal(millivolts, "mV", sampling_rate=rate, t_start=start_s * pq.s, **options)


def test_a_neo_signal_brings_its_units_clock_and_names():
    recording = open_recording(signal(3, array_annotations={"channel_names": list("abc")}))
    np.testing.assert_array_equal(CodeStream(recording).read(), CODES)
    assert (recording.channel_names, recording.time_s([0]).item()) == (("a", "b", "c"), 3)


@pytest.mark.parametrize("saved", [False, True])
def test_a_neo_block_gives_its_wideband_signal_through_all_segments(tmp_path, saved):
    block = neo.Block()
    for start_s in (0, 10):
        block.segments.append(neo.Segment())
        block.segments[-1].analogsignals.extend([signal(start_s, 1 * pq.kHz), signal(start_s)])
    if saved:
        neo.io.NeoMatlabIO(str(tmp_path / "a.mat")).write_block(block)
    recording = open_recording(tmp_path / "a.mat" if saved else block)
    assert (recording.rate_hz, recording.time_s([2048]).item()) == (25_000, 10)


def test_a_lazy_neo_signal(tmp_path):
    segment = neo.io.RawMCSIO(str(write_mcs(tmp_path / "a.raw", CODES))).read_segment(lazy=True)
    recording = open_recording(segment.analogsignals[0])
    for start, stop in ((0, 1), (1, 777), (777, 2048)):
        np.testing.assert_allclose(
            recording.read_uv(start, stop), 0.1 * CODES[start:stop], atol=1e-3
        )


def test_a_spikeinterface_recording():
    from spikeinterface.core import NumpyRecording

    stored = (CODES.astype(int) + 32768).astype(np.uint16)
    source = NumpyRecording([stored, stored], 25_000, t_starts=[1, 1 + 2048 / 25_000])
    with pytest.raises(InputError, match="--gain"):
        open_recording(source)
    source.set_channel_gains(np.float32(0.195))
    source.set_channel_offsets(np.float32(-32768 * 0.195))
    stream = CodeStream(open_recording(source, channels=[1]))
    assert stream.unchanged and stream.recording.parts == (0, 2048)
    np.testing.assert_array_equal(stream.read(), np.vstack([CODES, CODES])[:, [1]])
    assert stream.time_s([0]).item() == 1


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (CODES.T, "looks like channels × samples"),
        (CODES[:0], "holds no samples"),
        ([], "holds no samples"),
        (CODES > 0, "give integers or floats"),
        (CODES + 1j, "give integers or floats"),
        (np.ma.masked_greater(CODES, 100), "NaN"),
        ({"data": CODES}, "a dict is not a recording"),
        (neo.SpikeTrain([1], 2, "s"), "no sample rate"),
    ],
)
def test_what_is_no_recording(source, message):
    with pytest.raises(InputError, match=message):
        CodeStream(open_recording(source, **SAID))


def test_a_nan_anywhere_is_named():
    values = noise(50_000).astype(float)
    values[3000, 2] = np.nan
    with pytest.raises(InputError, match=r"NaN.*sample 3000 of channel 2"):
        CodeStream(open_recording(values, **SAID)).read()
    assert CodeStream(open_recording(values, channels="0-1", **SAID)).read().shape == (50_000, 2)


def test_a_gain_that_overrides_the_source_is_warned_of():
    assert "replaces the source's own 1000" in open_recording(signal(), gain=500).warnings[0]


def test_a_plain_file_needs_no_heavy_import(tmp_path):
    np.save(tmp_path / "a.npy", CODES)
    script = (
        "import sys, sneo_data as d;"
        "d.CodeStream(d.open_recording(sys.argv[1], rate=40_000, gain=0.1)).read();"
        "print(sorted({'neo', 'scipy', 'h5py', 'numba'} & set(sys.modules)))"
    )
    output = subprocess.check_output([sys.executable, "-c", script, tmp_path / "a.npy"], text=True)
    assert output == "[]\n"
