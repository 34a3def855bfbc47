"""What was learnt of each channel, as `sneo tune` prints it."""

import sys
from collections.abc import Iterator, Mapping, Sequence

from sneo.formats.learnt import Learning
from sneo_data.errors import counted, one_line
from sneo_models.detect.learnt import PEAK, TAPS

_BARS, _PLAIN_BARS = "▁▂▃▄▅▆▇█", "__.,-~''"


def table(learnt: Mapping[int, Learning], names: Sequence[str]) -> Iterator[str]:
    """`learnt` is by place among the names. A channel that it lacks is muted."""
    shown = [one_line(name) for name in names]
    width = max(8, *map(len, shown))
    span_ms = max((1000 * TAPS / each.rate_hz for each in learnt.values()), default=0)
    yield (
        f"{'channel':{width}} polarity noise µV  unit  peak µV  × noise  spikes/s  "
        f"waveform, {span_ms:.2g} ms"
    )
    for at, name in enumerate(shown):
        if at not in learnt:
            yield f"{name:{width}} muted"
            continue
        own, channel = learnt[at], learnt[at].channel
        start = f"{name:{width}} {own.polarity:8} {channel.noise * own.uv_per_code:8.1f}"
        if not channel.units:
            why = "too few to learn from" if channel.too_few else "none stands out as a unit"
            yield f"{start}     -  {counted(channel.spikes, 'spike')}: {why}"
        values = [code for unit in channel.units for code in unit.waveform]
        for number, unit in enumerate(channel.units, 1):
            extreme = min if unit.waveform[PEAK] < 0 else max  # a rebound may be taller
            peak_uv = extreme(unit.waveform) * own.uv_per_code
            yield (
                f"{start} {number:5} {peak_uv:8.0f} {unit.size:8.1f} "
                f"{unit.spikes / own.seconds:9.1f}  {_drawn(unit.waveform, values)}"
            )
            start = " " * len(start)


def _drawn(waveform: Sequence[int], scale: Sequence[int]) -> str:
    """The bars span the values of `scale`.

    >>> _drawn([0, -70, 10], [-70, 10])
    '▇▁█'
    """
    low, high = min(scale), max(scale)
    encoding = sys.stdout.encoding or "utf-8"
    bars = _BARS if _BARS.encode(encoding, "replace").decode(encoding) == _BARS else _PLAIN_BARS
    return "".join(bars[(code - low) * len(bars) // (high - low + 1)] for code in waveform)
