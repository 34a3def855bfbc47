"""What `make synth` builds, and the area that each must stay within."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from sneo_models.detect.table import BOARD_IDS, DEFAULT_DETECTOR, DETECTORS, Detector
from sneo_verif.signoff.synth.spartan6 import Area

XC6SLX45 = Area(luts=27_288, flip_flops=54_576, ramb16=116, dsp48a1=58)
XC7A75T = Area(luts=47_200, flip_flops=94_400, ramb16=210, dsp48a1=180)


@dataclass(frozen=True)
class Design:
    name: str
    top: str
    parameters: Mapping[str, int] = field(default_factory=dict)
    budget: Area | str = XC6SLX45
    """A size, or the name of a design that this one may not outgrow."""
    budget_name: str = "the XC6SLX45"
    detector: Detector | None = None
    family: str = "xc6s"


def _detector(row: Detector) -> Design:
    held: Any = row.signoff.budget
    budget = held if isinstance(held, str) else replace(XC6SLX45, **held)
    parameters = {"CHANNELS": row.signoff.channels}
    return Design(row.name, row.top, parameters, budget, row.signoff.budget_name, row)


def _board(name: str, detector: str = DEFAULT_DETECTOR, **parameters: int) -> Design:
    return Design(name, "xem6010_top", {"DETECTOR": BOARD_IDS[detector], **parameters})


def _xem7310(name: str, **parameters: int) -> Design:
    return Design(name, "xem7310_top", parameters, XC7A75T, "the XC7A75T", family="xc7")


DESIGNS = {
    design.name: design
    for design in (
        *map(_detector, DETECTORS.values()),
        _board("board", PORTS=1),
        _board("board_128", PORTS=4),
        *(
            _board(f"board_128_{name}", name, PORTS=4)
            for name, row in DETECTORS.items()
            if row.signoff.on_full_board
        ),
        _board("board_128_waveforms", PORTS=4, WAVEFORMS=1),
        _board("board_waveforms", WAVEFORMS=1),
        _xem7310("xem7310", PORTS=1),
        _xem7310("xem7310_128", PORTS=4),
    )
}
