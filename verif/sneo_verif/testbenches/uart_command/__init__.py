"""The UART's receiver and its stimulation command."""

from sneo_verif.runner import Bench, Test
from sneo_verif.testbenches.uart_command import coverage, tests

_ONLY = ("only",)

BENCHES = (
    Bench(
        name="uart_command",
        top="uart_command",
        configs={"only": {}},
        coverage=(coverage.COMMANDS,),
        replacements={},  # every pulse is predicted to the clock, through the real cdc_sync
        tests=(
            *(
                Test(tests.Damage, _ONLY, knobs={"parity": parity}, name=f"damage_{parity}")
                for parity in tests.Damage.KNOBS["parity"]
            ),
            Test(tests.Splices, _ONLY),
            Test(tests.Noise, _ONLY, _ONLY, seeds=3),
            Test(tests.Rates, _ONLY, _ONLY),
            Test(tests.Damage, icarus=_ONLY, short=True, knobs={"parity": "odd"}, name="smoke"),
        ),
    ),
)
