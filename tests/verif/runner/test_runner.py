import pytest

from sneo_verif.runner import BenchError, Case, Target, plant, simulate
from support.toy_bench import COUNTING, FAULTS, FAULTY, HDL, TOY


def toy(simulator="icarus", **options):
    return Target(TOY, "four", simulator, **{"overlay": HDL} | options)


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
    text = (HDL / "toy_counter.v").read_text()
    (tmp_path / "toy_counter.v").write_text(text.replace("count + 1'b1", "count - 1'b1"))
    cases = [Case(COUNTING, 3, {"steps": 2}), Case(COUNTING)]
    target = toy(overlay=tmp_path, waves=True)
    (result,) = simulate(target, cases, tmp_path, stop_at_failure=True)
    assert not result.passed and result.message.startswith("counts, number 0: rtl (14, ")
    assert result.waves.stat().st_size > 0
    assert result.command() == (
        "make sim SIM=icarus TEST=toy.counts CONFIG=four SEED=3 KNOBS=steps=2 WAVES=1"
    )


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
