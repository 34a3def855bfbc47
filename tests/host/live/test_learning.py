"""Learn, on a simulated board that is built with the detector that learns."""

import re
from contextlib import closing

import numpy as np
import pytest

import sneo
from sneo.live import learning
from sneo.live.learner import Recent
from sneo.live.rig import Rig
from sneo.live.udp import EventSender
from sneo.settings import Settings
from sneo_models.board import frames, reference
from sneo_models.settings import SettingError
from support.units import CHANNELS, accuracy, with_units

pytestmark = pytest.mark.filterwarnings("ignore::sneo.SneoWarning")

MATCHED = Settings("matched")
RATE_HZ = 25_000


def raw_frames(codes, times, **lines):
    wire = np.zeros(len(codes), frames.frame_layout(2))
    wire["magic"], wire["time"] = frames.MAGIC, times
    by_chip = codes.view(np.uint16).reshape(-1, 2, 16).transpose(0, 2, 1)
    wire["replies"][:, frames.CONVERSIONS, :, 1] = by_chip ^ 0x8000
    for name, levels in lines.items():
        wire[name] = levels
    return wire.tobytes()


def test_it_keeps_what_the_detector_was_given_and_leaves_out_stimuli_and_gaps(monkeypatch):
    monkeypatch.setattr("sneo.live.learner.LEARN_SECONDS", 1)
    names = list("abcde")
    rig = Rig("", False, RATE_HZ, names, names, list(range(5)), [0.195] * 5, None, [])
    rows = np.arange(RATE_HZ + 3000)
    codes = np.random.default_rng(0).integers(-99, 99, (len(rows), 32), np.int16)
    times, out = 2**32 - 9000 + rows + 7 * (rows >= 20_000), 2 * (rows == 5000) + (rows % 2)
    inputs = (rows == 6000) + 2 * (rows == 7000)
    recent = Recent(rig, 2)
    recent.begin(blanking_inputs=2)
    for part in np.split(rows, 28):
        lines = {"digital_out": out[part], "digital_in": inputs[part]}
        recent.add(raw_frames(codes[part], times[part] % 2**32, **lines), range(4))
    kept, excluded = recent._signal(MATCHED.override(values={"blind_ms": 0.04}).resolved(range(5)))
    assert np.array_equal(kept, reference.referenced(codes, range(4))[3000:, :5])
    assert (3000 + np.flatnonzero(excluded)).tolist() == [5000, 5001, 7000, 7001, 20_000, 20_001]


def play_to(session, seconds):
    while session.running and session.journal.frame < seconds * RATE_HZ:
        session.step()
        session.learner.worker.flush()


def learn(session, until):
    """The replay waits meanwhile."""
    session.learner.learn()
    with pytest.raises(SettingError, match="under way"):
        session.arm(session.controls.revision)
    until(lambda: not session.learner.busy, session.learner.step)


@pytest.mark.slow
def test_learn_gives_units_without_a_stop_and_never_while_armed(
    open_session, saved, receiver, until, monkeypatch
):
    monkeypatch.setattr(learning, "_MOST_BACKLOG", 1 << 30)
    codes, peaks = with_units(5)
    sender = EventSender("127.0.0.1", receiver.port, "units", range(3))
    with closing(sender), open_session(codes, settings=MATCHED, sender=sender) as session:
        session.start()
        with pytest.raises(SettingError, match="no signal"):
            session.learner.learn()
        play_to(session, 2.5)
        session.arm(session.controls.revision)
        for change in (session.learner.learn, session.learner.forget):
            with pytest.raises(SettingError, match="while armed"):
                change()
        session.controls.disarm("")
        learn(session, until)
        play_to(session, 2.6)
        assert session.running and session.journal.run == 1
        with pytest.raises(SettingError, match="learnt for positive"):
            session.controls.set_polarity("negative")
        play_to(session, 6)
    assert not any(session.watch.losses.values())

    found = sneo.read_events(saved.path("_HW_detections.rhs"))
    events, applied = found.events, saved.log("settings")[-1]
    assert not found.warnings and not events["unit"][events["sample"] < 2.5 * RATE_HZ].any()
    for channel, units in enumerate(peaks):
        for unit, truth in enumerate(units, 1):
            own = events["sample"][(events["channel"] == channel) & (events["unit"] == unit)]
            assert accuracy(own, truth, after=2.7 * RATE_HZ) >= 0.9
    assert applied["text"].startswith("learnt 3 units")

    offline = sneo.detect(
        codes,
        rate=RATE_HZ,
        gain=0.195,
        settings=Settings.from_json(applied["settings"]),
        engine="model",
    ).events
    late = [each[each["sample"] > 3.5 * RATE_HZ] for each in (events, offline)]
    units = [set(each[each["unit"] > 0][["sample", "channel", "unit"]].tolist()) for each in late]
    assert units[0] == units[1], "the log's settings give the same units offline"
    assert len(receiver.recv(64)) == 20


@pytest.mark.slow
def test_a_unit_that_shrinks_is_warned_of_once(open_session, saved, until, monkeypatch):
    monkeypatch.setattr(learning, "CHECK_EVERY_S", 1)
    tuned = sneo.detect(
        with_units(3)[0], rate=RATE_HZ, gain=0.195, detector="matched", engine="model"
    )
    settings = Settings.from_json(tuned.summary["settings"])
    with open_session(with_units(2.5, seed=1, scale=0.6)[0], settings=settings) as session:
        session.start()
        for seconds in (1.2, 2.4):
            play_to(session, seconds)
            session.learner.step()
            until(lambda: not session.learner._checking, session.learner.step)
        assert any("unit 1 of channel 1" in each for each in session.learner.state["misfits"])
    assert any("no longer fit" in entry["text"] for entry in saved.log("warning"))


@pytest.mark.slow
def test_the_page_learns_shows_each_unit_and_saves_them(window):
    with window(with_units(20, channels=CHANNELS[:2])[0], settings=MATCHED) as page:
        page.shows("#units", "nothing learnt yet")
        page.run()
        while page.session.journal.frame < 2 * RATE_HZ:
            page.tab.wait_for_timeout(200)
        page.tab.click("#learn")
        page.shows("#journal", "learnt 3 units")
        page.shows("#units tbody tr:nth-child(2)", "CH1")
        page.shows("#units tbody tr:nth-child(2) td:last-child", re.compile(r"^[123]\d\.\d$"))
        stored = page.save("#save-settings")
        assert Settings.from_json(stored).learnt([0, 1]) == page.session.board.settings.learnt(
            [0, 1]
        )
        page.tab.click("#forget")
        page.shows("#units", "nothing learnt yet")
