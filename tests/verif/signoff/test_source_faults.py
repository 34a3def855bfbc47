"""Faults in the source are drawn fairly, say what they are, and count only when they should."""

from collections import Counter
from dataclasses import replace

import pytest

from sneo_tools import hdl
from sneo_verif.signoff.mutate import edits, source, verdict
from sneo_verif.signoff.mutate.__main__ import SOURCE
from sneo_verif.signoff.mutate.results import Fate, SourceResults


def edit(module, words):
    (found,) = (each for each in edits.edits(hdl.modules()[module]) if each.name.endswith(words))
    return found


def rewritten(module, old, new):
    file = hdl.modules()[module]
    start = file.read_text().index(old)
    return edits.Edit(file, "by hand", old, ((start, start + len(old), new),))


def test_a_draw_follows_its_seed_and_has_every_kind_and_folder():
    drawn = edits.draw(200, 900)
    assert drawn[:20] == edits.draw(20, 900) != edits.draw(20, 901)
    assert {each.kind for each in drawn} == set(edits.KINDS)
    folders = Counter(each.file.relative_to(hdl.HDL).parts[0] for each in drawn)
    assert set(folders) >= set(edits.FOLDERS)
    assert min(folders["board"], folders["intan"]) > 35
    assert all(each.apply() != each.file.read_text() for each in drawn)


def test_every_parameter_of_the_board_can_be_dropped():
    top = hdl.modules()["xem6010_top"]
    dropped = {each.site for each in edits.edits(top) if each.kind == "dropped parameter"}
    assert {"core.MAX_CURRENT_UA", "core.PORTS", "core.COUNT_W"} <= dropped
    assert edit("xem6010_top", "dropped parameter: core.MAX_CURRENT_UA").forwards


@pytest.mark.parametrize(
    ("module", "words"),
    [
        ("stim_engine", "narrowed register: until_next"),
        ("stim_engine", "narrowed register: source"),
        ("stim_engine", "missing reset: pending"),
        ("stimulator", "dropped connection: engine.period"),
        ("stimulator", "swapped connections: engine.width and gap"),
    ],
)
def test_a_fault_passes_lint_and_changes_the_netlist(module, words, tmp_path):
    outcome, evidence = source.judge(edit(module, words), tmp_path, seconds=0)
    assert outcome == "survived" and "out of time" in evidence


@pytest.mark.parametrize(
    ("old", "new", "outcome", "evidence"),
    [
        ("assign tx ", "assign  tx ", "equivalent", "yosys"),
        ("assign tx ", "assign tx tx ", "invalid", "%Error"),
        ("= bits[0]", "= bits[2:1]", "killed", "lint uart_tx: %Warning"),
    ],
)
def test_what_needs_no_simulation(old, new, outcome, evidence, tmp_path, monkeypatch):
    monkeypatch.setattr(source.lint, "builds", list)
    found = source.judge(rewritten("uart_tx", old, new), tmp_path, seconds=0)
    assert found[0] == outcome and found[1].startswith(evidence)


def test_a_kill_names_its_test(tmp_path):
    outcome, evidence = source.judge(
        edit("uart_rx", "dropped connection: pin.in_bits"), tmp_path, 600
    )
    assert outcome == "killed" and evidence.startswith("test uart_command")


def test_kills_by_lint_are_told_apart():
    fates = [("killed", "lint a: b"), ("killed", "test a: b"), ("survived", "all 3 checks pass")]
    results = SourceResults(replace(SOURCE, count=3), 1)
    for number, fate in enumerate(fates, 1):
        results.fates[number] = Fate(number, "source: a: missing reset: b", *fate)
    table = " ".join(verdict.source_table(results).split())
    assert "all 3 2 0 0 1 66.7 all that pass lint 2 1 0 0 1 50.0" in table
    assert "killed by lint 1, crossings 0, proof 0, test 1" in table
