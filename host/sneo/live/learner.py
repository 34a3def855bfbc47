"""The process that keeps a run's last seconds, learns from them, and checks the templates."""

import os
from collections import deque
from collections.abc import Collection
from typing import Any

import numpy as np

from sneo.errors import one_line
from sneo.formats.learnt import Learning
from sneo.live.rig import Rig
from sneo.live.workers import Link
from sneo.pipeline import learning
from sneo.pipeline.blanking import BlankingWindow
from sneo.settings import Settings
from sneo_models.board import frames, reference
from sneo_models.detect.learnt import LEARN_SECONDS
from sneo_models.settings import BLANKING, Scale

_STIMULUS_OUT = 1 << 1
_NICENESS = 5


class Recent:
    """The codes that the detector was given, and which frames are no use for learning."""

    def __init__(self, rig: Rig, chips: int) -> None:
        self._rig, self._chips = rig, chips
        self._pieces: deque[tuple[learning.Codes, learning.Flags]] = deque()
        self._wanted = LEARN_SECONDS * rig.rate_hz
        self.begin(0)

    def begin(self, blanking_inputs: int) -> None:
        """A new run, in which the digital inputs of this mask blank the detector."""
        self._pieces.clear()
        self._inputs, self._held = blanking_inputs, 0
        self._time = np.zeros(0, np.uint32)

    def add(self, raw: bytes, averaged: Collection[int]) -> None:
        """The step where frames are missing counts as a stimulus."""
        given = frames.decode_frames(raw, self._chips)
        codes = reference.referenced(given.codes, averaged) if averaged else given.codes
        flags = (given.digital_out & _STIMULUS_OUT | given.digital_in & self._inputs) != 0
        steps = np.diff(np.concatenate([self._time, given.time]))
        flags[len(flags) - len(steps) :] |= steps != 1
        self._pieces.append((codes[:, : self._rig.channels].astype(np.int16), flags))
        self._time, self._held = given.time[-1:].copy(), self._held + len(flags)
        while self._held - len(self._pieces[0][1]) >= self._wanted:
            self._held -= len(self._pieces.popleft()[1])

    def learn(self, settings: Settings) -> dict[int, Learning]:
        """By channel, muted ones too."""
        rig = self._rig
        found = learning.learn(settings, *self._signal(settings), rig.rate_hz, rig.uv_per_code)
        return dict(enumerate(found))

    def misfits(self, settings: Settings, learnt: dict[int, Learning]) -> list[str]:
        (codes, excluded), names = self._signal(settings), [self._rig.names[c] for c in learnt]
        own = list(learnt.values())
        return learning.misfits(settings.row, codes[:, list(learnt)], excluded, own, names)

    def _signal(self, settings: Settings) -> tuple[learning.Codes, learning.Flags]:
        codes, flags = map(np.concatenate, zip(*self._pieces, strict=True))
        blind_ms = settings.value(BLANKING.name, self._rig.positions[0])
        excluded = BlankingWindow(BLANKING.encode(blind_ms, Scale(self._rig.rate_hz)))(flags)
        return codes[-self._wanted :], excluded[-self._wanted :]


def main() -> None:
    link, recent = Link.to_parent(), None
    os.nice(_NICENESS)
    while not link.ended:
        link.wait()
        for kind, *arguments in link.receive():
            if recent is None:
                recent = Recent(*arguments)
            elif kind in ("begin", "add"):
                getattr(recent, kind)(*arguments)
            elif not link.ended:
                link.send(*_answer(recent, kind, arguments))


def _answer(recent: Recent, kind: str, arguments: list[Any]) -> tuple[str, Any]:
    try:
        return kind, getattr(recent, kind)(*arguments)
    except Exception as error:  # the run goes on without it
        return "failed", one_line(error) or f"{type(error).__name__}: {error}"


if __name__ == "__main__":
    main()
