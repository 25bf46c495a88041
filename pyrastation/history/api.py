"""The Python interface to a station's history."""

import os
import time
from datetime import UTC, date, datetime
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import NDArray

from pyrastation.config import DAY, HOUR, ConfigError, find_config, load_config
from pyrastation.config.sensor import Quantity
from pyrastation.errors import UsageError
from pyrastation.extras import require
from pyrastation.history import access
from pyrastation.history.selection import Quality
from pyrastation.history.tables import RESOLUTIONS, Resolution

if TYPE_CHECKING:
    import pandas as pd

Moment = str | date | np.datetime64

_TYPES = {"time": "datetime64[s]", "seconds": "int64", "flags": "object"}

# pvlib's name for each quantity: on the horizontal, and on a tilted plane.
_PVLIB_NAMES: dict[Quantity, tuple[str, str]] = {
    "global": ("ghi", "poa_global"),
    "diffuse": ("dhi", "poa_diffuse"),
    "direct": ("dni", "dni"),
}


class Station:
    """A station's history, for reading. It works while the daemon logs.

    Parameters
    ----------
    config : str or path-like, optional
        A station.toml or its folder. Left out, it is looked for as the commands do.

    Raises
    ------
    StationError
        Here and in every method, when it cannot answer. The message names the cause and the fix.
    """

    def __init__(self, config: str | os.PathLike[str] | None = None) -> None:
        try:
            self._config = load_config(find_config(config))
        except ConfigError as error:
            raise UsageError(str(error)) from None

    @property
    def location(self) -> dict[str, float]:
        """The site, as `pvlib.location.Location` takes it.

        Returns
        -------
        dict
            ``latitude`` and ``longitude``, north and east positive [°]; ``altitude`` [m].
        """
        site = self._config.site
        return {"latitude": site.latitude, "longitude": site.longitude, "altitude": site.elevation}

    @property
    def sensors(self) -> list[str]:
        """The names that `sensor` may take.

        Returns
        -------
        list of str
            The sensors of station.toml, then former sensors and modelled series.
        """
        return list(access.known_sensors(self._config))

    def verdict(self, sensor: str | None = None) -> dict[str, Any] | None:
        """The result of a sensor's last validation.

        Parameters
        ----------
        sensor : str, optional
            The sensor's name. By default the first in station.toml.

        Returns
        -------
        dict or None
            What ``validate --json`` printed, such as ``verdict``, ``gain``, ``checks`` and
            ``findings``, and as ``time`` when it was made. None before the first validation.
        """
        return access.latest_verdict(self._config, access.choose_sensor(self._config, sensor).name)

    def arrays(
        self,
        resolution: Resolution,
        start: Moment | None = None,
        end: Moment | None = None,
        *,
        sensor: str | None = None,
        quality: Quality = "all",
        calibrated: bool = False,
    ) -> dict[str, NDArray[Any]]:
        """The rows of `pyrastation query`, as one numpy array for each column.

        Parameters
        ----------
        resolution : {"record", "hour", "day", "month"}
            What one row covers. Hours, days and months follow the site's standard time.
        start, end : str, date, datetime, pandas.Timestamp or numpy.datetime64, optional
            The period in which the rows start. A date means the whole site day, at either end.
            An `end` that is a time is excluded. A time without a zone is the site's standard
            time, except that a ``datetime64`` is UTC, like those that this method returns.
        sensor : str, optional
            A sensor or a modelled series. By default the first sensor in station.toml.
        quality : {"all", "usable", "good", "clear"}
            Which rows to keep. "good" leaves out those that are incomplete, suspect, excluded
            by a note, or in the period of an `action` finding.
        calibrated : bool
            Whether to apply the sensor's calibration factors.

        Returns
        -------
        dict of numpy.ndarray
            ``time`` is the start of each interval, as ``datetime64[s]`` in UTC. ``seconds``
            holds integers, and ``flags`` text. All others are floats, NaN where missing:
            ``irradiance`` and the models [W/m²], ``insolation_kwh_m2`` [kWh/m²],
            ``temperature`` [°C], the coverages [0 to 1], and ``clear`` [1, 0 or NaN].
        """
        period = _as_moment("start", start), _as_moment("end", end)
        selection = access.select(self._config, resolution, *period, sensor, quality, calibrated)
        access.refresh(self._config, selection, int(time.time()))

        columns = RESOLUTIONS[resolution].columns
        rows = map(tuple, access.stream_rows(self._config, selection, resolution))
        table = np.fromiter(rows, [(column, _TYPES.get(column, "float64")) for column in columns])
        return {column: table[column].copy() for column in columns}

    def frame(
        self,
        resolution: Resolution,
        start: Moment | None = None,
        end: Moment | None = None,
        *,
        sensor: str | None = None,
        quality: Quality = "all",
        calibrated: bool = False,
    ) -> "pd.DataFrame":
        """The rows of `arrays`, as a DataFrame that pvlib takes as it is. Needs pandas.

        Parameters
        ----------
        resolution, start, end, sensor, quality, calibrated
            As in `arrays`.

        Returns
        -------
        pandas.DataFrame
            The index is the middle of each interval, in the site's standard time, because that
            is where the sun's position belongs. The column ``start`` is its start. Irradiance
            has pvlib's name: ``ghi``, ``dhi`` or ``dni``, or on a tilted plane ``poa_global`` or
            ``poa_diffuse`` [W/m²]. The other columns are those of `arrays`.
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
        chosen = access.choose_sensor(self._config, sensor)
        level, tilted = _PVLIB_NAMES[chosen.quantity]
        name = tilted if chosen.tilt else level
        frame = pd.DataFrame({name: columns.pop("irradiance"), **columns}, middles)
        return frame.assign(start=starts)


def _as_moment(name: str, given: object) -> str | date | None:
    """A date or time as `Site.period` takes it. Whatever could be misread is refused."""
    moment = given
    if isinstance(given, np.datetime64):
        unit = np.datetime_data(given.dtype)[0]
        if unit == "D":
            moment = given.item()
        elif unit not in ("Y", "M", "W") and isinstance(
            naive := given.astype("M8[s]").item(), datetime
        ):
            moment = naive.replace(tzinfo=UTC)
    is_time = isinstance(moment, str | date) and moment == moment  # pandas' NaT is a datetime.
    if given is None or is_time:
        return cast("str | date | None", moment)
    raise UsageError(
        f'{name} is {given!r}, which is no date or time. Give text such as "2025-03-21T14:30", '
        "a date, a datetime, a pandas Timestamp or a numpy datetime64 of a day or finer."
    )
