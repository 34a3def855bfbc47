"""Directed tests of the matched detector: what it does with taps and templates."""

from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np
from numpy.random import Generator

from sneo_data.signals import synthetic
from sneo_models import settings
from sneo_models.detect import learnt
from sneo_models.detect.learnt import CHANNEL_ADDRESS, FEATURES, TAPS, WORD_ADDRESS, Channel
from sneo_models.detect.matched.tables import GENERIC_TAPS
from sneo_models.settings import Polarity, Write
from sneo_verif.agents.detector import Interrupt
from sneo_verif.runner import Knobs
from sneo_verif.testbenches.stream import bins, signals
from sneo_verif.testbenches.stream.base import StreamTest
from sneo_verif.testbenches.stream.sequences import level_writes

_TAP = 1 << learnt.TAP_BITS - 1
_MOST_LOADED = 9  # channels: a write is dear to simulate


def loading(channel: int, words: Sequence[int]) -> list[Write]:
    return [Write(CHANNEL_ADDRESS, channel), *(Write(WORD_ADDRESS, word) for word in words)]


def unit(centre: Sequence[int], radius: int) -> learnt.Unit:
    return learnt.Unit(tuple(centre), radius, (0,) * TAPS, 1, 1.0, 1.0)


def drawn(rng: Generator, reach: int) -> Channel:
    """Any taps, and units that lie among features of about `reach`. Any of them may be absent."""
    taps, *features = map(tuple, rng.integers(-_TAP, _TAP, (1 + FEATURES, TAPS)).tolist())
    centres = rng.integers(-reach, reach, (learnt.UNITS, FEATURES)).tolist()
    radii = rng.integers(min(8 * reach, 1 << 16), size=3) * (rng.random(3) < 0.8)
    units = tuple(map(unit, centres, radii.tolist()))
    trim = int(rng.integers(1, 1 << learnt.TRIM_BITS))
    return Channel(Polarity(int(rng.integers(1, 4))), taps, trim, tuple(features), units, 0, 1.0)


class TableTest(StreamTest):
    async def load(self, *channels: Channel, order: Sequence[int] | None = None) -> None:
        numbered = zip(order or range(self.channels), channels, strict=False)
        await self.write([w for number, each in numbered for w in loading(number, each.words())])


class Units(TableTest):
    """What the host learns of three synthetic units tells them apart in the RTL."""

    async def stimulate(self) -> None:
        rate, kinds = 25_000, ((120, 0.09), (250, 0.16), (500, 0.12))
        values = synthetic.BACKGROUND.draw(2 * rate, 2, rate, self.rng)
        for trace in values.T:
            frames = np.arange(150, len(trace) - 200, 110.3)
            for first, (size, width) in enumerate(kinds):
                synthetic.Unit(size, sigma_ms=width).add(trace, frames[first::3] / rate, rate)
        codes = synthetic.to_codes(values)
        found = self.profile.row.learn(codes, rate)
        assert [len(each.units) for each in found.channels] == [3, 3]
        columns = np.arange(self.channels) % 2
        await self.write(found.select(columns[:4].tolist()).writes())
        await self.play(codes[:1100, columns])


class RandomTables(TableTest):
    """Random taps, templates, trims and polarities on some channels, loaded as the stream runs."""

    NEEDS_EVENTS = False
    KNOBS: ClassVar[Knobs] = {"order": bins.ORDERS, "pace": bins.PACES, "size": (30, 1000, 20_000)}

    async def stimulate(self) -> None:
        rng, size, channels = self.rng, self.knobs["size"], self.channels
        self.choose_order(self.knobs["order"])
        self.framer.pace = self.knobs["pace"]
        await self.write([Write(settings.RATE_KHZ, int(rng.choice(bins.RATES_KHZ)))])
        await self.make_sensitive()
        for frames in (5, self.warm_up + min(150, 1800 // channels)):
            chosen = rng.permutation(channels)[: min(-(-channels // 2), _MOST_LOADED)].tolist()
            await self.load(*(drawn(rng, size) for _ in chosen), order=chosen)
            await self.play(signals.noise(rng, (frames, channels), size))


class Distances(TableTest):
    """Features of a few codes fall on ties between units, and on the edges of their radii."""

    async def stimulate(self) -> None:
        rng, tables = self.rng, []
        for present in range(self.channels):
            features = np.zeros((FEATURES, TAPS), int)
            features[range(FEATURES), rng.integers(TAPS, size=FEATURES)] = rng.choice((-9, 9), 3)
            radii = rng.integers(2, 9, 3) * (7 - present % 8 >> np.arange(3) & 1)
            units = tuple(map(unit, rng.integers(-2, 3, (3, FEATURES)).tolist(), radii.tolist()))
            small = tuple(map(tuple, features.tolist()))
            tables.append(replace(drawn(rng, 1), features=small, units=units))
        await self.make_sensitive()
        await self.load(*tables)
        await self.play(signals.noise(rng, (self.warm_up + 200, self.channels), 100))


class Loading(TableTest):
    """A load that is refused, cut short or made at another rate leaves the generic spike."""

    async def stimulate(self) -> None:
        words, last = drawn(self.rng, 2000).words(), self.channels - 1
        whole = loading(last, words)
        await self.make_sensitive()
        for at, word in (
            (0, _TAP),
            (learnt.TAP_WORDS - 1, settings.WORD_MAX - _TAP),
            (learnt.WORDS - 2, 0),
            (learnt.WORDS - 2, 1 << learnt.TRIM_BITS | 1),
            (learnt.WORDS - 1, 0),
            (learnt.WORDS - 1, 5),
        ):
            await self._shows(loading(last, [*words[:at], word, *words[at + 1 :]]))
        await self._shows([*whole, Write(WORD_ADDRESS, 1)])
        for bit in range(learnt.TAP_BITS, 16):
            await self._shows(loading(0, [1 << bit]))
        await self.refuse([Write(CHANNEL_ADDRESS, self.channels | 1 << bit) for bit in range(16)])
        await self.refuse([Write(CHANNEL_ADDRESS, self.channels)])
        await self._shows([*whole[:-1], Write(CHANNEL_ADDRESS, self.channels), whole[-1]])

        await self._shows(whole[:70])  # a restart does not end it
        await self._shows([*whole[70:], *loading(0, words), Write(settings.RATE_KHZ, 30)])
        await self._shows(loading(0, words))
        await self._shows([Write(settings.RATE_KHZ, 25)])
        await self._shows([Write(CHANNEL_ADDRESS, 0)])
        await self.write(loading(0, words[:-1]))
        await self.send(Interrupt("rst", after=5))
        await self.make_sensitive()
        await self._shows(whole[-1:])

        await self.play(self.lively(20))  # the warm-up starts again with the name and the last word
        await self.write(whole[:-1])
        await self.play(self.lively(20))
        await self.write(whole[-1:])
        await self.play(self.lively(40))

    async def _shows(self, writes: list[Write]) -> None:
        await self.restart()
        await self.write(writes)
        await self.play(self.lively(6, fresh=False))


class LargestSums(TableTest):
    """The largest taps, signed as a square wave from rail to rail is, fill every sum."""

    async def stimulate(self) -> None:
        rng, channels, tables = self.rng, self.channels, []
        periods = np.resize((2, 4, 8, 16), channels)
        for channel, period in enumerate(periods):
            square = tuple(
                np.where(np.arange(TAPS) % period < period / 2, _TAP - 1, -_TAP).tolist()
            )
            trim = (1 << learnt.TRIM_BITS) - 1 >> channel % 2 * 7
            tables.append(
                replace(drawn(rng, 1 << 15), taps=square, features=(square,) * 3, trim=trim)
            )
        await self.load(*tables)
        for level in ("least", "most"):
            await self.write([self.level(level)])
            await self.restart()
            quiet = np.zeros((self.warm_up, channels), np.int64)
            await self.play(np.r_[quiet, signals.squares(250, periods)])
            await self.play(signals.noise(rng, (60, channels), 60_000))


class CleanSpikes(StreamTest):
    """A spike on a silent channel is reported at every level, from the register or the table."""

    async def stimulate(self) -> None:
        await self.write([Write(settings.POLARITY, Polarity.BOTH)])
        spike = 300 * np.array(GENERIC_TAPS[14:6:-1])
        for in_table in (False, True):
            for name in self.profile.levels:
                own = self.profile.draw_level(self.rng, name, self.channels) * in_table
                await self.restart()
                await self.write([self.level("low" if in_table else name)])
                await self.write(level_writes(self.profile, own))
                codes = np.zeros((self.warm_up + 30, self.channels), np.int64)
                for channel, trace in enumerate(codes.T):  # across the end of the warm-up
                    start = self.warm_up - 8 - channel % 12
                    trace[start : start + len(spike)] = spike * (-1) ** channel
                await self.play(codes)
