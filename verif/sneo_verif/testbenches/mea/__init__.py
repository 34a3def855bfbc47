"""The array detector. Its pixels depend on each other, so the stream bench's tests do not suit."""

from sneo_verif.runner import Bench, Test
from sneo_verif.testbenches.mea import tests
from sneo_verif.testbenches.mea.bins import ARITHMETIC, CONFIGS, STREAM

_QUICK = ("quick",)
_ODD = ("smallest", "tall", "spare_bits")

BENCHES = (
    Bench(
        name="mea",
        top="mea_detector",
        configs=CONFIGS,
        tests=(
            Test(tests.Paper, verilator=("full",)),
            Test(tests.Random, verilator=_QUICK, icarus=_ODD, seeds=5, short=True),
            Test(tests.EveryPixel, verilator=_QUICK, icarus=_ODD[:1], short=True),
            Test(tests.Extremes, verilator=_QUICK, short=True),
            Test(tests.Ties, verilator=_QUICK, short=True),
            Test(tests.Loudest, verilator=_QUICK),
            Test(tests.BlindBits, verilator=_QUICK),
            Test(tests.Steps, verilator=_QUICK),
            Test(tests.Settings, verilator=_QUICK, short=True),
            Test(tests.Interruptions, verilator=_QUICK),
            Test(tests.OrderFault, verilator=_QUICK),
        ),
        coverage=(STREAM, ARITHMETIC),
        measures=("detect/mea/*",),
        peek=("mea_detector.bit_*",),
    ),
)
