"""The benches of the experiment's control and of the rule, and the budget's proof, catch faults."""

import pytest

from sneo_verif.runner import plant
from sneo_verif.signoff import formal
from sneo_verif.testbenches import run_test

CONTROL, RULE = "experiment_control", "trigger_rule"
FAULTS = {
    "shams_count": ("experiment.no_refill", CONTROL, " && !pulse_sham)", ")", "budget"),
    "short_ms": ("experiment.window", "dose_budget", "5'd29", "5'd28", "budget"),
    "loosened": ("experiment.no_refill", "dose_budget", "tighter || !begun", "1'b1", "settings"),
    "early_cue": ("experiment.blocks", "stimulus_schedule", "== 24'd2", "== 24'd3", "frame"),
    "leaky_edge": ("experiment.blocks", CONTROL, "slot[4] && slot[1]", "1'b0", "triggers"),
    "generator": ("experiment.shams", "sham_draw", ">> 17", ">> 16", "shams"),
    "burst_kept": (
        "trigger_rule.random_bursts",
        "burst_detector",
        ": primed ?",
        ": 1'b0 ?",
        "trig",
    ),
    "burst_long": (
        "trigger_rule.bursts",
        "burst_detector",
        "frames, 16'd0}",
        "frames, ~16'd0}",
        "trig",
    ),
    "unit": ("trigger_rule.every_unit", RULE, "[CHANNELS +: CHANNELS]", "[0 +: CHANNELS]", "trig"),
    "uncounted": ("trigger_rule.edges", RULE, "hit && waiting &&", "1'b0 &&", "ignored"),
}
IN_THE_PROOF = {
    "window_edge": ("age <= window", "age < window"),
    "one_more": ("head - pulses[9:0]", "head - pulses[9:0] - 10'd1"),
    "total": ("given >= total", "given > total"),
    "refilled": ("if (rst) {head, kept", "if (rst || apply) {head, kept"),
    "flooded": (" || changing != 5'd0", ""),
    "loosened": (" && next_window >= window", ""),
}
QUICK = ("shams_count", "early_cue", "unit", "window_edge")


def cases(table):
    return [pytest.param(name, marks=() if name in QUICK else pytest.mark.slow) for name in table]


@pytest.mark.parametrize("fault", cases(FAULTS))
def test_a_planted_fault_is_caught(fault, tmp_path):
    test, *edit, words = FAULTS[fault]
    result = run_test(test, tmp_path, overlay=plant(tmp_path, *edit))
    assert not result.passed
    assert words in result.message and "Error" not in result.message.removeprefix("AssertionError")


@pytest.mark.parametrize("fault", cases(IN_THE_PROOF))
def test_the_proof_catches(fault, tmp_path):
    overlay = plant(tmp_path, "dose_budget", *IN_THE_PROOF[fault])
    task = formal.Task(formal.PROOFS / "dose_budget.sby", "prove", "prove", 0)
    assert formal.run(task, tmp_path / "formal", overlay).refuted
