"""pyuvm agents and a scoreboard for your own design, installed by the extra `verif`.

The names in `__all__` are the public surface, and each is imported when it is first used. In a
`build_phase`, `place` makes an agent from its configuration. In `connect_phase`, `export` turns a
function into a subscriber. examples/own_design shows both. The checkout adds sneo's own benches.
"""

import importlib
from typing import Any

_EXPORTS = {
    "agents.base": "Send export place",
    "agents.headstage": "HEADSTAGE_MODEL HeadstageAgent HeadstageConfig HeadstageDriver "
    "HeadstageMonitor SpiPins Play Artefact Cable ChipState Glitch Unplug Current SampleFrame Word",
    "agents.usb_fifo": "FifoAgent FifoConfig FifoMonitor Drain Poll Read",
    "agents.uart_line": "UartAgent UartConfig UartMonitor Framing Parity Received",
    "agents.detector": "DetectorConfig",
    "scoreboards.detector": "DetectorEnv DetectorScoreboard",
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names.split()}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"sneo_verif has no {name}; see sneo_verif.__all__")
    try:
        return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
    except ModuleNotFoundError as error:
        raise ImportError(
            f"{name} needs {error.name}; install sneo with its extra, sneo[verif]"
        ) from None


def __dir__() -> list[str]:
    return __all__
