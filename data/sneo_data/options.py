"""Options, each declared once. The command's flags and `sneo.detect`'s keywords are made from them.

It imports no numerical library, so that `sneo --help` stays quick.
"""

from dataclasses import dataclass, field
from typing import Any

UNSTATED = "for files that do not say"
READ = "what to read"


def option(group: str, help: str, default: Any = None, **flag: Any) -> Any:
    """A dataclass field. `flag` holds what else argparse needs to know of it."""
    return field(default=default, metadata={"group": group, "help": help, **flag})


@dataclass(frozen=True)
class Hints:
    """What the user says of a source. Nothing is guessed."""

    stream: str | int | None = option(
        READ, "name or number; needed only if several could be the wideband signal"
    )
    rate: float | None = option(UNSTATED, "samples per second", metavar="HZ", type=float)
    gain: float | None = option(
        UNSTATED, "microvolts per stored unit", metavar="UV_PER_UNIT", type=float
    )
    n_channels: int | None = option(
        UNSTATED, "channels in a raw binary file", metavar="N", type=int
    )
    dtype: str | None = option(UNSTATED, "type of a raw binary file's samples (default: int16)")
