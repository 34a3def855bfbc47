"""What a session leaves behind, as sneo and other programs read it."""

import gzip
import json
import signal
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from neo.rawio import intanrawio

import sneo
from sneo import cli
from sneo.board import Program, SimulatedBoard
from sneo.formats import waveforms_file
from sneo.formats.protocol import Protocol
from sneo.formats.session_files import RunFiles, run_files
from sneo_data import CodeStream, InputError, open_recording
from sneo_data.conversion.looped import Looped
from sneo_data.rhs_writer import RhsWriter
from sneo_data.signals import examples
from sneo_models.board import waveforms

RELEASE = Path(__file__).parents[2] / "release" / "2094559"


def run(*arguments):
    return cli.main(list(map(str, arguments)))


def play(saved, *flags):
    assert run("live", *flags, "--headless", "--speed", "max", "--save", saved.folder) == 0


def header_of(path):
    about, channels, *_ = intanrawio.read_rhs(path, "header-attached")
    return about, channels


def named_file(path, codes):
    with RhsWriter(path, 25_000, 8, labels=[f"CH{n}" for n in range(1, 9)]) as writer:
        writer.append(codes)
    return path


@pytest.mark.filterwarnings("ignore:this is a new detection")
def test_a_muted_electrode_is_the_same_in_the_replay_its_file_and_the_source(
    codes, saved, tmp_path, capsys
):
    source, settings = named_file(tmp_path / "source.rhs", codes), tmp_path / "settings.json"
    sneo.Settings("robust", channels={3: sneo.ChannelSettings(muted=True)}).save(settings)
    play(saved, "--replay", source, "--channels", "2-7", "--settings", settings)
    settings.write_text(json.dumps(saved.log("start")[0]["settings"]))  # as the page saves them

    def firing(found):
        return {found.channels[channel] for channel in found.events["channel"].tolist()}

    others = {"CH3", "CH5", "CH6", "CH7", "CH8"}
    assert firing(sneo.read_events(saved.path("_HW_detections.rhs"))) == others
    assert firing(sneo.detect(saved.signal(), settings=settings, engine="model")) == others
    assert firing(sneo.detect(source, settings=settings, engine="model")) == others | {"CH1", "CH2"}

    assert run("info", saved.path("_HW_detections.rhs")) == 0
    assert "CH3, CH5, CH6, CH7, CH8" in capsys.readouterr().out

    np.save(tmp_path / "other.npy", codes)
    other = ["--replay", tmp_path / "other.npy", "--rate", 25_000, "--gain", 0.195]
    assert run("live", *other, "--headless", "--settings", settings) == 1
    assert "no electrode named 'CH4'" in capsys.readouterr().err


def test_the_header_tells_how_the_chips_were_set_and_the_name_when(open_session, saved):
    with open_session() as session:
        session.impedance.ohms = {2: 30e3 - 40e3j}
        session.start()
        session.step()
        session.stop()
        began = datetime.now()
        session.start()
        session.step()
    about, channels = header_of(saved.signal(1))
    wanted = {
        "dsp_enabled": 1,
        "actual_dsp_cutoff_frequency": 3.8875,
        "desired_dsp_cutoff_frequency": 3.8875,
        "actual_lower_bandwidth": 1,
        "actual_lower_settle_bandwidth": 1000,
        "amp_settle_mode": 0,
        "charge_recovery_mode": 0,
        "recovery_current_limit": 1e-8,
        "actual_impedance_test_frequency": 1000,
        "dc_amplifier_data_saved": 0,
    }
    assert {key: about[key] for key in wanted} == pytest.approx(wanted, rel=1e-4)
    impedance = [channels[2][f"electrode_impedance_{part}"] for part in ("magnitude", "phase")]
    assert impedance == pytest.approx([50e3, -53.13], rel=1e-4)

    stamp = datetime.strptime(saved.signal(2).stem[-14:], "_%y%m%d_%H%M%S")
    assert began - timedelta(seconds=1) < stamp == open_recording(saved.signal(2)).started
    assert run_files(saved.path("_log.jsonl"), 2).signal == saved.signal(2)
    assert len(open_recording(saved.folder).files) == 2


def test_the_settling_method_is_that_of_the_protocol_last_armed(open_session, saved):
    cutoff, fast = (Program(5, settle_ms=1, settle_method=each) for each in ("cutoff", "fast"))
    with open_session(protocol=Protocol(cutoff)) as session:
        session.start()
        session.controls.set_protocol(Protocol(fast))
        session.arm(session.controls.revision)
        session.step()
    assert header_of(saved.signal())[0]["amp_settle_mode"] == 1


def test_the_runs_of_a_folder_are_one_recording_even_if_their_clock_starts_again(tmp_path, codes):
    for name in ("run1_270104_090001", "run2_270104_091500"):
        named_file(tmp_path / f"sneo_270104_090000_{name}.rhs", codes[:128])
    assert open_recording(tmp_path).n_samples == 256
    named_file(tmp_path / "sneo_270105_090000_run1_270105_090001.rhs", codes[:128])
    with pytest.raises(InputError, match="session"):
        open_recording(tmp_path)


def test_names_of_the_last_release_are_found_and_give_their_date(tmp_path):
    old = tmp_path / "sneo_261226_111509_run1.rhs"
    old.write_bytes(gzip.decompress((RELEASE / "live_run1.rhs.gz").read_bytes()))
    assert open_recording(old).started == datetime(2026, 12, 26, 11, 15, 9)
    log = tmp_path / "sneo_261226_111509_log.jsonl"
    assert run_files(log, 1) == RunFiles(old, None, None) != run_files(log, 11)


@pytest.mark.filterwarnings("ignore:.*so rescaled", "ignore:this is a new detection")
def test_a_rescaled_replay_is_read_in_true_microvolts(codes, saved, tmp_path):
    microvolts = codes * np.array([0.195, 20] * 4)
    np.save(tmp_path / "large.npy", microvolts)
    play(saved, "--replay", tmp_path / "large.npy", "--rate", 25_000, "--gain", 1, "--save-dc")
    recording = open_recording(saved.signal())
    assert recording.gain_uv.tolist() == saved.log("session")[0]["uv_per_code"]
    assert np.abs(microvolts).max() > 8000
    assert (np.abs(recording.read_uv(0, len(codes)) - microvolts) <= recording.gain_uv / 2).all()

    wanted = sneo.detect(microvolts, rate=25_000, gain=1, engine="model").events["amplitude_uv"]
    for found in (
        sneo.read_events(saved.path("_HW_detections.rhs")),
        sneo.read_events(saved.path("_HW_detections.rhs"), rate=25_000),
        sneo.detect(saved.signal(), engine="model"),
    ):
        assert found.events["amplitude_uv"] == pytest.approx(wanted, rel=0.01)

    raw = intanrawio.IntanRawIO(saved.signal())
    raw.parse_header()
    stream = ["DC" in name for name in raw.header["signal_streams"]["name"]].index(True)
    dc = raw.get_analogsignal_chunk(stream_index=stream)
    assert dc.shape == (recording.n_samples, 8) and (dc == 512).all()  # 0 V, with no electrodes


@pytest.mark.slow
def test_waveforms_are_saved_with_their_events(replay, saved):
    play(saved, *replay, "--waveforms")
    files = run_files(saved.path("_log.jsonl"), 1)
    (shapes, warnings), events = (
        waveforms_file.read(files.waveforms),
        sneo.read_events(files.detections).events,
    )
    assert len(shapes) == len(events) > 80 and not warnings
    shapes = np.sort(shapes, order=["time", "channel"])
    assert shapes[["time", "channel"]].tolist() == events[["sample", "channel"]].tolist()
    troughs = shapes["codes"][:, 21:29].min(axis=1)  # robust's amplitude is the extreme of 8
    assert troughs * 0.195 == pytest.approx(events["amplitude_uv"])


def test_a_file_of_waveforms_is_read_to_its_last_whole_record_or_refused(tmp_path):
    path, record = tmp_path / "a_waveforms.bin", waveforms.record(7, 3, -90, range(50))
    path.write_bytes(waveforms_file.HEADER + record.tobytes() + b"half")
    shapes, (warning,) = waveforms_file.read(path)
    assert shapes == record and "truncated" in warning
    for content, words in (
        (b"", "not a file of waveforms"),
        (waveforms_file.HEADER.replace(b"1", b"2"), "upgrade"),
        (waveforms_file.HEADER + bytes(128), "damaged"),
    ):
        path.write_bytes(content)
        with pytest.raises(InputError, match=words):
            waveforms_file.read(path)


def test_a_loop_repeats_the_codes_and_blanks_each_seam(codes):
    looped, n = Looped(CodeStream(open_recording(codes, rate=25_000, gain=0.195))), len(codes)
    chunks = list(looped.chunks(100, start=50, stop=2 * n + 300))
    assert np.array_equal(
        np.vstack([c.codes for c in chunks]), np.tile(codes, (3, 1))[50:][: 2 * n + 250]
    )
    blanked = 50 + np.flatnonzero(np.concatenate([chunk.stimulating for chunk in chunks]))
    assert blanked.tolist() == [*range(n, n + 250), *range(2 * n, 2 * n + 250)]


def test_the_demo_loops_until_it_is_stopped(codes, saved, tmp_path, monkeypatch, capsys):
    example = examples.Example(named_file(tmp_path / "example.rhs", codes), "The credit")
    monkeypatch.setattr(examples, "barrel_cortex", lambda _: example)
    poll, length = SimulatedBoard.poll, len(codes) // 128 * 128

    def stopping(board):
        if (result := poll(board)).status.frame > 3 * length:
            signal.raise_signal(signal.SIGTERM)
        return result

    monkeypatch.setattr(SimulatedBoard, "poll", stopping)
    play(saved, "--demo")
    assert "The credit" in capsys.readouterr().out and len(saved.log("start")) == 1
    laps = np.bincount(
        sneo.read_events(saved.path("_HW_detections.rhs")).events["sample"] // length
    )
    assert laps[:3].min() > 70
