import pytest

from sneo_models.settings import DEFAULT_RATE_HZ, RATES_HZ
from support import adaptive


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
