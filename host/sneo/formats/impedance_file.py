"""Electrode impedances for people: a table, a CSV file and a plot."""

import cmath
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from sneo.formats.csv_file import as_text
from sneo_models.intan.impedance import TEST_HZ

HEADER = "channel,channel_name,frequency_hz,magnitude_ohm,phase_deg,remark"
PLOTS = (".png", ".svg", ".pdf")
OPEN_OHM, SHORT_OHM = 5e6, 500
"""An open input reads as what its stray capacitance differs from the 12 pF that is allowed for."""


class Row(NamedTuple):
    channel: int
    name: str
    ohms: float
    degrees: float
    remark: str

    @property
    def magnitude(self) -> str:
        """
        >>> [Row(0, "", ohms, 0, "").magnitude for ohms in (12.3, 999.7, 45_678, 2e6, 3e10)]
        ['12.3 Ω', '1.00 kΩ', '45.7 kΩ', '2.00 MΩ', '30.0 GΩ']
        """
        rounded = float(f"{self.ohms:.3g}")
        power = min(int(math.log10(max(rounded, 1))) // 3, 3)
        return f"{rounded / 1000**power:#.3g}".rstrip(".") + f" {' kMG'[power].strip()}Ω"


def rows(impedances: Mapping[int, complex], names: Sequence[str]) -> list[Row]:
    """Of the channels that have a name."""
    return [
        Row(channel, names[channel], abs(ohms), math.degrees(cmath.phase(ohms)), _remark(abs(ohms)))
        for channel, ohms in sorted(impedances.items())
        if channel < len(names)
    ]


def _remark(ohms: float) -> str:
    return "open" if ohms > OPEN_OHM else "short" if ohms < SHORT_OHM else ""


def table(found: Sequence[Row]) -> str:
    width = max(len("Electrode"), *(len(row.name) for row in found))
    lines = [f"{'Electrode':{width}}  {'At 1 kHz':>9}  {'Phase':>5}"]
    lines += [
        f"{row.name:{width}}  {row.magnitude:>9}  {round(row.degrees):>4}°  {row.remark}".rstrip()
        for row in found
    ]
    return "\n".join(lines)


def csv_text(found: Sequence[Row]) -> str:
    lines = [
        f"{row.channel},{as_text(row.name)},{TEST_HZ},{row.ohms:.0f},{row.degrees:.1f},{row.remark}"
        for row in found
    ]
    return "\n".join([HEADER, *lines, ""])


def plot(found: Sequence[Row], path: Path, title: str) -> None:
    """In the format of the path's suffix."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import EngFormatter

    figure = Figure(figsize=(max(7, 1.5 + 0.16 * len(found)), 5), layout="constrained")
    above, below = figure.subplots(2, sharex=True, height_ratios=(2, 1))
    places = range(len(found))
    colours = ["tab:red" if row.remark else "tab:blue" for row in found]
    above.scatter(places, [max(row.ohms, 1) for row in found], c=colours, zorder=2)
    above.set(yscale="log", ylabel="Impedance at 1 kHz")
    low, high = above.get_ylim()
    above.set_ylim(min(low, 5e3), max(high, 3e6))
    above.yaxis.set_major_formatter(EngFormatter("Ω"))
    above.set_title(title + " (red: open or short)" * ("tab:red" in colours), parse_math=False)
    below.scatter(places, [row.degrees for row in found], c=colours, zorder=2)
    low, high = below.get_ylim()
    below.set(ylabel="Phase, degrees", ylim=(min(low, -95), max(high, 5)), xlim=(-1, len(found)))
    below.set_xticks(places, [row.name for row in found], rotation=90, size=8, parse_math=False)
    for axes in (above, below):
        axes.grid(color="0.9")
    figure.savefig(path, dpi=120)
