"""The Python interface to a station's history."""

import os
import time
from datetime import date
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pyrastation.config import DAY, HOUR, ConfigError, find_config, load_config
from pyrastation.errors import UsageError
from pyrastation.extras import require
from pyrastation.history import access
from pyrastation.history.selection import Quality
from pyrastation.history.tables import RESOLUTIONS, Resolution

if TYPE_CHECKING:
    import pandas as pd

_TYPES = {"time": "datetime64[s]", "seconds": "int64", "flags": "object"}


class Station:
    """A station's history, for reading. Every method raises `StationError` when it cannot answer.

    `config` is a station.toml or its folder; left out, it is looked for as the commands do.
    """

    def __init__(self, config: str | os.PathLike[str] | None = None) -> None:
        try:
            self._config = load_config(find_config(config))
        except ConfigError as error:
            raise UsageError(str(error)) from None

    @property
    def location(self) -> dict[str, float]:
        """`latitude`, `longitude` and `altitude`, as `pvlib.location.Location` takes them."""
        site = self._config.site
        return {"latitude": site.latitude, "longitude": site.longitude, "altitude": site.elevation}

    @property
    def sensors(self) -> list[str]:
        """The names of the sensors, then those of the modelled series."""
        return list(access.known_sensors(self._config))

    def verdict(self, sensor: str | None = None) -> dict[str, Any] | None:
        """The last validation as `validate --json` gave it, with its `time`; None before any."""
        return access.latest_verdict(self._config, access.choose_sensor(self._config, sensor).name)

    def arrays(
        self,
        resolution: Resolution,
        start: str | date | None = None,
        end: str | date | None = None,
        *,
        sensor: str | None = None,
        quality: Quality = "all",
        calibrated: bool = False,
    ) -> dict[str, NDArray[Any]]:
        """The columns of `pyrastation query`, by name. The arguments are its options.

        `time` is each interval's start, as datetime64 in UTC; `seconds` holds integers and
        `flags` text. All others are floats, NaN where missing; `clear` is 1, 0 or NaN.
        """
        selection = access.select(self._config, resolution, start, end, sensor, quality, calibrated)
        access.refresh(self._config, selection, int(time.time()))

        columns = RESOLUTIONS[resolution].columns
        rows = map(tuple, access.stream_rows(self._config, selection, resolution))
        table = np.fromiter(rows, [(column, _TYPES.get(column, "float64")) for column in columns])
        return {column: table[column].copy() for column in columns}

    def frame(
        self,
        resolution: Resolution,
        start: str | date | None = None,
        end: str | date | None = None,
        *,
        sensor: str | None = None,
        quality: Quality = "all",
        calibrated: bool = False,
    ) -> "pd.DataFrame":
        """The same as a DataFrame that pvlib takes as it is. Needs pandas.

        The index is the middle of each interval, in the site's standard time, because that is
        where the sun's position belongs; the column `start` is its start. `irradiance` has
        pvlib's name: `ghi`, or `poa_global` for a tilted sensor.
        """
        require("pandas", "pandas")
        import pandas as pd

        columns = self.arrays(
            resolution, start, end, sensor=sensor, quality=quality, calibrated=calibrated
        )
        starts = pd.DatetimeIndex(columns.pop("time"), tz="UTC").as_unit("ns")
        starts = starts.tz_convert(self._config.site.standard_time)
        if resolution == "month":
            seconds = starts.days_in_month.to_numpy() * DAY
        else:
            seconds = columns.get(
                "seconds", np.full(len(starts), DAY if resolution == "day" else HOUR)
            )
        middles = pd.DatetimeIndex(starts + pd.to_timedelta(seconds / 2, "s"), name="time")
        name = "poa_global" if access.choose_sensor(self._config, sensor).tilt else "ghi"
        frame = pd.DataFrame({name: columns.pop("irradiance"), **columns}, middles)
        return frame.assign(start=starts)
