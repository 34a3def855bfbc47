"""The robust detector: the corners of its arithmetic, and the slow changes that it must follow."""

from collections.abc import Mapping
from typing import ClassVar

from sneo_verif.runner import Test
from sneo_verif.runner.test import Parameters
from sneo_verif.scoreboards.block import Block, Mask
from sneo_verif.testbenches.stream.detectors.robust import corners, tests
from sneo_verif.testbenches.stream.profile import Profile


class RobustProfile(Profile):
    IN_MAKE_SIM = True
    QUICK: ClassVar = {"TIMEFRAME_LOG2": 10}
    CORNERS: ClassVar = corners.BINS

    def warm_up(self, parameters: Parameters) -> int:
        return corners.model(parameters).warm_up

    def corners(self, run: Block, parameters: Parameters) -> Mapping[str, Mask]:
        return corners.find(run, parameters)

    def tests(self) -> tuple[Test, ...]:
        quick = ("quick",)
        return (
            Test(tests.NoiseChanges, verilator=(*quick, "full"), short=True),
            Test(tests.FullScale, verilator=quick, icarus=("three",), short=True),
            Test(tests.CleanSpikes, verilator=quick, icarus=("three",), short=True),
        )


PROFILE = RobustProfile
