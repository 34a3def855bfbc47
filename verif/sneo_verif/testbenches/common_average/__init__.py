"""The common average reference, between the sample FIFO and the detector."""

from sneo_verif.runner import Bench, Test
from sneo_verif.testbenches.common_average import env, tests

_ALL, _ONE = ("four_ports", "three_ports", "one_port"), ("one_port",)

BENCHES = (
    Bench(
        name="common_average",
        top="common_average",
        configs={name: {"CHANNELS": n} for name, n in zip(_ALL, (128, 96, 32), strict=True)},
        coverage=(env.AVERAGE,),
        measures=("board/common_average.v",),
        tests=(
            Test(tests.Random, _ALL, _ONE, seeds=2),
            Test(tests.Extremes, _ALL, _ONE),
            Test(tests.EveryCount, _ALL, _ONE),
            Test(tests.Random, icarus=_ONE, short=True, name="smoke"),
        ),
    ),
)
