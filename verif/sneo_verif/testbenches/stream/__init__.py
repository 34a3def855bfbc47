"""Each detector of the table alone, on its sample stream. See kit.py for what sets one apart."""

from sneo_verif.runner import Bench, Test
from sneo_verif.testbenches.stream import tests
from sneo_verif.testbenches.stream.profile import Kit, kits


def _bench(kit: Kit) -> Bench:
    quick, sim = ("quick",), kit.IN_MAKE_SIM
    odd_sizes = tuple(name for name in kit.configs if name not in ("quick", "full"))
    few = tuple(name for name in kit.configs if 1 < int(kit.configs[name]["CHANNELS"]) < 8) or quick
    common = (
        Test(tests.Recording, verilator=("full",), default=sim),
        Test(tests.Rates, verilator=("full",), icarus=quick, default=sim),
        Test(tests.Random, verilator=quick, icarus=(*quick, *odd_sizes), seeds=12, short=True),
        Test(tests.Stalls, verilator=few if kit.MEASURES_SPACING else (), icarus=few, short=True),
        Test(tests.Extremes, verilator=quick, icarus=quick, short=True),
        Test(tests.Chorus, verilator=quick, icarus=odd_sizes),
        Test(tests.Settings, verilator=quick, icarus=quick, short=True),
        Test(tests.BlindBits, verilator=quick),
        Test(tests.Interruptions, verilator=quick, icarus=odd_sizes[:1], seeds=2, short=True),
        Test(tests.OrderFault, verilator=quick, short=True),
    )
    corners = (Test(tests.Corners, verilator=quick, seeds=3, short=True),) if kit.CORNERS else ()
    return Bench(
        name=f"stream_{kit.row.name}",
        top=kit.row.top,
        configs=kit.configs,
        tests=(*common, *corners, *kit.tests()),
        coverage=kit.groups,
        leaves=() if kit.MEASURES_SPACING else ("frame_intake",),
    )


BENCHES = tuple(map(_bench, kits().values()))
