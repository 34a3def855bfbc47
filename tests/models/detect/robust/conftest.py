import pytest

from sneo_models.settings import RATES_HZ


@pytest.fixture(params=RATES_HZ)
def rate(request):
    return request.param
