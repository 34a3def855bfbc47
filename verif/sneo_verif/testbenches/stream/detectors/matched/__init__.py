"""The matched detector: the corners of its decision, and what is loaded into its tables."""

import functools
from collections.abc import Mapping
from typing import ClassVar

from sneo_models.detect import learnt
from sneo_verif.runner import Covergroup, Point, Test
from sneo_verif.runner.test import Parameters
from sneo_verif.scoreboards.block import Block, Mask, Predictor
from sneo_verif.testbenches.stream import tests as common
from sneo_verif.testbenches.stream.detectors.matched import corners, tests
from sneo_verif.testbenches.stream.profile import Profile


class MatchedProfile(Profile):
    QUICK: ClassVar = {"TIMEFRAME_LOG2": 10}
    CORNERS: ClassVar = corners.BINS
    PORTS: ClassVar = (learnt.CHANNEL_ADDRESS, learnt.WORD_ADDRESS)

    @property
    def configs(self) -> Mapping[str, Parameters]:
        """`shared` shares its multipliers as the board does, and Verilator compiles it too."""
        configs = dict(super().configs)
        for name, clocks in (("one", 16), ("three", 4), ("port", 2)):
            configs[name] = {**configs[name], "CLOCKS_PER_SAMPLE": clocks}
        return {**configs, "shared": {**configs["quick"], "CLOCKS_PER_SAMPLE": 8}}

    @functools.cached_property
    def corner_group(self) -> Covergroup:
        points = {
            name: Point(bins, steer={each: {"test": corners.TESTS[name]} for each in bins})
            for name, bins in self.CORNERS.items()
        }
        return Covergroup(self.row.name, **points)

    def warm_up(self, parameters: Parameters) -> int:
        return Predictor(self.row.name, {**parameters, "CHANNELS": 1}).model.warm_up

    def corners(self, run: Block, parameters: Parameters) -> Mapping[str, Mask]:
        return corners.find(run)

    def tests(self) -> tuple[Test, ...]:
        both, odd = ("shared", "quick"), ("three", "one", "port", "spare_bits")
        return (
            Test(tests.Units, verilator=both),
            Test(tests.RandomTables, verilator=both[::-1], icarus=odd, seeds=2, short=True),
            Test(tests.Distances, verilator=both),
            Test(tests.Loading, verilator=both, icarus=("three",)),
            Test(tests.LargestSums, verilator=both),
            Test(tests.CleanSpikes, verilator=("quick",)),
            Test(common.Interruptions, verilator=("shared",), name="shared_interruptions"),
        )


PROFILE = MatchedProfile
