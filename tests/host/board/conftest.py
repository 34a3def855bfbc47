import numpy as np
import pytest

from sneo_data import CodeStream, open_recording
from sneo_data.signals import synthetic


@pytest.fixture(scope="session")
def spiking():
    """Makes synthetic codes, with every channel firing."""

    def make(seconds=0.2, channels=32, rate_hz=25_000):
        unit = synthetic.Unit(amplitude_uv=150, firing_hz=60)
        return synthetic.recording(seconds, channels, rate_hz, unit=unit, seed=1).codes

    return make


@pytest.fixture(scope="session")
def stream_of():
    def make(codes, rate_hz=25_000, channels=None, **options):
        recording = open_recording(np.asarray(codes), rate=rate_hz, gain=0.195, channels=channels)
        return CodeStream(recording, **options)

    return make
