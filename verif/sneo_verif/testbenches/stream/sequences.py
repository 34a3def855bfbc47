"""What the two agents can be asked to do."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from pyuvm import uvm_sequence

from sneo_models import settings
from sneo_models.settings import Write
from sneo_verif.agents.detector import Samples
from sneo_verif.testbenches.stream.env import Item
from sneo_verif.testbenches.stream.profile import Profile


class Transactions(uvm_sequence):
    """Hands a driver each of these in turn."""

    def __init__(self, transactions: Iterable[Any]) -> None:
        super().__init__("transactions")
        self._transactions = transactions

    async def body(self) -> None:
        for transaction in self._transactions:
            item = Item(transaction)
            await self.start_item(item)
            await self.finish_item(item)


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
        return Samples(
            np.tile(self.order, frames).tolist(),
            codes[:, self.order].ravel().tolist(),
            np.repeat(times, channels).tolist(),
            np.repeat(flags.astype(int), channels).tolist(),
            self._gaps(codes.size).tolist(),
        )

    def _gaps(self, count: int) -> NDArray[np.int64]:
        """`bursts` leaves gaps in which the pipeline empties."""
        chance, low, high = {"full": (0, 1, 2), "gaps": (0.3, 1, 4), "bursts": (0.02, 10, 90)}[
            self.pace
        ]
        return (self.rng.random(count) < chance) * self.rng.integers(low, high, count)


def first(samples: Samples, count: int) -> Samples:
    return Samples(*(column[:count] for column in samples))


def level_writes(profile: Profile, levels: Iterable[int]) -> list[Write]:
    """A level of its own for each channel."""
    assert profile.row.level.table is not None
    return [Write(profile.row.level.table + c, int(level)) for c, level in enumerate(levels)]


def refused_writes(profile: Profile, rng: Generator, channels: int) -> list[Write]:
    """For each register: values just out of range, and legal ones with each stray bit set."""
    level, top = profile.row.level, 1 << profile.level_bits
    channel = int(rng.integers(channels))
    mute, own = settings.MUTE + channel, (level.table or 0) + channel
    absent = [channels, *(1 << bit for bit in range(12) if 1 << bit > channels)]
    writes = [
        *((settings.RATE_KHZ, khz ^ 1 << bit) for khz in (20, 25, 30) for bit in range(16)),
        *((settings.POLARITY, data) for data in (0, *(2 | 1 << bit for bit in range(2, 16)))),
        *((mute, 1 | 1 << bit) for bit in range(1, 16)),
        *((settings.MUTE + index, 1) for index in absent),
        (level.address, 0),
        *((at, top << bit | 5) for at in (level.address, own) for bit in range(16)),
        *((own - channel + index, 5) for index in absent),
    ]
    return [Write(address, data) for address, data in writes if data <= settings.WORD_MAX]


def foreign_writes(profile: Profile) -> list[Write]:
    """One address bit away from each register, with a value that it would take, and one not."""
    level = profile.row.level
    own = {settings.RATE_KHZ, settings.POLARITY, *(each.address for each in profile.row.settings)}
    tables = {settings.MUTE, *(each.table for each in profile.row.settings)}
    legal = {
        settings.RATE_KHZ: 30,
        settings.POLARITY: 2,
        settings.BLANKING_FRAMES: 9,
        settings.MUTE: 1,
        level.address: profile.levels["most"][0],
        level.table or level.address: profile.levels["most"][0],
    }
    near = [(address ^ 1 << bit, data) for address, data in legal.items() for bit in range(16)]
    return [
        Write(address, value)
        for address, data in near
        if address not in own and address - address % settings.TABLE_SIZE not in tables
        for value in (settings.WORD_MAX, data)
    ]
