"""Neural spike detection by the same Verilog that runs on the board.

    found = sneo.detect("session.rhs", multiplier=6)
    found.events["time_s"], found.spike_trains(), found.peaks()

The names in `__all__` are the public surface. They are imported on first use, so that the
command starts quickly.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sneo.api import detect as detect
    from sneo.detections import Detections as Detections
    from sneo.errors import OutputError as OutputError
    from sneo.errors import ReplayError as ReplayError
    from sneo.errors import SneoWarning as SneoWarning
    from sneo.formats.events_file import read_events as read_events
    from sneo.formats.session_log import read_log as read_log
    from sneo.settings import ChannelSettings as ChannelSettings
    from sneo.settings import Settings as Settings
    from sneo_data import InputError as InputError
    from sneo_models.settings import SettingError as SettingError
    from sneo_tools.programs import ToolError as ToolError

_HOMES = {
    "detect": "sneo.api",
    "read_events": "sneo.formats.events_file",
    "read_log": "sneo.formats.session_log",
    "Detections": "sneo.detections",
    "Settings": "sneo.settings",
    "ChannelSettings": "sneo.settings",
    "InputError": "sneo_data",
    "SettingError": "sneo_models.settings",
    "OutputError": "sneo.errors",
    "ReplayError": "sneo.errors",
    "ToolError": "sneo_tools.programs",
    "SneoWarning": "sneo.errors",
}
__all__ = [*_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sneo' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
