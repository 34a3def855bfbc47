"""Which detector is to run, and how. Its own settings are declared in the table of detectors."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from sneo.engines import ENGINES
from sneo.settings import POLARITIES, Settings, Value
from sneo_data.options import option
from sneo_models.detect.table import DEFAULT_DETECTOR, DETECTORS
from sneo_models.settings import SettingError

DETECTOR = "the detector"

_SUBJECT = "the subject, for NWB"
_SEXES = ("M", "F", "U", "O")
_AGE = r"P(?=T?[0-9])([0-9]+(\.[0-9]+)?[YMWD])*(T([0-9]+[HMS])+)?"
_FORMS = {
    "subject_id": (r"[^/\x00-\x1f]{1,200}", "a name with no slash"),
    "species": ("[A-Z][a-z]+( [a-z]+){1,2}", "its Latin name, such as 'Mus musculus'"),
    "sex": ("|".join(_SEXES), "M, F, U or O"),
    "age": (f"{_AGE}(/({_AGE})?)?", "such as P90D for 90 days, or P8W/P10W"),
}


def defaults(by_detector: Mapping[str, str]) -> str:
    values = set(by_detector.values())
    if len(values) == 1 and len(by_detector) == len(DETECTORS):
        return f"(default: {values.pop()})"
    return f"(default: {', '.join(f'{value} for {name}' for name, value in by_detector.items())})"


_SUMMARIES = "; ".join(f"{name}: {row.summary}" for name, row in DETECTORS.items())
_POLARITIES = defaults(
    {
        name: "each channel's own" if row.learner else row.polarity.name.lower()
        for name, row in DETECTORS.items()
    }
)
_GRIDS = defaults({name: row.grid for name, row in DETECTORS.items() if row.grid})


@dataclass(frozen=True)
class DetectorOptions:
    detector: str | None = option(
        DETECTOR, f"{_SUMMARIES} (default: {DEFAULT_DETECTOR})", choices=DETECTORS
    )
    settings: Settings | str | os.PathLike[str] | None = option(
        DETECTOR,
        "as `sneo tune` writes, or a run's summary; other options override it",
        metavar="JSON",
        type=Path,
    )
    polarity: str | None = option(
        DETECTOR, f"of the peaks to report {_POLARITIES}", choices=POLARITIES
    )

    def with_values(self, values: Mapping[str, Value]) -> Settings:
        given = self.settings
        if given is None:
            given = Settings(self.detector or DEFAULT_DETECTOR)
        elif not isinstance(given, Settings):
            given = Settings.load(given)
        return given.override(self.detector, self.polarity, values)


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    engine: str = option(
        "", "the compiled Verilog, or its model: the events are the same", "rtl", choices=ENGINES
    )
    check: bool = option("", "run both engines; fail if they differ", False)
    grid: str | Sequence[int] | None = option(
        DETECTOR, f"of an array's pixels {_GRIDS}", metavar="ROWSxCOLUMNS"
    )
    compare: Settings | str | os.PathLike[str] | None = option(
        "", "in the report, set this detector or settings file beside the first", metavar="DETECTOR"
    )


@dataclass(frozen=True)
class Subject:
    """What is not given is stored as unknown."""

    subject_id: str | None = option(_SUBJECT, "the lab's name for it", metavar="NAME")
    species: str | None = option(_SUBJECT, "in Latin, such as 'Mus musculus'")
    sex: str | None = option(_SUBJECT, "U is unknown, and O other", choices=_SEXES)
    age: str | None = option(_SUBJECT, "in ISO 8601, such as P90D, or a range such as P8W/P10W")

    def __post_init__(self) -> None:
        for name, value in self.given.items():
            form, cure = _FORMS[name]
            if not (isinstance(value, str) and re.fullmatch(form, value)):
                raise SettingError(
                    f"NWB cannot take --{name.replace('_', '-')} {value!r}; give {cure}"
                )

    @property
    def given(self) -> dict[str, str]:
        return {name: value for name, value in vars(self).items() if value is not None}
