"""What rhs_controller promises on the SPI pins, beyond what the chip demands."""

import functools
import random
from typing import Any

from pyuvm import uvm_subscriber

from sneo_models.intan.chip import CLEAR, ROM_ID, SLOTS, Command, Flag, Kind, Register
from sneo_verif.agents.headstage import HeadstageAgent, HeadstageConfig, Word
from sneo_verif.agents.headstage.rhs2116 import decode

ALL_OFF = Command(Kind.WRITE, Register.STIM_ON, 0, Flag.U).word


def controller_config(model: Any, *, batched: bool = False) -> HeadstageConfig:
    """For rhs_controller's frame, and Intan's estimate of the pads, the chip and 0.45 m."""
    chips = len(model.miso)
    return HeadstageConfig(
        model,
        chips,
        abort_word=ALL_OFF,
        round_trip_ps=24_500,
        batched=batched,
        power_up_seed=random.getrandbits(32),  # which the runner has seeded
    )


@functools.lru_cache(maxsize=4096)
def _converts(commands: tuple[int, ...]) -> bool:
    asked = {decode(word)[:2] for word in commands}
    if {kind for kind, _ in asked} == {Kind.WRITE}:
        asked.discard((Kind.WRITE, ROM_ID))  # for the chips that it does not concern
    assert len(asked) <= 1, (
        f"SPI protocol: the chips got different commands, {[hex(each) for each in commands]}"
    )
    return decode(commands[0]).kind is Kind.CONVERT


class ControllerRules(uvm_subscriber):
    """Frames follow a CLEAR, and are whole and evenly paced unless a reset's word cuts one short.

    It checks from the first all-off word, since tests share a simulator and begin with a reset.
    """

    def build_phase(self) -> None:
        self.slot_ps = 0
        """The length of a slot in the present run."""
        self._last: Word | None = None
        self._cleared = self._starting = False

    def write(self, word: Word) -> None:
        last, (at_ps, commands, _, slot) = self._last, word
        if last is None:
            self._last = word._replace(slot=None) if commands[0] == ALL_OFF else None
            return
        self._last, period = word, at_ps - last.at_ps
        due = None if last.slot in (None, SLOTS - 1) else (last.slot or 0) + 1
        if _converts(commands):
            assert self._cleared, "SPI protocol: a conversion came before any CLEAR"
            channel = decode(commands[0]).target
            assert channel == (due or 0), f"SPI protocol: channel {channel} converted in slot {due}"
        elif commands[0] == CLEAR:
            self._cleared = self._starting = True
        if slot is None:
            cut = set(commands) == {ALL_OFF}
            assert due is None or cut, f"SPI protocol: no conversion in slot {due}"
        elif self._starting:
            self.slot_ps, self._starting = period, False
        elif self._cleared:  # a ps is lost to rounding in a clock made in HDL
            assert abs(period - self.slot_ps) <= 1, (
                f"SPI timing: slot {slot} took {period} ps, and the others {self.slot_ps}"
            )

    def check_phase(self) -> None:
        assert self._last, "SPI protocol: the chips never got the all-off word of a reset"


class ControllerAgent(HeadstageAgent):
    """The agent with those rules. Give it a `controller_config`."""

    def build_phase(self) -> None:
        super().build_phase()
        self.rules = ControllerRules.create("rules", self)

    def connect_phase(self) -> None:
        super().connect_phase()
        self.monitor.words.connect(self.rules.analysis_export)
