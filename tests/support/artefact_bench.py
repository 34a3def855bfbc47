"""A bench test of real stimulation artefacts. Its recording is not ours to ship, so the
regression leaves it to tests/verif/testbenches/test_artefacts.py."""

import numpy as np

from sneo_models.settings import BLANKING, Scale
from sneo_verif.runner import note
from sneo_verif.runner.recording import excerpt
from sneo_verif.testbenches.stream.base import StreamTest

WHOLE = 10**9


class Artefacts(StreamTest):
    """All of a recording with its stimulation stream on in_stim, then a little of it without."""

    TIMEOUT_US = 50_000
    UNFLAGGED_FRAMES = 3000

    async def stimulate(self):
        piece = excerpt(self.options, self.channels, WHOLE)
        scale = Scale(piece.rate_hz, channels=self.channels)
        scoreboard = self.env.detector.scoreboard
        onsets = np.flatnonzero(np.diff(piece.stimulating.astype(int), prepend=0) > 0)
        note("pulses", len(onsets))
        note("lowest code", piece.codes.min())
        note("blanking frames", BLANKING.encode(BLANKING.default, scale))

        await self.write(self.profile.row.writes(scale))
        await self.play(piece.codes, piece.stimulating)
        await self.settle()
        note("events", scoreboard.event_count)

        await self.play(piece.codes[: self.UNFLAGGED_FRAMES])
        await self.settle()
        note("unflagged pulses", np.count_nonzero(onsets < self.UNFLAGGED_FRAMES))
        note("events by the end", scoreboard.event_count)
