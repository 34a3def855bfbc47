"""What the trigger rule must have been seen to do."""

from typing import NamedTuple

from pyuvm import uvm_subscriber

from sneo_models.board.trigger import Decision, TriggerRule
from sneo_verif.agents.base import Configured
from sneo_verif.runner import Covergroup, Cross, Point
from sneo_verif.testbenches.trigger_rule.agent import IGNORED, FrameEnd, TriggerConfig

RULE = Covergroup(
    "trigger_rule",
    outcome=Point(("fired", "vetoed")),
    delay=Point({"none": 0, "one": 1, "two": 2, "longer": range(3, 1 << 16)}),
    veto=Point(("off", "on")),
    source=Point(("first", "middle", "last")),  # its place in the frame
    outcome_by_delay=Cross("outcome", "delay"),
    fired_by_delay=Cross("veto", "delay", "source"),
    dead_time=Point({"none": 0, "one": 1, "longer": range(2, 1 << 16)}),
    ignored=Point(("not_a_source", "disabled", "waiting", "last_dead_frame")),
    accepted=Point(("first_live_frame",)),
    coincident=Point(("one_short", "just_enough", "every_channel", "from_earlier_frames")),
    cancelled=Point(("disarmed", "armed_since")),
    abandoned=Point(("disabled", "reset")),
    counted=Point(("in_delay", "in_dead_time")),
    unit=Point(("none", "other", "first", "second", "third")),  # on a channel with unit sources
    burst=Point({"none": 1, "pair": 2, "some": range(3, 16), "longest": 16}),
    burst_span=Point(("one_frame", "just_within", "one_frame_over")),
)


class Step(NamedTuple):
    before: TriggerRule
    frame: FrameEnd | None = None
    """None for a reset."""
    decision: Decision | None = None
    coincident: int = 0
    after: TriggerRule | None = None


class TriggerCoverage(Configured[TriggerConfig], uvm_subscriber):
    def write(self, step: Step) -> None:
        before, frame, decision, coincident, after = step
        if before.waiting and not (frame and frame.settings.enabled):
            RULE.sample(abandoned="disabled" if frame else "reset")
        if frame and after:
            self._cover_detections(before, frame)
            self._cover_sources(before, after, frame, decision)
        if frame and decision and decision.cancelled:
            RULE.sample(cancelled="armed_since" if frame.settings.armed else "disarmed")
        elif frame and decision:
            self._cover_decision(frame, decision, coincident)

    def _cover_detections(self, before: TriggerRule, frame: FrameEnd) -> None:
        rule, enabled, _ = frame.settings
        if frame.detections.keys().isdisjoint(rule.sources):
            RULE.sample(ignored="not_a_source" if frame.detections else None)
        elif not enabled or before.waiting:
            RULE.sample(ignored="waiting" if enabled else "disabled")
        elif before.frames == before.dead_until:
            RULE.sample(ignored="last_dead_frame")
        elif before.frames == before.dead_until + 1 > 0:
            RULE.sample(accepted="first_live_frame")

    def _cover_sources(
        self, before: TriggerRule, after: TriggerRule, frame: FrameEnd, decision: Decision | None
    ) -> None:
        rule = frame.settings.rule
        for why in IGNORED:
            RULE.sample(counted=why if getattr(after, why) > getattr(before, why) else None)
        for channel, unit in frame.units.items():
            if (channel, unit) in rule.units:
                RULE.sample(unit=("first", "second", "third")[unit - 1])
            elif channel in dict(rule.units):
                RULE.sample(unit="other" if unit else "none")
        age = before.frames - before.burst[0] if before.burst else 0
        if decision and not rule.delay_frames:
            RULE.sample(burst=rule.burst_spikes)
            if rule.burst_spikes > 1 and age in (0, rule.burst_frames):
                RULE.sample(burst_span="just_within" if age else "one_frame")
        elif frame.detections and age == rule.burst_frames + 1:
            RULE.sample(burst_span="one_frame_over")

    def _cover_decision(self, frame: FrameEnd, decision: Decision, coincident: int) -> None:
        rule, channels = frame.settings.rule, self.config.channels
        needed = rule.veto_channels
        RULE.sample(outcome="vetoed" if decision.vetoed else "fired", delay=rule.delay_frames)
        for name, seen in (
            ("one_short", coincident == needed - 1),
            ("just_enough", coincident == needed),
            ("every_channel", coincident == needed == channels),
            ("from_earlier_frames", len(frame.detections) < needed <= coincident),
        ):
            RULE.sample(coincident=name if seen else None)
        if not decision.vetoed:
            RULE.sample(
                veto="on" if needed else "off",
                delay=rule.delay_frames,
                source={0: "first", channels - 1: "last"}.get(decision.source, "middle"),
                dead_time=rule.dead_frames,
            )
