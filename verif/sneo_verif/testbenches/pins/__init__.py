"""A recording from the headstage's SPI pins to the event FIFOs: what `make sim` runs."""

from sneo_models.detect.table import ADDON_DETECTOR, BOARD_IDS, DEFAULT_DETECTOR, DETECTORS
from sneo_verif.runner import Bench, Test
from sneo_verif.testbenches.pins import tests
from sneo_verif.testbenches.spike_path import checker

_TIMEFRAMES_LOG2 = {
    name: 22 - DETECTORS[name].warm_up_frames.bit_length()
    for name in (ADDON_DETECTOR, DEFAULT_DETECTOR)
}
"""Each warms up in 64 frames. Icarus is too slow for that, and gets 32."""
_CONFIGS = {
    name + suffix: {"DETECTOR": BOARD_IDS[name], "TIMEFRAME_LOG2": log2}
    for name, longer in _TIMEFRAMES_LOG2.items()
    for suffix, log2 in (("", longer), ("_brief", 5))
}
_LONG, _BRIEF = tuple(_CONFIGS)[::2], tuple(_CONFIGS)[1::2]

BENCHES = (
    Bench(
        name="pins",
        top="pins_bench",
        configs=_CONFIGS,
        measures=(),  # the benches of its parts answer for them
        peek=checker.PEEK,
        tests=(
            Test(tests.Recording, _LONG, _BRIEF, default=True, knobs={"rate": "all"}),
            Test(tests.Recording, (), _BRIEF[:1], short=True, knobs={"rate": 30}, name="one_rate"),
        ),
    ),
)
