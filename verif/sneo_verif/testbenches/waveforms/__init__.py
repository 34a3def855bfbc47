"""Waveform capture, behind a stand-in for any detector."""

from sneo_verif.runner import Bench, Test
from sneo_verif.testbenches.waveforms import coverage, tests

_SMALL = ("small",)

BENCHES = (
    Bench(
        name="waveforms",
        top="waveform_capture",
        configs={
            "small": {"CHANNELS": 8, "DEPTH_LOG2": 1, "WAITING_LOG2": 2, "COUNT_W": 6},
            "one_port": {"CHANNELS": 32},
            "three_ports": {"CHANNELS": 96},
            "four_ports": {"CHANNELS": 128},
        },
        coverage=(coverage.WAVEFORMS,),
        measures=("board/usb/waveform_*",),
        tests=(
            Test(tests.Random, _SMALL, seeds=3),
            Test(tests.Ages, _SMALL),
            Test(tests.Gaps, _SMALL),
            Test(tests.Overwritten, _SMALL),
            Test(tests.Flood, _SMALL, icarus=("one_port",)),
            Test(tests.Depths, icarus=("one_port", "four_ports")),
            Test(tests.Stops, _SMALL),
            Test(tests.Smoke, icarus=(*_SMALL, "three_ports", "four_ports"), short=True),
        ),
    ),
)
