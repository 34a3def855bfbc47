"""The spike path, from sample pairs to the USB and UART outputs."""

from sneo_models.detect.table import ADDON_DETECTOR, BOARD_IDS, DETECTORS
from sneo_verif.runner import Bench, Test
from sneo_verif.testbenches.spike_path import checker, coverage, tests

SMALL = {
    "TIMEFRAME_LOG2": 4,
    "USB_DEPTH_LOG2": 4,
    "UART_DEPTH_LOG2": 2,
    "COUNT_W": 6,
    "PULSE_CLOCKS": 16,
}
"""Short enough that a test can reach every limit."""

_OTHER_DETECTORS = {
    name: {**SMALL, "DETECTOR": board_id, "TIMEFRAME_LOG2": 5}
    for name, board_id in BOARD_IDS.items()
    if name != ADDON_DETECTOR
}
_FOUR = ("four_ports",)
_WITH_UNITS = tuple(name for name in BOARD_IDS if DETECTORS[name].units)

BENCHES = (
    Bench(
        name="spike_path",
        top="spike_path",
        configs={
            "four_ports": {**SMALL, "PORTS": 4},
            "one_port": SMALL,
            "two_ports": {"TIMEFRAME_LOG2": 4, "PORTS": 2},
            "three_ports": {**SMALL, "PORTS": 3},
            "deep_samples": {**SMALL, "SAMPLE_DEPTH_LOG2": 7, "USB_DEPTH_LOG2": 5},
            **_OTHER_DETECTORS,
        },
        coverage=(
            coverage.SAMPLE_FIFO,
            coverage.EVENT_FIFOS,
            coverage.USB,
            coverage.UART,
            coverage.UNITS,
        ),
        measures=(
            *("board/*", "common/*_fifo.v", "common/cdc_gray.v", "common/uart_tx.v"),
            *("common/saturating_counter.v", "common/pulse_stretcher.v", "common/ring_memory.v"),
        ),
        leaves=("common_average",),
        peek=checker.PEEK,
        tests=(
            Test(
                tests.Random,
                _FOUR,
                ("one_port", "three_ports", *_OTHER_DETECTORS),
                seeds=3,
                short=True,
            ),
            Test(tests.FullRate, _FOUR, short=True),
            Test(tests.Overflow, _FOUR, ("one_port",), short=True),
            Test(tests.Capacity, (), ("two_ports", "three_ports", "deep_samples")),
            Test(tests.Stops, _FOUR, ("one_port",), seeds=2, short=True),
            Test(tests.TornFrame, _FOUR, ("two_ports",)),
            Test(tests.Multipliers, _FOUR, short=True),
            Test(tests.Formats, _FOUR, short=True),
            Test(tests.Units, _WITH_UNITS),
            Test(tests.Baud, _FOUR),
        ),
    ),
)
