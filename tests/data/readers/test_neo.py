"""Samples come through neo's public calls, and each correction is of a fault that neo still has.

When a test of a fault fails, neo has mended it: delete the test, and the correction that it names.
"""

import ast
from pathlib import Path

import neo.rawio
import numpy as np
import pytest
from neo.rawio.baserawio import BaseRawIO
from scipy.io import savemat

import sneo_data
from sneo_data import open_recording
from sneo_data.readers.salvage import matfile
from support import vendor_files as files
from support.recordings import LAYOUTS, cut, noise, write_intan, write_open_ephys

CODES = noise(2048, 4)
BLOCKS = [(at, CODES[at : at + 500]) for at in range(0, 2048, 500)]
PROBE, NAMES = "a_g0_t0.imec0.ap.bin", ["AP0", "AP1", "AP2", "AP3"]
INTACT = {
    **{
        f"Intan {layout}": lambda at, layout=layout: write_intan(at / "a.rhs", CODES, layout=layout)
        for layout in LAYOUTS
    },
    "Intan rhd": lambda at: write_intan(at / "a.rhd", CODES),
    "Open Ephys": lambda at: write_open_ephys(at, CODES) / "continuous.dat",
    "continuous": lambda at: files.write_continuous(at, CODES, [0, 1024]) or at,
    "Neuralynx": lambda at: files.write_neuralynx(at, CODES, np.array([0, 1, 5, 6]) * 16_000),
    "Plexon": lambda at: files.write_plexon(at / "a.plx", BLOCKS, 0),
    "Spike2": lambda at: files.write_spike2(at / "a.smr", [(50 * i, x) for i, x in BLOCKS], 40),
    "Blackrock": lambda at: files.write_blackrock(at / "a.ns6", [(0, CODES)]),
    "SpikeGLX": lambda at: files.write_spikeglx(at / PROBE, CODES, NAMES),
    "Axon": lambda at: files.write_axon(at / "a.abf", CODES),
    "MCS": lambda at: files.write_mcs(at / "a.raw", CODES),
    "MaxWell": lambda at: files.write_maxwell(at / "a.h5", CODES),
    "3Brain": lambda at: files.write_brw(at / "a.brw", {"A1": CODES}, [0, 1, 2, 3]),
    "TDT": lambda at: files.write_tdt(at / "b/b", CODES),
}


def parsed(kind, path, **options):
    reader = getattr(neo.rawio, f"{kind}RawIO")(str(path), **options)
    reader.parse_header()
    return reader


def samples(reader, **where):
    return reader.get_analogsignal_chunk(stream_index=0, **where)


@pytest.mark.parametrize("name", INTACT)
def test_an_intact_files_samples_are_neos(tmp_path, name, monkeypatch):
    source, theirs = INTACT[name](tmp_path), BaseRawIO.get_analogsignal_chunk
    monkeypatch.setattr(BaseRawIO, "get_analogsignal_chunk", lambda *given: theirs(*given) + 1)
    recording = open_recording(source)
    for start, stop in ((0, 2048), (499, 1001), (1500, 2000), (2047, 2048)):
        values = recording.read(start, stop) - recording.zero
        np.testing.assert_allclose(values, CODES[start:stop] + 1, atol=1e-6)


def test_an_intact_matlab_file_needs_no_salvage(tmp_path, monkeypatch):
    monkeypatch.delattr(matfile, "matrices")
    savemat(tmp_path / "a.mat", {"rat": {"x": CODES, "fs": 25_000}}, do_compression=True)
    np.testing.assert_array_equal(open_recording(tmp_path / "a.mat", gain=1).read(), CODES)


def trespasses(source):
    """Where code reaches for another's private name, or assigns to something that it imported."""
    nodes = list(ast.walk(ast.parse(source)))
    imported = {
        node.asname or node.name.partition(".")[0] for node in nodes if type(node) is ast.alias
    }
    found = [node.name for node in nodes if type(node) is ast.alias and node.name[0] == "_"]
    for node in nodes:
        if isinstance(node, ast.Attribute):
            owner = ast.unparse(node.value)
            private = node.attr[0] == "_" and node.attr[-2:] != "__" and node.attr != "_replace"
            foreign = owner.partition(".")[0] in imported
            if (private and owner != "self") or (foreign and not isinstance(node.ctx, ast.Load)):
                found.append(ast.unparse(node))
        elif isinstance(node, ast.Name) and node.id in ("setattr", "delattr"):
            found.append(node.id)
        elif isinstance(node, ast.Call) and ast.unparse(node.func) == "getattr":
            name = ast.unparse(node.args[1])
            found += [name] * (name.startswith("'_") and not name.endswith("__'"))
    return found


def test_nothing_patches_a_library_or_uses_its_private_names():
    paths = list(Path(sneo_data.__file__).parent.rglob("*.py"))
    assert len(paths) > 20
    assert {p.name: found for p in paths if (found := trespasses(p.read_text("utf-8")))} == {}


@pytest.mark.parametrize(
    "planted",
    [
        "reader._raw_data",
        "getattr(reader, '_raw_data')",
        "import neo.rawio; neo.rawio.np = 1",
        "setattr(module, 'np', 1)",
        "from neo.rawio import _hidden",
    ],
)
def test_a_planted_trespass_is_found(planted):
    assert trespasses(planted)


def test_intan_neo_drops_the_settle_flag(tmp_path):
    path = write_intan(tmp_path / "a.rhs", CODES, stim=np.full(CODES.shape, 0x2000))
    assert not parsed("Intan", path).get_analogsignal_chunk(stream_index=1).any()


def test_intan_neo_takes_a_missing_channels_neighbour(tmp_path):
    folder = write_intan(tmp_path / "a.rhs", CODES, layout="channel")
    (folder / "amp-A-001.dat").unlink()
    theirs = samples(parsed("Intan", folder / "info.rhs"), channel_ids=["A-001"])
    np.testing.assert_array_equal(theirs[:, 0], CODES[:, 2])


def test_neuralynx_neo_takes_padding_for_samples(tmp_path):
    files.write_neuralynx(tmp_path, CODES, [0, 16_000, 26_000, 42_000], valid=[512, 320, 512, 512])
    np.testing.assert_array_equal(samples(parsed("Neuralynx", tmp_path))[832], CODES[832])


def test_plexon_neo_drops_the_last_block_a_pause_and_the_gain(tmp_path):
    runs = [(0, CODES[:1024]), (80_000, CODES[1024:])]
    reader = parsed("Plexon", files.write_plexon(tmp_path / "a.plx", runs, 0), progress_bar=False)
    assert not samples(reader)[1024:].any() and reader.segment_count(0) == 1
    assert reader.header["signal_channels"]["gain"][0] == 16 * 0.25e-3


def test_plexon_neo_misplaces_uneven_blocks(tmp_path):
    runs = [(0, CODES[:100]), (100, CODES[100:1000]), (1000, CODES[1000:])]
    reader = parsed("Plexon", files.write_plexon(tmp_path / "a.plx", runs, 0), progress_bar=False)
    assert not np.array_equal(samples(reader, i_start=950, i_stop=960), CODES[950:960])
    np.testing.assert_array_equal(open_recording(tmp_path / "a.plx").read(950), CODES[950:])


def test_spike2_neo_gives_zeros_for_what_is_cut_off(tmp_path):
    cut(path := files.write_spike2(tmp_path / "a.smr", [(0, CODES[:, :1])]), 200)
    assert not samples(parsed("Spike2", path))[-100:].any()


def test_continuous_neo_fills_a_gap_and_sees_no_ttl_line(tmp_path):
    files.write_continuous(tmp_path, noise(4096), np.array([0, 1, 2, 9]) * 1024)
    files.write_continuous_events(tmp_path / "100_Data.events", [(5, 0, 1)])
    reader = parsed("OpenEphys", tmp_path)
    assert (reader.get_signal_size(0, 0, 0), reader.event_channels_count()) == (10_240, 0)


def test_open_ephys_neo_sees_no_gap(tmp_path):
    write_open_ephys(tmp_path, CODES, numbers=np.r_[0:1024, 5000:6024])
    assert parsed("OpenEphysBinary", tmp_path).segment_t_stop(0, 0) == 2048 / 30_000


def test_spikeglx_neo_gives_the_last_channel_no_gain_without_a_sync_word(tmp_path):
    files.write_spikeglx(tmp_path / PROBE, CODES, NAMES)
    gains = parsed("SpikeGLX", tmp_path).header["signal_channels"]["gain"]
    assert gains[-1] == pytest.approx(500 * gains[0])


def test_blackrock_neo_misses_the_ptp_clocks_drift(tmp_path):
    path = files.write_blackrock_ptp(tmp_path / "a.ns6", CODES, np.arange(2048) / 30_020)
    assert parsed("Blackrock", path).get_signal_sampling_rate(0) == 30_000


def test_mcs_neo_takes_signed_samples_for_unsigned(tmp_path):
    assert samples(parsed("RawMCS", files.write_mcs(tmp_path / "a.raw", CODES, zero=0))).min() >= 0


def test_maxwell_neo_misnames_rows_and_sees_no_lost_frame(tmp_path):
    routes, numbers = {70: 3, 71: 2, 72: 1, 73: 0}, np.r_[0:1024, 5000:6024]
    path = files.write_maxwell(tmp_path / "a.h5", CODES, routes=routes, numbers=numbers)
    reader = parsed("Maxwell", path)
    assert reader.header["signal_channels"]["name"][0] == "ch3 elec70"
    assert reader.segment_t_stop(0, 0) == 2048 / 20_000


def test_maxwell_neo_refuses_two_electrodes_on_one_channel(tmp_path):
    path = files.write_maxwell(tmp_path / "a.h5", CODES[:, :1], routes={70: 0, 71: 0})
    with pytest.raises(ValueError, match="unique ids"):
        parsed("Maxwell", path)


def test_biocam_neo_refuses_a_region_that_is_no_square(tmp_path):
    with pytest.raises(OSError, match="Cannot determine structure"):
        parsed("Biocam", files.write_brw(tmp_path / "a.brw", {"A1": CODES[:, :3]}, [0, 1, 2]))


@pytest.mark.filterwarnings("ignore:Could not")
def test_tdt_neo_finds_no_block_in_its_own_folder(tmp_path):
    with pytest.raises((IndexError, TypeError)):
        parsed("Tdt", files.write_tdt(tmp_path / "Day/Rat_Day", CODES))
