"""Every tool that lists, fingerprints or compiles sources follows their includes."""

import shutil

import pytest

from sneo.engines import build as replay
from sneo_tools import hdl
from sneo_verif.runner import Case, Target, plant, simulate
from sneo_verif.signoff import formal, lint, yosys
from support import toy_bench


def test_sources_are_the_top_then_what_it_instantiates_then_their_headers():
    names = [path.name for path in hdl.sources("uart_command")]
    assert names == ["uart_command.v", "uart_rx.v", "cdc_sync.v", "records.vh"]


def test_the_command_lists_them(capsys):
    hdl.main(["rhythm_stim_addon"])
    assert capsys.readouterr().out.splitlines() == list(map(str, hdl.sources("rhythm_stim_addon")))
    with pytest.raises(SystemExit):
        hdl.main(["rhythm_stim"])
    assert "there is no module 'rhythm_stim'" in capsys.readouterr().err


def test_a_fingerprint_follows_content_and_options(tmp_path):
    file = tmp_path / "a.v"
    file.write_text("one")
    first = hdl.fingerprint([file], "-O3")
    assert first == hdl.fingerprint([file], "-O3") != hdl.fingerprint([file], "-O2")
    file.write_text("two")
    assert hdl.fingerprint([file], "-O3") != first


def test_a_fingerprint_follows_includes_that_it_was_not_given(tmp_path, monkeypatch):
    monkeypatch.setattr(hdl, "HDL", tmp_path)
    texts = {"a.v": '`include "b.vh"\n// `include "d.vh"', "b.vh": '`include "c.vh"'}
    for name, text in (texts | {"c.vh": "", "d.vh": ""}).items():
        (tmp_path / name).write_text(text)
    first = hdl.fingerprint([tmp_path / "a.v"])
    (tmp_path / "d.vh").write_text("edited")
    assert hdl.fingerprint([tmp_path / "a.v"]) == first
    (tmp_path / "c.vh").write_text("edited")
    assert hdl.fingerprint([tmp_path / "a.v"]) != first


def test_an_edited_header_rebuilds_the_replay_library(tmp_path, monkeypatch):
    compiled = []
    monkeypatch.setenv("SNEO_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(hdl, "HDL", shutil.copytree(hdl.HDL, tmp_path / "hdl"))
    monkeypatch.setattr(replay, "_compile", lambda *given: compiled.append(given[-1].touch()))
    harness, header = tmp_path / "harness.cpp", hdl.headers()["detector_bus.vh"]
    harness.touch()
    assert len({replay.build_library("spike_path", harness) for _ in range(2)}) == 1
    header.write_text(header.read_text().replace("16'd250", "16'd251"))
    replay.build_library("spike_path", harness)
    assert len(compiled) == 2


@pytest.mark.parametrize("simulator", ["icarus", "verilator"])
def test_an_edited_header_rebuilds_a_bench(simulator, tmp_path):
    """The header has the name of one in hdl/, so this also shows that an overlay's wins."""
    overlay = tmp_path / "my overlay"
    overlay.mkdir()
    counter = (toy_bench.HDL / "toy_counter.v").read_text().replace("count + 1'b1", "count + `STEP")
    (overlay / "toy_counter.v").write_text('`include "records.vh"\n' + counter)
    passed = []
    for step in (1, 2):
        (overlay / "records.vh").write_text(f"`define STEP 4'd{step}\n")
        target = Target(toy_bench.TOY, "four", simulator, overlay=overlay)
        passed += [r.passed for r in simulate(target, [Case(toy_bench.COUNTING)], tmp_path / "run")]
    assert passed == [True, False]


def test_lint_sees_a_header(tmp_path):
    overlay = plant(tmp_path, "records.vh", "4'd2", "5'd2")
    assert "WIDTH" in lint.complaints(("uart_packetiser", {}), overlay)


def test_yosys_sees_a_header(tmp_path):
    overlay = plant(tmp_path / "my overlay", "records.vh", "4'd2", "4'd7")
    yosys.run([*yosys.elaborate("uart_packetiser", {}, overlay), "write_rtlil a.il"], tmp_path)
    assert "4'0111" in (tmp_path / "a.il").read_text()


@pytest.mark.parametrize("proof", sorted(formal.PROOFS.glob("*.sby")), ids=lambda file: file.stem)
def test_a_proof_reads_the_headers_themselves(proof):
    """sby sees only the files that it lists, and copies them afresh for each run."""
    listed = proof.read_text().partition("[files]")[2].split()
    files = [(proof.parent / name).resolve() for name in listed if "." in name]
    assert hdl.with_headers(files) == files
