"""rhs_controller's own SPI rules, each against words that break it."""

import pytest
from pyuvm import uvm_root

from sneo_models.intan.chip import CLEAR, Command, Kind
from sneo_verif.agents.headstage import Word
from sneo_verif.agents.headstage.rules import ALL_OFF, ControllerRules

SLOT_PS = 2_000_000
READ = Command(Kind.READ, 255).word
START = [(ALL_OFF, None), (CLEAR, None)]
FRAME = [(Command(Kind.CONVERT, slot).word if slot < 16 else READ, slot) for slot in range(20)]


def check(words, late=None):
    uvm_root().clear_children()
    rules = ControllerRules("rules", None)
    rules.build_phase()
    for index, (command, slot) in enumerate(words):
        commands = command if isinstance(command, tuple) else (command, command)
        rules.write(Word(index * SLOT_PS + 2 * (index == late), commands, (0, 0), slot))
    rules.check_phase()
    return rules


def test_whole_frames_pass_and_so_does_one_that_a_reset_cuts():
    assert check([*START, *FRAME, *FRAME[:5], (ALL_OFF, None)]).slot_ps == SLOT_PS


@pytest.mark.parametrize(
    ("words", "late", "message"),
    [
        (START[1:] + FRAME, None, "never got the all-off word"),
        (START[:1] + FRAME, None, "before any CLEAR"),
        ([*START, *FRAME[:5], (READ, None)], None, "no conversion in slot 5"),
        (START + FRAME[:5] + FRAME, None, "channel 0 converted in slot 5"),
        ([*START, ((READ, CLEAR), None)], None, "different commands"),
        ([*START, ((0x802A0000, 0x802C0000), None)], None, "different commands"),
        (START + FRAME, 9, "slot 7 took 2000002 ps"),
    ],
)
def test_a_broken_rule_fails(words, late, message):
    with pytest.raises(AssertionError, match=message):
        check(words, late)
