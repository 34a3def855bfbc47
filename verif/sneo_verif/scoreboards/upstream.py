"""Checks that a detector is given exactly the samples that a bench saw further up the design."""

from collections import defaultdict, deque
from collections.abc import Iterable
from dataclasses import dataclass


@dataclass
class _Sample:
    code: int
    stim: int | None
    forgiven: bool = False


class Upstream:
    """Pairs samples by timestamp and channel, whichever side reports first."""

    def __init__(self) -> None:
        self._sent: defaultdict[tuple[int, int], deque[_Sample]] = defaultdict(deque)
        self._taken: defaultdict[tuple[int, int], deque[_Sample]] = defaultdict(deque)

    def sent(self, sample: tuple[int, int, int, int | None]) -> None:
        """Time, channel, code and stim, which is None where it is not known."""
        time, channel, code, stim = sample
        key = (time % 2**32, channel)
        waiting = self._sent[key]
        while waiting and waiting[0].forgiven:  # a new run reuses an old one's timestamps
            waiting.popleft()
        waiting.append(_Sample(code, stim))
        self._pair(key)

    def taken(self, samples: Iterable[tuple[int, ...]]) -> None:
        for channel, code, time, stim, *_ in samples:
            self._taken[time, channel].append(_Sample(code, stim))
            self._pair((time, channel))

    def forgive(self) -> None:
        """A reset may have swallowed what was on its way."""
        for waiting in self._sent.values():
            for sample in waiting:
                sample.forgiven = True

    def finish(self) -> None:
        for key in self._taken:
            raise AssertionError(f"{_place(*key)}: taken by the detector, but never sent")
        for key, waiting in self._sent.items():
            forgiven = all(sample.forgiven for sample in waiting)
            assert forgiven, f"{_place(*key)}: sent, but never reached the detector"

    def _pair(self, key: tuple[int, int]) -> None:
        if self._sent.get(key) and self._taken.get(key):
            want, got = self._sent[key].popleft(), self._taken[key].popleft()
            assert got.code == want.code, f"{_place(*key)}: rtl {got.code}, sent {want.code}"
            assert want.stim in (None, got.stim), f"{_place(*key)}: in_stim is {got.stim}"
            for side in (self._sent, self._taken):
                if not side[key]:
                    del side[key]


def _place(time: int, channel: int) -> str:
    return f"stage input, channel {channel}, sample {time}"
