"""The shortest blanking window that a closed loop may have."""

import re

import numpy as np
import pytest

import sneo_data
from sneo.board.guards import SHORTEST_LOOP_BLANKING_MS
from sneo_models.detect.table import BOARD_IDS, DETECTORS
from sneo_models.settings import Scale
from sneo_tools.hdl import modules


def test_the_driver_and_the_rtl_agree():
    for module in ("xem6010_top", "board_core"):
        (default,) = re.findall(r"LOOP_BLIND_MS += (\d+)", modules()[module].read_text())
        assert int(default) == SHORTEST_LOOP_BLANKING_MS


def artefact_events(shared, row, blind_ms):
    """The events from the first pulse on. The recording has 142 pulses and no neurons."""
    recording = sneo_data.open_recording(shared / "intan" / "qwerty_210205_153318.rhs")
    stream, model = sneo_data.CodeStream(recording), row.model_class()(1)
    model.configure(row.writes(Scale(stream.rate_hz, channels=1), {"blind_ms": blind_ms}))
    outputs = [model.process(chunk.codes, chunk.stimulating) for chunk in stream.chunks()]
    events = np.concatenate([output.events for output in outputs])
    first_pulse = np.flatnonzero(np.concatenate([output.blanked for output in outputs]))[0]
    return events[events["decided"] >= first_pulse]


@pytest.mark.parametrize("name", BOARD_IDS)
def test_real_artefacts_end_within_it(shared, name):
    assert len(artefact_events(shared, DETECTORS[name], SHORTEST_LOOP_BLANKING_MS)) == 0


def test_they_would_outlast_2_ms(shared):
    assert len(artefact_events(shared, DETECTORS["robust"], 2)) > 0
