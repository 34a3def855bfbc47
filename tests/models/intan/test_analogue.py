"""The analogue model against circuit theory and the datasheet's figures."""

import math

import numpy as np
import pytest

from sneo_models.intan import analogue, chip
from sneo_models.intan.analogue import OPEN, Electrode, FrontEnd
from sneo_models.intan.chip import Register
from sneo_models.settings import SettingError

RATE_HZ, WORD_US = 25_000, 2


class Rig:
    """One channel, set up as start-up leaves it, with 50 µA in both magnitudes and no DSP."""

    def __init__(self, electrode=None, **changes):
        self.front = FrontEnd([electrode or Electrode(leak_ohm=math.inf)], RATE_HZ)
        self.registers = dict.fromkeys(chip.WRITABLE, 0) | chip.ENABLED
        self.run(
            0,
            AC_POWER=1,
            UPPER_RH1=chip.UPPER_HZ[7500][0],
            LOWER_A=chip.LOWER_HZ[1000],
            LOWER_B=chip.LOWER_HZ[1],
            STEP=chip.STEPS_NA[1000][0],
            RECOVERY_TARGET=128,
            NEGATIVE=0x8000 | 50,
            POSITIVE=0x8000 | 50,
        )
        self.run(0, **changes)

    def run(self, microseconds, **changes):
        self.registers |= {Register[name]: word for name, word in changes.items()}
        for _ in range(microseconds // WORD_US):
            self.front.advance(self.registers)
        return self.front.volts(0)

    def pulse(self):
        self.run(200, STIM_ON=1, POLARITY=0)
        self.run(200, POLARITY=1)
        return self.run(10, STIM_ON=0)

    def microvolts(self, recorded=0, reset=False):
        return 0.195 * self.front.ac(0, recorded, self.registers, reset=reset)


def test_a_phase_gives_its_ohmic_drop_and_its_charge_and_the_next_takes_them_back():
    rig = Rig()
    assert rig.run(200, STIM_ON=1) == pytest.approx(-50e-6 * 10e3 - 10 / 5, rel=0.005)
    assert (rig.front.dc(0) - 512) * -0.01923 == pytest.approx(-2.5, abs=0.02)
    assert rig.run(200, POLARITY=1) == pytest.approx(0.5, rel=0.01)
    assert abs(rig.run(20, STIM_ON=0)) < 1e-6 and not rig.front.limited


def test_a_worn_source_leaves_charge_and_the_trim_makes_it_up():
    worn = Electrode(leak_ohm=math.inf, positive_source=0.8)
    assert Rig(worn).pulse() == pytest.approx(-0.2 * 10 / 5, rel=0.005)
    assert abs(Rig(worn, POSITIVE=242 << 8 | 50).pulse()) < 0.005


def test_nothing_flows_unless_both_keys_are_right():
    assert Rig(ENABLE_B=0).run(200, STIM_ON=1) == 0


def test_a_stimulator_stops_at_its_supply():
    rig = Rig(OPEN)
    assert rig.run(20, STIM_ON=1) == -analogue.SUPPLY_V and rig.front.limited == 1
    assert (rig.front.dc(0) - 512) * -0.01923 == pytest.approx(-5.8, abs=0.02)


def test_charge_recovery():
    def left(microseconds, **changes):
        rig = Rig(Electrode(leak_ohm=math.inf, positive_source=0))
        rig.pulse()
        rig.run(microseconds, **changes)
        return rig.run(10, RECOVERY=0, RECOVERY_SWITCH=0)

    assert left(54, RECOVERY_SWITCH=1) == pytest.approx(-2 * math.exp(-54 / 52.95), rel=0.03)
    limited = left(1000, RECOVERY=1, RECOVERY_LIMIT=chip.RECOVERY_NA[1000])
    assert limited == pytest.approx(-2 + 1 / 5, rel=0.005)


@pytest.mark.parametrize(("choice", "wait_us", "tau_us"), [(0, 4000, 159_155), (1, 200, 159.2)])
def test_an_artefact_decays_at_the_cutoff_that_register_12_chooses(choice, wait_us, tau_us):
    rig = Rig(LOWER_CHOICE=choice, NEGATIVE=0x8001, STEP=chip.STEPS_NA[100][0])
    rig.run(100, STIM_ON=1)
    rig.run(300, STIM_ON=0)
    first = rig.microvolts()
    rig.run(wait_us)
    assert -wait_us / math.log(rig.microvolts() / first) == pytest.approx(tau_us, rel=0.03)


def test_a_pulse_saturates_the_amplifier_and_hides_the_recording():
    rig = Rig()
    rig.pulse()
    rig.run(10_000)
    assert rig.microvolts(500) == rig.microvolts(-500) == 0.195 * -32768


@pytest.mark.parametrize(("method", "after_us"), [("LOWER_CHOICE", 1000), ("SETTLE", 334)])
def test_either_way_of_settling_recovers_in_the_datasheets_time(method, after_us):
    rig = Rig(**{method: 1})
    rig.pulse()
    rig.run(after_us)
    rig.run(200, **{method: 0})
    assert rig.microvolts(500) == pytest.approx(0.195 * 500, abs=30)


def test_the_dsp_filter_remembers_an_artefact_until_it_is_reset():
    rig = Rig(FORMAT=0x10 | 6, LOWER_CHOICE=1)
    rig.run(0, STIM_ON=1)
    for _ in range(5):
        rig.run(40), rig.microvolts()
    rig.run(2000, STIM_ON=0)
    offsets = [rig.microvolts() for _ in range(65)]
    assert offsets[0] > 300 and offsets[64] == pytest.approx(offsets[0] / np.e, rel=0.02)
    assert rig.microvolts(500, reset=True) == rig.microvolts() == 0


@pytest.mark.parametrize("wrong", [{"resistance_ohm": 0}, {"positive_source": math.nan}])
def test_an_impossible_electrode_is_refused(wrong):
    with pytest.raises(SettingError, match=next(iter(wrong))):
        Electrode(**wrong)
