import pytest

from sneo_models.settings import DEFAULT_RATE_HZ, RATES_HZ
from support import adaptive

SHORTFALLS = {
    "stimulation_at_50_hz_leaves_the_threshold_alone": (
        "matched-20000-3000-5",
        "learning-20000-3000-5",
    ),
    "one_event_for_each_spike": (
        "matched-30000-150-3",
        "learning-30000-400-3",
        "learning-30000-1000-3",
    ),
    "a_small_spike_5_ms_after_a_large_one": ("matched-30000-0.2",),
    "a_leading_lobe_is_not_taken_for_the_peak": tuple(
        f"{case}-{polarity}"
        for case in ("matched-20000", "matched-25000", "learning-20000")
        for polarity in (1, 3)
    ),
}
"""The cases in which `matched` does not keep a promise. docs/design/detectors.md lists them."""


@pytest.fixture(autouse=True)
def shortfall(request):
    name, case = request.node.originalname.removeprefix("test_"), request.node.callspec.id
    if case in SHORTFALLS.get(name, ()):
        request.applymarker(pytest.mark.xfail(reason="a known limit of matched", strict=True))


def pytest_generate_tests(metafunc):
    """Every promise at every rate. `make test` holds `matched` to them once it has learnt."""
    cases = [
        pytest.param(run, rate, id=f"{run.__name__}-{rate}", marks=[pytest.mark.slow] * slow)
        for run in (adaptive.robust, adaptive.matched, adaptive.learning)
        for rate in RATES_HZ
        for slow in [
            run is adaptive.matched or (run is adaptive.learning and rate != DEFAULT_RATE_HZ)
        ]
    ]
    metafunc.parametrize(("run", "rate"), cases)
