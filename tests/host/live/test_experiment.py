"""Protocols of version 2 on the simulated board: the budget, control conditions and blocks."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import sneo
from sneo.cli import main
from sneo.errors import SneoError
from sneo.formats import yoked
from sneo.formats.protocol import Protocol
from sneo.formats.saved_session import SavedRun
from sneo.live import protocol_words
from sneo.live.timeline import Timeline
from sneo.report.session.timeline import findings
from sneo_models.board.experiment import Draw
from sneo_models.board.registers import Link
from sneo_models.intan.train import Limits
from sneo_models.settings import SettingError
from support.recordings import write_intan

RATE, ORIGIN = 25_000, 2500
NAMES = ["CH4", "CH5", "CH6", "CH7"]
SPIKES = list(range(4000, 19_000, 500))
"""On the second channel, once the detector has learnt its threshold."""
PLAIN = {
    "format": "sneo-protocol",
    "version": 2,
    "budget": {"pulses": 1000, "window_s": 1},
    "program": {"channel": "CH7", "amplitude_ua": 20, "sham": False},
}
RULE = {"sources": ["CH5"]}
RELEASED_LOG = Path(__file__).parents[2] / "release" / "2094559" / "live_log.jsonl"


def signal(spikes=SPIKES, frames=20_000):
    """Synthetic."""
    codes = np.random.default_rng(5).normal(0, 30, (frames, len(NAMES)))
    for frame in spikes:
        codes[frame - 7 : frame + 8, 1] -= 1500 * np.hanning(15)
    return codes.astype(np.int16)


def protocol(**keys):
    return Protocol.from_json(PLAIN | keys, NAMES)


@pytest.fixture
def armed(open_session, tmp_path):
    def begin(codes=None, folder="saved", stimuli=None, **keys):
        codes = signal() if codes is None else codes
        plan = {"protocol": protocol(**keys), "save": folder and tmp_path / folder}
        session = open_session(codes, NAMES, stimuli, **plan)
        session.controls.set_value("multiplier", 12)
        session.start()
        session.arm(session.controls.revision)
        return session

    return begin


@pytest.fixture
def played(armed, tmp_path):
    """The log of a whole run, by kind."""

    def play(codes=None, folder="saved", **keys):
        with armed(codes, folder, **keys) as session:
            session.run()
        return log_in(tmp_path / folder)

    return play


def log_in(folder):
    (path,) = folder.glob("*_log.jsonl")
    log = {"path": path}
    for entry in map(json.loads, path.read_text().splitlines()):
        log.setdefault(entry["kind"], []).append(entry)
    return log


def frames(log, **wanted):
    return [each["frame"] for each in log.get("stimulus", []) if wanted.items() <= each.items()]


def until(session, frame):
    while session.journal.frame < frame:
        session.step()


def test_mains_buzz_spends_the_budget_and_the_command_fails(tmp_path, capsys):
    codes = signal(np.arange(4000, RATE, RATE / 60).astype(int), RATE + 100)
    np.save(tmp_path / "buzz.npy", codes)
    program = PLAIN["program"] | {"channel": 3}
    stored = PLAIN | {"program": program, "rule": {"sources": [1]}}
    stored["budget"] = {"pulses": 20, "window_s": 10}
    (tmp_path / "p.json").write_text(json.dumps(stored))
    flags = f"--replay {tmp_path}/buzz.npy --rate 25000 --gain 0.195 --headless --speed max --arm"
    flags += f" --protocol {tmp_path}/p.json --save {tmp_path}/saved"
    assert main(["live", *flags.split()]) != 0
    said, log = capsys.readouterr().err, log_in(tmp_path / "saved")
    assert "alarm: Stimulation was disarmed: the dose budget of 20 pulses in 10 s is spent" in said
    assert len(frames(log, sham=False)) == 20
    assert log["budget"][0]["limit"] == "window"
    assert log["counters"][-1]["refused_triggers"] >= 30


def test_nothing_but_time_refills_the_window_and_only_a_new_run_the_total(armed, saved):
    budget = {"pulses": 3, "window_s": 0.2, "total": 5}
    with (
        pytest.raises(SneoError, match=r"3 pulses in 0\.2 s"),
        armed(rule=RULE, budget=budget) as session,
    ):
        controls = session.controls
        until(session, 6000)
        assert not controls.armed and session.counts["stimuli"] == 3
        assert session._state()["dose"] == {"in_window": 3, "in_run": 3}
        weaker = PLAIN["program"] | {"amplitude_ua": 5}
        controls.set_protocol(protocol(rule=RULE, budget=budget, program=weaker))
        session.watch.clear()
        with pytest.raises(SneoError, match="let time pass"):
            session.arm(controls.revision)
        for looser in (protocol(), Protocol(controls.protocol.program)):
            with pytest.raises(SettingError, match="only be tightened"):
                controls.set_protocol(looser)
        assert session.board.rule == controls.protocol.rule

        until(session, 11_000)
        session.arm(controls.revision)
        until(session, 13_000)
        with pytest.raises(SneoError, match="5 pulses for the run is spent; start a new run"):
            session.arm(controls.revision)
        session.stop()
        session.start()
        session.arm(controls.revision)
        session.step()
        assert controls.armed
    assert len(saved.log("stimulus")) == 5


def test_a_seed_fixes_the_shams_and_they_cost_no_dose(played):
    rule = RULE | {"probability": 0.4, "seed": 7}
    draw, shams = Draw.of(0.4, 7), []
    for _ in SPIKES:
        shams.append(draw.sham)
        draw = draw.next()
    budget = {"pulses": shams.count(False) + 1, "window_s": 60}
    log = played(rule=rule, budget=budget)
    assert [each["sham"] for each in log["stimulus"]] == shams and 5 < sum(shams) < 25


def test_draws_have_their_probability_and_neighbouring_seeds_are_unrelated():
    def shams(probability, seed):
        draw = Draw.of(probability, seed)
        return np.array([(draw := draw.next()).sham for _ in range(4000)])

    assert [shams(p, 0).mean() for p in (0, 0.25, 1)] == [1, pytest.approx(0.75, abs=0.03), 0]
    first, second = shams(0.5, 1), shams(0.5, 2)
    assert (first == second).mean() == pytest.approx(0.5, abs=0.03)
    assert (first[1:] == first[:-1]).mean() == pytest.approx(0.5, abs=0.03)


@pytest.mark.slow
def test_periodic_pulses_keep_their_frames_through_more_cues_than_the_board_holds(played):
    log = played(signal((), 45_000), schedule={"mode": "periodic", "rate_hz": 333})
    want = [ORIGIN + round(n * RATE / 333) for n in range(567)]
    assert frames(log, trigger="schedule") == want


@pytest.mark.parametrize(("count", "rate_hz"), [(1, RATE / 86), (2, RATE / 176)])
def test_the_fastest_schedule_that_is_allowed_loses_no_train(armed, count, rate_hz):
    program = PLAIN["program"] | {"settle_ms": 3, "count": count, "period_ms": 3.6}
    schedule = {"mode": "periodic", "rate_hz": rate_hz - 1e-9}
    with armed(folder=None, program=program, schedule=schedule) as session:
        until(session, ORIGIN + 1000)
        assert session.counts["stimuli"] >= 11 and not session.watch.counters["refused_triggers"]
        session.stop()
        with pytest.raises(SettingError, match="too fast"):
            faster = schedule | {"rate_hz": rate_hz + 0.01}
            session.controls.set_protocol(protocol(program=program, schedule=faster))


def test_a_schedule_that_will_reach_the_budget_is_warned_of_and_then_reaches_it(armed, capsys):
    keys = {"budget": {"pulses": 3, "window_s": 1}, "schedule": {"mode": "periodic", "rate_hz": 10}}
    with pytest.raises(SneoError, match="3 pulses"), armed(folder=None, **keys) as session:
        until(session, 11_000)
    assert "will reach the dose budget after 0.2 s" in capsys.readouterr().err
    assert session.counts["stimuli"] == 3


def test_a_schedule_needs_no_poll(armed):
    with armed(folder=None, schedule={"mode": "periodic", "rate_hz": 100}) as session:
        session.board._replay.advance(ORIGIN + 2300)
        times = session.board.poll().stimuli["time"]
    assert times.tolist() == list(range(ORIGIN, ORIGIN + 2400, 250))


@pytest.mark.slow
def test_poisson_pulses_follow_their_seed_and_none_is_refused(played):
    def poisson(folder, seed):
        return played(folder=folder, schedule={"mode": "poisson", "rate_hz": 250, "seed": seed})

    first, again, other = poisson("a", 1), poisson("b", 1), poisson("c", 2)
    assert frames(first) == frames(again) != frames(other)
    gaps = np.diff(frames(first))
    assert gaps.min() >= 50 and gaps.mean() == pytest.approx(100, rel=0.15)
    assert gaps.std() == pytest.approx(50, rel=0.3)
    assert not any(each["refused_triggers"] for each in first.get("counters", []))


@pytest.mark.slow
def test_a_yoked_run_gives_the_trains_and_shams_of_the_first_in_the_same_frames(played):
    program = PLAIN["program"] | {"count": 2, "period_ms": 2}
    first = played(folder="a", program=program, rule=RULE | {"probability": 0.7})
    schedule = {"mode": "yoked", "log": str(first["path"])}
    second = played(signal(()), "b", program=program, schedule=schedule)
    assert len(frames(first)) == 2 * len(SPIKES)
    for sham in (False, True):
        assert frames(second, sham=sham, trigger="schedule") == frames(first, sham=sham) != []


def test_a_log_of_the_first_release_keeps_its_intervals_at_another_rate():
    entries = map(json.loads, RELEASED_LOG.read_text().splitlines())
    given = [each["frame"] for each in entries if each["kind"] == "stimulus"]
    for rate_hz in (RATE, 30_000):
        found = [frame for frame, _ in yoked.read(RELEASED_LOG, 1, None, rate_hz).stimuli]
        assert np.diff(found) == pytest.approx(np.diff(given) * rate_hz / RATE, abs=1)
        assert len(found) == len(given) > 1 and found[0] >= 0


@pytest.mark.parametrize(
    ("lines", "count", "words"), [(None, 1, ""), (-1, 1, "cut short"), (None, 2, "will not match")]
)
def test_a_yoked_dose_that_may_not_match_its_log_is_warned_of(tmp_path, lines, count, words):
    (log := tmp_path / "a_log.jsonl").write_text(
        "".join(RELEASED_LOG.read_text().splitlines(True)[:lines])
    )
    program = PLAIN["program"] | {"count": count, "period_ms": 2}
    own = protocol(program=program, schedule={"mode": "yoked", "log": str(log)})
    found = Timeline(own, own.program.train(RATE), RATE, Limits(), {}, hurried=False).warnings
    assert [words in each for each in found] == [True] * bool(words)


@pytest.mark.parametrize(
    ("mode", "seconds", "words"),
    [("closed_loop", 1, ""), ("closed_loop", 3, "the last 2 s"), ("rest", 1, "gives nothing")],
)
def test_a_yoked_block_that_cannot_match_an_earlier_one_is_warned_of(mode, seconds, words):
    control = {"name": "b", "seconds": 1, "mode": "yoked", "block": "a"}
    own = protocol(blocks=[{"name": "a", "seconds": seconds, "mode": mode}, control])
    assert [words in each for each in protocol_words.warnings(own)] == [True] * bool(words)


def test_a_real_board_s_run_opens_no_log_but_keeps_one_that_it_has():
    own, logs = protocol(schedule={"mode": "yoked", "log": str(RELEASED_LOG)}), {}
    parts = own, own.program.train(RATE), RATE, Limits(), logs
    with pytest.raises(SettingError, match="end the run first"):
        Timeline(*parts, hurried=True)
    cues = list(Timeline(*parts, hurried=False).cues())
    assert list(Timeline(*parts, hurried=True).cues()) == cues != []


def test_a_bitfile_with_no_budget_refuses_one_and_is_sent_nothing_new(refusing):
    experiment = refusing._board.experiment
    experiment._build = replace(experiment._build, cues=0)
    with pytest.raises(SettingError, match="too old for a dose budget"):
        refusing.set_protocol(protocol())
    with pytest.raises(SettingError, match="too old for units, bursts or a probability"):
        refusing.set_protocol(protocol(rule=RULE | {"probability": 0.5}))
    sent = {address for address, _ in experiment.rule_writes(protocol(rule=RULE).rule, RATE)}
    assert sent == {*range(Link.RULE_DELAY, Link.RULE_ENABLE + 1), 0x18, 0x19}


def test_blocks_run_to_the_frame_and_then_disarm(armed, played, tmp_path):
    blocks = [
        {"name": "baseline", "seconds": 0.15, "mode": "rest"},
        {"name": "paired", "seconds": 0.1, "mode": "closed_loop"},
        {"name": "control", "seconds": 0.1, "mode": "yoked", "block": "paired"},
        {"name": "sham", "seconds": 0.1, "mode": "closed_loop", "sham": True},
        {"name": "probe", "seconds": 0.1, "mode": "periodic", "rate_hz": 20},
    ]
    with armed(rule=RULE, blocks=blocks) as session:
        until(session, 7000)
        shown = session._state()["block"]
        assert (shown["name"], shown["index"], shown["of"]) == ("paired", 1, 5)
        assert shown["left_s"] == (8750 - session.journal.frame) / RATE
        until(session, 17_000)
        assert session._state()["blocks_done"] and not session.controls.armed
        with pytest.raises(SettingError, match="last block has ended"):
            session.arm(session.controls.revision)
    log = log_in(tmp_path / "saved")
    assert [each["frame"] for each in log["block"]] == [2500, 6250, 8750, 11_250, 13_750]
    assert log["blocks_end"][0]["frame"] == log["block"][-1]["end_frame"] == 16_250
    paired = frames(log, trigger="detection", sham=False)
    assert [frame // 500 * 500 for frame in paired] == list(range(6500, 8750, 500))
    assert frames(log, trigger="schedule") == [*(f + 2500 for f in paired), 13_750, 15_000]
    assert [frame // 500 * 500 for frame in frames(log, sham=True)] == [*range(11_500, 13_750, 500)]
    assert log["counters"][-1]["outside_block"] >= 5 and "alarm" not in log

    again = {"name": "again", "seconds": 0.1, "mode": "yoked", "block": "paired"}
    later = played(folder="b", blocks=[again | {"log": str(log["path"])}])
    assert frames(later) == [frame - 6250 + ORIGIN for frame in paired]


def test_a_new_block_never_arms_and_arming_again_does_not_restart_them(armed, saved):
    blocks = [{"name": name, "seconds": 0.2, "mode": "periodic", "rate_hz": 10} for name in "abc"]
    with armed(blocks=blocks) as session:
        until(session, 3000)
        session.controls.disarm("STOP")
        until(session, 13_000)
        session.arm(session.controls.revision)
        session.run()
    assert [each["frame"] for each in saved.log("stimulus")] == [2500, 15_000]
    assert len(saved.log("block")) == 3
    assert not saved.log("warning")
    said = [text for _, text in findings(SavedRun(sneo.read_log(saved.path("_log.jsonl")), 1))]
    assert [text[:30] for text in said] == [
        f"Block {n} was disarmed for 0." for n in ("1. a", "2. b")
    ]


def test_a_run_that_ends_before_its_blocks_says_so(played):
    log = played(signal((), 5000), blocks=[{"name": n, "seconds": 1, "mode": "rest"} for n in "ab"])
    assert log["warning"][0]["text"] == "the run ended in block 1 of 2, 'a', which had 0.9 s left"
    run = SavedRun(sneo.read_log(log["path"]), 1)
    assert findings(run) == [("warning", "Block 1. a ended after 0.10 of its 1 s.")]


@pytest.mark.slow
def test_a_gate_passes_triggers_and_pulses_only_while_its_input_is_high(played):
    high = np.array([7498, 7499]) / RATE  # a replay's own stimuli are its input 1
    log = played(signal(()), stimuli=high, gate=1, schedule={"mode": "periodic", "rate_hz": 10})
    assert frames(log) == [7500]
    assert log["counters"][-1]["gated"] >= 6


@pytest.mark.slow
def test_a_recording_s_line_gates_the_closed_loop_of_its_replay(tmp_path, capsys):
    codes = signal()[:12_800]
    zone = (np.arange(len(codes)) // 1250 == 7) | (np.arange(len(codes)) >= 11_750)
    path = write_intan(tmp_path / "rec.rhs", codes, lines=[3], digital=8 * zone)
    stored = PLAIN | {"program": PLAIN["program"] | {"channel": 3}, "rule": {"sources": [1]}}
    (tmp_path / "p.json").write_text(json.dumps(stored | {"gate": 1}))
    flags = f"--replay {path} --headless --speed max --arm --protocol {tmp_path}/p.json"
    flags += f" --multiplier 12 --save {tmp_path}/saved --gate-line DIGITAL-IN-03"
    assert main(["live", *flags.split()]) == 0
    log = log_in(tmp_path / "saved")
    assert [frame // 100 for frame in frames(log)] == [90, 95, 120, 125]
    assert log["counters"][-1]["gated"] == 14 and "gate will" not in capsys.readouterr().err


def test_bursts_trigger_and_what_falls_in_a_delay_or_a_dead_time_is_counted(played):
    bursts = [start + gap for start in (5000, 5300, 6200, 9000) for gap in (0, 60, 120)]
    codes = signal([*bursts, 12_000, 12_060, 12_200])
    rule = RULE | {"burst_spikes": 3, "burst_ms": 5, "delay_ms": 20, "dead_ms": 40}
    log = played(codes, rule=rule)
    assert [frame // 100 for frame in frames(log)] == [56, 96]
    assert (log["counters"][-1]["in_delay"], log["counters"][-1]["in_dead_time"]) == (1, 1)


def test_a_schedule_that_comes_late_is_an_alarm(armed):
    with (
        pytest.raises(SneoError, match="too late"),
        armed(folder=None, schedule={"mode": "periodic", "rate_hz": 100}) as session,
    ):
        session.board._replay.advance(12_000)  # past the first batch of cues
        session.step()
        session.step()
        assert not session.controls.armed
        with pytest.raises(SettingError, match="broken"):
            session.arm(session.controls.revision)


def test_a_protocol_holds_its_step_and_names_and_settles_by_default(open_session):
    program = PLAIN["program"] | {"amplitude_ua": 12.5}
    with open_session(signal(), NAMES, save=None) as session:
        session.controls.set_protocol(protocol(step_ua=0.5, program=program, rule=RULE))
        session.start()
        session.arm(session.controls.revision)
        session.controls.disarm("")
        with pytest.raises(SettingError, match=r"step of 0\.5 µA; keep it, or end the run"):
            session.controls.set_protocol(protocol(step_ua=2))
        stored = json.loads(json.dumps(session._state()["protocol"]))
    moved = Protocol.from_json(stored, ["CH7", "CH6", "CH5"])
    assert (moved.step_ua, moved.program.channel, moved.rule.sources) == (0.5, 0, (2,))
    assert (moved.program.settle_method, moved.program.dsp_reset) == ("cutoff", True)
    assert moved.program.settle_ms > 0


def test_version_1_keeps_its_meaning_with_two_warnings(open_session):
    first = {"format": "sneo-protocol", "version": 1, "program": PLAIN["program"] | {"channel": 3}}
    with open_session(save=None, protocol=Protocol.from_json(first)) as session:
        told = [text for _, _, kind, text in session.journal.recent if kind == "warning"]
        stored = session._state()["protocol"]
    assert ["no dose budget" in told[0], "no amplifier settling" in told[1]] == [True, True]
    assert (stored["version"], stored["program"]["settle_ms"]) == (1, 0)


def block(**keys):
    return {"blocks": [{"name": "a", "seconds": 1, "mode": "rest"} | keys]}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"budget": None}, "budget is null"),
        ({"version": 1}, '"budget" came with version 2'),
        ({"version": 3}, "reads 1 and 2"),
        ({"budget": {"pulses": 1025, "window_s": 1}}, "1 to 1,024"),
        ({"budget": {"pulses": 1, "window_s": 0}}, "0.001 to 86,400"),
        ({"budget": {"pulses": 1, "window_s": 1, "total": 0}}, "total cannot be 0"),
        ({"step_ua": 3}, "current step cannot be 3"),
        ({"step_ua": 0}, "current step cannot be 0"),
        ({"gate": 3}, "no digital input 3"),
        ({"program": PLAIN["program"] | {"channel": "CH9"}}, "no electrode named 'CH9'"),
        ({"program": PLAIN["program"] | {"channel": True}}, "program.channel is true"),
        ({"rule": {"sources": [{"channel": "CH5"}]}}, r'sources\[0\].unit" is missing'),
        ({"rule": {"sources": [{"channel": "CH5", "unit": 4}]}}, "no unit 4"),
        ({"rule": {"sources": [{"channel": "CH5", "unit": 1}]}}, "tells no units apart"),
        ({"rule": RULE | {"probability": 50}}, "give 0 to 1"),
        ({"rule": RULE | {"burst_spikes": 3}}, "half a burst"),
        ({"rule": RULE | {"burst_spikes": 17, "burst_ms": 5}}, "1 to 16"),
        ({"schedule": {"mode": "periodic", "rate_hz": 501}}, "at most 500 Hz"),
        ({"schedule": {"mode": "poisson"}}, "has no rate"),
        ({"schedule": {"mode": "rest"}}, "periodic, poisson or yoked"),
        ({"schedule": {"mode": "yoked", "log": "absent.jsonl"}}, "no log .* to yoke to"),
        ({"schedule": {"mode": "yoked", "log": __file__}}, "is not a log"),
        ({"schedule": {"mode": "periodic", "rate_hz": 1}} | block(), "in place of blocks"),
        (block(mode="open"), r"blocks\[0\]: there is no mode 'open'"),
        (block(rate_hz=5), 'rest has no "rate_hz"'),
        (block(second=5), r"unknown key 'blocks\[0\].second'; use mode"),
        (block(seconds=0), "cannot last 0 s"),
        (block(name="a\nb"), "on a line"),
        (block(mode="yoked", block="a"), "does not come before"),
    ],
)
def test_a_bad_protocol_is_refused_in_one_line(change, words, refusing):
    with pytest.raises(SettingError, match=words):
        refusing.set_protocol(protocol(**change))
    assert refusing.revision == 0


@pytest.fixture
def refusing(open_session):
    with open_session(signal((), 100), NAMES, save=None) as session:
        yield session.controls
