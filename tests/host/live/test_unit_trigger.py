"""One neuron as the trigger: a unit of `matched`, from its learning to the stimulus."""

import json

import pytest

import sneo
from sneo.cli import main
from support.recordings import write_intan
from support.units import with_units


@pytest.mark.slow
def test_only_the_chosen_unit_of_a_channel_stimulates(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    codes, peaks = with_units(4)
    write_intan(tmp_path / "rec.rhs", codes)
    assert main(["tune", "rec.rhs", "--detector", "matched", "-o", "s.json"]) == 0
    protocol = {
        "format": "sneo-protocol",
        "version": 2,
        "budget": {"pulses": 1000, "window_s": 1},
        "program": {"channel": "A-002", "amplitude_ua": 20, "sham": False},
        "rule": {"sources": [{"channel": "A-000", "unit": 2}]},
    }
    (tmp_path / "p.json").write_text(json.dumps(protocol))
    flags = "--replay rec.rhs --settings s.json --protocol p.json --headless --arm --speed max"
    assert main(["live", *flags.split(), "--save", "saved"]) == 0
    log = sneo.read_log(next((tmp_path / "saved").glob("*_log.jsonl")))
    assert log.of("arm")[0]["protocol"]["rule"]["sources"] == protocol["rule"]["sources"]

    def follow(spikes):
        lags = log.stimuli["frame"][:, None] - spikes
        return ((lags > 0) & (lags < 40)).any(axis=1)

    other, chosen = peaks[0]
    assert follow(chosen).all() and len(log.stimuli) > 0.6 * len(chosen)
    assert follow(other).mean() < 0.1 and len(other) > 40
