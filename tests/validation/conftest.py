import pytest

from tests.validation.skies import SITE


@pytest.fixture
def station(make_station):
    return make_station(SITE)
