"""The models against measurements."""

import pytest

from benchmarks import datasets, model_accuracy
from pyrastation import models

pytestmark = pytest.mark.usefixtures("data")


def test_daily_sunshine_at_lyngby_is_within_half_an_hour():
    days = model_accuracy.daily_sunshine(datasets.lyngby(), datasets.LYNGBY, 60)
    errors = models.error_statistics(days.estimated, days.sunny)
    assert errors.pairs > 350
    assert errors.rmse < 0.5


def test_anisotropic_models_lead_on_the_south_facing_slope_at_golden():
    errors = model_accuracy.tilted_errors()["40° south"]
    assert set(errors.nsmallest(3).index) == {"hay_davies", "reindl", "hdkr"}


def test_erbs_summed_over_hours_leads_the_diffuse_models_at_lyngby():
    assert model_accuracy.diffuse_errors().index[0] == "erbs, months"
