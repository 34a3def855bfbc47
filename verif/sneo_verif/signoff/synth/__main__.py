"""`make synth [ARGS="design ... --timing"]`. Fails on a broken budget, netlist or timing."""

import argparse
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

from sneo_tools.programs import ToolError
from sneo_verif.runner.folders import BUILD, cores, shown
from sneo_verif.signoff.synth import ecp5, netlist, spartan6
from sneo_verif.signoff.synth.designs import DESIGNS, Design

FOLDER = BUILD / "synth"


def measure(design: Design) -> tuple[spartan6.Area, int]:
    folder = FOLDER / design.name
    made = spartan6.synthesise(design.top, design.parameters, folder, family=design.family)
    return spartan6.area(made), spartan6.logic_depth(made)


def report_area(designs: list[Design], pool: ThreadPoolExecutor) -> bool:
    peers = [DESIGNS[each.budget] for each in designs if isinstance(each.budget, str)]
    needed = {each.name: each for each in (*peers, *designs)}
    measured = dict(zip(needed, pool.map(measure, needed.values()), strict=True))
    print("Spartan-6, estimated by yosys; ISE has not been run")
    if any(design.family == "xc7" for design in designs):
        print("The XEM7310's rows are for its Artix-7: 18-kbit block RAMs, and DSP48E1 slices")
    print(f"{'':<22}{'LUTs':>7}{'FFs':>7}{'RAMB16':>8}{'DSP48A1':>9}{'LUT levels':>12}")
    within = True
    for design in designs:
        area, depth = measured[design.name]
        budget = measured[design.budget][0] if isinstance(design.budget, str) else design.budget
        over = area.exceeds(budget)
        verdict = f"OVER in {', '.join(over)}:" if over else "within"
        print(
            f"{design.name:<22}{area.luts:>7}{area.flip_flops:>7}{area.ramb16:>8g}"
            f"{area.dsp48a1:>9}{depth:>12}  {verdict} {design.budget_name}",
            flush=True,
        )
        within &= not over
    return within


def simulate_netlist(design: Design) -> tuple[bool, str]:
    assert design.detector
    results = netlist.check(design.detector, design.parameters, FOLDER / f"{design.name}-netlist")
    if not results[-1].passed:
        return False, f"FAILED: {results[-1].message}; see {shown(results[-1].log)}"
    samples, events = (sum(r.compared.get(k, 0) for r in results) for k in ("samples", "events"))
    return True, f"equals the model in {samples:,} samples and {events:,} events"


def report_timing(designs: list[Design], seeds: Sequence[int], pool: ThreadPoolExecutor) -> bool:
    def synthesise(design: Design) -> str:
        top = "board_core" if design.top == "xem6010_top" else design.top  # less the Xilinx cells
        return ecp5.synthesise(top, design.parameters, FOLDER / design.name)

    def route(run: tuple[Design, str, int]) -> dict[str, float]:
        design, size, seed = run
        return ecp5.top_frequencies(FOLDER / design.name, size, seed)

    sizes = zip(designs, pool.map(synthesise, designs), strict=True)
    runs = [(design, size, seed) for design, size in sizes for seed in seeds]
    met = True
    for (design, size, seed), clocks in zip(runs, pool.map(route, runs), strict=True):
        reached = ", ".join(f"{name} {int(mhz)} MHz" for name, mhz in sorted(clocks.items()))
        short = ecp5.shortfalls(clocks)
        print(
            f"{design.name}: on an ECP5, aiming at {ecp5.TARGET_MHZ} MHz: {reached} "
            f"({size}, seed {seed})" + f"  SHORT: {', '.join(short)}" * bool(short),
            flush=True,
        )
        met &= not short
    return met


def main() -> int:
    parser = argparse.ArgumentParser(prog="make synth", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="design", help=", ".join(DESIGNS))
    parser.add_argument("--area", action="store_true", help="leave the netlist simulation out")
    parser.add_argument("--timing", action="store_true", help="also place and route on an ECP5")
    parser.add_argument("--seed", type=int, action="append", help="the placer's (default: 1, 2, 3)")
    parser.add_argument("-j", "--jobs", type=int, default=cores())
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(DESIGNS):
        parser.error(f"there is no design {min(unknown)!r}; choose from {', '.join(DESIGNS)}")
    if arguments.seed and not arguments.timing:
        parser.error("--seed is for the placer; add --timing")
    designs = [DESIGNS[name] for name in arguments.names or DESIGNS]

    with ThreadPoolExecutor(arguments.jobs) as pool:
        good = report_area(designs, pool)
        detectors = [each for each in designs if each.detector and not arguments.area]
        for design, (same, text) in zip(
            detectors, pool.map(simulate_netlist, detectors), strict=True
        ):
            print(f"{design.name}: the netlist {text}", flush=True)
            good &= same
        if arguments.timing:
            for design in designs:
                if design.family != "xc6s":
                    print(f"{design.name}: not timed, since the ECP5 stands in for a Spartan-6")
            timed = [design for design in designs if design.family == "xc6s"]
            good &= report_timing(timed, arguments.seed or ecp5.SEEDS, pool)
    return 0 if good else 1


if __name__ == "__main__":
    try:
        sys.exit(main())
    except ToolError as error:
        sys.exit(f"synth: {error}")
