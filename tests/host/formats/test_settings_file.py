import json

import pytest

from sneo.settings import ChannelSettings, Settings
from sneo_models.settings import MUTE, SettingError, Write

TUNED = Settings(
    "sneo",
    "both",
    {"multiplier": 6.0, "blind_ms": 2.0},
    {3: ChannelSettings({"multiplier": 7.5}, name="µ-3"), 5: ChannelSettings(muted=True)},
)


def test_settings_become_writes_for_the_channels_that_a_detector_carries():
    assert TUNED.writes(30_000, [5, 2, 3]) == [
        Write(0x0000, 30),
        Write(0x0001, 3),
        Write(0x0010, 12),
        Write(0x0002, 60),
        Write(MUTE + 0, 1),
        Write(0x2000 + 2, 15),
    ]


def test_a_list_gives_each_analysed_channel_its_value():
    spread = Settings("sneo", values={"multiplier": [4, 9]}).resolved([6, 20])
    assert [spread.value("multiplier", channel) for channel in (6, 20)] == [4, 9]
    with pytest.raises(SettingError, match="2 values for 3 channels"):
        Settings("sneo", values={"multiplier": [4, 9]}).resolved(range(3))


def test_a_flag_replaces_the_channels_own_values_and_keeps_their_mutes():
    changed = TUNED.override(values={"multiplier": 4}).resolved(range(8))
    assert changed.value("multiplier", 3) == 4
    assert changed.channels[5].muted and changed.values["blind_ms"] == 2


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_file_comes_back_as_it_was_however_an_editor_saves_it(tmp_path, encoding):
    path = tmp_path / "settings.json"
    TUNED.save(path)
    path.write_text(path.read_text(), encoding, newline="\r\n")
    assert Settings.load(path) == TUNED


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": "other"}, "not a settings file"),
        ({"version": 3}, "version 3.*upgrade"),
        ({"detector": "best"}, "no detector 'best'"),
        ({"polarity": "up"}, "no polarity 'up'"),
        ({"multiplier": 7}, "unknown key 'multiplier'"),
        ({"values": {"multiplyer": 7}}, "has no --multiplyer"),
        ({"values": {"multiplier": "7"}}, "give a number"),
        ({"values": {"multiplier": None}}, "give a number"),
        ({"channels": {"3": {}}}, "a list"),
        ({"channels": [{"muted": True}]}, r'"channels\[0\].channel" is missing'),
        ({"channels": [{"channel": -1}]}, "count from 0"),
        ({"channels": [{"channel": 1}, {"channel": 1}]}, "listed twice"),
        ({"channels": [{"channel": 1, "muted": "no"}]}, "true or false"),
        ({"channels": [{"channel": 1, "mute": True}]}, "has no --mute"),
        ({"channels": [{"channel": 1, "blind_ms": 3}]}, "same for every channel"),
    ],
)
def test_a_wrong_file_is_named_with_what_is_wrong(tmp_path, change, message):
    path = tmp_path / "settings.json"
    path.write_text(json.dumps(TUNED.to_json() | change))
    with pytest.raises(SettingError, match=f"settings.json: .*{message}"):
        Settings.load(path)


NAMED = TUNED.named([3, 5], ["CH4", "CH6"])


def test_version_2_follows_an_electrodes_name_and_version_1_its_position(tmp_path):
    assert (TUNED.to_json()["version"], NAMED.to_json()["version"]) == (1, 2)
    NAMED.save(tmp_path / "settings.json")
    loaded, names = Settings.load(tmp_path / "settings.json"), ["CH6", "CH5", "CH4"]
    moved = loaded.matched(names).resolved(range(3))
    assert moved.channels[0].muted and moved.value("multiplier", 2) == 7.5
    assert moved.to_json()["version"] == 2 and len(moved.channels) == 2
    assert TUNED.matched(names) == TUNED


def test_settings_for_a_whole_probe_serve_a_part_of_it():
    assert NAMED.matched(["CH6"]).channels == {0: NAMED.channels[5]}


def test_electrodes_of_one_name_are_told_apart_by_position():
    same = TUNED.named([3, 5], ["tet", "tet"])
    assert same.matched(["tet"] * 6) == same


@pytest.mark.parametrize(
    ("settings", "names", "message"),
    [
        (NAMED, ["D-000", "D-001"], "no electrode named 'CH4' here; name one of D-000"),
        (NAMED, ["CH4", "CH5"], "no electrode named 'CH6'"),
        (NAMED, ["CH4", "CH6", "CH6"], "2 electrodes are named 'CH6'"),
        (TUNED.named([3, 5], ["CH4", "CH4"]), ["CH4"], "'CH4' twice"),
    ],
)
def test_version_2_refuses_other_electrodes(settings, names, message):
    with pytest.raises(SettingError, match=message):
        settings.matched(names)


@pytest.mark.parametrize("text", ["", "{", '{"version": 1, "version": 1}', "[]", "\0\1\2"])
def test_other_text_is_refused(tmp_path, text):
    (tmp_path / "settings.json").write_text(text)
    with pytest.raises(SettingError, match=r"settings\.json"):
        Settings.load(tmp_path / "settings.json")
