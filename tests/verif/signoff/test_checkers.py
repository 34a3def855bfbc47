"""The proof runner, the lint and the area count can each fail."""

import re

import pytest

from sneo_tools.hdl import modules
from sneo_tools.programs import ToolError
from sneo_verif.runner import plant
from sneo_verif.signoff import formal, lint
from sneo_verif.signoff.synth import spartan6
from sneo_verif.signoff.synth.spartan6 import Area


def test_a_failed_proof_names_its_assertion_and_its_trace(tmp_path):
    overlay = plant(tmp_path, "square_root", "root, 2'b01}", "root, 2'b10}")
    (narrow,) = (t for t in formal.tasks(formal.PROOFS / "square_root.sby") if t.name == "narrow")
    verdict = formal.run(narrow, tmp_path, overlay)
    assert verdict.refuted
    file, line, text, trace = re.match(
        r"(.*?):(\d+): (.*) fails.*trace: (.*)", verdict.fault
    ).groups()
    assert "assert" in text
    assert text in (formal.ROOT / file).read_text().splitlines()[int(line) - 1]
    assert "$enddefinitions" in (formal.ROOT / trace).read_text()


def test_a_proof_without_a_cover_is_refused(tmp_path):
    (tmp_path / "bare.sby").write_text("[tasks]\nprove\n[options]\nmode prove\n")
    with pytest.raises(ToolError, match="cover"):
        formal.tasks(tmp_path / "bare.sby")


def test_a_task_with_nothing_to_check_fails_even_under_a_path_with_a_space(tmp_path):
    folder = tmp_path / "my checkout"
    folder.mkdir()
    (folder / "bare.v").write_text("module bare(input a, output b); assign b = a; endmodule\n")
    (folder / "bare.sby").write_text(
        "[tasks]\nprove\ncover\n[options]\nprove: mode prove\ncover: mode cover\n"
        "[engines]\nsmtbmc z3\n[script]\nread -formal bare.v\nprep -top bare\n"
        "[files]\nbare.v\n"
    )
    faults = [
        formal.run(task, folder / "build").fault for task in formal.tasks(folder / "bare.sby")
    ]
    assert faults == [f"the design has no {kind} statement" for kind in ("assert", "cover")]


def test_lint_reports_a_width_mismatch(tmp_path):
    assert lint.complaints(("saturate", {})) == ""
    overlay = plant(tmp_path, "saturate", "in_value[OUT_W-1:0] :", "in_value :")
    assert "WIDTH" in lint.complaints(("saturate", {}), overlay)


def test_every_module_is_linted():
    assert {top for top, _ in lint.builds()} == set(modules())


def test_area_counts_memory_and_inverters_as_luts():
    kinds = ["LUT3", "INV", "SRL16E", "RAM32M", "CARRY4", "FDRE", "RAMB8BWER", "DSP48A1"]
    area = spartan6.area({"cells": {kind: {"type": kind} for kind in kinds}})
    assert area == Area(luts=7, flip_flops=1, ramb16=0.5, dsp48a1=1)
    assert area.exceeds(Area(6, 1, 1, 0)) == ["luts", "dsp48a1"]


def test_a_cell_of_unknown_cost_is_an_error():
    with pytest.raises(ToolError, match="LDCE"):
        spartan6.area({"cells": {"latch": {"type": "LDCE"}}})
