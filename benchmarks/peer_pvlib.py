"""Files to a clearness number with pandas, pvlib and pvanalytics, at their quickest."""

import sys

import pandas as pd
import pvlib
from pvanalytics.quality.irradiance import check_ghi_limits_qcrad


def main(latitude, longitude, elevation, *paths):
    ghi = pd.concat(pd.read_csv(path, usecols=[0, 1], index_col=0) for path in paths).GHI
    ghi.index = pd.to_datetime(ghi.index, utc=True, format="ISO8601") + pd.Timedelta("30s")
    place = pvlib.location.Location(float(latitude), float(longitude), altitude=float(elevation))
    sun = place.get_solarposition(ghi.index, method="ephemeris")
    extra = pvlib.irradiance.get_extra_radiation(ghi.index)
    model = place.get_clearsky(ghi.index, solar_position=sun, dni_extra=extra).ghi
    good = pvlib.clearsky.detect_clearsky(ghi, model) & (sun.elevation > 15)
    good &= check_ghi_limits_qcrad(ghi, sun.zenith, extra)
    print(ghi[good].sum() / model[good].sum())


if __name__ == "__main__":
    main(*sys.argv[1:])
