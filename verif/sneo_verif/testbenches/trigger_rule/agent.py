"""An agent that plays a detector's trace into the trigger rule, and sets the rule."""

import random
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from pyuvm import uvm_analysis_port, uvm_monitor

from sneo_models.board.trigger import UNITS, Rule
from sneo_verif.agents.base import Agent, Configured, Driver
from sneo_verif.agents.pins import Pin, clocks

LATENCY_CLOCKS = 2
_SETTINGS = ("delay_frames", "dead_frames", "veto_channels", "veto_frames", "burst_frames")
_TRACE = ("sample_valid", "sample_channel", "sample_event", "sample_unit")
_OUTCOMES = {"fire": "fired", "cancelled": "cancelled", "vetoed": "vetoed"}
IGNORED = ("in_delay", "in_dead_time")


@dataclass(frozen=True)
class TriggerConfig:
    pins: Any
    channels: int

    def pin(self, name: str) -> Pin:
        return Pin(getattr(self.pins, name))


class Settings(NamedTuple):
    rule: Rule
    enabled: bool = True
    armed: bool = True


class Frame(NamedTuple):
    detections: Collection[int] = ()
    gaps: float = 0
    """The chance of an idle clock, with a detection on its pins, before a sample."""
    units: Mapping[int, int] = {}
    """By channel."""


class Reset:
    pass


class FrameEnd(NamedTuple):
    clock: int
    detections: dict[int, int]
    """The clock of each, by channel."""
    settings: Settings
    units: dict[int, int]


class Outcome(NamedTuple):
    what: str
    source: int
    clock: int


class Ignored(NamedTuple):
    why: str


class TriggerDriver(Driver[TriggerConfig]):
    """Sends Frames back to back. Settings and a Reset wait for the last decision."""

    async def run_phase(self) -> None:
        self._trace = [self.config.pin(name) for name in _TRACE]
        self._trace[0].set(0)
        self.config.pin("rst").set(1)
        await super().run_phase()

    async def drive(self, transaction: Frame | Settings | Reset) -> None:
        if isinstance(transaction, Frame):
            await self._send(transaction)
            return
        config, levels = self.config, {"rst": 1}
        if isinstance(transaction, Settings):
            rule, enabled, armed = transaction
            levels = {name: getattr(rule, name) for name in _SETTINGS}
            levels |= {"sources": rule.source_mask(config.channels)}
            masks = (rule.source_mask(config.channels, unit) for unit in UNITS)
            levels |= {"unit_sources": sum(m << config.channels * i for i, m in enumerate(masks))}
            levels |= {"burst_earlier": rule.burst_spikes - 1}
            levels |= {"enable": enabled, "armed": armed}
        await clocks(config.pins.clk, LATENCY_CLOCKS + 1)
        for name, value in levels.items():
            config.pin(name).set(value)
        await config.pins.clk.rising_edge
        config.pin("rst").set(0)

    async def _send(self, frame: Frame) -> None:
        (valid, channel_pin, event, unit), edge = self._trace, self.config.pins.clk.rising_edge
        for channel in range(self.config.channels):
            channel_pin.set(channel)
            unit.set(frame.units.get(channel, 0))
            if random.random() < frame.gaps:
                valid.set(0)
                event.set(1)
                await edge
            valid.set(1)
            event.set(channel in frame.detections)
            await edge
        valid.set(0)


class TriggerMonitor(Configured[TriggerConfig], uvm_monitor):
    """Publishes each FrameEnd, Outcome, Ignored and Reset on `reports`."""

    def build_phase(self) -> None:
        super().build_phase()
        self.reports = uvm_analysis_port("reports", self)

    async def run_phase(self) -> None:
        config, falling = self.config, self.config.pins.clk.falling_edge
        valid, channel, event, unit = map(config.pin, _TRACE)
        rst, source = config.pin("rst"), config.pin("source_channel")
        ignored = [(why, config.pin(why)) for why in IGNORED]
        outcomes = [(what, config.pin(name)) for name, what in _OUTCOMES.items()]
        await rst.handle.falling_edge
        clock, detections, units = 0, {}, {}
        while True:
            await falling
            clock += 1
            for what, pin in outcomes:
                if pin.get():
                    self.reports.write(Outcome(what, source.get(), clock))
            for why, pin in ignored:
                if pin.get():
                    self.reports.write(Ignored(why))
            if rst.get():
                self.reports.write(Reset())
            elif valid.get():
                if event.get():
                    detections[channel.get()], units[channel.get()] = clock, unit.get()
                if channel.get() == config.channels - 1:
                    self.reports.write(FrameEnd(clock, detections, self._settings(), units))
                    detections, units = {}, {}

    def _settings(self) -> Settings:
        pin, channels = self.config.pin, self.config.channels
        mask, unit_masks, earlier, enabled, armed = (
            pin(name).get()
            for name in ("sources", "unit_sources", "burst_earlier", "enable", "armed")
        )
        places = (at for at in range(unit_masks.bit_length()) if unit_masks >> at & 1)
        rule = Rule(
            {channel for channel in range(channels) if mask >> channel & 1},
            units={(at % channels, UNITS[at // channels]) for at in places},
            burst_spikes=earlier + 1,
            **{name: pin(name).get() for name in _SETTINGS},
        )
        return Settings(rule, bool(enabled), bool(armed))


class TriggerAgent(Agent[TriggerConfig]):
    MONITOR, DRIVER = TriggerMonitor, TriggerDriver
