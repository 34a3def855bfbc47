"""`--reference average`, on a recording and on the simulated board."""

import numpy as np
import pytest

import sneo
from sneo.pipeline.reading import Reading
from sneo.settings import ChannelSettings

RATE = 25_000


@pytest.fixture
def chewing(signal):
    """Bursts of muscle noise, alike on every channel."""
    burst = np.random.default_rng(1).normal(0, 400, len(signal.codes))
    burst *= np.arange(len(burst)) % 10_000 > 9_500
    return signal.codes + burst.astype(np.int16)[:, None]


def test_the_mean_leaves_out_muted_and_stimulated_channels(write_rhs, signal):
    stimulation = np.zeros(signal.codes.shape, np.uint16)
    stimulation[40_000, 7] = 20
    stimulation[40_001] = 0x2000  # every amplifier settles, but only one had current
    stream = Reading(reference="average").open(write_rhs(stim=stimulation), muted=[2])
    others = np.delete(signal.codes, [2, 7], axis=1)
    wanted = signal.codes - np.floor(others.mean(axis=1, keepdims=True) + 0.5)
    assert np.array_equal(stream.read(), wanted)
    assert stream.reference_step == "less the average of 9 channels (not A-002, A-007)"


def test_channels_on_different_scales_are_averaged_in_microvolts(signal):
    microvolts = 0.195 * signal.codes
    microvolts[:, 0] *= 100
    stream = Reading(rate=RATE, gain=1, reference="average").open(microvolts)
    assert len(set(stream.uv_per_code)) == 2
    wanted = microvolts - microvolts.mean(axis=1, keepdims=True)
    assert (np.abs(stream.read() - wanted / stream.uv_per_code) < 2).all()


@pytest.mark.parametrize(
    "verb", [["detect"], ["tune"], ["sort"], ["live", "--headless", "--replay"]]
)
def test_three_channels_are_refused(verb, command, rhs):
    said = command(*verb, rhs, "--channels", "0-2", "--reference", "average")
    assert said.refused("needs 4 channels", "there are 3")


def test_the_board_rejects_chewing_with_the_events_of_detect(command, write_rhs, chewing, tmp_path):
    path, settings = (
        write_rhs(codes=chewing),
        sneo.Settings(channels={3: ChannelSettings(muted=True)}),
    )
    settings.save(tmp_path / "s.json")
    plain, averaged = (
        sneo.detect(path, settings=settings, reference=reference, engine="model").events
        for reference in (None, "average")
    )
    in_bursts = [np.count_nonzero(each["sample"] % 10_000 > 9_500) for each in (plain, averaged)]
    assert in_bursts[0] > 3 * in_bursts[1] > 0

    flags = ["--settings", "s.json", "--reference", "average", "--speed", "max", "--save", "out"]
    said = command("live", "--replay", path, "--headless", *flags)
    assert said.status == 0 and "median" not in said.err
    (saved,) = (tmp_path / "out").glob("*_HW_detections.rhs")
    columns = ["sample", "channel", "amplitude_uv"]
    assert sneo.read_events(saved).events[columns].tolist() == averaged[columns].tolist()


def test_a_rehearsal_with_the_median_is_said_to_flatter(command, rhs):
    said = command("live", "--replay", rhs, "--headless", "--reference", "median", "--seconds", 0.2)
    assert said.status == 0 and "the rig will be noisier" in said.err
