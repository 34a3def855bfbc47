"""The chip model against the datasheet's facts."""

import pytest

from sneo_models.intan.chip import ENABLED, Command, Flag, Kind, Register
from sneo_verif.agents.headstage.rhs2116 import LARGEST_NA, Rhs2116

CODES = [100] * 16
DUMMY = Command(Kind.READ, 255)


def write(register, data, flags=Flag(0)):  # noqa: B008
    return Command(Kind.WRITE, register, data, flags)


def send(chip, *commands):
    for command in commands:
        chip.write()
        chip.update()
        reply = chip.take(command.word, CODES)
    return reply


@pytest.fixture
def chip():
    """Ready to give 5 µA on channel 3."""
    chip = Rhs2116(seed=1)
    masks = dict.fromkeys((10, 12, 42, 44, 46, 48), 0)
    values = masks | {1: 0x051A, 8: 0xFFFF, 34: 0x00E2, 67: 0x8005, 99: 0x8005} | ENABLED
    send(chip, *(write(*each, Flag.U) for each in values.items()), DUMMY)
    return chip


def test_a_command_acts_during_the_next_word(chip):
    send(chip, write(Register.STIM_ON, 8, Flag.U))
    chip.write()
    assert not chip.currents_na
    chip.update()
    assert chip.currents_na == {3: -5000}


def test_a_read_gives_the_buffered_value_and_any_u_applies_it(chip):
    assert send(chip, write(Register.STIM_ON, 8), Command(Kind.READ, Register.STIM_ON)) == 8
    assert not chip.currents_na
    send(chip, Command(Kind.CONVERT, 0, 0, Flag.U), DUMMY)
    assert chip.currents_na == {3: -5000}


def test_registers_are_undefined_at_power_up_and_the_stimulators_disabled():
    chips = [Rhs2116(seed) for seed in range(20)]
    assert len({each.registers[Register.RECOVERY_SWITCH] for each in chips}) == 20
    assert not any(each.enabled for each in [*chips, Rhs2116()])
    assert Rhs2116(7).is_like(chips[7])


def test_a_write_to_no_register_is_echoed(chip):
    before = chip.copy()
    assert send(chip, write(43, 0x1234)) == 0xFFFF1234
    send(chip, DUMMY)
    assert chip.is_like(before)


def test_a_conversion_gives_the_dc_amplifier_with_d_and_zero_with_h(chip):
    replies = [send(chip, Command(Kind.CONVERT, 3, 0, Flag(f))) for f in (0, Flag.D, Flag.H)]
    assert replies == [0x80640000, 0x80640200, 0x80000000]


def test_an_unknown_step_fails_the_test_unless_the_cable_made_it(chip):
    send(chip, write(Register.STIM_ON, 8, Flag.U), write(Register.STEP, 0))
    with pytest.raises(AssertionError, match="unknown current step"):
        send(chip.copy(), DUMMY)
    chip.misheard = True
    send(chip, DUMMY)
    assert chip.currents_na == {3: -LARGEST_NA}
