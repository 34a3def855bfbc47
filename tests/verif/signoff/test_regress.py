import dataclasses
import functools
import json
import random
from collections import Counter
from types import SimpleNamespace
from xml.etree import ElementTree

import pytest

from sneo_verif.runner import Case, Target, Test, simulate
from sneo_verif.signoff import plan
from sneo_verif.signoff.regress import __main__ as command
from sneo_verif.signoff.regress import code_coverage, outputs, steering
from sneo_verif.signoff.regress.code_coverage import CodePoint
from sneo_verif.signoff.regress.rounds import Regression, all_slots, blank_score, opening
from sneo_verif.signoff.regress.score import Figure, Score, describe
from support.toy_bench import COUNTING, FAULTY, HDL, TOY, CountsLater

PLAN = plan.Plan((plan.Testpoint("toy.all", "It <b>counts</b>.", ["*"], ["toy"]),))
COUNTER = HDL / "toy_counter.v"


def regress(folder, bench=TOY, rounds=9, seconds=1e9, **options):
    slots = [slot for slot in all_slots([bench]) if slot.simulator == "icarus"]
    regression = Regression(slots, PLAN, blank_score([bench], PLAN), folder, overlay=HDL, **options)
    list(regression.run(opening(slots), rounds, seconds))
    outputs.write_all(regression, "toy", regression.objections(1.0, seconds), 1.0)
    return regression, json.loads((folder / "summary.json").read_text())


def test_steering_closes_with_one_simulation_for_each_bin_that_needs_its_own(tmp_path):
    regression, summary = regress(tmp_path, width=30)
    assert (regression.stopped_by, summary["functional"], summary["passed"]) == (
        "closure",
        100,
        True,
    )
    assert summary["tests"] <= 1 + 11 * 2 + 1
    assert summary["failures"] == 0 and summary["line"] is None
    page = (tmp_path / "report.html").read_text()
    assert "It &lt;b&gt;counts" in page and "src=" not in page and "http" not in page


def test_as_many_unsteered_simulations_leave_holes(tmp_path):
    regression, summary = regress(tmp_path, rounds=2, width=23, steer=False)
    assert regression.stopped_by == "the limit on rounds"
    assert summary["functional"] < 100 and not summary["passed"]


def test_the_time_budget_ends_it_short_of_closure(tmp_path):
    regression, summary = regress(tmp_path, seconds=0)
    assert regression.stopped_by == "the time budget" and not summary["passed"]
    assert ElementTree.parse(tmp_path / "junit.xml").getroot().get("failures") == "1"


@pytest.mark.parametrize(("minutes", "status"), [(29.9, 0), (30.1, 1)])
def test_closure_counts_only_within_thirty_minutes(tmp_path, monkeypatch, capsys, minutes, status):
    bench = dataclasses.replace(TOY, coverage=(), tests=(Test(COUNTING.cls, icarus=("four",)),))
    clock = iter((0, 60 * minutes))
    monkeypatch.setattr(command, "time", SimpleNamespace(monotonic=lambda: next(clock)))
    monkeypatch.setattr(command, "BUILD", tmp_path)
    monkeypatch.setattr(command, "Regression", functools.partial(Regression, overlay=HDL))
    monkeypatch.setattr(command.testbenches, "load", lambda name: [bench])
    monkeypatch.setattr(plan, "load", lambda: PLAN)
    assert command.main(["--bench", "toy"]) == status
    summary = json.loads((tmp_path / "regress-toy" / "summary.json").read_text())
    assert (summary["stopped_by"], summary["passed"]) == ("closure", not status)
    assert ("it took 30.1 minutes" in capsys.readouterr().out) == status


def test_a_regression_that_cannot_start_leaves_no_earlier_sign_off(tmp_path, monkeypatch):
    (tmp_path / "regress").mkdir()
    monkeypatch.setattr(command, "BUILD", tmp_path)
    monkeypatch.setattr(plan, "load", functools.partial(plan.load, tmp_path / "absent.toml"))
    assert command.main([]) == 2
    assert not (tmp_path / "regress").exists()


def test_a_failure_ends_it_and_is_in_every_output(tmp_path):
    bench = dataclasses.replace(FAULTY, tests=(FAULTY.tests[1], COUNTING))
    regression, summary = regress(tmp_path, bench)
    assert regression.stopped_by == "a failure"
    assert (summary["tests"], summary["failures"], summary["passed"]) == (2, 1, False)
    command = regression.failures[0].command()
    failure = ElementTree.parse(tmp_path / "junit.xml").find(".//failure")
    assert "never_set is X" in failure.get("message") and failure.text == command
    assert command in (tmp_path / "report.html").read_text()


def test_wishes_that_do_not_clash_share_a_simulation():
    holes = ["toy.count.3", "toy.sign.minus", "toy.count_by_sign.3/minus"]
    (proposal,) = steering.steered(holes, all_slots([TOY]), PLAN, 8, random.Random(0))
    assert proposal.knobs == {"steps": 3, "sign": "minus"}
    assert proposal.slot.simulator == "verilator"
    assert not steering.steered(holes, all_slots([TOY]), plan.Plan(()), 8, random.Random(0))


@pytest.fixture(scope="module")
def counts(tmp_path_factory):
    """Verilator's, after counting to 2 with `spin` low."""

    class Measured(Target):
        measured = (COUNTER,)

    target = Measured(TOY, "four", "verilator", coverage=True, overlay=HDL)
    case = Case(Test(CountsLater, verilator=("four",)), 1, {"steps": 2})
    (result,) = simulate(target, [case], tmp_path_factory.mktemp("sim"))
    assert result.passed
    assert not code_coverage.read(result.log.with_name("coverage.dat"), set())
    return code_coverage.take(result.log.parent, {COUNTER})


def holes(counts, *waivers):
    score = Score(Counter(), [COUNTER], [plan.Waiver(*w.split(" ", 2), "Why.") for w in waivers])
    score.code.update(counts)
    return score, [words for _, words in describe(score.code_holes())]


def test_code_holes_are_found_and_waived_narrowly(counts):
    branch = "if: always @(ring or spin) if (spin) ring <= !ring;"
    score, found = holes(counts)
    assert {branch, "count[3:1]", "spin"} <= set(found)
    assert any(shortfall.startswith("branch coverage") for shortfall in score.shortfalls())

    waivers = ("branch toy_counter if (spin)", "toggle toy_counter count[3:2]", "toggle other spin")
    score, found = holes(counts, *waivers)
    assert branch not in found and {"count[1]", "spin"} <= set(found)
    figure = score.figures()["branch"]
    assert figure.percent == 100 > figure.raw_percent and figure.waived == 1
    assert sorted(score.waived().values()) == [1, 4]


def test_a_point_is_covered_if_any_build_covered_it(tmp_path):
    def record(build, instance, count):
        fields = {"f": COUNTER, "l": 9, "n": 5, "page": f"v_toggle/{build}", "o": "a:0->1"}
        key = "".join(f"\x01{k}\x02{v}" for k, v in {**fields, "h": instance}.items())
        return f"C '{key}' {count}\n"

    (tmp_path / "a.dat").write_text(record("toy__W4", "top.a", 0) + record("toy__W8", "top.b", 3))
    assert code_coverage.read(tmp_path / "a.dat", {COUNTER}) == {
        CodePoint(COUNTER, 9, 5, "toggle", "a:0->1"): 3
    }


def test_a_file_that_no_bench_measures_is_not_closure():
    (shortfall,) = Score(Counter({"toy.count.1": 1}), [COUNTER]).shortfalls()
    assert shortfall.startswith("no bench measures")


def test_one_hole_in_many_is_not_rounded_up():
    assert Figure(hit=99_999, waived=0, total=100_000).percent == 99.99
