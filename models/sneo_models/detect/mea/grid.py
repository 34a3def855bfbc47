"""The layout of an array's pixels, and the sum over each one's neighbourhood."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

from numpy.typing import NDArray

from sneo_models.settings import TABLE_SIZE, SettingError

SMALLEST_SIDE = 3


class Grid(NamedTuple):
    """Pixels are numbered in raster order: row × columns + column."""

    rows: int
    columns: int

    @classmethod
    def of(cls, given: str | Sequence[int]) -> Self:
        """From "16x192" or (16, 192)."""
        text = "x".join(map(str, given)) if isinstance(given, tuple | list) else str(given)
        if not (sides := re.fullmatch(r"\s*([0-9]{1,9})\s*[xX×]\s*([0-9]{1,9})\s*", text)):
            raise SettingError(f"--grid {text!r} is no grid; give ROWSxCOLUMNS, such as 16x192")
        grid = cls(*map(int, sides.groups()))
        if min(grid) < SMALLEST_SIDE:
            raise SettingError(f"--grid {grid} holds no 3 × 3 window; give 3x3 or more")
        if grid.pixels > TABLE_SIZE:
            raise SettingError(
                f"--grid {grid} has {grid.pixels:,} pixels, and the detector takes "
                f"{TABLE_SIZE:,}; choose a part of the array with --channels"
            )
        return grid

    @property
    def pixels(self) -> int:
        return self.rows * self.columns

    def __str__(self) -> str:
        return f"{self.rows}x{self.columns}"


def pooled(values: NDArray[Any]) -> NDArray[Any]:
    """Sums of 3 × 3 along the last two axes, or for flags any. Beyond the edge there is nothing."""
    across = values.copy()
    across[..., 1:] += values[..., :-1]
    across[..., :-1] += values[..., 1:]
    total = across.copy()
    total[..., 1:, :] += across[..., :-1, :]
    total[..., :-1, :] += across[..., 1:, :]
    return total
