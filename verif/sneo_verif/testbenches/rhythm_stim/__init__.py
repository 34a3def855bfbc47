"""The wrapper that goes inside Intan's stock firmware."""

from sneo_verif.runner import Bench, Test
from sneo_verif.testbenches.rhythm_stim import coverage, tests
from sneo_verif.testbenches.spike_path import SMALL, checker

_CHANGED = {
    **SMALL,
    "USB_DEPTH_LOG2": 5,
    "UART_DEPTH_LOG2": 3,
    "FIRST_REPLY": 0,
    "UART_DIVISOR": 8,
    "UART_PARITY": 2,
    "UART_FORMAT": 1,
    "TRIGGER_CLOCKS": 64,
}
"""Every parameter is off its default, and no two are equal, so one dropped or swapped shows."""
_SLOWEST = {"TIMEFRAME_LOG2": 4, "UART_DIVISOR": 0xFFFF, "UART_FORMAT": 2}
_SMALL = ("small",)
_CROSSINGS = ("reset", "pulse", "word", "counter")

BENCHES = (
    Bench(
        name="rhythm_stim",
        top="rhythm_stim_addon",
        configs={
            "small": _CHANGED,
            "quick": {"TIMEFRAME_LOG2": 4},
            "shipped": {},
            "slowest": _SLOWEST,
        },
        coverage=(coverage.ADDON,),
        measures=("board/rhythm_stim_*", *(f"common/cdc_{each}.v" for each in _CROSSINGS)),
        peek=checker.PEEK,
        tests=(
            Test(tests.StockTiming, _SMALL, knobs={"rate": 25}),
            Test(tests.StockTiming, _SMALL, knobs={"rate": 20}, name="stock_timing_20"),
            Test(tests.StockTiming, _SMALL, knobs={"rate": 30}, name="stock_timing_30"),
            Test(tests.WireIns, _SMALL),
            Test(tests.UartTrigger, _SMALL, ("small", "shipped")),
            Test(tests.ShortResets, _SMALL),
            Test(tests.Overflow, _SMALL),
            Test(tests.SlowestLine, icarus=("slowest",)),
            Test(tests.Capacity, icarus=("small", "quick")),
            Test(tests.StockTiming, icarus=_SMALL, short=True, name="smoke"),
        ),
    ),
)
