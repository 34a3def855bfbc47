"""Each proof of a FIFO or a crossing finds a planted fault."""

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
