"""The impedance test's sweep. The headstage bench follows its words to the chips."""

from sneo_verif.runner import Bench, Test
from sneo_verif.testbenches.impedance import env, tests

_ONLY = ("only",)

BENCHES = (
    Bench(
        name="impedance",
        top="impedance_sweep",
        configs={"only": {}},
        coverage=(env.SWEEP,),
        measures=("intan/impedance_sweep.v",),
        tests=(
            Test(tests.WholeSweep, _ONLY, _ONLY),
            Test(tests.Restarts, _ONLY, _ONLY, short=True),
        ),
    ),
)
