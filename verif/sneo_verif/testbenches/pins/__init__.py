"""A recording from the headstage's SPI pins to USB and the UART: what `make sim` runs."""

from dataclasses import replace

from sneo_models.detect.table import ADDON_DETECTOR, BOARD_IDS, DEFAULT_DETECTOR, DETECTORS
from sneo_verif.runner import Test
from sneo_verif.testbenches.board import BOARD
from sneo_verif.testbenches.pins.tests import LongRecording, Recording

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
    replace(
        BOARD,
        name="pins",
        configs=_CONFIGS,
        coverage=(),  # `board` answers for it
        measures=(),
        tests=(
            Test(Recording.Test, _LONG, _BRIEF, default=True, knobs={"rate": "all"}),
            Test(LongRecording.Test, _LONG, default=True, knobs={"rate": 25}),
            Test(Recording.Test, (), _BRIEF[:1], short=True, knobs={"rate": 30}, name="one_rate"),
        ),
    ),
)
