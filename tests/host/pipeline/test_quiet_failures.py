"""Runs that would otherwise look like a recording with no spikes, or with no stimuli."""

import numpy as np
import pytest

import sneo
from sneo_data import InputError
from support.recordings import noise, write_intan

pytestmark = pytest.mark.filterwarnings("ignore::sneo.errors.SneoWarning")

CODES = noise(12_800)
SAID = {"rate": 25_000, "gain": 0.195, "engine": "model"}


def test_stimuli_that_blanked_the_whole_run_are_warned_of():
    assert not sneo.detect(CODES, stimuli=np.arange(0, 0.5, 0.02), **SAID).warnings[1:]
    found = sneo.detect(CODES, stimuli=np.arange(0, 0.51, 0.008), **SAID)
    assert "blanked for 100%" in found.warnings[-1]


@pytest.mark.parametrize(("level", "warning"), [(0, "never high"), (1, "blanked for 100%")])
def test_a_line_that_never_changes_is_warned_of(tmp_path, level, warning):
    path = write_intan(tmp_path / "a.rhd", CODES, lines=[0], digital=np.full(len(CODES), level))
    (said,) = sneo.detect(path, stim_line="DIGITAL-IN-00", engine="model").warnings
    assert warning in said


def test_a_failed_run_takes_away_only_the_folders_that_it_made(tmp_path):
    values = CODES.astype(float)
    values[1100] = np.nan  # beyond what is looked at before the run
    (tmp_path / "mine").mkdir()
    with pytest.raises(InputError, match="NaN"):
        sneo.detect(values, output=tmp_path / "mine/new/deep/e.csv", **SAID)
    assert list(tmp_path.rglob("*")) == [tmp_path / "mine"]
