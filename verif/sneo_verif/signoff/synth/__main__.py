"""`make synth [ARGS="design ... --timing"]`. Fails if a budget is broken or a netlist is wrong."""

import argparse
import sys
from concurrent.futures import ThreadPoolExecutor

from sneo_tools.programs import ToolError
from sneo_verif.runner.folders import BUILD, cores, shown
from sneo_verif.signoff.synth import ecp5, netlist, spartan6
from sneo_verif.signoff.synth.designs import DESIGNS, Design

FOLDER = BUILD / "synth"


def measure(design: Design) -> tuple[spartan6.Area, int]:
    made = spartan6.synthesise(design.top, design.parameters, FOLDER / design.name)
    return spartan6.area(made), spartan6.logic_depth(made)


def report_area(designs: list[Design], pool: ThreadPoolExecutor) -> bool:
    peers = [DESIGNS[each.budget] for each in designs if isinstance(each.budget, str)]
    needed = {each.name: each for each in (*peers, *designs)}
    measured = dict(zip(needed, pool.map(measure, needed.values()), strict=True))
    print("Spartan-6, estimated by yosys; ISE has not been run")
    print(f"{'':<16}{'LUTs':>7}{'FFs':>7}{'RAMB16':>8}{'DSP48A1':>9}{'LUT levels':>12}")
    within = True
    for design in designs:
        area, depth = measured[design.name]
        budget = measured[design.budget][0] if isinstance(design.budget, str) else design.budget
        over = area.exceeds(budget)
        verdict = f"OVER in {', '.join(over)}:" if over else "within"
        print(
            f"{design.name:<16}{area.luts:>7}{area.flip_flops:>7}{area.ramb16:>8g}"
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


def time_on_ecp5(design: Design) -> str:
    top = "board_core" if design.top == "xem6010_top" else design.top  # less the Xilinx cells
    clocks = ecp5.top_frequencies(top, design.parameters, FOLDER / design.name)
    return ", ".join(f"{name} {mhz:.0f} MHz" for name, mhz in sorted(clocks.items()))


def main() -> int:
    parser = argparse.ArgumentParser(prog="make synth", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="design", help=", ".join(DESIGNS))
    parser.add_argument("--area", action="store_true", help="leave the netlist simulation out")
    parser.add_argument("--timing", action="store_true", help="also place and route on an ECP5")
    parser.add_argument("-j", "--jobs", type=int, default=cores())
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(DESIGNS):
        parser.error(f"there is no design {min(unknown)!r}; choose from {', '.join(DESIGNS)}")
    designs = [DESIGNS[name] for name in arguments.names or DESIGNS]

    with ThreadPoolExecutor(arguments.jobs) as pool:
        good = report_area(designs, pool)
        detectors = [each for each in designs if each.detector and not arguments.area]
        for design, (same, text) in zip(
            detectors, pool.map(simulate_netlist, detectors), strict=True
        ):
            print(f"{design.name}: the netlist {text}", flush=True)
            good &= same
        timed = designs if arguments.timing else []
        for design, text in zip(timed, pool.map(time_on_ecp5, timed), strict=True):
            print(f"{design.name}: on an ECP5, aiming at {ecp5.TARGET_MHZ} MHz: {text}", flush=True)
    return 0 if good else 1


if __name__ == "__main__":
    try:
        sys.exit(main())
    except ToolError as error:
        sys.exit(f"synth: {error}")
