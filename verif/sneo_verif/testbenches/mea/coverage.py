"""Samples the bins from frames in which the RTL was seen to do what the model says."""

import numpy as np
from numpy.typing import NDArray

from sneo_models.detect.mea import registers
from sneo_verif.agents.base import export
from sneo_verif.scoreboards.block import Block, Mask
from sneo_verif.scoreboards.comparator import Checked
from sneo_verif.testbenches.mea import corners
from sneo_verif.testbenches.mea.bins import ARITHMETIC, STREAM
from sneo_verif.testbenches.stream.bins import POLARITIES
from sneo_verif.testbenches.stream.coverage import ShellCoverage, sample_corners

_GAP = registers.MERGE.address


class ArrayCoverage(ShellCoverage):
    def build_phase(self) -> None:
        super().build_phase()
        self.bits_export = export(self, self._bits)
        self._rows, self._columns = self._shadow.grid
        self._settings: list[list[NDArray[np.int64]]] = []

    def _bits(self, shown: dict[str, Mask]) -> None:
        self._flag("bit", **shown)

    def _checked(self, checked: Checked) -> None:
        super()._checked(checked)
        now = (self._shadow.noise, self._shadow.offsets, self._shadow.registers[_GAP])
        self._settings.append([np.repeat([each], len(checked.samples), axis=0) for each in now])

    def sample_run(self, block: Block, samples: NDArray[np.void], pace: str | None) -> None:
        columns = zip(*self._settings, strict=True)
        noise, offsets, gaps = (np.concatenate(each)[: len(samples)] for each in columns)
        self._settings = []
        run = corners.ArrayRun(block, self._columns, noise, offsets, gaps)
        sample_corners(ARITHMETIC, corners.find(run))
        for exponent in np.unique(run.exponents[block.stages["square"] > 0]).tolist():
            ARITHMETIC.sample(exponent=exponent)
        self._events(run, samples["time"][:, 0])
        blanked = block.blanked[:, None]
        loud = abs(block.stages["baseline"]) * run.weights > 8
        self._flag(
            "muting",
            pixel=block.hits & block.muted & ~blanked,
            blanked_hit=loud & blanked,
            blanked_event=block.hits & blanked & ~block.muted,
        )

    def _events(self, run: corners.ArrayRun, times: NDArray[np.int64]) -> None:
        weights = run.weights
        for frame, pixel, amplitude, decided, _ in run.block.events.tolist():
            row, column = divmod(pixel, self._columns)
            ARITHMETIC.sample(
                row=_side(row, self._rows),
                column=_side(column, self._columns),
                polarity=POLARITIES[run.block.polarity[decided] - 1],
                sign="minus" if amplitude < 0 else "plus",
                size=abs(amplitude) * weights[frame, pixel],
                gap=run.gaps[decided],
            )
            if (times[decided] - times[frame]) % 2**32 != decided - frame:
                STREAM.sample(time="jumps")
            elif times[decided] < times[frame]:
                STREAM.sample(time="wraps")


def _side(at: int, size: int) -> str:
    return "first" if at == 0 else "last" if at == size - 1 else "inner"
