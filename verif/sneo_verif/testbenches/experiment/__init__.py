"""The dose budget, the schedule with its blocks and gate, and the draw of shams."""

from sneo_verif.runner import Bench, Test
from sneo_verif.testbenches.experiment import agent, coverage, tests

_SHIPPED = ("shipped",)

BENCHES = (
    Bench(
        name="experiment",
        top="experiment_control",
        configs={"shipped": {}},
        coverage=coverage.GROUPS,
        measures=("board/experiment/*",),
        poke=agent.POKE,
        tests=(
            Test(tests.Random, _SHIPPED, _SHIPPED, seeds=3),
            Test(tests.Window, _SHIPPED, _SHIPPED),
            Test(tests.NoRefill, _SHIPPED, _SHIPPED),
            Test(tests.LargestBudget, _SHIPPED),
            Test(tests.Blocks, _SHIPPED, _SHIPPED),
            Test(tests.FullQueue, _SHIPPED),
            Test(tests.Shams, _SHIPPED, _SHIPPED),
            Test(tests.EveryBit, _SHIPPED),
            Test(tests.Random, icarus=_SHIPPED, short=True, name="smoke"),
        ),
    ),
)
