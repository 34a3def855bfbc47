"""What the words on the pins have asked of each chip, and so what a sound chip must reply."""

from sneo_models.intan import chip
from sneo_models.intan.chip import Kind, Register
from sneo_verif.agents.headstage.rhs2116 import decode
from sneo_verif.agents.tally import compared

_ECHO_OF_ZERO = 0xFFFF0000
_TESTING = (Register.IMPEDANCE, Register.IMPEDANCE_DAC)
"""Written only in a run that cannot be armed, so their echoes are enough."""


class Ledger:
    """One chip's."""

    def __init__(self) -> None:
        self.written: dict[int, int] = dict(chip.ROM)
        self.unread: set[int] = set()

    def enter(self, word: int, *, strict: bool) -> int | None:
        """Returns the reply that is due, or None for a sample or compliance flags.

        If `strict`, a write must be one that its read-back would miss, had it gone elsewhere.
        """
        kind, register, data, _ = decode(word)
        if kind is Kind.READ and register != Register.COMPLIANCE:
            self.unread.discard(register)
            return self.written.get(register, 0)
        if kind is not Kind.WRITE:
            return None
        if register != chip.ROM_ID:
            if strict and register not in _TESTING:
                assert data != self.written[register], f"read-back: {word:#x} changes nothing"
                assert register not in self.unread, (
                    f"read-back: {word:#x} came before the last write there was read"
                )
                self.unread.add(register)
                compared("guarded writes")
            self.written[register] = data
        return _ECHO_OF_ZERO | data


def is_wrong(reply: int, due: int | None) -> bool:
    return reply == _ECHO_OF_ZERO if due is None else reply != due
