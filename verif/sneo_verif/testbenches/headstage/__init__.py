"""rhs_controller alone, from its ports to the current in the electrodes."""

from sneo_verif.runner import Bench, Test
from sneo_verif.testbenches.headstage import coverage, fault_tests, run_tests, stim_tests

_PAPER = {
    "PORTS": 1,
    "MAX_CURRENT_UA": 200,
    "MAX_CHARGE_NC": 40,
    "MAX_RATE_HZ": 500,
    "WATCHDOG_MS": 1000,
}
# A short rest and watchdog fit many pulses in. No sample rate is a multiple of this pulse rate.
_QUICK = {"MAX_RATE_HZ": 3300, "WATCHDOG_MS": 1}
_FOUR, _ONE, _DEFAULT = ("four_ports",), ("one_port",), ("paper",)

BENCHES = (
    Bench(
        name="headstage",
        top="rhs_controller_bench",
        configs={
            "four_ports": _PAPER | _QUICK | {"PORTS": 4},
            "one_port": _PAPER | _QUICK | {"MAX_CURRENT_UA": 215, "MAX_CHARGE_NC": 33},
            "paper": _PAPER,
        },
        coverage=coverage.GROUPS,
        measures=("intan/*",),
        tests=(
            Test(run_tests.StartUp, _FOUR, _ONE, seeds=2, short=True),
            Test(run_tests.Settings, _FOUR, _ONE),
            Test(run_tests.ImpedanceTest, _FOUR, _ONE),
            Test(run_tests.Resets, _FOUR, _ONE, short=True),
            Test(stim_tests.RandomTrains, _FOUR, _ONE, seeds=3, short=True),
            Test(stim_tests.EveryTarget, _FOUR),
            Test(stim_tests.MiddlePulse, _FOUR),
            Test(stim_tests.LongPulse, _FOUR),
            Test(stim_tests.Malformed, _FOUR),
            Test(stim_tests.CloseTogether, _FOUR, seeds=2),
            Test(stim_tests.Settling, _FOUR, _ONE),
            Test(fault_tests.Glitches, _FOUR, _ONE),
            Test(fault_tests.ReadBacks, _FOUR, _ONE),
            Test(fault_tests.WornSource, _FOUR, _ONE),
            Test(fault_tests.Artefacts, _FOUR, _ONE),
            Test(fault_tests.DriftLimits, _FOUR),
            Test(fault_tests.LooseConnector, _FOUR, _ONE, short=True),
            Test(stim_tests.Limits, icarus=_ONE + _DEFAULT),
            Test(stim_tests.PaperProtocol, icarus=_DEFAULT),
            *(
                Test(cls, _FOUR, knobs={"rate": rate}, name=f"{name}_{rate}", short=rate == 30)
                for rate in coverage.RATES_KHZ
                for name, cls in {
                    "cable_delays": run_tests.CableDelays,
                    "paper_protocol": stim_tests.PaperProtocol,
                    "refused_triggers": stim_tests.RefusedTriggers,
                    "limits": stim_tests.Limits,
                    "watchdog": stim_tests.Watchdog,
                }.items()
            ),
            *(
                Test(
                    stim_tests.Interruptions,
                    _FOUR,
                    _ONE if cause in ("stop", "reset") else (),
                    knobs={"cause": cause},
                    name=f"interrupted_by_{cause}",
                    short=cause in ("stop", "reset"),
                )
                for cause in coverage.CAUSES
            ),
        ),
    ),
)
