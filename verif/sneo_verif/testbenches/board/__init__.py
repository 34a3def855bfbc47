"""xem6010_top from its pins, run by the driver that a lab uses."""

from sneo_models.detect.table import ADDON_DETECTOR, BOARD_IDS, DEFAULT_DETECTOR, DETECTORS
from sneo_verif.runner import Bench, Test
from sneo_verif.testbenches.board import (
    as_shipped,
    back_doors,
    coverage,
    data_tests,
    experiment_tests,
    latency,
    limit_tests,
    loop_tests,
    module_tests,
    register_tests,
    unit_tests,
)
from sneo_verif.testbenches.spike_path import checker

_NO_WARM_UP = tuple(name for name in BOARD_IDS if not DETECTORS[name].warm_up_frames)
_WITH_UNITS = tuple(name for name in BOARD_IDS if DETECTORS[name].units)

CONFIGS = {
    "shipped": {},
    # All else off its default, so that a parameter that is dropped on its way down shows. No two
    # sizes are alike, so that a swap does.
    "one_port": {
        "PORTS": 1,
        "DETECTOR": BOARD_IDS[ADDON_DETECTOR],
        "WAVEFORMS": 1,
        "MAX_CURRENT_UA": 130,
        "MAX_CHARGE_NC": 23,
        "MAX_RATE_HZ": 5000,
        "LOOP_BLIND_MS": 2,
        "LOG_DEPTH_LOG2": 3,
        "SURVEY_LOG2": 4,
        "TIMEFRAME_LOG2": 5,
        "UART_DEPTH_LOG2": 6,
        "USB_DEPTH_LOG2": 7,
        "TRACE_DEPTH_LOG2": 8,
        "RAW_DEPTH_LOG2": 9,
        "WATCHDOG_MS": 10,
        "COUNT_W": 11,
    },
    # The limits on the other side of their defaults. The log keeps its shipped depth, since the
    # shipped rate limit takes a second to fill it twice.
    "four_ports": {
        "PORTS": 4,
        "DETECTOR": BOARD_IDS[ADDON_DETECTOR],
        "WAVEFORMS": 1,
        "MAX_CURRENT_UA": 2530,
        "MAX_CHARGE_NC": 600,
        "MAX_RATE_HZ": 7000,
        "LOOP_BLIND_MS": 2000,
        "WATCHDOG_MS": 60_000,
        "TIMEFRAME_LOG2": 5,
        "SURVEY_LOG2": 4,
        "RAW_DEPTH_LOG2": 10,
        "TRACE_DEPTH_LOG2": 8,
        "USB_DEPTH_LOG2": 4,
        "COUNT_W": 3,
    },
    # Each detector in the default build, but quick to learn.
    **{name: {"DETECTOR": board_id, "TIMEFRAME_LOG2": 5} for name, board_id in BOARD_IDS.items()},
}

_ONE, _FOUR, _SHIPPED = ("one_port",), ("four_ports",), ("shipped",)
_BOTH, _ALL, _QUICK = _ONE + _FOUR, _ONE + _FOUR + _SHIPPED, (DEFAULT_DETECTOR,)

BOARD = Bench(
    name="board",
    top="board_bench",
    configs=CONFIGS,
    by_macro=("PORTS",),
    replacements={"*_port*": "crossings"},  # the others keep the synchronisers that ship
    coverage=coverage.GROUPS,
    measures=(
        *("xem6010/*", "board/board_*", "board/registers/*", "board/level_mirror.v"),
        *("board/rate_switch.v", "board/strap_check.v", "board/strobe_bridge.v"),
        *("board/usb/raw_frame_*", "board/usb/trace_recorder.v"),
        *("board/trigger/input_edges.v", "board/trigger/blanking_window_guard.v"),
    ),
    peek=(*checker.PEEK, *back_doors.PEEK),
    poke=(
        *back_doors.POKE,
        *(f"board_bench.{pin}" for pin in ("stalled", "uart_rx", "digital_in", "straps")),
        *(f"frontpanel_host_model.{r}" for r in ("start", "kind", "address", "count", "sent")),
        *(f"rhs_headstage_model.{r}" for r in ("replies", "row", "round_trip_ps", "first_channel")),
    ),
    tests=(
        # First, so as to see power-up.
        Test(register_tests.Registers.Test, _ALL + _WITH_UNITS, short=True),
        Test(register_tests.DetectorRegisters.Test, icarus=tuple(BOARD_IDS)),
        Test(register_tests.Misuse.Test, _BOTH, short=True),
        Test(register_tests.PublishedEndpoints.Test, _BOTH, _QUICK, short=True),
        Test(register_tests.DetectorOff.Test, _ONE),
        Test(module_tests.OtherProduct.Test, _ONE),
        Test(limit_tests.Limits.Test, _ALL, short=True),
        Test(limit_tests.Refusals.Test, _BOTH, short=True),
        Test(limit_tests.Watchdog.Test, _ALL, short=True),
        Test(limit_tests.WindowGuard.Test, _ALL, short=True),
        Test(loop_tests.ClosedLoop.Test, _ONE),
        Test(loop_tests.Sources.Test, _ONE, short=True),
        Test(loop_tests.Rule.Test, _ONE, short=True),
        Test(loop_tests.LateArming.Test, _ONE),
        Test(loop_tests.ShortWindow.Test, _ONE, short=True),
        Test(loop_tests.Interruptions.Test, _BOTH, short=True),
        Test(loop_tests.WrongEcho.Test, _ONE),
        Test(loop_tests.Drift.Test, _ONE),
        Test(experiment_tests.Schedule.Test, _ONE, short=True),
        Test(experiment_tests.DrawnBursts.Test, _ONE),
        Test(data_tests.FullLoad.Test, _BOTH),
        Test(data_tests.AbsentChips.Test, _FOUR),
        Test(data_tests.CommonReference.Test, _BOTH, short=True),
        Test(data_tests.Overrun.Test, _ALL, short=True),
        Test(data_tests.StimulusLog.Test, _BOTH, short=True),
        Test(data_tests.BlankingInputs.Test, _ONE, _QUICK, name="blinding_inputs"),
        Test(unit_tests.Units.Test, _WITH_UNITS),
        Test(latency.Latency.Test, icarus=_NO_WARM_UP, knobs={"firing": "one"}),
        Test(as_shipped.AsShipped.Test, _SHIPPED),
    ),
)
BENCHES = (BOARD,)
