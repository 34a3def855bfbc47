"""Samples the bins from frames in which the RTL was seen to do what the model says."""

import numpy as np
from numpy.typing import NDArray
from pyuvm import uvm_component, uvm_subscriber

from sneo_models import settings
from sneo_models.detect.mea import registers
from sneo_models.detect.mea.model import Mea
from sneo_verif.agents.detector import Cleared, Written
from sneo_verif.scoreboards.block import Block
from sneo_verif.scoreboards.comparator import Checked
from sneo_verif.testbenches.mea import corners
from sneo_verif.testbenches.mea.bins import ARITHMETIC, STREAM
from sneo_verif.testbenches.mea.bits import ArrayScoreboard
from sneo_verif.testbenches.stream.bins import POLARITIES

_REGISTERS = {
    settings.POLARITY: "polarity",
    settings.BLANKING_FRAMES: "blanking",
    registers.FALSE_EVENTS.address: "threshold",
    registers.MERGE.address: "gap",
}
_TABLES = {settings.MUTE: "mute", registers.NOISE: "noise", registers.OFFSET: "offset"}


class ArrayCoverage(uvm_subscriber):
    """Gathers each run, from one restart to the next, and looks at it whole."""

    def __init__(self, name: str, parent: uvm_component, scoreboard: ArrayScoreboard) -> None:
        super().__init__(name, parent)
        self._scoreboard = scoreboard
        self._rows, self._columns = scoreboard.array.grid
        self._trial = Mea(self._rows * self._columns, self._columns)
        self._writes_seen: set[tuple[str, str | None, str]] = set()
        self._run: list[Checked] = []
        self._settings: list[list[NDArray[np.int64]]] = []

    def write(self, report: Checked | Written | Cleared) -> None:
        if isinstance(report, Written):
            self._write(report)
        elif isinstance(report, Cleared):
            STREAM.sample(clear=report.pin, clear_at=report.moment)
            if (at := self._scoreboard.misplaced) is not None:
                last = self._trial.channels - 1
                STREAM.sample(misplaced="first" if at == 0 else "last" if at == last else "middle")
        else:
            if report.block.first == 0:
                self._end_run()
            model, frames = self._scoreboard.array, len(report.samples)
            now = (model.noise, model.offsets, model.registers[registers.MERGE.address])
            self._run.append(report)
            self._settings.append([np.repeat([each], frames, axis=0) for each in now])

    def check_phase(self) -> None:
        self._end_run()

    def _write(self, written: Written) -> None:
        address = written.write.address
        table = address - address % settings.TABLE_SIZE
        register, answer = _REGISTERS.get(address) or _TABLES.get(table, "other"), None
        if not self._scoreboard.model.setting_fault:  # a refusal shows only while the flag is low
            self._trial.setting_fault = False
            self._trial.write(*written.write)
            answer = "refused" if self._trial.setting_fault else "taken"
        if (seen := (register, answer, written.moment)) not in self._writes_seen:
            self._writes_seen.add(seen)
            STREAM.sample(register=register, answer=answer, write_at=written.moment)

    def _end_run(self) -> None:
        if not self._run:
            return
        block = Block.join([checked.block for checked in self._run])
        samples = np.concatenate([checked.samples for checked in self._run])
        noise, offsets, gaps = map(np.concatenate, zip(*self._settings, strict=True))
        self._run, self._settings = [], []
        run = corners.ArrayRun(block, self._columns, noise, offsets, gaps)
        for point, name in corners.find(run):
            ARITHMETIC.sample(**{point: name})
        for exponent in np.unique(run.exponents[block.stages["square"] > 0]).tolist():
            ARITHMETIC.sample(exponent=exponent)
        self._events(run, samples["time"][:, 0])

        longest = np.diff(samples["at_ps"]).max() // self._scoreboard.monitor.period_ps
        pace = "full" if longest == 1 else "gaps" if longest < 40 else "bursts"
        STREAM.sample(pixels=samples.shape[1], pace=pace)
        blanked = block.blanked[:, None]
        loud = abs(block.stages["baseline"]) * run.weights > 8
        muting = {
            "pixel": block.hits & block.muted & ~blanked,
            "blanked_hit": loud & blanked,
            "blanked_event": block.hits & blanked & ~block.muted,
        }
        for name, where in muting.items():
            STREAM.sample(muting=name if where.any() else None)

    def _events(self, run: corners.ArrayRun, times: NDArray[np.int64]) -> None:
        weights = run.weights
        for frame, pixel, amplitude, decided in run.block.events.tolist():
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
