"""What follows the first line of a mismatch: the samples before it, and the model's state."""

from collections.abc import Callable

from sneo_models.detect.detector import DetectorModel
from sneo_verif.scoreboards.block import Block

FRAMES = 8
"""How many earlier samples are shown."""


def explain(
    run: Block,
    model: DetectorModel,
    stage: str,
    channel: int,
    frame: int,
    rtl: Callable[[int, int], object],
) -> str:
    """`rtl` takes a frame and the model's value there, and gives the RTL's."""
    last = min(frame - run.first, len(run.codes) - 1)
    if last < 0:
        return ""
    table: list[tuple[object, ...]] = [("sample", "input", "rtl", "model")]
    for row in range(max(last - FRAMES, 0), last + 1):
        at, want = run.first + row, int(run.stages[stage][row, channel])
        table.append((at, run.codes[row, channel], rtl(at, want), want))
    settings = {
        **({} if model.row.whole_array else {"rate_hz": model.rate_hz}),
        "polarity": model.polarity.name.lower(),
        **{f"{s.name} register": model.registers[s.address] for s in model.row.settings},
        "this channel's level": run.levels[last, channel],
        "muted": run.muted[last, channel],
        "blanked": run.blanked[last],
    }
    stages = {name: int(values[last, channel]) for name, values in run.stages.items()}
    lines = [
        f"{stage} on channel {channel}:",
        *("".join(f" {cell!s:>12}" for cell in row) for row in table),
        "settings: " + ", ".join(f"{name} {value}" for name, value in settings.items()),
        f"model at sample {run.first + last}: " + ", ".join(f"{n} {v}" for n, v in stages.items()),
    ]
    return "".join(f"\n  {line}" for line in lines)
