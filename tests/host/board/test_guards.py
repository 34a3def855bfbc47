import random
import re
from dataclasses import replace

import pytest

from sneo.board import Headstage, Program
from sneo.board.guards import train_for
from sneo.board.status import Build
from sneo_models.intan.settings import STEPS_UA, Limits
from sneo_models.settings import RATES_HZ, SettingError

BUILD = Build("D", "robust", Limits(), 1000, 15, 780, straps=14)
OFFER = re.compile(r"the (current|amplitude|phase) .*(?:give|use) ([\d.]+) (?:to|or) ([\d.]+) µ")


@pytest.mark.parametrize(
    ("program", "words"),
    [
        (Program(0, 5000), "with a phase of 200 µs, give 1 to 200 µA"),
        (Program(0, 150, 400), "with a phase of 400 µs, give 1 to 100 µA"),
        (Program(0, 50, 50_000), "at 50 µA, give 40 to 800 µs"),
        (Program(0, float("nan")), "give 1 to 200 µA"),
    ],
)
def test_a_refusal_offers_what_the_limits_allow(program, words):
    with pytest.raises(SettingError, match=words):
        train_for(BUILD, program, 25_000, Headstage())


def test_taking_what_is_offered_leads_to_a_pulse_and_nothing_legal_is_refused():
    dice = random.Random(16)
    for _ in range(3000):
        rate, step = dice.choice(RATES_HZ), dice.choice(STEPS_UA)
        steps, frames = (round(2 ** dice.uniform(-2, 10), dice.choice([0, 0, 1])) for _ in "ab")
        program, corrected = Program(0, steps * step, frames * 1e6 / rate), []
        while True:
            try:
                train_for(BUILD, program, rate, Headstage(step_ua=step))
                break
            except SettingError as error:
                what, *ends = OFFER.match(str(error)).groups()
                corrected.append("phase_us" if what == "phase" else "amplitude_ua")
                assert len(corrected) == len(set(corrected)), (program, error)
                program = replace(program, **{corrected[-1]: float(dice.choice(ends))})
        whole = all(each == int(each) and 1 <= each <= 255 for each in (steps, frames))
        nanoamps = round(1000 * step) * steps
        assert bool(corrected) != (whole and nanoamps <= 200_000 and nanoamps * frames <= 40 * rate)
