"""Each proof of a FIFO, a crossing or a count finds a planted fault."""

import pytest

from sneo_verif.runner import plant
from sneo_verif.signoff import formal


@pytest.mark.parametrize(
    ("module", "task", "old", "new"),
    [
        ("cdc_fifo", "two_deep", " + {PAD, push};", ";"),
        ("cdc_fifo", "two_deep", "closed_for[1] &&", "!open_seen &&"),
        ("cdc_fifo", "two_deep", "open_seen ? 2'b00", "open_seen ? 2'b10"),
        ("cdc_fifo", "two_deep", "open || open_seen ?", "1'b0 ?"),
        ("cdc_fifo", "two_deep", "flushing && open_seen", "flushing"),
        ("cdc_gray", "prove", "next ^ (next >> 1)", "next"),
        ("cdc_word", "prove", "in_valid && in_ready", "in_valid"),
        ("sync_fifo", "prove", "(out_ready || !out_valid)", "1'b1"),
    ],
)
def test_a_planted_fault_has_a_counterexample(module, task, old, new, tmp_path):
    faulty = plant(tmp_path, module, old, new) / f"{module}.v"
    script, files = (formal.PROOFS / f"{module}.sby").read_text().split("[files]")
    paths = [faulty if f.endswith(faulty.name) else formal.PROOFS / f for f in files.split()]
    sby = tmp_path / f"{module}.sby"
    sby.write_text("\n".join([script, "[files]", *map(str, paths)]))

    verdict = formal.run(formal.Task(sby, task, "prove", 0), tmp_path / "build")
    assert not verdict.passed
    assert "DONE (FAIL" in verdict.log.read_text()


def test_a_frame_count_too_narrow_for_the_shipped_timeframe_is_refuted(tmp_path):
    module = "multiplier_in_force"
    overlay = plant(tmp_path, module, "[TIMEFRAME_LOG2-1:0] frame", "[13:0] frame")
    task = formal.Task(formal.PROOFS / f"{module}.sby", "prove", "prove", 0)
    verdict = formal.run(task, tmp_path / "build", overlay)
    assert verdict.refuted, verdict.fault
