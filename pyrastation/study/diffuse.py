"""The diffuse share of each month by four models, and how they fare against a diffuse sensor."""

import numpy as np

from pyrastation.arrays import Floats
from pyrastation.config import Site
from pyrastation.study.mean_days import MONTHS, diffuse_shares, fraction
from pyrastation.study.observations import Observations, day_lengths, extraterrestrial_totals
from pyrastation.study.scores import ranking
from pyrastation.study.table import Table, rounded
from pyrastation.validation.stats import divide


def diffuse_by_month(days: Observations, site: Site, measured: Observations | None) -> Table:
    """`measured` are a diffuse sensor's days. Its share is of the days that both sensors have."""
    total, share = days.by_month(days.total), np.full(12, np.nan)
    diffuse = _erbs_totals(days)
    if measured is not None:
        days_of_both, measured = days.also_in(measured), measured.also_in(days)
        share = divide(measured.by_month(measured.total), days_of_both.by_month(days_of_both.total))
    return {
        "month": MONTHS,
        **rounded(2, beam=total - diffuse, diffuse=diffuse),
        **rounded(3, **_modelled_shares(days, site), measured=share),
    }


def rank_diffuse_models(days: Observations, site: Site, measured: Observations) -> Table:
    """By the mean daily diffuse total of each calendar month, on the days that both have."""
    days, measured = days.also_in(measured), measured.also_in(days)
    total = days.by_month(days.total)
    estimates = {name: total * share for name, share in _modelled_shares(days, site).items()}
    return ranking(estimates, measured.by_month(measured.total), decimals=3)


def _modelled_shares(days: Observations, site: Site) -> dict[str, Floats]:
    total = days.by_month(days.total)
    index = fraction(total, days.by_month(extraterrestrial_totals(days, site)))
    sunshine = fraction(days.by_month(days.sunshine), days.by_month(day_lengths(days, site)))
    return {"erbs": divide(_erbs_totals(days), total), **diffuse_shares(index, sunshine)}


def _erbs_totals(days: Observations) -> Floats:
    return days.by_month(days.daily_total(days.diffuse))
