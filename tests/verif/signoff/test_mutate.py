"""The mutation run's verdict can fail, and its proofs accept only what is equivalent."""

import re
import shutil
import tomllib
from dataclasses import replace

import pytest

from sneo_tools import hdl
from sneo_verif.runner import BenchError, Result
from sneo_verif.signoff import yosys
from sneo_verif.signoff.mutate import mutants, trial, verdict
from sneo_verif.signoff.mutate.draw import draw
from sneo_verif.signoff.mutate.equivalence import Prover
from sneo_verif.signoff.mutate.mutants import DESIGN, SELECTOR, Mutant
from sneo_verif.signoff.mutate.results import Fate, Results
from sneo_verif.signoff.mutate.units import UNITS, Unit

UART = Unit("uart_command", 10, "uart_command", "only")
REASON = {"uart_command: survived 0": "It shows only in ..."}


def finished(**counts):
    names = [(outcome, n) for outcome, count in counts.items() for n in range(count)]
    results = Results(replace(UART, count=len(names)), seed=1)
    for number, (outcome, n) in enumerate(names, 1):
        results.fates[number] = Fate(number, f"uart_command: {outcome} {n}", outcome)
    return results


def test_exactly_the_target_passes():
    results = finished(killed=97, survived=3, equivalent=90, invalid=10)
    reasons = {fate.name: "Because" for fate in results.fates.values() if "survived" in fate.name}
    assert verdict.objections([results], reasons) == []
    assert verdict.table([results]).split()[-7:] == ["all", "200", "97", "90", "10", "3", "97.0"]


@pytest.mark.parametrize(
    ("counts", "reasons", "words"),
    [
        ({"killed": 32, "survived": 1, "equivalent": 167}, REASON, "96.9% were killed"),
        ({"equivalent": 200}, {}, "0.0% were killed"),
        ({"killed": 199}, {}, "199 mutants are too few"),
        ({"killed": 199, "survived": 1}, {}, "needs a test"),
        ({"killed": 199, "survived": 1}, dict.fromkeys(REASON, " "), "needs a test"),
        ({"killed": 200}, REASON, "is no survivor"),
    ],
)
def test_the_verdict_fails(counts, reasons, words):
    (objection,) = verdict.objections([finished(**counts)], reasons)
    assert words in objection


def test_an_unfinished_unit_fails():
    results = finished(killed=201)
    del results.fates[7]
    (objection,) = verdict.objections([results], {})
    assert "1 of 201" in objection


def editable(name, folder, monkeypatch):
    """A module's file in a copy of the RTL, which stands in for the real one from here on."""
    copy = shutil.copytree(hdl.HDL, folder / "copy")
    for module in (hdl, mutants):
        monkeypatch.setattr(module, "HDL", copy)
    return hdl.modules()[name]


def test_results_last_until_the_netlist_or_the_draw_changes(tmp_path, monkeypatch):
    saved, netlist = finished(killed=200), mutants.prepare(UART, tmp_path)
    fates = saved.fates.copy()
    saved.start(netlist, afresh=True)
    saved.fates = fates
    saved.save(tmp_path)
    assert Results.load(saved.unit, 1, tmp_path) == saved
    assert Results.load(saved.unit, 2, tmp_path).stale

    file = editable("uart_command", tmp_path, monkeypatch)
    file.write_text(file.read_text() + "// a comment\n")
    assert not Results.load(saved.unit, 1, tmp_path).stale
    header = hdl.headers()["records.vh"]
    header.write_text(header.read_text().replace("40'hA5", "40'hA4"))
    kept = Results.load(saved.unit, 1, tmp_path)
    assert "has changed" in verdict.objections([kept], {})[0]
    assert verdict.table([kept]).split()[-6:] == ["all", "0", "0", "0", "0", "0"]
    kept.start(mutants.prepare(UART, tmp_path), afresh=False)
    assert not kept.fates


def test_the_table_of_units_is_sound():
    assert sum(unit.count for unit in UNITS) >= verdict.LEAST_MUTANTS
    for unit in UNITS:
        assert unit.config in unit.bench.configs
        assert set(unit.slow) <= {test.name for test in unit.bench.tests}
    explained = {name.partition(":")[0] for name in tomllib.loads(verdict.REASONS.read_text())}
    assert explained <= {unit.module for unit in UNITS} | {"source"}


def fake_bench(monkeypatch, messages):
    """Every test says what `messages` holds for the mutant that is switched on."""

    def simulate(target, cases, folder, stop_at_failure):
        message = messages[int((folder / SELECTOR).read_text(), 16)]
        return [Result(target, case, folder, (), not message, message) for case in cases]

    monkeypatch.setattr(trial, "simulate", simulate)


def test_a_control_that_fails_stops_the_run(tmp_path, monkeypatch):
    fake_bench(monkeypatch, {0: "rtl 1, model 0"})
    with pytest.raises(BenchError, match="fails unmutated"):
        trial.Trial(UART, tmp_path, tmp_path)


def test_a_failed_test_is_a_kill_and_a_crash_is_not(tmp_path, monkeypatch):
    crash = "the simulator stopped with status -9"
    fake_bench(monkeypatch, {0: "", 1: "", 17: "rtl 1, model 0", 18: crash})
    bench = trial.Trial(UART, tmp_path, tmp_path)
    assert bench.killer(1, bench.first) is None
    assert bench.killer(17, bench.first).message == "rtl 1, model 0"
    with pytest.raises(BenchError, match="no kill"):
        bench.killer(18, bench.first)


def test_a_draw_depends_on_the_seed_and_not_on_the_checkout(tmp_path):
    assert str(hdl.HDL) not in mutants.prepare(UART, tmp_path)
    first, again, other = (draw(UART, seed, tmp_path) for seed in (1, 1, 2))
    assert first == again != other
    assert len({each.command for each in first}) == UART.count


def test_an_edit_elsewhere_leaves_the_draw_alone(tmp_path, monkeypatch):
    def names(count):
        mutants.prepare(UART, tmp_path)
        return [each.name for each in draw(replace(UART, count=count), 1, tmp_path)]

    before = names(30)
    file = editable("uart_rx", tmp_path, monkeypatch)
    added = "\n);\n    (* keep *) reg [3:0] spare;\n    always @(posedge clk) spare <= spare + 1;"
    file.write_text("// a new line\n" + file.read_text().replace("\n);", added, 1))
    assert [name for name in names(32) if "spare" not in name][:30] == before


def test_a_large_draw_has_every_effect_and_no_fault_twice(tmp_path):
    mutants.prepare(UART, tmp_path)
    drawn = draw(replace(UART, count=300), 1, tmp_path)
    assert len({each.command for each in drawn}) == 300
    assert {each.option("mode") for each in drawn} == {"inv", "const0", "const1", "cnot0", "cnot1"}
    assert "CLK" not in {each.option("port") for each in drawn}


TOY = """
module counter(input clk, input step, input spare, output reg [7:0] count, output late);
    always @(posedge clk) if (step) count <= count == 8'd39 ? 8'd0 : count + 8'd1;
    assign late = (count > 8'd38) ^ spare;
endmodule
module toy(input clk, input step, output late);
    counter inner(.clk(clk), .step(step), .spare(1'b0), .late(late));
endmodule
module two_clocks(input a_clk, input b_clk, input in, input other, output out);
    reg a, b;
    always @(posedge a_clk) a <= in;
    always @(posedge b_clk) b <= in;
    assign out = (a ^ b) & other;
endmodule
module stream(input clk, input in_valid, input [15:0] in_data,
              output out_valid, output [15:0] out_data);
    reg [15:0] held, square;
    reg [2:0] valid;
    wire unused = ~in_valid;
    always @(posedge clk) begin
        valid <= {valid, in_valid};
        if (in_valid) held <= in_data;
        square <= held * held;
    end
    assign {out_valid, out_data} = {valid[LATE], square};
endmodule
"""


def toy_mutant(folder, top, module, kind, change, late=1):
    (folder / "toy.v").write_text(TOY.replace("LATE", str(late)))
    script = ["read_verilog toy.v", f"hierarchy -top {top}", "proc", f"write_rtlil {DESIGN}"]
    yosys.run(script, folder)
    (cell,) = re.findall(rf"cell \${kind} (\S+)", (folder / DESIGN).read_text())
    command = f"mutate -module {module} -cell {cell} {change}"
    return Mutant(replace(UART, module=top), 1, "toy", command)


@pytest.mark.parametrize(
    ("kind", "change", "alone", "in_use"),
    [
        pytest.param("gt", "-port A -portbit 5", False, False, id="differs after 39 steps"),
        pytest.param("gt", "-port A -portbit 6", True, True, id="the count never gets there"),
        pytest.param("xor", "-port B -portbit 0", False, True, id="its user ties the pin low"),
    ],
)
def test_only_an_equivalent_mutant_is_proven_so(tmp_path, kind, change, alone, in_use):
    mutant = toy_mutant(tmp_path, "toy", "counter", kind, f"-mode const0 {change}")
    prover = Prover(tmp_path)
    assert (prover.same_alone(mutant), prover.same_in_use(mutant)) == (alone, in_use)


def test_a_pin_that_drives_nothing_is_unobservable(tmp_path):
    mutant = toy_mutant(tmp_path, "stream", "stream", "not", "-mode inv -port Y -portbit 0")
    assert Prover(tmp_path).unobservable(mutant)


def test_two_clocks_are_not_taken_for_one(tmp_path):
    change = "-mode const0 -port Y -portbit 0"
    mutant = toy_mutant(tmp_path, "two_clocks", "two_clocks", "xor", change)
    assert not Prover(tmp_path).same_alone(mutant)
    assert not Prover(tmp_path).unobservable(mutant)


@pytest.mark.parametrize(
    ("port", "late", "proven"),
    [
        pytest.param("A", 1, True, id="spoils what is held while nothing is valid"),
        pytest.param("A", 2, False, id="the same, but it is read a clock later"),
        pytest.param("B", 1, False, id="spoils what is loaded"),
        pytest.param("S", 1, False, id="spoils the enable"),
    ],
)
def test_only_a_pin_that_no_valid_output_shows_is_unobservable(tmp_path, port, late, proven):
    change = f"-mode inv -port {port} -portbit 0"
    mutant = toy_mutant(tmp_path, "stream", "stream", "mux", change, late)
    assert Prover(tmp_path).unobservable(mutant) == proven
