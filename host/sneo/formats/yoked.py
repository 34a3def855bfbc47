"""The stimulus times of an earlier run, read from its log for a yoked control."""

import os
from pathlib import Path
from typing import NamedTuple

from sneo.formats.session_log import Entry, read_log
from sneo_data import InputError
from sneo_models.settings import SettingError

_GRID_HZ, _LEAD_HZ = 10, 20


class Stimulus(NamedTuple):
    frame: int
    sham: bool


class Earlier(NamedTuple):
    """The trains of an earlier run."""

    stimuli: list[Stimulus]
    counts: set[int]
    """The numbers of pulses that their programs gave a train."""
    warnings: tuple[str, ...]


def origin_after(frame: int, first_frame: int, rate_hz: int) -> int:
    """Where a schedule counts from, if it is armed in `frame`: the next tenth of a second of the
    run that leaves 50 ms to send the first cues. Runs that are armed at once thus all agree.

    >>> origin_after(7, 0, 25_000), origin_after(1300, 0, 25_000)
    (2500, 5000)
    """
    earliest = frame + rate_hz // _LEAD_HZ
    return earliest + (first_frame - earliest) % (rate_hz // _GRID_HZ)


class Trains:
    """Is shown each pulse in turn, of a program with `count` pulses `period` frames apart.

    >>> list(filter(Trains(2, 5).begins_one, (0, 5, 10, 15, 30)))
    [0, 10, 30]
    """

    def __init__(self, count: int, period: int) -> None:
        self._count, self._period = count, period
        self._left = self._due = 0

    def begins_one(self, frame: int) -> bool:
        first = not self._left or frame != self._due
        self._left, self._due = (self._count if first else self._left) - 1, frame + self._period
        return first


def read(path: Path, run: int, block: str | None, rate_hz: int) -> Earlier:
    """That run's trains, in frames of `rate_hz` from its first arming or from the block's start."""
    if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises for some paths)
        raise SettingError(f"there is no log {str(path)!r} to yoke to; name a NAME_log.jsonl")
    try:
        log = read_log(path)
    except InputError as error:
        raise SettingError(str(error)) from None
    own_hz, armings = log.about["rate_hz"], log.of("arm", run=run)
    if not armings or run not in log.runs:
        raise SettingError(f'{path} has no run {run} that was armed; give another "run"')
    found = log.stimuli[(log.stimuli["run"] == run) & log.stimuli["first"]]
    if block is None:
        first = log.of("start", run=run)[0]["frame"]
        origin = int(found["frame"].min(initial=_origin(armings[0], first, own_hz)))
    else:
        blocks = [each for each in log.of("block", run=run) if each["name"] == block]
        if len(blocks) != 1:
            raise SettingError(
                f"run {run} of {path} has {len(blocks)} blocks named {block!r}; "
                "name one that it has once"
            )
        origin = blocks[0]["frame"]
        end = origin + (blocks[0]["end_frame"] - origin) % 2**32
        found = found[(origin <= found["frame"]) & (found["frame"] < end)]
    if not len(found):
        raise SettingError(f"{path} has no stimuli there to yoke to; choose another run or block")
    pulses = found[["frame", "sham"]].tolist()
    return Earlier(
        [Stimulus(round((frame - origin) * rate_hz / own_hz), sham) for frame, sham in pulses],
        {each["program"]["count"] for each in log.protocols(run, found["frame"].tolist())},
        log.warnings,
    )


def _origin(arming: Entry, first_frame: int, rate_hz: int) -> int:
    """A log of the first release has none."""
    frame: int = arming["frame"]
    if isinstance(origin := arming.get("origin"), int):
        return frame + (origin - frame) % 2**32
    return origin_after(frame, first_frame, rate_hz)
