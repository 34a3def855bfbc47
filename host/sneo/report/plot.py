"""Plots as inline SVG.

A report on 384 channels holds some 4,000 plots. Made this way each takes about a millisecond, its
text stays text, and the page's style sheet colours it: `style` is a class in assets/page.css.
"""

import base64
import io
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from markupsafe import Markup, escape
from matplotlib import colormaps
from matplotlib.image import imsave
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

_GRAIN = 2  # path coordinates are whole numbers of half pixels, which keeps the page small
_LETTER = 14
_LEFT, _RIGHT, _TOP, _BOTTOM = 58, 20, 24, 36
_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Axis:
    start: float
    end: float
    label: str = ""
    log: bool = False
    names: Sequence[str] | None = None
    """For an axis of rows, such as channels: the name at each whole number."""

    @classmethod
    def around(cls, values: ArrayLike, label: str = "") -> Self:
        """A linear axis that takes in zero and every finite value."""
        finite = np.asarray(values, float)
        finite = finite[np.isfinite(finite)]
        low, high = 1.08 * finite.min(initial=0), 1.08 * finite.max(initial=0)
        return cls(low, high if high > low else 1, label)

    @classmethod
    def rows(cls, names: Sequence[str], label: str = "") -> Self:
        """A vertical axis with the first row at the top."""
        return cls(len(names) - 0.5, -0.5, label, names=names)

    def fraction(self, values: ArrayLike) -> Floats:
        at, start, end = np.asarray(values, float), self.start, self.end
        if self.log:
            at, start, end = np.log(np.maximum(at, start / 2)), math.log(start), math.log(end)
        return (at - start) / (end - start)

    def ticks(self, most: int) -> list[tuple[float, str]]:
        if self.names is not None:
            rows = range(0, len(self.names), math.ceil(len(self.names) / most))
            return [(row, _shortened(self.names[row])) for row in rows]
        if self.log:
            low, high = math.log10(self.start), math.log10(self.end)
            leads = (1, 2, 5) if high - low < 1.8 else (1,)
            powers = range(math.floor(low), math.ceil(high) + 1)
            marks = [n * 10.0**p for p in powers for n in leads]
            marks = [v for v in marks if self.start <= v <= self.end]
            return [
                (v, _number(v, 1e5 if high < 5 else 100))
                for v in marks[:: len(marks) // (most + 2) + 1]
            ]
        steps = MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(self.start, self.end)
        values = np.where(np.abs(steps) < 1e-9 * abs(self.end - self.start), 0, steps)
        return [(v, _number(v)) for v in values if -1e-9 <= self.fraction(v) <= 1 + 1e-9]


class Plot:
    """Marks are drawn in the order of the calls. With no title there are no axes: a sparkline."""

    def __init__(self, title: str, x: Axis, y: Axis, size: tuple[int, int]) -> None:
        self.title, self.x, self.y, self.size = title, x, y, size
        self.width = size[0] - (_LEFT + _RIGHT if title else 0)
        self.height = size[1] - (_TOP + _BOTTOM if title else 0)
        self._marks: list[str] = []

    @classmethod
    def square(cls, title: str, x: Axis, y: Axis, most: tuple[int, int]) -> Self:
        """The largest within `most` in which a unit is as long on both axes."""
        margins, spans = (_LEFT + _RIGHT, _TOP + _BOTTOM), (x.end - x.start, abs(y.end - y.start))
        unit = min((most[i] - margins[i]) / spans[i] for i in (0, 1))
        width, height = (margins[i] + math.ceil(unit * spans[i]) for i in (0, 1))
        return cls(title, x, y, (width, height))

    def line(self, x: ArrayLike, y: ArrayLike, style: str = "ink") -> Self:
        """One line, or one for each row of `y`. NaN lifts the pen."""
        rows = np.atleast_2d(np.asarray(y, float))
        return self._path("".join(self._stroke(x, row) for row in rows), style)

    def band(self, x: ArrayLike, low: ArrayLike, high: ArrayLike, style: str = "ink") -> Self:
        """The area between two lines: a dense trace by its least and greatest values."""
        at, below, above = (np.asarray(values, float) for values in (x, low, high))
        outlines = (
            self._stroke(np.r_[at[a:b], at[a:b][::-1]], np.r_[above[a:b], below[a:b][::-1]])
            for a, b in _spans(np.isfinite(below) & np.isfinite(above))
        )
        return self._path("".join(outlines), f"{style} filled")

    def bars(self, edges: ArrayLike, heights: ArrayLike, style: str = "main") -> Self:
        tops = np.r_[0, np.repeat(np.nan_to_num(heights), 2), 0]
        return self._path(self._stroke(np.repeat(edges, 2), tops), f"{style} solid")

    def dots(self, x: ArrayLike, y: ArrayLike, style: str = "event") -> Self:
        return self._path("".join(f"M{a} {b}h0" for a, b in self._points(x, y)), f"{style} dots")

    def dashes(self, x: ArrayLike, rows: ArrayLike, style: str = "ink") -> Self:
        """A raster, on an axis of rows."""
        length = max(
            6, round(min(0.75 * self.height / abs(self.y.end - self.y.start), 24) * _GRAIN)
        )
        strokes = (f"M{a} {b - length // 2}v{length}" for a, b in self._points(x, rows))
        return self._path("".join(strokes), style)

    def rules(self, x: ArrayLike, style: str) -> Self:
        """Vertical lines."""
        places = np.unique(self._across(x))
        return self._path("".join(f"M{at} 0v{self.height * _GRAIN}" for at in places), style)

    def notches(self, x: ArrayLike, style: str) -> Self:
        """Short vertical lines along the top."""
        return self._path("".join(f"M{at} 0v12" for at in np.unique(self._across(x))), style)

    def shade(self, edges: ArrayLike, shaded: ArrayLike, style: str = "blanked") -> Self:
        """A background behind each bin that is true."""
        spans = self._across(np.asarray(edges)[_spans(shaded)])
        boxes = (f"M{a} 0H{b}v{self.height * _GRAIN}H{a}z" for a, b in spans)
        return self._path("".join(boxes), f"{style} solid")

    def image(self, values: ArrayLike, colours: str, low: float, high: float) -> Self:
        """Fill the plot, first row at the top, by a Matplotlib colour map. NaN is transparent."""
        png = io.BytesIO()
        pixels = colormaps[colours]((np.asarray(values) - low) / (high - low or 1), bytes=True)
        imsave(png, pixels, format="png", metadata={"Software": ""})
        self._marks.append(
            f'<image width="{self.width * _GRAIN}" height="{self.height * _GRAIN}" '
            'preserveAspectRatio="none" '
            f'href="data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"/>'
        )
        return self

    def label(self, start: float, end: float, y: float, words: str) -> Self:
        """Between two places, cut to fit."""
        (left, down), (right, _) = self._points([start, end], [y, y])
        fitting = escape(words[: max(right - left, 0) // _LETTER])
        middle = f'x="{(left + right) // 2}" y="{down + 8}"'
        self._marks.append(f'<text class="label" {middle}>{fitting}</text>')
        return self

    def note_if(self, empty: object, words: str) -> Self:
        """Say why there is nothing to see."""
        if empty:
            middle = f'x="{self.width * _GRAIN // 2}" y="{self.height * _GRAIN // 2 + 8}"'
            self._marks.append(f'<text class="note" {middle}>{escape(words)}</text>')
        return self

    def __html__(self) -> Markup:
        width, height = self.size
        inner = f'viewBox="0 0 {self.width * _GRAIN} {self.height * _GRAIN}"'
        marks = "".join(self._marks)
        if not self.title:
            return Markup(f'<svg width="{width}" height="{height}" {inner}>{marks}</svg>')
        return Markup(
            f'<svg class="plot" viewBox="0 0 {width} {height}" style="flex:{width}" role="img" '
            f'aria-label="{escape(self.title)}">{self._axes()}<svg x="{_LEFT}" y="{_TOP}" '
            f'width="{self.width}" height="{self.height}" {inner}>{marks}</svg></svg>'
        )

    def _axes(self) -> str:
        floor = _TOP + self.height
        lines, across, up = [f"M{_LEFT} {_TOP}V{floor}h{self.width}"], [], []
        for value, name in self.x.ticks(max(4, self.width // 80)):
            at = _LEFT + self.width * self.x.fraction(value)
            lines.append(f"M{at:.0f} {floor}v4")
            across.append(f'<text x="{at:.0f}" y="{floor + 16}">{escape(name)}</text>')
        for value, name in self.y.ticks(max(4, self.height // (12 if self.y.names else 30))):
            at = floor - self.height * self.y.fraction(value)
            lines.append(f"M{_LEFT} {at:.0f}h-4")
            up.append(f'<text x="{_LEFT - 6}" y="{at + 4:.0f}">{escape(name)}</text>')
        return (
            f'<text class="title" x="{_LEFT}" y="14">{escape(self.title)}</text>'
            f'<path class="axis" d="{"".join(lines)}"/>'
            f'<g text-anchor="end">{"".join(up)}</g><g text-anchor="middle">{"".join(across)}'
            f'<text x="{_LEFT + self.width // 2}" y="{floor + 31}">{escape(self.x.label)}</text>'
            f'<text transform="translate(11 {_TOP + self.height // 2})rotate(-90)">'
            f"{escape(self.y.label)}</text></g>"
        )

    def _path(self, outline: str, style: str) -> Self:
        if outline:
            self._marks.append(f'<path class="{escape(style)}" d="{outline}"/>')
        return self

    def _across(self, x: ArrayLike) -> NDArray[np.int64]:
        return _grains(self.x.fraction(x), self.width)

    def _points(self, x: ArrayLike, y: ArrayLike) -> list[list[int]]:
        known = np.isfinite(y)
        down = _grains(1 - self.y.fraction(np.asarray(y)[known]), self.height)
        return np.c_[self._across(np.asarray(x)[known]), down].tolist()

    def _stroke(self, x: ArrayLike, y: Floats) -> str:
        across, down = self._across(x), _grains(1 - self.y.fraction(np.nan_to_num(y)), self.height)
        strokes = []
        for a, b in _spans(np.isfinite(y)):
            steps = np.diff(np.c_[across[a:b], down[a:b]], axis=0).ravel().tolist() or [0, 0]
            strokes.append(f"M{across[a]} {down[a]}l{' '.join(map(str, steps))}")
        return "".join(strokes).replace(" -", "-")


def _spans(flags: ArrayLike) -> NDArray[np.intp]:
    """The start and stop of each run of true flags."""
    turns = np.diff(np.asarray(flags, bool), prepend=False, append=False)
    return np.flatnonzero(turns).reshape(-1, 2)


def _grains(fraction: Floats, pixels: int) -> NDArray[np.int64]:
    return np.rint(np.clip(fraction, -1, 2) * pixels * _GRAIN).astype(np.int64)


def _shortened(name: str) -> str:
    return name if len(name) <= 8 else "…" + name[-7:]


def _number(value: float, plain_below: float = 1e5) -> str:
    if (
        value
        and not 1e-3 <= abs(value) < plain_below
        and len((parts := f"{value:.6e}".split("e"))[0].rstrip("0")) <= 4
    ):
        lead, power = f"{float(parts[0]):g}", str(int(parts[1])).translate(_SUPERSCRIPT)
        return re.sub(r"^(-?)1×", r"\1", f"{lead}×10{power}").replace("-", "−")
    return f"{round(value, 9):.10g}".replace("-", "−")
