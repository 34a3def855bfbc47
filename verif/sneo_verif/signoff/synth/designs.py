"""What `make synth` builds, and the area that each must stay within."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from sneo_models.detect.table import BOARD_IDS, DEFAULT_DETECTOR, DETECTORS, Detector
from sneo_verif.signoff.synth.spartan6 import Area

XC6SLX45 = Area(luts=27_288, flip_flops=54_576, ramb16=116, dsp48a1=58)
_BIFFI = replace(XC6SLX45, luts=3000, dsp48a1=12)
_VALLICELLI = replace(XC6SLX45, luts=3278, ramb16=58)


@dataclass(frozen=True)
class Design:
    name: str
    top: str
    parameters: Mapping[str, int] = field(default_factory=dict)
    budget: Area | str = XC6SLX45
    """A size, or the name of a design that this one may not outgrow."""
    budget_name: str = "the XC6SLX45"
    detector: Detector | None = None


# Parameters, budget and its source, for the detectors that have one.
_HELD_TO: dict[str, tuple[Mapping[str, int], Area | str, str]] = {
    "sneo": ({"CHANNELS": 32}, Area(5290, 4887, 14.5, 16), "Tambaro et al. 2021"),
    "robust": ({"CHANNELS": 32}, "sneo", "sneo"),
    "threshold": ({"CHANNELS": 128}, XC6SLX45, "the XC6SLX45"),
    "adabandflt": ({"CHANNELS": 64}, _BIFFI, "3,000 LUTs and 12 DSP48A1"),
    "mea": ({"CHANNELS": 16 * 192}, _VALLICELLI, "3,278 LUTs and 58 RAMB16"),
}


def _board(name: str, detector: str = DEFAULT_DETECTOR, **parameters: int) -> Design:
    return Design(name, "xem6010_top", {"DETECTOR": BOARD_IDS[detector], **parameters})


DESIGNS = {
    design.name: design
    for design in (
        *(
            replace(Design(n, r.top, *_HELD_TO.get(n, ())), detector=r)
            for n, r in DETECTORS.items()
        ),
        _board("board", PORTS=1),
        _board("board_128", PORTS=4),
        _board("board_128_sneo", "sneo", PORTS=4),
        _board("board_128_adabandflt", "adabandflt", PORTS=4),
        _board("board_128_waveforms", PORTS=4, WAVEFORMS=1),
        _board("board_waveforms", WAVEFORMS=1),
    )
}
