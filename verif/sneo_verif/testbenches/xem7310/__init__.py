"""xem7310_top from its pins, by the board bench's env and the driver's USB 3 words."""

from sneo_verif.runner import Bench, Test
from sneo_verif.testbenches.board import BOARD, data_tests, loop_tests, module_tests
from sneo_verif.testbenches.xem7310.tests import UartOff

_WIRED = ("one_port",)

XEM7310 = Bench(
    name="xem7310",
    top="xem7310_bench",
    configs={"shipped": {}, "one_port": {**BOARD.configs["one_port"], "UART_PINS": 1}},
    by_macro=BOARD.by_macro,
    replacements={"*": "usb3", "one_port": "crossings"},
    measures=("xem7310/*",),
    peek=BOARD.peek,
    poke=tuple(each.replace("board_bench.", "xem7310_bench.") for each in BOARD.poke),
    tests=(
        Test(loop_tests.ClosedLoop.Test, _WIRED),
        Test(loop_tests.Sources.Test, _WIRED),
        Test(data_tests.FullLoad.Test, _WIRED),
        Test(module_tests.OtherProduct.Test, _WIRED),
        Test(UartOff.Test, icarus=("shipped",)),
    ),
)
BENCHES = (XEM7310,)
