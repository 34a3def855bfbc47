"""Five kinds of fault that users of other tools have reported, each in several formats."""

import json
import shutil

import h5py
import numpy as np
import pytest
from scipy.io import wavfile

from sneo_data import CodeStream, InputError, open_recording
from sneo_data.errors import reading
from support import vendor_files as files
from support.recordings import cut, noise, write_intan, write_open_ephys

CODES = noise(2048)
ROWS = np.arange(2048)
PROBE = "a_g0_t0.imec0.ap.bin"
OTHERS = [("AUX1", 3.74e-5, "V"), ("lick", 3.74e-5, "V"), ("ADC1", 1.5e-4, "V")]


def assert_reads(source, microvolts, **options):
    recording = open_recording(source, **options)
    np.testing.assert_allclose(recording.read_uv(), microvolts, rtol=1e-6, atol=1e-6)
    np.testing.assert_allclose(recording.read_uv(700, 1500), microvolts[700:1500], 1e-6, 1e-6)
    return recording


def muted(stream):
    return np.concatenate([chunk.stimulating for chunk in stream.chunks()])


# The scale


def test_the_guis_nwb_has_its_gain_twice(tmp_path):
    gains = np.array([0.195, 0.05, 0.195])
    path = files.write_gui_nwb(tmp_path / "a.nwb", CODES, channel_conversion=gains * 1e-6)
    assert_reads(path, CODES * gains)


def test_nwb_offsets_in_the_table_of_electrodes_follow_the_mapping(tmp_path):
    with h5py.File(files.write_gui_nwb(tmp_path / "a.nwb", CODES), "a") as file:
        table = file.create_group("electrodes")
        table["id"], table["offset"] = [5, 6, 7, 8], [0, 1e-4, 2e-4, 3e-4]
        region = file.create_dataset("acquisition/Board-100.Data/electrodes", data=[3, 0, 1])
        region.attrs["table"] = table.ref
    recording = assert_reads(tmp_path / "a.nwb", CODES * 0.195 + [300, 0, 100])
    assert recording.channel_names == ("8", "5", "6")


@pytest.mark.parametrize("syncs", [[], ["SY0"]])
def test_each_saved_spikeglx_channel_has_its_own_gain(tmp_path, syncs):
    table = "(0,384)" + "".join(f"({n} 0 0 {50 * (n + 1)} 250 1)" for n in range(384))
    frames = np.c_[CODES, np.zeros((2048, len(syncs)))]
    path = files.write_spikeglx(tmp_path / PROBE, frames, ["AP1", "AP4", "AP9", *syncs], table)
    assert_reads(path, CODES * 0.6e6 / 512 / [100, 250, 500])


def test_a_spikeglx_map_may_list_channels_that_were_not_saved(tmp_path):
    names, said = [f"AP{n}" for n in range(8)], {"nSavedChans": 3, "snsSaveChanSubset": "2:3,7"}
    path = files.write_spikeglx(tmp_path / PROBE, CODES, names, **said)
    assert assert_reads(path, CODES * 2.34375).channel_names == ("AP2", "AP3", "AP7")


@pytest.mark.parametrize("zero", [0, 2048, 32768])
def test_mcs_signed_or_not(tmp_path, zero):
    assert_reads(files.write_mcs(tmp_path / "a.raw", CODES, zero=zero), CODES * 0.1)


def test_an_mcs_analogue_input_does_not_borrow_the_electrodes_gain(tmp_path):
    path = files.write_mcs(tmp_path / "a.raw", CODES, names=["El_12", "El_13", "An_A1"])
    with pytest.raises(InputError, match="does not say its gain"):
        open_recording(path, channels="An_A1")


def test_tdt_in_volts_asks_for_its_gain(tmp_path):
    files.write_tdt(tmp_path / "Tank/One/Tank_One", (CODES * 0.2e-6).astype("f4"))
    with pytest.raises(InputError, match="impossible for an electrode; give --gain"):
        CodeStream(open_recording(tmp_path / "Tank"))
    CodeStream(assert_reads(tmp_path / "Tank", CODES * 0.2, gain=1e6))


@pytest.mark.parametrize("step", ["0.0001", "200"])
def test_any_files_impossible_gain_is_refused_unless_confirmed(tmp_path, step):
    path = files.write_mcs(tmp_path / "a.raw", CODES, scales=f"El = {step}µV/AD")
    with pytest.raises(InputError, match="give --gain"):
        CodeStream(open_recording(path))
    assert "rescaled" in CodeStream(open_recording(path, gain=float(step))).warnings[0]


# What is not an electrode


def open_ephys(folder, frames):
    write_open_ephys(folder, np.c_[frames, frames[:, -1]], others=OTHERS)
    return folder


def open_ephys_with_its_adc_first(folder, frames):
    write_open_ephys(folder, frames, others=[OTHERS[2], OTHERS[0]])
    return folder


def blackrock(folder, frames):
    channels = [(b"e%d" % n, b"uV") for n in range(3)] + [(b"ainp1", b"mV"), (b"lever", b"mV")]
    return files.write_blackrock(folder / "a.ns6", [(0, frames)], channels)


def mcs(folder, frames):
    names, scales = ["El_12", "El_13", "El_14", "An_A1", "Di_D1"], "El = 0.1µV/AD; An = 12.5µV/AD"
    return files.write_mcs(folder / "a.raw", frames, names=names, scales=scales)


def nwb(folder, frames):
    return files.write_gui_nwb(folder / "a.nwb", frames, channel_type=[0, 0, 0, 1, 2])


@pytest.mark.parametrize("write", [open_ephys, open_ephys_with_its_adc_first, blackrock, mcs, nwb])
def test_other_inputs_are_set_aside_and_stay_out_of_the_reference(tmp_path, write):
    source = write(tmp_path, np.c_[CODES, noise(2048, 2, seed=1, sigma=3000)])
    recording = open_recording(source)
    assert recording.channels == (0, 1, 2) and "not electrodes" in recording.warnings[0]
    alone = open_recording(recording.read_uv(), rate=recording.rate_hz, gain=1)
    wanted = CodeStream(alone, reference="median").read()
    np.testing.assert_array_equal(CodeStream(recording, reference="median").read(), wanted)
    asked = open_recording(source, channels="0,3")
    both = CodeStream(asked, reference="median").read()
    np.testing.assert_array_equal(both, np.c_[wanted[:, 0], CodeStream(asked).read()[:, 1]])


def test_an_open_ephys_input_in_millivolts_is_set_aside_whatever_its_name(tmp_path):
    write_open_ephys(tmp_path, CODES, others=[("lick", 0.0374, "mV")])
    assert open_recording(tmp_path).channel_names == ("CH1", "CH2")


def test_an_open_ephys_stream_with_no_electrode_is_set_aside(tmp_path):
    probe = write_open_ephys(tmp_path, CODES)
    shutil.copytree(probe, probe.with_name("NI-DAQmx-102.PXIe"))
    index = json.loads((path := probe.parents[1] / "structure.oebin").read_text())
    inputs = [{"channel_name": f"AI{n}", "bit_volts": 3e-4, "units": "V"} for n in range(3)]
    card = {"folder_name": "NI-DAQmx-102.PXIe/", "stream_name": "PXIe", "channels": inputs}
    index["continuous"].append(index["continuous"][0] | card)
    path.write_text(json.dumps(index))
    assert open_recording(tmp_path).channel_names == ("CH1", "CH2", "CH3")


@pytest.mark.parametrize(("name", "types"), [("ElectricalSeriesAux", 0), ("Card-102.PXIe", 2)])
def test_an_nwb_series_with_no_electrode_is_set_aside(tmp_path, name, types):
    with h5py.File(files.write_gui_nwb(tmp_path / "a.nwb", CODES), "a") as file:
        file.copy("acquisition/Board-100.Data", f"acquisition/{name}")
        file[f"acquisition/{name}/channel_type"] = [types] * 3
    assert open_recording(tmp_path / "a.nwb").other_streams == (f"acquisition/{name}",)


def test_a_spike2_trigger_in_another_unit_is_set_aside(tmp_path):
    path = files.write_spike2(tmp_path / "a.smr", [(0, CODES)])
    before, _, after = path.read_bytes().partition(b"\x06nerve2")
    path.write_bytes(before + b"\x06Trig 1" + after.replace(b"\x02uV", b"\x02mV", 1))
    assert open_recording(path).channel_names == ("nerve0", "nerve1")


def test_a_numbered_continuous_file_is_known_by_its_header(tmp_path):
    files.write_continuous(tmp_path, CODES, [0, 1024])
    for n in (1, 2, 3):
        path = (tmp_path / f"100_CH{n}.continuous").rename(tmp_path / f"100_{n}.continuous")
        path.write_bytes(path.read_bytes().replace(b"'CH3'; ", b"'ADC1';", 1))
    assert assert_reads(tmp_path, CODES[:, :2] * 0.195).other_streams == ("Signals ADC",)


def test_an_intan_electrode_stays_one_whatever_its_label(tmp_path):
    path = write_intan(tmp_path / "a.rhs", CODES, labels={"A-001": "sync"})
    assert open_recording(path).channels == (0, 1, 2)


# The clock


def test_maxwells_lost_frames_shift_no_time(tmp_path):
    numbers = 5_000_000 + ROWS + 10_000 * (ROWS >= 1000)
    recording = open_recording(files.write_maxwell(tmp_path / "a.h5", CODES, numbers=numbers))
    assert recording.time_s([999, 2000]) == pytest.approx([999 / 20_000, 0.6])
    assert "500 ms missing before sample 1000" in recording.warnings[0]


def test_pauses_of_3brain_and_tdt_shift_no_time(tmp_path):
    chunks = [(0, 500), (500, 1024), (20_000, 21_024)]
    brw = files.write_brw(tmp_path / "a.brw", {"A1": CODES}, [0, 1, 2], chunks)
    tdt = files.write_tdt(tmp_path / "b/b", CODES, np.r_[0:4, 0:4] * 0.01024 + np.repeat([0, 1], 4))
    for source in (brw, tdt):
        recording = open_recording(source)
        assert len(recording.segments) == 2 and recording.time_s(1024) == pytest.approx(1)


@pytest.mark.parametrize("lost", [1, 3])
@pytest.mark.parametrize("name", ["a.ns6", "a.rhs"])
def test_tiny_gaps_keep_their_time_and_mute_nothing(tmp_path, name, lost):
    ticks = 600_000 + ROWS + lost * (ROWS // 500)
    if name == "a.ns6":
        files.write_blackrock_ptp(tmp_path / name, CODES, ticks / 30_000)
    else:
        write_intan(tmp_path / name, CODES, rate=30_000, time=ticks)
    stream = CodeStream(open_recording(tmp_path / name))
    np.testing.assert_allclose(stream.time_s(ROWS), ticks / 30_000, rtol=0, atol=1e-8)
    assert not muted(stream).any() and not any("muted" in text for text in stream.warnings)
    in_a_gap = CodeStream(stream.recording, stimuli=[20 + 500 / 30_000])
    assert np.flatnonzero(muted(in_a_gap)).tolist() == [500]


def test_stored_times_win_over_a_nominal_rate(tmp_path):
    times = 7 + ROWS / 30_020
    np.save(write_open_ephys(tmp_path / "gui", CODES) / "timestamps.npy", times)
    ptp = files.write_blackrock_ptp(tmp_path / "a.ns6", CODES, times)
    for source in (tmp_path / "gui", ptp, files.write_gui_nwb(tmp_path / "a.nwb", CODES, times)):
        np.testing.assert_allclose(open_recording(source).time_s(ROWS), times, rtol=0, atol=1e-8)


@pytest.mark.parametrize("stuck", [-1.0, 0.0, np.nan])
def test_timestamps_that_stand_still_give_way_to_sample_numbers(tmp_path, stuck):
    numbers, times = 300 + ROWS + 900 * (ROWS >= 1000), np.full(2048, stuck)
    np.save(write_open_ephys(tmp_path / "gui", CODES, numbers=numbers) / "timestamps.npy", times)
    path = files.write_gui_nwb(tmp_path / "a.nwb", CODES, times, sync=numbers)
    for recording in map(open_recording, (tmp_path / "gui", path)):
        assert recording.rate_hz == 30_000
        np.testing.assert_allclose(recording.time_s(ROWS), numbers / 30_000)


STUCK = {
    "Intan folder": lambda at: write_intan(at / "a.rhs", CODES, time=0 * ROWS, layout="signal"),
    "Open Ephys": lambda at: write_open_ephys(at, CODES, numbers=0 * ROWS - 1).parents[1],
    "continuous": lambda at: files.write_continuous(at, CODES, [-1, -1]) or at,
    "Blackrock": lambda at: files.write_blackrock_ptp(at / "a.ns6", CODES, 0.0 * ROWS),
    "MaxWell": lambda at: files.write_maxwell(at / "a.h5", CODES, numbers=0 * ROWS),
}


@pytest.mark.parametrize("name", STUCK)
def test_with_no_other_clock_they_give_way_to_the_stated_rate(tmp_path, name):
    recording = open_recording(STUCK[name](tmp_path))
    np.testing.assert_allclose(recording.read() - recording.zero, CODES, atol=1e-6)
    np.testing.assert_allclose(recording.time_s(ROWS), ROWS / recording.rate_hz)
    assert "stand still" in recording.warnings[0]


def test_one_repeated_timestamp_does_not_discard_the_rest(tmp_path):
    times = 5 + np.maximum(ROWS, 1) / 30_000
    path = files.write_gui_nwb(tmp_path / "a.nwb", CODES, times, sync=None)
    np.testing.assert_allclose(open_recording(path).time_s(ROWS), times, rtol=0, atol=1e-8)


@pytest.mark.parametrize("width", [1, 3])
def test_a_continuous_clock_that_starts_again_keeps_the_samples_in_order(tmp_path, width):
    codes = noise(4096, width)
    files.write_continuous(tmp_path, codes, [4096, 5120, 0, 1024])
    assert assert_reads(tmp_path, codes * 0.195).time_s(2048) == 0


def test_maxwell_keeps_the_frames_that_have_no_number(tmp_path):
    path = files.write_maxwell(tmp_path / "a.h5", CODES, numbers=ROWS[:2000])
    assert "2,000 of 2,048" in assert_reads(path, 6 * CODES).warnings[0]


def test_timestamps_that_lapse_part_of_the_way_give_way_too(tmp_path):
    path = files.write_gui_nwb(tmp_path / "a.nwb", CODES, np.where(ROWS < 1500, ROWS / 30_000, -1))
    np.testing.assert_allclose(open_recording(path).time_s(ROWS), ROWS / 30_000)


def test_a_file_with_no_rate_anywhere_takes_the_flags(tmp_path):
    path = files.write_gui_nwb(tmp_path / "a.nwb", CODES, np.full(2048, -1.0), sync=None)
    with h5py.File(path, "a") as file:
        file["acquisition/Board-100.Data/timestamps"].attrs["interval"] = 1
    with pytest.raises(InputError, match="give --rate HZ"):
        open_recording(path)
    assert open_recording(path, rate=20_000).time_s(2000) == 0.1


# Parts of a file


def test_every_well_and_recording_is_offered(tmp_path):
    for sign, place in ((1, "well000/rec0000"), (-1, "well006/rec0001"), (2, "well006/rec0002")):
        maxwell = files.write_maxwell(tmp_path / "a.h5", sign * (CODES // 2), place)
    with pytest.raises(InputError, match=r"--stream.*well000/rec0000.*rec0001.*well006/rec0002"):
        open_recording(maxwell)
    assert_reads(maxwell, -6 * (CODES // 2), stream="rec0001")
    square = noise(2048, 4)
    brw = files.write_brw(tmp_path / "a.brw", {"A1": square, "B2": -square}, [0, 1, 2, 3])
    with pytest.raises(InputError, match=r"--stream.*Well_A1.*Well_B2"):
        open_recording(brw)
    assert_reads(brw, 2 * square, stream="A1")
    assert_reads(brw, -2 * square, stream="B2")


def test_maxwells_rows_keep_their_own_electrodes(tmp_path):
    routes = {70: 9, 71: 4, 72: 4, 73: 6}
    path = files.write_maxwell(tmp_path / "a.h5", CODES, rows=[4, 6, 9], routes=routes)
    assert assert_reads(path, 6 * CODES).channel_names == ("ch4 elec71", "ch6 elec73", "ch9 elec70")


def test_maxwells_first_format_has_a_row_for_every_amplifier(tmp_path):
    raw = np.zeros((1028, 2048), "u2")
    raw[[900, 3, 17]] = CODES.T + 512
    raw[-1], raw[-2] = np.divmod(65_000 + ROWS + 200 * (ROWS >= 1000), 1 << 16)
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["version"], file["settings/lsb"], file["sig"] = [b"20160704"], [6e-6], raw
        routes = [(900, 1), (-1, 2), (3, 5), (17, 8)]
        file["mapping"] = np.array(routes, [("channel", "i4"), ("electrode", "i4")])
    assert assert_reads(tmp_path / "a.h5", 6 * CODES).time_s(1000) == pytest.approx(0.06)


def test_a_continuous_folder_has_its_date_and_ttl_lines(tmp_path):
    files.write_continuous(tmp_path, CODES, [1024, 2048])
    changes = [(1100, 0, 1), (1101, 2, 1), (1103, 0, 0), (1102, 2, 0)]
    files.write_continuous_events(tmp_path / "100_Data.events", changes)
    recording = open_recording(tmp_path)
    assert (str(recording.started), recording.lines) == ("2020-01-01 00:00:00", ("TTL1", "TTL3"))
    assert np.flatnonzero(recording.line("TTL1")).tolist() == [76, 77, 78]


def test_a_continuous_stream_has_no_ttl_line_on_anothers_clock(tmp_path):
    for stream, rate in (("AP", 30_000), ("LFP", 2500)):
        files.write_continuous(tmp_path, CODES[:, :1], [0, 1024], rate)
        (tmp_path / "100_CH1.continuous").rename(tmp_path / f"100_{stream}_CH1.continuous")
        changes = [(rate // 25, 0, 1), (rate // 25 + 2, 0, 0)]
        files.write_continuous_events(tmp_path / f"100_{stream}.events", changes)
    assert np.flatnonzero(open_recording(tmp_path).line("TTL1")).tolist() == [1200, 1201]


def test_a_spikeglx_probe_that_has_lost_its_bin_is_named(tmp_path):
    for probe in (PROBE, "a_g0_t0.imec1.ap.bin"):
        path = files.write_spikeglx(tmp_path / probe, CODES, ["AP0", "AP1", "AP2"])
    path.unlink()
    assert "a_g0_t0.imec1.ap.meta" in open_recording(tmp_path).warnings[0]


def test_the_guis_nwb_has_its_ttl_lines(tmp_path):
    with h5py.File(files.write_gui_nwb(tmp_path / "a.nwb", CODES), "a") as file:
        line = file.create_group("acquisition/Board-100.Data.TTL")
        line["data"], line["timestamps"] = [2, -2], [0.01, 0.0101]
    high = open_recording(tmp_path / "a.nwb").line("TTL2")
    assert np.flatnonzero(high).tolist() == [300, 301, 302]


def test_spikeglx_triggers_and_digital_inputs_are_on_the_runs_clock(tmp_path):
    for trigger, first in ((10, 90_000), (2, 30_000)):
        path = tmp_path / f"a_g0_t{trigger}.imec0.ap.bin"
        files.write_spikeglx(path, CODES, ["AP0", "AP1", "AP2"], firstSample=first)
    card = {"niSampRate": 10_000, "niAiRangeMax": 5, "niXDChans1": "0:1", "firstSample": 10_000}
    words = np.c_[ROWS, 2 * (ROWS == 100)]
    files.write_spikeglx(tmp_path / "a_g0_t2.nidq.bin", words, ["XA0", "XD0"], **card)
    recording = open_recording(tmp_path)
    assert (recording.time_s([0, 2048]).tolist(), recording.other_streams) == ([1, 3], ("nidq",))
    assert np.flatnonzero(recording.line("XD1")).tolist() == [300, 301, 302]


def test_open_ephys_recordings_with_other_gains_are_not_given_the_firsts(tmp_path):
    for recording, gain in ((1, 0.05), (2, 0.5)):
        write_open_ephys(tmp_path, CODES, recording=recording, others=[("CH3", gain, "uV")])
    with pytest.raises(InputError, match="differ in gain"):
        open_recording(tmp_path)


# Sound files


@pytest.mark.parametrize(
    ("syncs", "table", "meta", "gain_uv"),
    [
        (1, "(1110,2,0,500,250,1)(0 0 0)(1 0 0)", {"imDatPrb_type": 1110}, 2.34375),
        (
            4,
            "(2020,1536)",
            {"imDatPrb_type": 2020, "imAiRangeMax": 0.62, "imMaxInt": 2048},
            3.02734,
        ),
        (0, "(24,384)", {"imDatPrb_type": 24, "imAiRangeMax": 0.5}, 0.762939),
    ],
)
def test_other_neuropixels_probes(tmp_path, syncs, table, meta, gain_uv):
    names = ["AP0", "AP1", "AP2", *(f"SY{n}" for n in range(syncs))]
    frames = np.c_[CODES, np.full((2048, syncs), 64)]
    recording = open_recording(files.write_spikeglx(tmp_path / PROBE, frames, names, table, **meta))
    np.testing.assert_array_equal(recording.read(), CODES)
    assert recording.gain_uv == pytest.approx([gain_uv] * 3, rel=1e-5)


@pytest.mark.parametrize("given", ["", "Day", "Day/Rat_Day.tsq", "Day/Rat_Day.tev"])
def test_a_tdt_block_by_any_name(tmp_path, given):
    files.write_tdt(tmp_path / "Day/Rat_Day", CODES)
    assert assert_reads(tmp_path / given, CODES).warnings == []


def test_a_tdt_tank_with_a_block_cut_short(tmp_path):
    files.write_tdt(tmp_path / "Tank/A/Tank_A", -CODES, start_s=1.6e9 + 60)
    files.write_tdt(tmp_path / "Tank/B/Tank_B", CODES)
    cut(tmp_path / "Tank/A/Tank_A.tev", 5)
    recording = assert_reads(tmp_path / "Tank", np.r_[CODES, -CODES[:-256]])
    assert recording.time_s(2048) == 60 and "truncated" in recording.warnings[0]


def test_a_tdt_index_that_is_cut_short(tmp_path, capsys):
    cut(files.write_tdt(tmp_path / "Day/Rat_Day", CODES) / "Rat_Day.tsq", 4 * 40)
    assert "truncated" in assert_reads(tmp_path / "Day", CODES[:-256]).warnings[0]
    assert not capsys.readouterr().out


def test_a_tdt_store_is_not_read_from_anothers_sev_files(tmp_path):
    block = files.write_tdt(tmp_path / "Day/Rat_Day", CODES)
    for channel in (1, 2, 3):
        (block / f"Rat_Day_RSn1_Ch{channel}.sev").write_bytes(bytes(CODES.nbytes))
    assert_reads(block, CODES)


def test_a_3brain_region_keeps_its_place_on_the_chip(tmp_path):
    codes = noise(2048, 6)
    path = files.write_brw(tmp_path / "a.brw", {"A1": codes}, [65, 66, 67, 129, 130, 131])
    recording = assert_reads(path, 2 * codes)
    assert recording.grid == (2, 3) and recording.channel_names[::5] == ("ch2-2", "ch3-4")


@pytest.mark.parametrize("at", [4, 40])
def test_a_wav_whose_lengths_were_never_written(tmp_path, at):
    wavfile.write(path := tmp_path / "a.wav", 20_000, CODES)
    content = bytearray(path.read_bytes())
    content[40:44] = content[at : at + 4] = bytes(4)
    path.write_bytes(content)
    assert "truncated" in assert_reads(path, CODES, gain=1).warnings[0]


def test_mcs_cut_within_a_sample(tmp_path):
    cut(path := files.write_mcs(tmp_path / "a.raw", CODES, zero=0), 1)
    assert "a.raw is truncated" in assert_reads(path, CODES[:-1] * 0.1).warnings[0]


@pytest.mark.parametrize(
    ("mark", "said"), [("McsHdf5ProtocolType", "Multi Channel"), ("x", "unknown")]
)
def test_an_hdf5_file_of_another_kind_is_called_just_that(tmp_path, mark, said):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.attrs[mark], file["Data"] = "RawData", CODES
    with pytest.raises(InputError, match=rf"a format that sneo does not read \({said}"):
        open_recording(tmp_path / "a.h5")


def test_a_missing_compression_filter_is_named(tmp_path):
    with h5py.File(files.write_maxwell(tmp_path / "a.h5", CODES), "a") as file:
        del (routed := file["wells/well000/rec0000/groups/routed"])["raw"]
        routed.create_dataset("raw", (3, 2048), "u2", compression=401, allow_unknown_filter=True)
    with pytest.raises(InputError, match=r"filter 401.*HDF5_PLUGIN_PATH"):
        open_recording(tmp_path / "a.h5")


def test_only_what_is_known_to_be_damage_is_called_so():
    with (
        pytest.raises(InputError, match="could not be read as a file") as caught,
        reading("a", "a file"),
    ):
        raise KeyError("rate")
    assert "damaged" not in str(caught.value)
    recording = open_recording(CODES, rate=25_000, gain=1)
    with pytest.raises(TypeError), reading("a", "a file"):
        recording.read("a mistake")
