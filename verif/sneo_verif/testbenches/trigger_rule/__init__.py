"""The rule that turns a detection into a stimulation trigger."""

from sneo_verif.runner import Bench, Test
from sneo_verif.testbenches.trigger_rule import coverage, tests

_WIDE, _TINY = ("wide",), ("tiny",)

BENCHES = (
    Bench(
        name="trigger_rule",
        top="trigger_rule",
        configs={"wide": {"CHANNELS": 128}, "tiny": {"CHANNELS": 5}, "pair": {"CHANNELS": 2}},
        coverage=(coverage.RULE,),
        tests=(
            Test(tests.Random, _WIDE, _TINY, seeds=3),
            Test(tests.RandomBursts, _WIDE + _TINY, _TINY, seeds=2),
            Test(tests.Bursts, _TINY, _TINY),
            Test(tests.LongBursts, _TINY),
            Test(tests.EveryUnit, _WIDE, _TINY),
            Test(tests.Edges, _WIDE, _TINY),
            Test(tests.Veto, _WIDE, _TINY),
            Test(tests.Arming, _WIDE, _TINY),
            Test(tests.EverySource, _WIDE, _TINY),
            Test(tests.EveryBit, _WIDE),
            Test(tests.Long, _WIDE, _TINY),
            Test(tests.Longest, icarus=("pair",)),
            Test(tests.Random, icarus=_TINY, short=True, name="smoke"),
        ),
    ),
)
