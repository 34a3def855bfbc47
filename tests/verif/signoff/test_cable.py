"""Flipped bits on the headstage's cable. The whole campaign is slow, so most runs take a part."""

import itertools
from dataclasses import replace

import pytest

from sneo_models.intan.chip import ROM_ID, SLOTS, Command, Kind
from sneo_models.intan.train import Train
from sneo_verif.runner import plant
from sneo_verif.signoff.cable.campaign import SCENARIOS, U_BIT, Campaign, Fate, delivered
from sneo_verif.signoff.cable.controller import Change, Controller, Inputs
from sneo_verif.testbenches.headstage.ledger import Ledger


def in_real_writes(name, overlay=None):
    """The fate of each flip in the kind, flags or address of a write to the stimulated chip."""
    campaign = Campaign(SCENARIOS[name], overlay)
    return [
        campaign.run(flip)
        for flip in campaign.flips(start_up=False)
        if flip.chip == 0 and flip.bit >= 16
        if (command := Command.decode(flip.command)).kind is Kind.WRITE and command.target != ROM_ID
    ]


def test_charge_is_added_up_by_electrode_and_phase():
    frame = 2800
    pulse = [Change(0, 1, -200_000), Change(4 * frame, 1, 200_000), Change(7 * frame, 1, 0)]
    assert delivered([*pulse, Change(0, 2, 1000), Change(frame, 2, 0)]) == (10, 40, 200)
    assert not delivered(pulse[:2]).is_sound


def test_every_flip_in_a_write_is_harmless_or_alarms_but_for_a_late_edge():
    outcomes = in_real_writes("fast_settle")
    assert {each.fate for each in outcomes} == set(Fate) - {Fate.FAILED}
    late = [each for each in outcomes if each.fate is Fate.LATE]
    assert {each.flip.bit for each in late} == {U_BIT}
    assert max(each.delivered.net_nc for each in late) == 1  # two slots of 2.5 µs at 200 µA
    nominal = [each.delivered.net_nc for each in outcomes if each.delivered.peak_ua <= 200]
    assert 40 < max(nominal) <= 60  # a phase and two frames


@pytest.mark.slow
def test_every_write_is_read_back_if_pulses_are_seven_frames_apart():
    controller, ledger = Controller(), Ledger()

    def play(frames, first=Inputs(), strict=True):  # noqa: B008
        for inputs in [first, *[Inputs()] * (frames * SLOTS - 1)]:
            ledger.enter(controller.word(0, inputs)[0], strict=strict)

    play(8, strict=False)
    for shape in itertools.product((1, 2, 3), range(4), range(5), range(5)):
        train = Train(5, 1, *shape[:2], 2, 0, *shape[2:])
        for period in {max(7, len(train.pulse()) + spare) for spare in (0, 1)}:
            controller.changes.clear()
            play(10, Inputs(arm=True, writes=replace(train, period=period).writes()))
            play(2 * period + 3, Inputs(trigger=True))
            assert len(controller.changes) >= 6 and not ledger.unread, (shape, period)


@pytest.mark.slow
@pytest.mark.parametrize("name", SCENARIOS)
def test_every_flip(name):
    campaign = Campaign(SCENARIOS[name])
    outcomes = map(campaign.run, campaign.flips(start_up=name == "plain"))
    assert [each for each in outcomes if each.fate is Fate.FAILED] == []


@pytest.mark.slow
@pytest.mark.parametrize(
    "fault",
    [
        ("stim_words", "slot[4] && at_19 && !quiet", "1'b0"),
        ("rhs_echo_check", "{last, checked,", "{last, checked && !reads,"),
    ],
    ids=["no second U", "no read-back"],
)
def test_the_campaign_catches(fault, tmp_path):
    overlay = plant(tmp_path, *fault)
    assert Fate.FAILED in {each.fate for each in in_real_writes("fast_settle", overlay)}
