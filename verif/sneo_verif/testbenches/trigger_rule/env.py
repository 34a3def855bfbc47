"""Plays a detector's trace into the trigger rule, and holds each decision against the model."""

from collections.abc import Collection
from typing import Any

import cocotb
from cocotb.triggers import ClockCycles
from pyuvm import uvm_component, uvm_env

from sneo_models.board.trigger import Decision, Rule, TriggerRule
from sneo_verif.agents.pins import Pin, start_clock
from sneo_verif.runner import context
from sneo_verif.scoreboards.in_order import InOrder
from sneo_verif.testbenches.trigger_rule.coverage import RULE

LATENCY_CLOCKS = 2
_SETTINGS = ("delay_frames", "dead_frames", "veto_channels", "veto_frames")


class TriggerScoreboard(uvm_component):
    """Reads settings and samples from the pins, and predicts the very clock of each decision."""

    def __init__(self, name: str, parent: uvm_component, dut: Any, channels: int) -> None:
        super().__init__(name, parent)
        self.decisions = InOrder("trigger decisions")
        self._dut, self._channels = dut, channels
        self._model = TriggerRule(Rule(()))
        self._detections: dict[int, int] = {}
        """The clock of each in the present frame, by channel."""

    async def run_phase(self) -> None:
        dut = self._dut
        rst, valid, event, channel, fire, cancelled, vetoed, source = (
            Pin(getattr(dut, pin))
            for pin in (
                *("rst", "sample_valid", "sample_event", "sample_channel"),
                *("fire", "cancelled", "vetoed", "source_channel"),
            )
        )
        await dut.rst.falling_edge
        clock = 0
        while True:
            await dut.clk.falling_edge
            clock += 1
            for outcome, pin in (("fired", fire), ("cancelled", cancelled), ("vetoed", vetoed)):
                if pin.get():
                    self.decisions.observe((outcome, source.get(), clock))
            if rst.get():
                RULE.sample(abandoned="reset" if self._model.waiting else None)
                self._model = TriggerRule(self._model.rule)
            elif valid.get():
                if event.get():
                    self._detections[channel.get()] = clock
                if channel.get() == self._channels - 1:
                    self._end_frame(clock)

    def check_phase(self) -> None:
        self.decisions.finish()

    def _end_frame(self, clock: int) -> None:
        model, dut = self._model, self._dut
        mask, enabled = Pin(dut.sources).get(), bool(Pin(dut.enable).get())
        sources = {channel for channel in range(self._channels) if mask >> channel & 1}
        rule = model.rule = Rule(sources, *(Pin(getattr(dut, pin)).get() for pin in _SETTINGS))
        self._cover_detections(rule, enabled)
        was_waiting = model.waiting
        armed = bool(Pin(dut.armed).get())
        decision = model.step(list(self._detections), enabled=enabled, armed=armed)
        if decision:
            at_once = not (was_waiting or rule.delay_frames or rule.veto_channels)
            cause = self._detections[decision.source] if at_once else clock
            outcome = (
                "vetoed" if decision.vetoed else "cancelled" if decision.cancelled else "fired"
            )
            self.decisions.expect((outcome, decision.source, cause + LATENCY_CLOCKS))
            if decision.cancelled:
                RULE.sample(cancelled="armed_since" if armed else "disarmed")
            else:
                self._cover_decision(rule, decision)
        self._detections.clear()

    def _cover_detections(self, rule: Rule, enabled: bool) -> None:
        model = self._model
        if not enabled and model.waiting:
            RULE.sample(abandoned="disabled")
        if self._detections.keys().isdisjoint(rule.sources):
            RULE.sample(ignored="not_a_source" if self._detections else None)
        elif not enabled or model.waiting:
            RULE.sample(ignored="waiting" if enabled else "disabled")
        elif model.frames == model.dead_until:
            RULE.sample(ignored="last_dead_frame")
        elif model.frames == model.dead_until + 1 > 0:
            RULE.sample(heard="first_live_frame")

    def _cover_decision(self, rule: Rule, decision: Decision) -> None:
        crowd, needed = self._model.coincident, rule.veto_channels
        RULE.sample(outcome="vetoed" if decision.vetoed else "fired", delay=rule.delay_frames)
        for name, seen in (
            ("one_short", crowd == needed - 1),
            ("just_enough", crowd == needed),
            ("every_channel", crowd == needed == self._channels),
            ("from_earlier_frames", len(self._detections) < needed <= crowd),
        ):
            RULE.sample(crowd=name if seen else None)
        if not decision.vetoed:
            RULE.sample(
                veto="on" if needed else "off",
                delay=rule.delay_frames,
                source={0: "first", self._channels - 1: "last"}.get(decision.source, "middle"),
                dead_time=rule.dead_frames,
            )


class TriggerEnv(uvm_env):
    def __init__(self, name: str, parent: uvm_component) -> None:
        super().__init__(name, parent)
        self.dut: Any = cocotb.top
        self.channels = int(context().parameters["CHANNELS"])
        self.scoreboard = TriggerScoreboard("scoreboard", self, self.dut, self.channels)
        self._valid, self._channel, self._event = (
            Pin(getattr(self.dut, f"sample_{pin}")) for pin in ("valid", "channel", "event")
        )

    async def start(self) -> None:
        self._valid.set(0)
        Pin(self.dut.rst).set(1)
        start_clock(self.dut.clk, 10_000)
        await self.configure(Rule(()))
        await self.reset()

    async def reset(self) -> None:
        await self.rest()
        Pin(self.dut.rst).set(1)
        await self.dut.clk.rising_edge
        Pin(self.dut.rst).set(0)

    async def configure(self, rule: Rule, *, enabled: bool = True, armed: bool = True) -> None:
        await self.rest()
        Pin(self.dut.enable).set(enabled)
        Pin(self.dut.armed).set(armed)
        Pin(self.dut.sources).set(rule.source_mask(self.channels))
        for pin in _SETTINGS:
            Pin(getattr(self.dut, pin)).set(getattr(rule, pin))
        await self.dut.clk.rising_edge

    async def frame(self, detections: Collection[int] = (), *, gaps: float = 0) -> None:
        """`gaps` is the chance of an idle clock, with a detection on its pins, before a sample."""
        edge, rng = self.dut.clk.rising_edge, context().rng
        for channel, pause in enumerate((rng.random(self.channels) < gaps).tolist()):
            self._channel.set(channel)
            if pause:
                self._valid.set(0)
                self._event.set(1)
                await edge
            self._valid.set(1)
            self._event.set(channel in detections)
            await edge
        self._valid.set(0)

    async def rest(self) -> None:
        await ClockCycles(self.dut.clk, LATENCY_CLOCKS + 1)
