"""Solar radiation models as pure numpy functions.

Arguments broadcast against each other. Angles are in degrees, azimuths run clockwise from north,
and irradiance is in W/m2. NaN means missing and passes through; a value out of range raises a
ValueError that names the argument, and a time in place of a number a TypeError. The names in
`__all__` are public, the modules are not.
"""

from pyrastation.models._clear_sky import AshraeConstants, ashrae, ashrae_constants, ashrae_tau
from pyrastation.models._diffuse import erbs, garg_garg, liu_jordan_diffuse, modi_sukhatme
from pyrastation.models._geometry import (
    MEAN_DAYS,
    clearness_index,
    cos_incidence,
    day_length,
    declination,
    extraterrestrial_daily,
    extraterrestrial_horizontal,
    extraterrestrial_normal,
    sunset_hour_angle,
)
from pyrastation.models._hourly import (
    collares_pereira_rabl,
    collares_pereira_rabl_gueymard,
    liu_jordan_hourly,
)
from pyrastation.models._statistics import ErrorStatistics, error_statistics, percent_error
from pyrastation.models._sun import (
    SunPosition,
    day_of_year,
    equation_of_time,
    sun_at_hour_angle,
    sun_position,
)
from pyrastation.models._sunshine import (
    angstrom_prescott,
    fit_sunshine,
    gopinathan_coefficients,
    latitude_coefficients,
    ogelman,
    samuel,
    sunshine_fraction,
)
from pyrastation.models._tilted import (
    TILTED_MODELS,
    Irradiance,
    badescu,
    hay_davies,
    hdkr,
    koronakis,
    liu_jordan,
    reindl,
)
from pyrastation.models._tilted_daily import tilted_daily

__all__ = [
    "MEAN_DAYS",
    "TILTED_MODELS",
    "AshraeConstants",
    "ErrorStatistics",
    "Irradiance",
    "SunPosition",
    "angstrom_prescott",
    "ashrae",
    "ashrae_constants",
    "ashrae_tau",
    "badescu",
    "clearness_index",
    "collares_pereira_rabl",
    "collares_pereira_rabl_gueymard",
    "cos_incidence",
    "day_length",
    "day_of_year",
    "declination",
    "equation_of_time",
    "erbs",
    "error_statistics",
    "extraterrestrial_daily",
    "extraterrestrial_horizontal",
    "extraterrestrial_normal",
    "fit_sunshine",
    "garg_garg",
    "gopinathan_coefficients",
    "hay_davies",
    "hdkr",
    "koronakis",
    "latitude_coefficients",
    "liu_jordan",
    "liu_jordan_diffuse",
    "liu_jordan_hourly",
    "modi_sukhatme",
    "ogelman",
    "percent_error",
    "reindl",
    "samuel",
    "sun_at_hour_angle",
    "sun_position",
    "sunset_hour_angle",
    "sunshine_fraction",
    "tilted_daily",
]
