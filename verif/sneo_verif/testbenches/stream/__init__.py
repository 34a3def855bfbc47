"""Each detector of the table alone, on its sample stream. profile.py has what sets one apart."""

from sneo_verif.runner import Bench, Test
from sneo_verif.testbenches.stream import tests
from sneo_verif.testbenches.stream.profile import Profile, profiles


def _bench(profile: Profile) -> Bench:
    quick, few, sim = ("quick",), ("three",), profile.IN_MAKE_SIM
    odd_sizes = tuple(name for name in profile.configs if name not in ("quick", "full"))
    common = (
        Test(tests.Recording, verilator=("full",), default=sim),
        Test(tests.Rates, verilator=("full",), icarus=quick, default=sim),
        Test(tests.Random, verilator=quick, icarus=(*quick, *odd_sizes), seeds=12, short=True),
        Test(tests.Stalls, verilator=few * profile.MEASURES_SPACING, icarus=few, short=True),
        Test(tests.Extremes, verilator=quick, icarus=quick, short=True),
        Test(tests.Loudest, verilator=("full",)),
        Test(tests.Chorus, verilator=quick, icarus=odd_sizes),
        Test(tests.Settings, verilator=quick, icarus=quick, short=True),
        Test(tests.BlindBits, verilator=quick),
        Test(tests.Interruptions, verilator=quick, icarus=odd_sizes[:1], seeds=2, short=True),
        Test(tests.OrderFault, verilator=quick, short=True),
    )
    corners = [Test(tests.Corners, verilator=quick, seeds=3, short=True)] * bool(profile.CORNERS)
    return Bench(
        name=f"stream_{profile.row.name}",
        top=profile.row.top,
        configs=profile.configs,
        tests=(*common, *corners, *profile.tests()),
        coverage=profile.groups,
        measures=("*.v",),
        leaves=() if profile.MEASURES_SPACING else ("frame_intake",),
    )


BENCHES = tuple(map(_bench, profiles().values()))
