import struct

import pytest

from sneo_verif.runner import BenchError, Case, Target, Test, Window, plant, simulate
from support.toy_bench import COUNTING, FAULTS, FAULTY, HDL, TOY, Composed, FailsLate

RESET = "if (rst) count <= {WIDTH{1'b0}};"


def toy(simulator="icarus", **options):
    return Target(TOY, "four", simulator, **{"overlay": HDL} | options)


def edited(folder, old, new):
    (folder / "toy_counter.v").write_text((HDL / "toy_counter.v").read_text().replace(old, new))
    return folder


def test_both_simulators_give_the_same_run_for_a_seed(tmp_path):
    cases = [Case(COUNTING, 7, {"steps": "5"}), Case(COUNTING, 8), Case(COUNTING, 7, {"steps": 5})]
    icarus, verilator = (simulate(toy(s), cases, tmp_path / s) for s in ("icarus", "verilator"))
    assert [result.message for result in icarus + verilator] == [""] * 6
    assert all(result.passed and result.compared == {"counts": 1} for result in icarus + verilator)
    assert [(r.notes, r.bins) for r in icarus] == [(r.notes, r.bins) for r in verilator]
    assert icarus[0].notes == icarus[2].notes != icarus[1].notes
    assert icarus[2].bins["toy.count.5"] == 1


def test_each_way_of_going_wrong_fails_and_spares_the_next_test(tmp_path):
    cases = [Case(test) for test in (*FAULTY.tests, COUNTING)]
    *faulty, sound = simulate(toy(), cases, tmp_path)
    for result, words in zip(faulty, FAULTS.values(), strict=True):
        assert not result.passed and words in result.message, result.case.test.name
    assert sound.passed


def test_a_changed_file_is_rebuilt_and_its_failure_can_be_repeated(tmp_path):
    cases = [Case(COUNTING, 3, {"steps": 2}), Case(COUNTING)]
    target = toy(overlay=edited(tmp_path, "count + 1'b1", "count - 1'b1"), waves=True)
    (result,) = simulate(target, cases, tmp_path, stop_at_failure=True)
    assert not result.passed and result.message.startswith("counts, number 0: rtl (14, ")
    assert result.waves.stat().st_size > 0
    assert result.command() == (
        "make sim SIM=icarus TEST=toy.counts CONFIG=four SEED=3 KNOBS=steps=2 WAVES=1"
    )


def test_random_state_shows_a_missing_reset_and_follows_the_seed(tmp_path):
    target = toy("verilator", overlay=edited(tmp_path, RESET, ""))
    cases = [Case(COUNTING, seed, {"steps": 1}) for seed in (0, 1, 2, 0)]
    results = [simulate(target, [case], tmp_path / "sim")[0] for case in cases]
    counts = [result.message.partition(",")[2].partition(",")[0] for result in results]
    assert not all(result.passed for result in results)  # which from zeros they all would
    assert counts[0] == counts[3] and len(set(counts)) > 1


def test_a_failure_that_needs_the_test_before_it_names_that_test(tmp_path):
    target = toy(overlay=edited(tmp_path, RESET, "if ($time < 10) count <= 0;"))
    first, second = simulate(target, [Case(COUNTING, 4, {"steps": 2}), Case(COUNTING)], tmp_path)
    assert first.passed and not second.passed
    assert "SEED=1 AFTER=counts:4:steps=2 " in second.command()


def test_a_failure_that_repeats_alone_names_no_other_test(tmp_path):
    _, late = simulate(toy(), [Case(COUNTING), Case(Test(FailsLate))], tmp_path)
    assert late.message == "late" and "AFTER" not in late.command()


@pytest.mark.parametrize("simulator", ["icarus", "verilator"])
def test_waves_are_a_window_that_ends_at_the_failure(tmp_path, simulator):
    def span_us(cls, window):
        target = toy(simulator, waves=True)
        (result,) = simulate(target, [Case(Test(cls))], tmp_path, window=window)
        return [ps / 1e6 for ps in struct.unpack_from(">QQ", result.waves.read_bytes(), 9)]

    assert span_us(FailsLate, Window(2)) == pytest.approx([48, 50], abs=0.02)
    assert span_us(FailsLate, Window(2, start=10)) == pytest.approx([10, 12], abs=0.02)
    assert span_us(Composed, Window(2)) == pytest.approx([0, 2], abs=0.02)


def test_an_override_takes_effect_for_its_own_test_and_a_passive_agent_only_watches(tmp_path):
    cases = [Case(Test(Composed), 1, {"agent": a}) for a in ("overridden", "active", "passive")]
    assert [result.notes for result in simulate(toy(), cases, tmp_path)] == [
        {"count": 6, "parts": ["CountMonitor", "DoubleSteps", "uvm_sequencer"]},
        {"count": 3, "parts": ["CountMonitor", "StepDriver", "uvm_sequencer"]},
        {"count": 0, "parts": ["CountMonitor"]},
    ]


def test_a_netlist_replaces_the_sources(tmp_path):
    target = toy(overlay=None, netlist=(HDL / "toy_counter.v",))
    assert simulate(target, [Case(COUNTING)], tmp_path)[0].passed


@pytest.mark.parametrize(
    ("knobs", "words"), [({"pace": 1}, "has no knob pace"), ({"sign": "zero"}, "use minus, plus")]
)
def test_an_unknown_knob_is_refused(tmp_path, knobs, words):
    with pytest.raises(BenchError, match=words):
        simulate(toy(), [Case(COUNTING, 1, knobs)], tmp_path)


def test_a_fault_must_be_planted_in_one_place(tmp_path):
    with pytest.raises(BenchError, match="0 times"):
        plant(tmp_path, "sneo_detector", "no such text", "")
