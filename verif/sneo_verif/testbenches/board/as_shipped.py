"""The board that `make bitstream` builds, in a closed loop on a real recording."""

from dataclasses import replace

from sneo import board
from sneo_models.settings import DEFAULT_RATE_HZ
from sneo_verif.agents.headstage import Artefact
from sneo_verif.agents.tally import COMPARED
from sneo_verif.runner import note
from sneo_verif.runner.recording import excerpt
from sneo_verif.testbenches.board.base import BoardSequence

SECONDS = 0.25
START_S = 2.2
"""Of the built-in recording."""


class AsShipped(BoardSequence):
    """No parameter or setting changed: 0.25 s from the SPI pins to USB, UART and the current."""

    PLAYS_RECORDING = True
    INSIDE = False
    CPU_SECONDS = 900

    async def script(self) -> None:
        options = self.test.options
        if options.start is None and not options.recording:
            options = replace(options, start=START_S)
        piece = excerpt(options, self.channels, round(SECONDS * DEFAULT_RATE_HZ), DEFAULT_RATE_HZ)
        self.play(piece.codes)
        await self.change_chips(Artefact())
        await self.call(self.board.set_trace, int(self.rng.integers(self.channels)))
        await self.call(self.board.set_rule, board.ClosedLoop(range(self.channels)))
        program = board.Program(int(self.rng.integers(self.channels)))
        await self.begin(DEFAULT_RATE_HZ // 1000, program=program)
        await self.call(self.board.arm)
        status = await self.until(len(piece.codes), longest_gap=50)
        assert status.armed, "closed loop: the watchdog disarmed a board that was being polled"
        await self.finish()

        note("recording", piece.source)
        note("seconds played", len(piece.codes) / DEFAULT_RATE_HZ)
        for what in ("events at the host", "packets on the UART", "stimuli"):
            assert COMPARED[what], f"{what}: none came; try another START or more SECONDS"
