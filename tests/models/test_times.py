"""Times are read rightly in every form that users hold them in, or refused."""

import inspect
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pandas as pd
import pvlib
import pytest
from numpy.testing import assert_allclose

from pyrastation import models

# In UTC the second is still on 31 December.
LOCAL = pd.DatetimeIndex(["2025-06-21 17:30", "2025-01-01 02:30", None], tz="Asia/Kolkata")
NUMPY = np.array(["2025-06-21T12", "2024-12-31T21", "NaT"], "datetime64[h]")
SPA = pvlib.solarposition.spa_python(LOCAL[:2], 40, 0)

FORMS = {
    **{unit: NUMPY.astype(f"datetime64[{unit}]") for unit in ("h", "m", "s", "ms", "us", "ns")},
    **{f"index in {unit}": LOCAL.as_unit(unit) for unit in ("s", "ns")},
    "series": pd.Series(LOCAL),
    "array of a series": pd.Series(LOCAL).array,
    "timestamps": list(LOCAL),
    "datetimes": [*LOCAL[:2].to_pydatetime(), None],
    "list of datetime64": list(NUMPY),
    "mixed": [datetime(2025, 6, 21, 12, tzinfo=UTC), NUMPY[1], np.nan],
    "seconds": [1750507200, 1735678800, np.nan],
    "masked seconds": np.ma.masked_equal([1750507200, 1735678800, 0], 0),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_sun(form):
    time = FORMS[form]
    assert_allclose(models.sun_position(time, 40, 0).zenith, [*SPA.zenith, np.nan], atol=0.02)
    assert_allclose(models.equation_of_time(time), [*SPA.equation_of_time, np.nan], atol=0.05)
    assert_allclose(models.day_of_year(time), [172, 366, np.nan])


@pytest.mark.parametrize("time", [LOCAL[0], LOCAL[0].to_pydatetime(), NUMPY[0]], ids=type)
def test_one_time_gives_one_number(time):
    assert float(models.sun_position(time, 40, 0).zenith) == pytest.approx(16.6, abs=0.05)


def test_coarse_units_and_the_missing_time():
    assert models.day_of_year(np.datetime64("2024-03")) == 61
    assert np.isnan(models.day_of_year(pd.NaT))


@pytest.mark.parametrize(
    ("time", "words"),
    [
        (LOCAL.tz_localize(None), "no time zone"),
        (pd.Series(LOCAL.tz_localize(None)), "no time zone"),
        (LOCAL[0].tz_localize(None), "no time zone"),
        ([datetime.fromisoformat("2025-06-21T12:00")], "no time zone"),
        (LOCAL[:2].as_unit("ms").asi8, "must be in seconds"),
        (LOCAL[:2].as_unit("ns").asi8, "must be in seconds"),
        ("2025-06-21T12:00Z", "must be Unix seconds"),
        (date(2025, 6, 21), "must be Unix seconds"),
        (LOCAL - LOCAL[0], "must be Unix seconds"),
        (LOCAL.tz_localize(None).to_period("h"), "must be Unix seconds"),
    ],
)
def test_what_could_be_misread_is_refused(time, words):
    with pytest.raises((TypeError, ValueError), match=words):
        models.sun_position(time, 40, 0)


def numeric_arguments():
    for function in filter(inspect.isfunction, map(vars(models).get, models.__all__)):
        parameters = inspect.signature(function).parameters.values()
        required = [each.name for each in parameters if each.default is each.empty]
        yield from ((function, required, name) for name in required if name != "time")


# The first two are 1 as numbers, which no range would catch.
@pytest.mark.parametrize(
    "time", [np.datetime64(1, "D"), np.timedelta64(1, "m"), LOCAL, date(2025, 6, 21), timedelta(1)]
)
def test_a_time_is_never_taken_for_a_number(time):
    for function, required, name in numeric_arguments():
        words = "models.day_of_year" if name == "day_of_year" else "must be a number"
        with pytest.raises(TypeError, match=words):
            function(**dict.fromkeys(required, 1) | {name: time})
