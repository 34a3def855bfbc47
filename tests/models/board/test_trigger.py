import pytest

from sneo_models.board.trigger import Rule, TriggerRule
from sneo_models.settings import SettingError


def decisions(rule, frames):
    model = TriggerRule(rule)
    return [made[:3] for frame in frames if (made := model.step(frame))]


def test_the_first_source_of_a_frame_fires_once():
    assert decisions(Rule({3, 5}), [[1], [2, 5, 3], []]) == [(1, 5, False)]


@pytest.mark.parametrize(("delay", "frame"), [(0, 0), (1, 0), (2, 1), (5, 4)])
def test_the_delay_counts_frame_ends(delay, frame):
    assert decisions(Rule({0}, delay), [[0]] + [[]] * 9) == [(frame, 0, False)]


def test_the_dead_time_starts_after_the_frame_that_fires():
    fired = decisions(Rule({0}, delay_frames=2, dead_frames=3), [[0]] * 12)
    assert [frame for frame, _, _ in fired] == [1, 6, 11]


def test_a_crowd_vetoes_for_its_window_and_starts_no_dead_time():
    rule = Rule({0}, dead_frames=9, veto_channels=3, veto_frames=2)
    assert decisions(rule, [[1, 2], [0], [0]]) == [(1, 0, True), (2, 0, False)]


def test_a_crowd_during_the_delay_vetoes():
    rule = Rule({0}, delay_frames=5, veto_channels=2)
    assert decisions(rule, [[0], [], [1, 2], [], [], []]) == [(2, 0, True)]


def test_one_busy_channel_is_no_crowd():
    rule = Rule({0}, veto_channels=3, veto_frames=9)
    assert decisions(rule, [[1], [1], [1], [0]]) == [(3, 0, False)]


def test_disabling_abandons_a_trigger_that_waits():
    model = TriggerRule(Rule({0}, delay_frames=3))
    assert [model.step([0]), model.step([], enabled=False), model.step([])] == [None] * 3


@pytest.mark.parametrize("disarmed", [None, 0, 1, 2])
def test_a_trigger_is_cancelled_if_any_frame_since_its_detection_was_disarmed(disarmed):
    model = TriggerRule(Rule({0}, delay_frames=3))
    *waiting, made = (model.step([0], armed=frame != disarmed) for frame in range(3))
    assert waiting == [None, None] and made.cancelled == (disarmed is not None)


@pytest.mark.parametrize(
    "bad",
    [{"delay_frames": -1}, {"dead_frames": 65536}, {"veto_channels": 256}, {"veto_frames": 256}],
)
def test_a_rule_that_the_registers_cannot_hold_is_refused(bad):
    with pytest.raises(SettingError, match="out of range"):
        Rule({0}, **bad)


def test_sources_must_exist():
    assert Rule([0, 31, 31]).source_mask(32) == 0x8000_0001
    with pytest.raises(SettingError, match="no channel 32"):
        Rule({32}).source_mask(32)
