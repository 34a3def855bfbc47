"""Checks a status flag that may lag its cause by a few clocks."""

_LAG_CLOCKS = 3


class FlagCheck:
    def __init__(self, name: str) -> None:
        self.name = name
        self._changes: list[tuple[int, str, bool]] = []
        self._level = {"rtl": False, "model": False}
        self._apart_ps: int | None = None

    @property
    def raised(self) -> bool:
        return self._level["rtl"]

    def change(self, at_ps: int, side: str, level: bool) -> None:
        """`side` is rtl or model."""
        self._changes.append((at_ps, side, level))

    def compare(self, until_ps: int, period_ps: int) -> None:
        """Both sides have reported everything up to `until_ps`."""
        for at_ps, side, level in sorted(self._changes, key=lambda change: change[0]):
            self._judge(at_ps, period_ps)
            self._level[side] = level
            if self._level["rtl"] == self._level["model"]:
                self._apart_ps = None
            elif self._apart_ps is None:
                self._apart_ps = at_ps
        self._changes.clear()
        self._judge(until_ps, period_ps)

    def _judge(self, at_ps: int, period_ps: int) -> None:
        if self._apart_ps is not None and at_ps - self._apart_ps > _LAG_CLOCKS * period_ps:
            rtl, model = map(int, self._level.values())
            since = f"from {self._apart_ps / 1000:.0f} ns"
            raise AssertionError(f"{self.name}, {since}: rtl {rtl}, model {model}")
