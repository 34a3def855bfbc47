"""A session's impedance test: its flag, its button, the saved header and the warning on arming."""

import json
from pathlib import Path

import numpy as np
import pytest
from neo.rawio import intanrawio

from sneo.board import Electrode, Program
from sneo.cli import main
from sneo.formats.protocol import Protocol
from sneo_data import CodeStream, open_recording
from sneo_models.settings import SettingError


def header_impedances(path):
    _, channels, *_ = intanrawio.read_rhs(path, "header-attached")
    amplifiers = [each for each in channels if each["signal_type"] == 0]
    return [
        (each["electrode_impedance_magnitude"], each["electrode_impedance_phase"])
        for each in amplifiers
    ]


def test_the_header_and_the_log_carry_them_and_arming_warns(replay, codes, saved, tmp_path, capsys):
    protocol = tmp_path / "protocol.json"
    protocol.write_text(json.dumps(Protocol(Program(2, 50)).to_json()))
    flags = ["--electrodes", "120", "1", "--impedance", "--protocol", str(protocol), "--arm"]
    flags += ["--headless", "--speed", "max", "--save", str(saved.folder)]
    assert main(["live", *replay, *flags]) == 0

    true = Electrode(120e3, 1).impedance(1000)
    wanted = pytest.approx(abs(true), rel=0.05), pytest.approx(np.angle(true, deg=True), abs=2)
    [entry] = saved.log("impedance")
    assert list(zip(entry["ohms"], entry["degrees"], strict=True)) == [wanted] * 8
    assert header_impedances(saved.signal()) == [wanted] * 8
    assert "past the compliance voltage of 7 V" in capsys.readouterr().err
    signal = CodeStream(open_recording(saved.signal())).read()
    assert (signal[: len(codes)] == codes).all()  # the test took none of the replay


def test_it_is_refused_while_armed(open_session):
    with open_session() as session:
        session.start()
        session.arm(session.controls.revision)
        with pytest.raises(SettingError, match="while armed"):
            session.test_impedance()
        assert session.running and session.board.poll().status.armed


@pytest.mark.parametrize("values", [["10"], ["10", "0"], ["nan", "5"]])
def test_impossible_electrodes_get_one_line(replay, capsys, values):
    assert main(["live", *replay, "--headless", "--electrodes", *values]) == 1
    assert "kilohms and nanofarads" in capsys.readouterr().err


def test_the_button_measures_between_two_runs(window, saved):
    with window(protocol=Protocol(Program(5, 200))) as page:
        tab = page.tab
        page.session.board.electrodes = [Electrode.of(20e3 * (1 + at)) for at in range(8)]
        page.run()
        tab.click("#impedance-measure")
        page.shows("#pace", "run 2")
        page.shows("#impedance tr:nth-child(7)", "CH6120 kΩ-70°")
        with tab.expect_download() as saving:
            tab.click("#impedance-save")
        assert Path(saving.value.path()).read_text().splitlines()[6].startswith("5,CH6,1000,1")

        tab.click("#arm")
        page.shows("#confirm", "200 µA into the 120 kΩ of CH6 needs 24.0 V")
        tab.click("#confirm-arm")
        page.shows("#impedance", "not while armed")
        assert tab.is_disabled("#impedance-measure")
    assert [bool(header_impedances(saved.signal(run))[0][0]) for run in (1, 2)] == [False, True]
