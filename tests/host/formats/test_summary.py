import json
from pathlib import Path

import pytest

import sneo


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"version": 4}, "version 4, and this sneo reads 1 and 2 and 3"),
        ({"source": {"name": "a"}}, '"source.rate_hz" is missing; give it'),
        ({"segments": [{"first": "0"}]}, r'segments\[0\].first is "0"; give a whole number'),
        ({"channels": {}}, "channels is {}; give a list"),
        ({"outputs": []}, r"outputs is \[\]; give an object"),
    ],
)
def test_a_faulty_summary_is_refused_by_its_key_and_can_be_written_over(detect, rhs, change, words):
    run = (rhs, "--channels", 0, "--engine", "model")
    detect(*run)
    path = Path("events.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(sneo.InputError, match=f"^events.json: .*{words}"):
        sneo.read_events("events.csv")
    assert detect(*run).status == 0
    assert len(sneo.read_events("events.csv"))


def test_a_summary_needs_only_what_places_the_events(detect, rhs):
    detect(rhs, "--channels", 0, "--engine", "model")
    whole, path = sneo.read_events("events.csv"), Path("events.json")
    path.write_text(json.dumps(whole.summary | {"source": {"rate_hz": whole.rate_hz}}))
    assert sneo.read_events("events.csv").peaks().tolist() == whole.peaks().tolist()
