"""A session's impedance test: for the page, the log, the saved header and the warning on arming."""

from collections.abc import Callable
from typing import Any

from sneo.board import Board, Program, impedance
from sneo.formats import impedance_file
from sneo.live.journal import Journal
from sneo.live.rig import Rig
from sneo_models.intan.impedance import TEST_HZ


class ImpedanceTest:
    def __init__(self, board: Board, rig: Rig, journal: Journal) -> None:
        self._board, self._rig, self._journal = board, rig, journal
        self.ohms: impedance.Impedances = {}
        """As last measured."""
        self._done: float | None = None
        self._shown: dict[str, Any] = {"tests": 0, "rows": [], "csv": ""}

    def measure(self, meanwhile: Callable[[], None]) -> None:
        """The board must be stopped. `meanwhile` is called about every millisecond."""

        def progress(done: float) -> None:
            self._done = done
            meanwhile()

        try:
            self.ohms = impedance.measure(self._board, progress)
        finally:
            self._done = None
        rig, rows = self._rig, impedance_file.rows(self.ohms, self._rig.names)
        self._shown = {
            "tests": self._shown["tests"] + 1,
            "rows": [row._asdict() | {"magnitude": row.magnitude} for row in rows],
            "csv": impedance_file.csv_text(rows),
        }
        ranked = sorted(rows, key=lambda row: row.ohms)
        text = f"{'model ' * rig.simulated}electrodes at 1 kHz: "
        text += f"{ranked[0].magnitude} to {ranked[-1].magnitude}"
        for remark in ("open", "short"):
            if channels := [row.channel for row in rows if row.remark == remark]:
                text += f"; {remark}: {rig.listed(channels)}"
        self._journal.announce(
            "impedance",
            text,
            frequency_hz=TEST_HZ,
            channels=[row.channel for row in rows],
            ohms=[round(row.ohms) for row in rows],
            degrees=[round(row.degrees, 1) for row in rows],
        )

    def warning(self, program: Program) -> str | None:
        name = self._rig.listed([program.channel])
        if not (self.ohms or program.sham or self._rig.simulated or self._board.build.outdated):
            return (
                f"the impedance of {name} has not been measured, so its pulses may pass the "
                "compliance voltage; press Measure, or start with --impedance"
            )
        return impedance.compliance_warning(self.ohms, program, name)

    def state(self, program: Program) -> dict[str, Any]:
        return self._shown | {"done": self._done, "warning": self.warning(program)}
