"""The tests that every detector gets."""

import itertools
from dataclasses import replace
from typing import ClassVar

import cocotb
import numpy as np

from sneo_models import settings
from sneo_models.settings import Write
from sneo_verif.agents.detector import Interrupt
from sneo_verif.runner import Knobs, Options, note
from sneo_verif.runner.recording import excerpt
from sneo_verif.testbenches.stream import bins, signals
from sneo_verif.testbenches.stream.base import StreamTest
from sneo_verif.testbenches.stream.search import find_corners
from sneo_verif.testbenches.stream.sequences import (
    foreign_writes,
    level_writes,
    refused_writes,
    table_writes,
)

LEVELS = ("least", "low", "default", "high", "most")
_FILTER: Knobs = {"rate": bins.RATES_KHZ, "polarity": bins.POLARITIES}


class Recording(StreamTest):
    """A real recording at one sample per clock, with the parameters of the real hardware."""

    PLAYS_RECORDING = True
    NEEDS_EVENTS = False

    async def stimulate(self) -> None:
        piece = excerpt(self.options, self.channels, self.profile.long_run(self.parameters))
        note("recording", piece.source)
        if self.options == Options():
            self.env.detector.require_events()
        scale = settings.Scale(piece.rate_hz, channels=self.channels)
        await self.write(self.profile.row.writes(scale))
        await self.play(piece.codes, piece.stimulating)


class Rates(StreamTest):
    """Noise loud enough to show a coefficient's last digit, then the recording, at each rate."""

    PLAYS_RECORDING = True
    NEEDS_EVENTS = False

    async def stimulate(self) -> None:
        for rate_hz in settings.RATES_HZ:
            await self.write([Write(settings.RATE_KHZ, rate_hz // 1000)])
            await self.play(signals.noise(self.rng, (30, self.channels), 20_000))
        glimpse = replace(self.options, seconds=None)
        for rate_hz in settings.RATES_HZ:
            await self.write([Write(settings.RATE_KHZ, rate_hz // 1000)])
            await self.play(excerpt(glimpse, self.channels, 150, rate_hz).codes)


class Random(StreamTest):
    """Spikes or noise under random settings, pacing, channel order, stimuli and timestamps."""

    NEEDS_EVENTS = False
    KNOBS: ClassVar[Knobs] = {
        **_FILTER,
        "signal": ("spikes", "noise"),
        "size": tuple(bins.SIZES),
        "level": LEVELS,
        "level_from": ("register", "table"),
        "order": bins.ORDERS,
        "pace": bins.PACES,
        "time": ("anywhere", "wrap_27", "wrap_32", "jumps"),
        "blind": ("never", *bins.BLANKING_WINDOWS),
        "meddling": ("none", "masks", "levels", "polarity"),
    }

    async def stimulate(self) -> None:
        knobs, rng = self.knobs, self.rng
        frames = self.warm_up + int(np.clip(2400 // self.channels, 40, 200))
        self._choose_stream(frames)
        writes = [*self.knob_writes(), self.level(knobs["level"])]
        if knobs["level_from"] == "table":
            own = self.profile.draw_level(rng, knobs["level"], self.channels)
            other = rng.choice([name for name in LEVELS if name != knobs["level"]])
            writes += [self.level(other), *level_writes(self.profile, own)]
        stimulating = np.zeros(frames, bool)
        if knobs["blind"] != "never":
            window = int(rng.choice(bins.BLANKING_WINDOWS[knobs["blind"]]))
            writes.append(Write(settings.BLANKING_FRAMES, window))
            stimulating = rng.random(frames) < 0.1
        await self.write(writes)
        meddler = cocotb.start_soon(self._meddle(frames * max(self.channels, 8)))
        await self.play(self._signal(frames), stimulating)
        await meddler

    def _choose_stream(self, frames: int) -> None:
        framer, knobs, rng = self.framer, self.knobs, self.rng
        self.choose_order(self.knobs["order"])
        framer.pace, framer.jumps = knobs["pace"], knobs["time"] == "jumps"
        wrap = {"wrap_27": 2**27, "wrap_32": 2**32}.get(knobs["time"]) or rng.integers(2**32)
        framer.time = int(wrap - rng.integers(self.warm_up, frames - 20))

    def _signal(self, frames: int) -> signals.Codes:
        span, shape = bins.SIZES[self.knobs["size"]], (frames, self.channels)
        size = self.rng.uniform(span.stop / 3, span.stop)
        if self.knobs["signal"] == "noise":
            return signals.noise(self.rng, shape, size, self.warm_up)
        sign = {"negative": -1, "positive": 1, "both": 0}[self.knobs["polarity"]]
        return signals.spikes(self.rng, shape, size, self.warm_up, sign)

    async def _meddle(self, clocks: int) -> None:
        """Writes that arrive at any moment of the stream."""
        rng, what = self.rng, self.knobs["meddling"]
        for _ in range(0 if what == "none" else 12):
            channels = rng.integers(self.channels, size=self.channels // 3 + 1).tolist()
            if what == "masks":
                writes = [Write(settings.MUTE + c, int(rng.integers(2))) for c in channels]
            elif what == "levels":
                own = self.profile.draw_level(rng, "low", self.channels) * rng.integers(2)
                writes = [self.level(rng.choice(LEVELS)), *level_writes(self.profile, own)]
            else:
                writes = [Write(settings.POLARITY, int(rng.integers(1, 4)))]
            await self.write(writes, after=int(rng.integers(1, clocks // 5)))


class Stalls(StreamTest):
    """A frame that stalls is followed by one at full rate, which brings a channel round soonest."""

    NEEDS_EVENTS = False

    async def stimulate(self) -> None:
        await self.make_sensitive()
        samples = self.framer(self.lively(60))
        frames = np.arange(len(samples.gaps)) // self.channels
        gaps = self.rng.integers(12, size=len(frames)) * (frames % 3 == 0)
        await self.send(samples._replace(gaps=gaps.tolist()))


class Extremes(StreamTest):
    """Silence, then rail-to-rail edges, steps and loud noise."""

    NEEDS_EVENTS = False
    KNOBS: ClassVar[Knobs] = {**_FILTER, "level": LEVELS}

    async def stimulate(self) -> None:
        rng, shape = self.rng, (self.warm_up + 50, self.channels)
        await self.write([*self.knob_writes(), self.level(self.knobs["level"])])
        await self.play(np.zeros(shape, int))
        await self.restart()
        for part in (signals.rails, signals.steps):
            await self.play(part(rng, shape))
        await self.play(signals.noise(rng, shape, 60_000))


class Loudest(StreamTest):
    """The loudest signal for a whole warm-up, so that the slow sums use their top bits."""

    async def stimulate(self) -> None:
        frames = self.warm_up + 700
        writes, codes = self.profile.loudest(self.parameters, frames, self.rng)
        await self.write(writes)
        await self.play(codes)


class Chorus(StreamTest):
    """Every channel fires in the same frame, so that events leave at one per clock."""

    KNOBS: ClassVar[Knobs] = {"order": bins.ORDERS}

    async def stimulate(self) -> None:
        self.choose_order(self.knobs["order"])
        start = self.warm_up + 40  # clear of any hit in the warm-up, which could hide the spike
        solo = signals.noise(self.rng, (start + 40, 1), 40)
        solo[start : start + 5, 0] += (-1500, -4000, -6000, -4000, -1500)
        await self.play(np.repeat(solo, self.channels, axis=1))


class Settings(StreamTest):
    """Defaults hold after reset; each bad write is refused alone; others' addresses do nothing."""

    KNOBS: ClassVar[Knobs] = {"order": bins.ORDERS}

    async def stimulate(self) -> None:
        self.choose_order(self.knobs["order"])
        await self._default_window()
        await self.write([self.level("least"), Write(settings.BLANKING_FRAMES, 3)])
        await self.write(foreign_writes(self.profile))
        await self.refuse(refused_writes(self.profile, self.rng, self.channels))
        await self._stimulate_once()
        for frames in range(self.warm_up + 2):  # so a new level comes in every frame of a period
            await self.write([self.level("low" if frames % 2 else "least")])
            await self.play(self.lively(1, fresh=False))
        mutes = table_writes(settings.MUTE, [1] * self.channels)
        own = level_writes(self.profile, self.profile.draw_level(self.rng, "most", self.channels))
        await self.write([Write(settings.BLANKING_FRAMES, settings.WORD_MAX), *mutes, *own])
        await self._stimulate_once()
        await self.write([Write(settings.RATE_KHZ, 30), Write(settings.POLARITY, 2)])
        await self.send(Interrupt("rst", after=5))
        shape = (self.warm_up + 90, self.channels)
        await self.play(signals.spikes(self.rng, shape, 3000, self.warm_up))

    async def _stimulate_once(self) -> None:
        codes = self.lively(30)
        await self.play(codes, np.arange(len(codes)) == self.warm_up + 10)

    async def _default_window(self) -> None:
        """Each channel spikes a frame after the last, across the end of the window."""
        window = settings.frames(settings.DEFAULT_BLANKING_MS, settings.Scale())
        frames = max(self.warm_up, window) + 40
        stimulus = frames - 15 - window
        codes = signals.noise(self.rng, (frames, self.channels), 40)
        for channel, trace in enumerate(codes.T):
            trace[frames - 36 + channel * 24 // self.channels] = -20_000
        await self.play(codes, np.arange(frames) == stimulus)


class BlindBits(StreamTest):
    """Each bit of the blanking window's length, alone, silences a lively signal."""

    async def stimulate(self) -> None:
        await self.make_sensitive()
        await self.play(self.lively(20))
        for frames in (*(1 << bit for bit in range(16)), 0):
            await self.write([Write(settings.BLANKING_FRAMES, frames)])
            # For longer than a refractory period, which would hide a window that ends early.
            await self.play(self.lively(48, fresh=False), np.arange(48) == 0)


class Interruptions(StreamTest):
    """rst, restart and a write land at every kind of moment, and the next run is clean."""

    NEEDS_EVENTS = False
    KNOBS: ClassVar[Knobs] = {"pace": bins.PACES}

    async def stimulate(self) -> None:
        rng, channels = self.rng, self.channels
        self.framer.pace = self.knobs["pace"]
        pauses = self.profile.pauses_before(self.parameters)
        period = next((frame for frame in range(1, 256) if frame in pauses), self.warm_up)
        pause = self.profile.pause_clocks(self.parameters)
        moments = [  # samples sent, then clocks waited
            (0, 1),
            ((period + 20) * channels + channels // 2, 0),
            ((period + 20) * channels, int(rng.integers(1, 8))),
            (2 * channels, 110),
            (period * channels, 45 + int(rng.integers(max(pause - 50, 1)))),
        ]
        for pin, (count, clocks) in itertools.product(("rst", "restart", "write"), moments):
            await self.send(Interrupt("rst"))
            self.choose_order("shuffled")
            samples = self.framer(self.lively(period + 24, fresh=False))
            if count:
                await self.make_sensitive()
                await self.send(samples.part(0, count))
            if pin == "write":
                writing = cocotb.start_soon(self.write([self.telling_write()], after=clocks))
                await self.send(samples.part(count, count + -count % channels))
                await writing
            else:
                length, offering = int(rng.choice((1, 1, 3))), bool(rng.integers(2))
                await self.send(Interrupt(pin, clocks, length, offering))
            await self.play(self.lively(10))

    def telling_write(self) -> Write:
        return Write(settings.RATE_KHZ, int(self.rng.choice(bins.RATES_KHZ)))


class OrderFault(StreamTest):
    """A sample out of order raises the flag and stops all events until the detector restarts."""

    async def stimulate(self) -> None:
        rng, channels, rates = self.rng, self.channels, itertools.cycle((20, 30))
        bits = itertools.cycle(range((channels - 1).bit_length()))
        places = (0, int(rng.integers(1, channels - 1)), channels - 1)
        for place, cure in itertools.product(places, ("rst", "restart", "new_rate")):
            self.choose_order("shuffled")
            await self.make_sensitive()
            samples = self.framer(self._noise_then_spikes(40))
            numbers = list(samples.channels)
            at = (self.warm_up + 20) * channels + place
            wrong = numbers[at] ^ 1 << next(bits)
            numbers[at] = wrong if wrong < channels else (numbers[at] + 1) % channels
            await self.send(samples._replace(channels=numbers))
            await self.settle()
            if cure == "new_rate":
                await self.write([Write(settings.RATE_KHZ, next(rates))])
            else:
                await self.send(Interrupt(cure))
        await self.make_sensitive()
        await self.play(self._noise_then_spikes(20))

    def _noise_then_spikes(self, frames: int) -> signals.Codes:
        """A detector that validates a peak's shape may find nothing in noise alone."""
        spikes = signals.spikes(self.rng, (100, self.channels), 3000, 40)
        return np.concatenate([self.lively(frames), spikes])


class Corners(StreamTest):
    """Channels picked by a search on the model, each for one corner of the arithmetic."""

    NEEDS_EVENTS = False
    KNOBS: ClassVar[Knobs] = _FILTER

    async def stimulate(self) -> None:
        codes, levels = find_corners(self.profile, self.parameters, self.knob_writes(), self.rng)
        await self.write(self.knob_writes())
        for start in range(0, len(levels), self.channels):
            columns = np.arange(start, start + self.channels) % len(levels)
            await self.restart()
            await self.write(level_writes(self.profile, levels[columns]))
            await self.play(codes[:, columns])
