"""What a session is asked to do."""

from dataclasses import dataclass, field
from pathlib import Path

from sneo.board import Headstage
from sneo.formats.protocol import Protocol
from sneo.live.udp import CommandListener, EventSender
from sneo.settings import Settings


@dataclass(frozen=True)
class Plan:
    settings: Settings
    protocol: Protocol | None = None
    headstage: Headstage = field(default_factory=Headstage)
    blanking_inputs: tuple[int, ...] = ()
    sender: EventSender | None = None
    listener: CommandListener | None = None
    save: Path | None = None
    save_dc: bool = False
    save_signal: bool = True
    port: int | None = None
    """Of the page. 0 is any that is free, and None is no page."""
    hold: bool = False
    """Stay open after a replay's end."""
