"""Copies that share their first stages give what separate runs of the RTL give."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

import sneo
from sneo.engines.ladder import Ladder
from sneo.pipeline.reading import Reading
from sneo.pipeline.run import Run
from sneo_data import INTAN_UV_PER_CODE
from sneo_data.signals import synthetic


@pytest.mark.parametrize("detector", ["sneo", "robust"])
def test_the_fused_ladder_equals_the_rtls(detector):
    codes = synthetic.recording(1.5, 17).codes  # one channel more than a fused lane holds
    run = Run(Reading(rate=25_000, gain=INTAN_UV_PER_CODE).open(codes), sneo.Settings(detector))
    copies = [run.settings.override(values={"multiplier": level}) for level in (5, 2)]
    writes = [partial(run.writes, each) for each in copies]
    ladders = [Ladder(name, run.detector, 17, writes, {}) for name in ("model", "rtl")]
    with ThreadPoolExecutor(1) as pool:
        for chunk in run.stream.chunks(20_000):
            looks = np.array([0, 12_767, 12_768, 12_768, len(chunk.codes) - 1])
            fused, rtl = (ladder.process(chunk, looks, True, pool) for ladder in ladders)
            fused[0][1].sort()
            np.testing.assert_equal(fused, rtl)
    assert 0 < len(rtl[0][0]) < len(rtl[0][1])
