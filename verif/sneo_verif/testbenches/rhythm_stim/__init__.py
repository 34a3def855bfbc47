"""The wrapper that goes inside Intan's stock firmware."""

from sneo_verif.runner import Bench, Test
from sneo_verif.testbenches.rhythm_stim import coverage, tests
from sneo_verif.testbenches.spike_path import SMALL, checker

_LINE = {"UART_DIVISOR": 8, "UART_PARITY": 1, "UART_FORMAT": 1, "TRIGGER_CLOCKS": 64}
_SMALL = ("small",)
_CROSSINGS = ("sync", "reset", "pulse", "word", "counter")

BENCHES = (
    Bench(
        name="rhythm_stim",
        top="rhythm_stim_addon",
        configs={"small": {**SMALL, **_LINE}},
        coverage=(coverage.ADDON,),
        measures=("board/rhythm_stim_*", *(f"common/cdc_{each}.v" for each in _CROSSINGS)),
        peek=checker.PEEK,
        tests=(
            Test(tests.StockTiming, _SMALL, knobs={"rate": 25}),
            Test(tests.StockTiming, _SMALL, knobs={"rate": 20}, name="stock_timing_20"),
            Test(tests.StockTiming, _SMALL, knobs={"rate": 30}, name="stock_timing_30"),
            Test(tests.WireIns, _SMALL),
            Test(tests.UartTrigger, _SMALL, _SMALL),
            Test(tests.StockTiming, icarus=_SMALL, short=True, name="smoke"),
        ),
    ),
)
