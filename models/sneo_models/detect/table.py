"""The one table of detectors, read by the command line, benches, regression and benchmarks.

It imports no numerical library, so that `sneo --help` stays quick.
"""

import pkgutil
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sneo_models.detect.learnt import UNITS, Fit, Learnt
from sneo_models.detect.mea.registers import COLUMNS, FALSE_EVENTS, MERGE, RATE_HZ, ROWS
from sneo_models.detect.threshold.registers import REFRACTORY, THRESHOLD_UV
from sneo_models.settings import (
    BLANKING,
    MUTE,
    POLARITY,
    RATE_KHZ,
    Polarity,
    Scale,
    Setting,
    SettingError,
    Write,
    check_rate,
    half_steps,
)


class Signoff(NamedTuple):
    """What `make lint`, `make mutate` and `make synth` do with a detector."""

    mutants: int
    channels: int
    """In the build whose area is counted."""
    budget: Mapping[str, float] | str = {}
    """The resources that are held to less than the XC6SLX45 has, or a detector not to outgrow."""
    budget_name: str = "the XC6SLX45"
    on_full_board: bool = False
    """The four-port board is synthesised with this detector, as well as with the default one."""
    lint: tuple[Mapping[str, int], ...] = ({"CHANNELS": 1}, {"CHANNELS": 5}, {"CHANNELS": 128})


@dataclass(frozen=True)
class Detector:
    name: str
    summary: str
    top: str
    """The RTL module, in hdl/detect."""
    model: str
    """The reference, as module:class."""
    polarity: Polarity
    """After reset."""
    level: Setting
    """What sets the threshold."""
    signoff: Signoff
    extras: tuple[Setting, ...] = ()
    board_id: int | None = None
    """The value of xem6010_top's DETECTOR parameter that builds this one, if any does."""
    warm_up_frames: int = 0
    """Frames after a start or a restart in which it can detect nothing."""
    level_per_timeframe: bool = False
    """It takes up a new level when a timeframe ends, and not from the next frame."""
    on_energy: bool = False
    """Its statistic and threshold are energies, and not amplitudes."""
    whole_array: bool = False
    """It needs all channels together, at the recording's own rate."""
    grid: str = ""
    """An array's rows and columns, unless the user gives others."""
    reset_scale: Scale = field(default_factory=Scale)
    """What the registers hold the defaults for, after reset."""
    learner: str = ""
    """The module whose `learn` and `fit` serve a detector that learns each channel."""
    units: int = 0
    """The most that it tells apart on a channel. Its RTL then has the port `event_unit`."""

    @property
    def settings(self) -> tuple[Setting, ...]:
        return (self.level, *self.extras, BLANKING)

    def model_class(self) -> type[Any]:
        """A DetectorModel. The models read this table, so it cannot import their base class."""
        return pkgutil.resolve_name(self.model)

    def learn(
        self, codes: Any, rate_hz: float, *, polarity: Polarity | None = None, excluded: Any = None
    ) -> Learnt:
        """From frames × channels of codes, less the `excluded` frames. It finds each polarity."""
        return self._learner().learn(codes, rate_hz, polarity=polarity, excluded=excluded)

    def fit(self, codes: Any, learnt: Learnt, *, excluded: Any = None) -> list[list[Fit]]:
        """Whether each unit of each channel still fits its template, in these codes."""
        return self._learner().fit(codes, learnt, excluded=excluded)

    def _learner(self) -> Any:
        if not self.learner:
            raise SettingError(f"the {self.name} detector learns nothing; choose one that does")
        return pkgutil.resolve_name(self.learner)

    def check(self, name: str, value: object) -> None:
        """Refuses a setting that this detector lacks, or a value of the wrong kind."""
        for setting in self.settings:
            if setting.name == name:
                return setting.check(value)
        flags = ", ".join(setting.flag for setting in self.settings)
        stray = "--" + name.replace("_", "-")
        raise SettingError(f"the {self.name} detector has no {stray}; it takes {flags}")

    def check_sign(self, level: float, polarity: Polarity) -> None:
        """A signed level is held as its size, so a sign that the polarity denies would be lost."""
        if self.level.default < 0 < level and polarity is Polarity.NEGATIVE:
            raise SettingError(
                f"{self.level.flag} {level:g} is above zero, but the polarity is negative; "
                f"give {-level:g}, or --polarity positive"
            )

    def writes(
        self,
        scale: Scale,
        values: Mapping[str, float | Sequence[float]] | None = None,
        *,
        polarity: Polarity | None = None,
        muted: Iterable[int] = (),
        learnt: Learnt | None = None,
    ) -> list[Write]:
        """The bus writes that take a detector from reset to settings that have passed `check`."""
        values = values or {}
        if not self.whole_array:
            check_rate(scale.rate_hz)
        writes = [] if self.whole_array else [Write(RATE_KHZ, round(scale.rate_hz / 1000))]
        writes.append(Write(POLARITY, polarity or self.polarity))
        by_name = {setting.name: setting for setting in self.settings}
        for name in {**by_name, **values}:
            writes += by_name[name].writes(values.get(name, by_name[name].default), scale)
        levels = values.get(self.level.name, self.level.default)
        for level in levels if isinstance(levels, Sequence) else [levels]:
            self.check_sign(level, polarity or self.polarity)
        for channel in muted:
            if not 0 <= channel < scale.channels:
                raise SettingError(f"no channel {channel} to mute; use 0 to {scale.channels - 1}")
            writes.append(Write(MUTE + channel, 1))
        if learnt:
            if not self.learner:
                raise SettingError(f"the {self.name} detector takes no learnt taps; leave them out")
            learnt.check_suits(scale.rate_hz, scale.channels)
            writes += learnt.writes()
        return writes


_ROWS = (
    Detector(
        name="sneo",
        summary="the smoothed energy detector as published (Tambaro et al. 2021)",
        top="sneo_detector",
        model="sneo_models.detect.sneo.model:Sneo",
        polarity=Polarity.NEGATIVE,
        level=Setting("multiplier", "threshold over the noise", 5.5, 0x0010, half_steps, 0x2000),
        signoff=Signoff(
            mutants=42,
            channels=32,
            budget={"luts": 5290, "flip_flops": 4887, "ramb16": 14.5, "dsp48a1": 16},
            budget_name="Tambaro et al. 2021",
            on_full_board=True,
        ),
        board_id=0,
        warm_up_frames=1 << 15,
        level_per_timeframe=True,
        on_energy=True,
    ),
    Detector(
        name="robust",
        summary="the energy detector that needs no tuning, and reports each spike once",
        top="robust_detector",
        model="sneo_models.detect.robust.model:Robust",
        polarity=Polarity.NEGATIVE,
        level=Setting("multiplier", "threshold over the noise", 5.0, 0x0020, half_steps, 0x3000),
        signoff=Signoff(mutants=38, channels=32, budget="sneo", budget_name="sneo"),
        board_id=1,
        warm_up_frames=1 << 10,
        on_energy=True,
    ),
    Detector(
        name="matched",
        summary="a matched filter that learns each channel, and says which unit fired",
        top="matched_detector",
        model="sneo_models.detect.matched.model:Matched",
        polarity=Polarity.NEGATIVE,
        level=Setting("multiplier", "threshold over the noise", 4.5, 0x0060, half_steps, 0x8000),
        signoff=Signoff(
            mutants=24,
            channels=128,
            on_full_board=True,
            lint=(
                {"CHANNELS": 1},
                {"CHANNELS": 5, "CLOCKS_PER_SAMPLE": 2},
                {"CHANNELS": 128, "CLOCKS_PER_SAMPLE": 8},
            ),
        ),
        board_id=4,
        warm_up_frames=1 << 10,
        learner="sneo_models.detect.matched.learning",
        units=UNITS,
    ),
    Detector(
        name="threshold",
        summary="a fixed threshold and a refractory period (Di Florio et al. 2025)",
        top="threshold_detector",
        model="sneo_models.detect.threshold.model:Threshold",
        polarity=Polarity.NEGATIVE,
        level=THRESHOLD_UV,
        signoff=Signoff(mutants=10, channels=128),
        extras=(REFRACTORY,),
        board_id=2,
    ),
    Detector(
        name="adabandflt",
        summary="an amplitude threshold that follows the noise (Biffi et al. 2010)",
        top="adabandflt_detector",
        model="sneo_models.detect.adabandflt.model:AdaBandFlt",
        polarity=Polarity.BOTH,
        level=Setting("multiplier", "threshold over the noise", 4.0, 0x0040, half_steps, 0x5000),
        signoff=Signoff(
            mutants=14,
            channels=64,
            budget={"luts": 3000, "dsp48a1": 12},
            budget_name="3,000 LUTs and 12 DSP48A1",
            on_full_board=True,
        ),
        board_id=3,
        warm_up_frames=25_639,
    ),
    Detector(
        name="mea",
        summary="for dense arrays: energy pooled over 3 × 3 pixels (Vallicelli et al. 2018)",
        top="mea_detector",
        model="sneo_models.detect.mea.model:Mea",
        polarity=Polarity.BOTH,
        level=FALSE_EVENTS,
        signoff=Signoff(
            mutants=16,
            channels=ROWS * COLUMNS,
            budget={"luts": 3278, "ramb16": 58},
            budget_name="3,278 LUTs and 58 RAMB16",
            lint=tuple({"CHANNELS": side**2, "COLUMNS": side} for side in (3, 64)),
        ),
        extras=(MERGE,),
        on_energy=True,
        whole_array=True,
        grid=f"{ROWS}x{COLUMNS}",
        reset_scale=Scale(RATE_HZ, channels=ROWS * COLUMNS),
    ),
)

DETECTORS = {row.name: row for row in _ROWS}
BOARD_IDS = {row.name: row.board_id for row in _ROWS if row.board_id is not None}
"""Of the detectors that have a branch in hdl/board/detector_select.v."""
DEFAULT_DETECTOR = "robust"
ADDON_DETECTOR = "sneo"
"""The one in the RhythmStim add-on, whose multiplier the endpoints of Tambaro et al. set."""
