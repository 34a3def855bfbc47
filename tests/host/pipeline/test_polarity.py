"""The warning that the clear spikes have the sign that is being ignored."""

import numpy as np
import pytest

from sneo.pipeline.polarity import Signs
from sneo.pipeline.reading import Reading
from sneo.settings import ChannelSettings, Settings
from sneo_data.signals import synthetic

SIZES_UV = (200, -200, -30, 0.01)


@pytest.fixture(scope="module")
def mixed():
    """Troughs, crests, crests too faint to be clear, and nothing; all over LFP and hum."""
    return synthetic.recording(2, 4, unit=[synthetic.Unit(uv) for uv in SIZES_UV], seed=3)


def signs(codes, settings, **reading):
    stream = Reading(rate=25_000, gain=0.195, **reading).open(codes)
    return Signs.of(stream, settings.resolved(stream.recording.channels))


def test_a_spike_counts_once_by_its_tallest_lobe(mixed):
    troughs, crests = signs(mixed.codes, Settings()).counts
    assert troughs[1:].tolist() == crests[[0, 2, 3]].tolist() == [0, 0, 0]
    assert 0.85 <= troughs[0] / len(mixed.peaks(0)) <= 1
    assert 0.85 <= crests[1] / len(mixed.peaks(1)) <= 1


@pytest.mark.parametrize(
    ("settings", "start"),
    [
        (Settings(), "channel 1: the clear spikes are positive"),
        (Settings("threshold", "positive"), "channel 0: the clear spikes are negative"),
        (Settings(polarity="both"), None),
        (Settings(channels={1: ChannelSettings(muted=True)}), None),
    ],
)
def test_it_names_the_channel_and_the_sign(mixed, settings, start):
    found = signs(mixed.codes, settings).warnings
    assert [line.partition(" (")[0] for line in found] == [start] * bool(start)


def test_blanked_artefacts_are_no_spikes(mixed):
    assert not signs(mixed.codes, Settings(), stimuli=mixed.peaks(1) / 25_000).warnings


def test_the_counts_do_not_depend_on_the_chunks(mixed):
    whole = signs(mixed.codes, Settings())
    stream = Reading(rate=25_000, gain=0.195).open(mixed.codes)
    pieces = Signs(stream, Settings().resolved(range(4)))
    for chunk in stream.chunks(777):
        pieces.add(chunk.codes, chunk.stimulating)
    assert np.array_equal(pieces.counts, whole.counts)


def test_the_starling_s_cell_is_not_missed_in_silence(command, shared):
    wav = shared / "starling" / "st11_1_2_A8_1.wav"
    said = command("detect", wav, "--gain", 0.195, "--engine", "model")
    assert said.status == 0 and "give --polarity positive" in said.err
