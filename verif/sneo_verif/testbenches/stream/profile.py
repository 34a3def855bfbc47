"""What the stream bench must know of a detector beyond its row in the table.

The defaults suit a detector that works at once, never pauses and has a multiplier for its level.
To change one, or to add bins or tests, subclass Profile as PROFILE in detectors/<name>.
"""

import functools
import importlib
import importlib.util
from collections.abc import Container, Mapping
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from sneo_models import settings
from sneo_models.detect.table import DETECTORS, Detector
from sneo_models.settings import Scale, Write
from sneo_verif.agents.detector import DetectorConfig
from sneo_verif.runner import Covergroup, Point, Test
from sneo_verif.runner.test import Parameters
from sneo_verif.scoreboards.block import Block, Mask
from sneo_verif.testbenches.stream import signals
from sneo_verif.testbenches.stream.bins import stream_group

SHELL_REGISTERS = {
    "polarity": Write(settings.POLARITY, 2),
    "blanking": Write(settings.BLANKING_FRAMES, 9),
    "mute": Write(settings.MUTE, 1),
}
_SEARCH = {"test": "corners"}


class Profile:
    IN_MAKE_SIM: ClassVar[bool] = False
    MEASURES_SPACING: ClassVar[bool] = False
    """Compile a config of few channels too, for the shell's code coverage. One detector does."""
    QUICK: ClassVar[Parameters] = {}
    """Parameters that shorten the detector's time scales, for all configs but `full`."""
    CORNERS: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    """The arithmetic's own cover points and their bins, as `corners` finds them."""
    PORTS: ClassVar[tuple[int, ...]] = ()
    """Addresses that take a sequence of words, and that the detector's own tests answer for."""

    def __init__(self, row: Detector) -> None:
        self.row = row
        self.level_bits: int = row.model_class().LEVEL_BITS

    @property
    def default_level(self) -> int:
        return self.row.level.encode(self.row.level.default, Scale())

    @property
    def configs(self) -> Mapping[str, Parameters]:
        """`quick` and `full` are compiled by Verilator; the others run on Icarus."""
        sizes = {"quick": 12, "one": 1, "three": 3, "port": 32, "wide": 128}
        quick = {name: {"CHANNELS": size, **self.QUICK} for name, size in sizes.items()}
        spare_bits = {**quick["quick"], "CHANNEL_W": 7}
        return {**quick, "spare_bits": spare_bits, "full": {"CHANNELS": 8}}

    @property
    def levels(self) -> Mapping[str, range]:
        """Values of the level register, from the one that detects most to that which does least."""
        default, top = self.default_level, 1 << self.level_bits
        return {
            "least": range(1, 2),
            "low": range(2, default),
            "default": range(default, default + 1),
            "high": range(default + 1, top - 1),
            "most": range(top - 1, top),
        }

    @functools.cached_property
    def registers(self) -> Mapping[str, Write]:
        """Each register and table by the name of its bin, with a legal value that would show."""
        level, most = self.row.level, self.levels["most"][0]
        assert level.table
        own = {"level": Write(level.address, most), "own_level": Write(level.table, most)}
        return {"rate": Write(settings.RATE_KHZ, 30), **SHELL_REGISTERS, **own}

    def register_at(self, address: int) -> str:
        if address >= settings.TABLE_SIZE:
            address -= address % settings.TABLE_SIZE
        return next((n for n, (at, _) in self.registers.items() if at == address), "other")

    def warm_up(self, parameters: Parameters) -> int:
        """Frames from a restart until the detector can fire."""
        return 8

    def long_run(self, parameters: Parameters) -> int:
        """Frames of recording in which everything slow happens."""
        return 8192

    def loud_waves(self, frames: int) -> signals.Codes:
        """Four channels that fill the detector's sums as far as any signal can."""
        return signals.squares(frames, (14, 16, 18, 20))

    def loudest(
        self, parameters: Parameters, frames: int, rng: np.random.Generator
    ) -> tuple[list[Write], signals.Codes]:
        """Settings and a signal under which the top bits of the slow sums and counts matter.

        The levels are low, so that no threshold saturates and spikes fire from the first frame.
        """
        channels, table = int(parameters["CHANNELS"]), self.registers["own_level"].address
        slow, spikes = signals.squares(frames, [600]), signals.spikes(rng, (frames, 2), 3000, 30)
        eight = np.hstack((self.loud_waves(frames), slow, signals.rails(rng, (frames, 1)), spikes))
        writes = [Write(table + channel, 1 + channel // 8 % 3) for channel in range(channels)]
        return [*writes, Write(settings.MUTE + channels - 1, 1)], eight[:, np.arange(channels) % 8]

    def pause_clocks(self, parameters: Parameters) -> int:
        """The longest that the detector may hold `in_ready` low for its own work."""
        return 0

    def pauses_before(self, parameters: Parameters) -> Container[int]:
        """The frames since a restart that it may hold back so."""
        return ()

    def corners(self, run: Block, parameters: Parameters) -> Mapping[str, Mask]:
        """Where in a run each point.bin of CORNERS occurs, as frames × channels.

        The run begins at a restart. The same function serves the coverage, on what the RTL did,
        and the search for stimulus, on the model alone.
        """
        return {}

    def tests(self) -> tuple[Test, ...]:
        """Directed tests of this detector's own: subclasses of StreamTest."""
        return ()

    def draw_level(self, rng: np.random.Generator, name: str, count: int = 1) -> NDArray[np.int64]:
        return rng.choice(self.levels[name], count)

    @functools.cached_property
    def common_group(self) -> Covergroup:
        sizes = {name: int(each["CHANNELS"]) for name, each in self.configs.items()}
        pauses = bool(self.pause_clocks(self.configs["quick"]))
        return stream_group(f"stream_{self.row.name}", sizes, self.levels, self.registers, pauses)

    @functools.cached_property
    def corner_group(self) -> Covergroup:
        points = {
            name: Point(bins, steer=dict.fromkeys(bins, _SEARCH))
            for name, bins in self.CORNERS.items()
        }
        return Covergroup(self.row.name, **points)

    @property
    def groups(self) -> tuple[Covergroup, ...]:
        return (self.common_group, *([self.corner_group] if self.CORNERS else []))


@dataclass(frozen=True)
class StreamConfig(DetectorConfig):
    profile: Profile = field(kw_only=True)


@functools.cache
def profiles() -> dict[str, Profile]:
    """A profile for each detector, by the name of its RTL top."""
    found = {}
    for row in DETECTORS.values():
        if row.whole_array:  # its channels are not independent, so it has a bench of its own
            continue
        module = f"{__package__}.detectors.{row.name}"
        own = importlib.util.find_spec(module)
        found[row.top] = (importlib.import_module(module).PROFILE if own else Profile)(row)
    return found
