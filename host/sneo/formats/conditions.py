"""The conditions of an experiment: what triggers stimulation, and the timed blocks of a run."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from sneo_models.settings import SettingError

MODES = {
    "rest": (),
    "closed_loop": (),
    "periodic": ("rate_hz",),
    "poisson": ("rate_hz", "seed"),
    "yoked": ("log", "run", "block"),
}
"""Each with the fields of a Condition that it uses."""
SHORTEST_BLOCK_S = 0.1
_LONGEST_NAME = 60
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


@dataclass(frozen=True)
class Condition:
    """What triggers. In `closed_loop` that is the rule, the trigger inputs and requests."""

    mode: str
    rate_hz: float | None = None
    seed: int = 0
    log: Path | None = None
    run: int = 1
    block: str | None = None
    """Whose stimuli are replayed: one in the log, or with no log an earlier one of this run."""

    def __post_init__(self) -> None:
        if self.mode not in MODES:
            raise SettingError(f"there is no mode {self.mode!r}; use {', '.join(MODES)}")
        if "rate_hz" in MODES[self.mode] and not (self.rate_hz and 1e-5 <= self.rate_hz < math.inf):
            raise SettingError(f'{self.mode} stimulation has no rate; give "rate_hz", above 0')
        if self.mode == "yoked" and not (self.log or self.block):
            raise SettingError('nothing is named to yoke to; give a "log", or an earlier "block"')

    @property
    def is_scheduled(self) -> bool:
        return bool(MODES[self.mode])


@dataclass(frozen=True, kw_only=True)
class Block(Condition):
    name: str
    seconds: float
    sham: bool = False
    gate: int | None = None
    """In place of the protocol's."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if _CONTROL.search(self.name) or not 0 < len(self.name.strip()) <= _LONGEST_NAME:
            raise SettingError(f"a block's name must be 1 to {_LONGEST_NAME} characters on a line")
        if not SHORTEST_BLOCK_S <= self.seconds <= 1e6:
            raise SettingError(
                f"a block cannot last {self.seconds:g} s; give {SHORTEST_BLOCK_S} to 1,000,000"
            )
