"""The comparison at the heart of most scoreboards."""

from collections import deque

from sneo_verif.agents.tally import compared


class InOrder:
    """Pairs predictions with observations, whichever comes first, and requires them equal."""

    def __init__(self, what: str) -> None:
        self.what = what
        self.count = 0
        self.expected: deque[object] = deque()
        self.observed: deque[object] = deque()

    def expect(self, item: object) -> None:
        self.expected.append(item)
        self._compare()

    def observe(self, item: object) -> None:
        self.observed.append(item)
        self._compare()

    def finish(self, *, allow_none: bool = False) -> None:
        what, missing, extra = self.what, self.expected, self.observed
        assert not missing, f"{what}: {len(missing)} never came, the first being {missing[0]}"
        assert not extra, f"{what}: {len(extra)} had no cause, the first being {extra[0]}"
        assert self.count or allow_none, f"{what}: none was compared"

    def _compare(self) -> None:
        if self.expected and self.observed:
            want, got = self.expected.popleft(), self.observed.popleft()
            assert got == want, f"{self.what}, number {self.count}: rtl {got}, expected {want}"
            self.count += 1
            compared(self.what)
