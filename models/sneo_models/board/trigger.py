"""The rule that turns a detection into a stimulus. RTL: hdl/board/trigger/trigger_rule.v."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sneo_models.settings import WORD_MAX, SettingError

_BYTE_MAX = 0xFF


@dataclass(frozen=True)
class Rule:
    sources: Collection[int]
    delay_frames: int = 0
    dead_frames: int = 0
    veto_channels: int = 0
    """This many coincident channels, sources or not, veto a stimulus. 0 turns the veto off."""
    veto_frames: int = 1
    """How long a channel counts towards a veto after it fires, its own frame included."""

    def __post_init__(self) -> None:
        for what, value, most in (
            ("delay", self.delay_frames, WORD_MAX),
            ("dead time", self.dead_frames, WORD_MAX),
            ("veto window", self.veto_frames, _BYTE_MAX),
        ):
            if not 0 <= value <= most:
                raise SettingError(f"a {what} of {value} frames is out of range; give 0 to {most}")
        if not 0 <= self.veto_channels <= _BYTE_MAX:
            raise SettingError(
                f"a veto at {self.veto_channels} channels is out of range; give 0 to {_BYTE_MAX}"
            )

    def source_mask(self, channels: int) -> int:
        """Bit c is channel c."""
        for channel in self.sources:
            if not 0 <= channel < channels:
                raise SettingError(f"no channel {channel} to trigger on; use 0 to {channels - 1}")
        return sum(1 << int(channel) for channel in set(self.sources))


class Decision(NamedTuple):
    frame: int
    source: int
    vetoed: bool
    cancelled: bool = False
    """It is refused, since the board was disarmed at some time from the detection on."""


class TriggerRule:
    """Takes the detections of one frame at a time, in the order in which they were decided."""

    def __init__(self, rule: Rule) -> None:
        self.rule = rule
        self.frames = 0
        self.coincident = 0
        """How many channels counted towards a veto in the latest frame."""
        self.dead_until = -1
        """The last frame of the dead time."""
        self.waiting: Decision | None = None
        self._counts_until: dict[int, int] = {}

    def step(
        self, detections: Sequence[int], *, enabled: bool = True, armed: bool = True
    ) -> Decision | None:
        rule, now = self.rule, self.frames
        self.frames += 1
        self._counts_until |= dict.fromkeys(detections, now + max(rule.veto_frames, 1) - 1)
        self.coincident = sum(until >= now for until in self._counts_until.values())

        source = next((channel for channel in detections if channel in rule.sources), None)
        if not enabled:
            self.waiting = None
        elif source is not None and self.waiting is None and now > self.dead_until:
            self.waiting = Decision(now + max(rule.delay_frames, 1) - 1, source, vetoed=False)
        if self.waiting is None:
            return None
        if not armed:
            self.waiting = self.waiting._replace(cancelled=True)
        if 0 < rule.veto_channels <= self.coincident:
            decision = Decision(now, self.waiting.source, vetoed=True)
        elif now == self.waiting.frame:
            decision, self.dead_until = self.waiting, now + rule.dead_frames
        else:
            return None
        self.waiting = None
        return decision
