"""The rule that turns a detection into a stimulus. RTL: hdl/board/trigger/trigger_rule.v."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sneo_models.settings import WORD_MAX, SettingError

_BYTE_MAX = 0xFF
UNITS = (1, 2, 3)
LONGEST_BURST = 16


@dataclass(frozen=True)
class Rule:
    sources: Collection[int]
    delay_frames: int = 0
    dead_frames: int = 0
    veto_channels: int = 0
    """This many coincident channels, sources or not, veto a stimulus. 0 turns the veto off."""
    veto_frames: int = 1
    """How long a channel counts towards a veto after it fires, its own frame included."""
    units: Collection[tuple[int, int]] = ()
    """More sources, each a channel and one of its units."""
    burst_spikes: int = 1
    burst_frames: int = 0
    """A trigger takes that many spikes, the last at most this many frames after the first."""

    def __post_init__(self) -> None:
        for what, value, most in (
            ("delay", self.delay_frames, WORD_MAX),
            ("dead time", self.dead_frames, WORD_MAX),
            ("veto window", self.veto_frames, _BYTE_MAX),
            ("burst window", self.burst_frames, WORD_MAX),
        ):
            if not 0 <= value <= most:
                raise SettingError(f"a {what} of {value} frames is out of range; give 0 to {most}")
        if not 0 <= self.veto_channels <= _BYTE_MAX:
            raise SettingError(
                f"a veto at {self.veto_channels} channels is out of range; give 0 to {_BYTE_MAX}"
            )
        if self.burst_spikes not in range(1, LONGEST_BURST + 1):
            raise SettingError(
                f"a burst of {self.burst_spikes} spikes is out of range; give 1 to {LONGEST_BURST}"
            )
        for _, unit in self.units:
            if unit not in UNITS:
                raise SettingError(f"there is no unit {unit}; use {UNITS[0]} to {UNITS[-1]}")

    def source_mask(self, channels: int, unit: int | None = None) -> int:
        """Bit c is channel c, as a whole or for this unit."""
        chosen = self.sources if unit is None else [c for c, own in self.units if own == unit]
        for channel in chosen:
            if not 0 <= channel < channels:
                raise SettingError(f"no channel {channel} to trigger on; use 0 to {channels - 1}")
        return sum(1 << int(channel) for channel in set(chosen))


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
        self.in_delay = self.in_dead_time = 0
        """How many triggers have been ignored."""
        self.burst: list[int] = []
        """The frames of the spikes that may yet be part of one."""
        self._counts_until: dict[int, int] = {}

    def step(
        self,
        detections: Sequence[int],
        units: Mapping[int, int] | None = None,
        *,
        enabled: bool = True,
        armed: bool = True,
    ) -> Decision | None:
        """`units` gives the unit of each channel's detection, if it has one."""
        rule, now = self.rule, self.frames
        self.frames += 1
        self._counts_until |= dict.fromkeys(detections, now + max(rule.veto_frames, 1) - 1)
        self.coincident = sum(until >= now for until in self._counts_until.values())

        if not enabled:
            self.waiting, self.burst = None, []
            return None
        fires_at_once = not (self.waiting or rule.delay_frames or rule.veto_channels)
        for source in self._triggers(now, detections, units or {}):
            if now <= self.dead_until or (self.waiting and fires_at_once):
                self.in_dead_time += 1
            elif self.waiting:
                self.in_delay += 1
            else:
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

    def _triggers(self, now: int, detections: Sequence[int], units: Mapping[int, int]) -> list[int]:
        """The channels whose spikes complete a burst, which uses its spikes up."""
        rule, found = self.rule, []
        self.burst = [frame for frame in self.burst if now - frame <= rule.burst_frames]
        for channel in detections:
            if channel in rule.sources or (channel, units.get(channel)) in rule.units:
                self.burst.append(now)
                if len(self.burst) >= rule.burst_spikes:
                    found.append(channel)
                    self.burst = []
        return found
