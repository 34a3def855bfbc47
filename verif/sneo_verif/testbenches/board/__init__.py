"""xem6010_top from its pins, run by the driver that a lab uses."""

from sneo_models.detect.table import ADDON_DETECTOR, BOARD_IDS, DEFAULT_DETECTOR, DETECTORS
from sneo_verif.runner import Bench, Test
from sneo_verif.testbenches.board import coverage, data_tests, latency, loop_tests, register_tests
from sneo_verif.testbenches.spike_path import checker

_SMALL = {"MAX_RATE_HZ": 5000, "LOOP_BLIND_MS": 2, "LOG_DEPTH_LOG2": 2, "COUNT_W": 3}
"""So that a test reaches each limit within a few frames."""

CONFIGS = {
    "one_port": {
        **_SMALL,
        "PORTS": 1,
        "DETECTOR": BOARD_IDS[ADDON_DETECTOR],
        "TIMEFRAME_LOG2": 5,
        "WAVEFORMS": 1,
        "WATCHDOG_MS": 3,
        "SURVEY_LOG2": 4,
        "RAW_DEPTH_LOG2": 9,
        "TRACE_DEPTH_LOG2": 6,
        "USB_DEPTH_LOG2": 5,
    },
    "four_ports": {
        **_SMALL,
        "PORTS": 4,
        "DETECTOR": BOARD_IDS[ADDON_DETECTOR],
        "TIMEFRAME_LOG2": 5,
        "WATCHDOG_MS": 3,
        "SURVEY_LOG2": 4,
        "RAW_DEPTH_LOG2": 10,
        "TRACE_DEPTH_LOG2": 8,
        "USB_DEPTH_LOG2": 4,
    },
    # Each detector in the default build, but quick to learn.
    **{
        name: {"PORTS": 1, "DETECTOR": board_id, "TIMEFRAME_LOG2": 5}
        for name, board_id in BOARD_IDS.items()
    },
}

_ONE, _FOUR, _BOTH = ("one_port",), ("four_ports",), ("one_port", "four_ports")
_NO_WARM_UP = tuple(name for name in BOARD_IDS if not DETECTORS[name].warm_up_frames)

BENCHES = (
    Bench(
        name="board",
        top="board_bench",
        configs=CONFIGS,
        coverage=coverage.GROUPS,
        measures=(
            *("xem6010/*", "board/board_*", "board/registers/*", "board/level_mirror.v"),
            *("board/rate_switch.v", "board/strobe_bridge.v"),
            *("board/usb/raw_frame_*", "board/usb/trace_recorder.v"),
            *("board/trigger/input_edges.v", "board/trigger/blanking_window_guard.v"),
        ),
        peek=(*checker.PEEK, "link_settings.*"),
        tests=(
            Test(loop_tests.ClosedLoop, _ONE),
            Test(loop_tests.Sources, _ONE, short=True),
            Test(loop_tests.Rule, _ONE, short=True),
            Test(loop_tests.LateArming, _ONE),
            Test(loop_tests.ShortWindow, _ONE, short=True),
            Test(loop_tests.Interruptions, _BOTH, short=True),
            Test(loop_tests.Watchdog, _ONE),
            Test(loop_tests.WrongEcho, _ONE),
            Test(loop_tests.Refusals, _BOTH, short=True),
            Test(data_tests.FullLoad, _BOTH),
            Test(data_tests.AbsentChips, _FOUR),
            Test(data_tests.Overrun, _BOTH, short=True),
            Test(data_tests.BlindingInputs, _ONE, (DEFAULT_DETECTOR,)),
            Test(register_tests.PublishedEndpoints, _BOTH, (DEFAULT_DETECTOR,), short=True),
            Test(register_tests.DetectorOff, _ONE),
            Test(register_tests.Registers, _BOTH, short=True),
            Test(latency.Latency, icarus=_NO_WARM_UP, knobs={"firing": "one"}),
        ),
    ),
)
