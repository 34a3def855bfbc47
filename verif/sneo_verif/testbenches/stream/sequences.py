"""Frames as a sequence of samples, and the register writes that tests share."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from sneo_models import settings
from sneo_models.settings import Write
from sneo_verif.agents.base import Send
from sneo_verif.agents.detector import Samples
from sneo_verif.testbenches.stream.profile import Profile

_CHUNK_FRAMES = 4096
_GAPS = {"full": (0, 1, 2), "gaps": (0.3, 1, 4), "bursts": (0.02, 10, 90)}
"""The chance of a gap, and the bounds of its length. Between bursts the pipeline empties."""


@dataclass
class Framer:
    """Turns frames into samples in a channel order, with running timestamps and idle clocks."""

    rng: Generator
    order: NDArray[np.int64]
    time: int = 0
    pace: str = "full"
    jumps: bool = False
    """Skip timestamps now and then, as lost frames do."""

    def __call__(
        self, codes: NDArray[np.integer], stimulating: NDArray[np.bool_] | None = None
    ) -> Samples:
        frames, channels = codes.shape
        strides = np.ones(frames, np.int64)
        if self.jumps:
            strides += (self.rng.random(frames) < 0.05) * self.rng.integers(0, 2**32, frames)
        times = (self.time + np.cumsum(strides) - strides) % 2**32
        self.time += int(strides.sum())
        flags = np.zeros(frames, bool) if stimulating is None else stimulating
        chance, low, high = _GAPS[self.pace]
        gaps = (self.rng.random(codes.size) < chance) * self.rng.integers(low, high, codes.size)
        return Samples(
            np.tile(self.order, frames).tolist(),
            codes[:, self.order].ravel().tolist(),
            np.repeat(times, channels).tolist(),
            np.repeat(flags.astype(int), channels).tolist(),
            gaps.tolist(),
        )


class Play(Send):
    """Frames × channels of codes. A long recording is framed a piece at a time."""

    def __init__(
        self, framer: Framer, codes: NDArray[np.integer], stimulating: NDArray[np.bool_] | None
    ) -> None:
        super().__init__()
        flags = np.zeros(len(codes), bool) if stimulating is None else stimulating
        parts = (slice(at, at + _CHUNK_FRAMES) for at in range(0, len(codes), _CHUNK_FRAMES))
        self.transactions = (framer(codes[part], flags[part]) for part in parts)


def table_writes(table: int | None, values: Iterable[int]) -> list[Write]:
    """One entry per channel."""
    assert table is not None
    return [Write(table + channel, int(value)) for channel, value in enumerate(values)]


def level_writes(profile: Profile, levels: Iterable[int]) -> list[Write]:
    return table_writes(profile.row.level.table, levels)


def refused_writes(profile: Profile, rng: Generator, channels: int) -> list[Write]:
    """For each register: values just out of range, and legal ones with each stray bit set."""
    level, top = profile.row.level, 1 << profile.level_bits
    channel = int(rng.integers(channels))
    levels = [level.address, *([level.table + channel] if level.table else [])]
    rates = (20, 25, 30) if "rate" in profile.registers else ()
    tables = [at for at, _ in profile.registers.values() if at >= settings.TABLE_SIZE]
    absent = [channels, *(1 << bit for bit in range(12) if 1 << bit > channels)]
    writes = [
        *((settings.RATE_KHZ, khz ^ 1 << bit) for khz in rates for bit in range(16)),
        *((settings.POLARITY, data) for data in (0, *(2 | 1 << bit for bit in range(2, 16)))),
        *((settings.MUTE + channel, 1 | 1 << bit) for bit in range(1, 16)),
        *((table + index, 1) for table in tables for index in absent),
        (level.address, 0),
        *((at, top << bit | 5) for at in levels for bit in range(16)),
    ]
    return [Write(address, data) for address, data in writes if data <= settings.WORD_MAX]


def foreign_writes(profile: Profile) -> list[Write]:
    """One address bit away from each register, with a value that it would take, and one not."""
    extras = {setting.address for setting in profile.row.extras} | {*profile.PORTS}
    near = [(at ^ 1 << bit, data) for at, data in profile.registers.values() for bit in range(16)]
    return [
        Write(address, value)
        for address, data in near
        if profile.register_at(address) == "other" and address not in extras
        for value in (settings.WORD_MAX, data)
    ]
