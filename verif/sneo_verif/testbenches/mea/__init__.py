"""The array detector. Its pixels depend on each other, so the stream bench's tests do not suit."""

from sneo_verif.benches.mea import tests
from sneo_verif.benches.mea.bins import ARITHMETIC, STREAM
from sneo_verif.core import Bench, Test

_QUICK = ("quick",)
_ODD = ("smallest", "tall")
_OWN_FILES = ("mea_*", "pixel_*", "scan_*", "three_frames.v", "late_peak.v", "hit_episodes.v")

BENCHES = (
    Bench(
        name="mea",
        top="mea_detector",
        configs={
            "quick": {"CHANNELS": 6 * 7, "COLUMNS": 7},
            "smallest": {"CHANNELS": 3 * 3, "COLUMNS": 3},
            "tall": {"CHANNELS": 4 * 3, "COLUMNS": 3},
            "full": {"CHANNELS": 16 * 192, "COLUMNS": 192},
        },
        tests=(
            Test(tests.Paper, verilator=("full",)),
            Test(tests.Random, verilator=_QUICK, icarus=_ODD, seeds=5, short=True),
            Test(tests.EveryPixel, verilator=_QUICK, icarus=_ODD[:1], short=True),
            Test(tests.Extremes, verilator=_QUICK, short=True),
            Test(tests.Ties, verilator=_QUICK, short=True),
            Test(tests.Steps, verilator=_QUICK),
            Test(tests.Settings, verilator=_QUICK, short=True),
            Test(tests.Interruptions, verilator=_QUICK),
            Test(tests.OrderFault, verilator=_QUICK),
        ),
        coverage=(STREAM, ARITHMETIC),
        measures=tuple(f"detect/{files}" for files in _OWN_FILES),
        peek=("mea_detector.bit_*",),
    ),
)
