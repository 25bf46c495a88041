"""Where modelled values go. A series holds one quantity under one kind of sky, and nothing else."""

import itertools
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from pyrastation.config.sensor import Quantity
from pyrastation.db.sensors import ModelledSky, StoredSensor
from pyrastation.ingest.layout import Layout
from pyrastation.ingest.options import Target
from pyrastation.ingest.values import vocabulary
from pyrastation.ingest.values.columns import quantity_of

_SKIES = {"all": "all-sky", "clear": "clear-sky", "typical": "typical"}


class Series(NamedTuple):
    """A modelled series that has yet to find its name among the station's."""

    stem: str
    quantity: Quantity
    sky: ModelledSky

    def place_among(self, known: Sequence[StoredSensor]) -> StoredSensor:
        """It is called by its stem, unless a sensor or a series of another kind has that name."""
        others = {sensor.name: sensor for sensor in known}
        stem = self.stem
        if stem in others and not others[stem].modelled:
            stem = f"{stem} model"
        other = others.get(stem)
        same_sky = other is not None and other.sky == self.sky
        longer = f"{stem}-{self.quantity if same_sky else _SKIES[self.sky]}"
        numbered = (f"{longer}-{number}" for number in itertools.count(2))
        places = (
            StoredSensor(name, 0, 180, True, self.quantity, self.sky)
            for name in itertools.chain([stem, longer], numbered)
        )
        return next(place for place in places if others.get(place.name, place) == place)


def find_series(layout: Layout, target: Target) -> Series | None:
    """None if the values are to be the target sensor's own."""
    file, options, column = layout.format, target.options, layout.column.value
    if not (options.clear_sky or ((file.series or options.modelled) and not target.named)):
        return None
    clear = options.clear_sky or (file.series and vocabulary.modelled_sky(column.name) == "clear")
    stem = (file.series or "modelled") + ("-clear" if clear else "")
    quantity = quantity_of(file, column) or target.sensor.quantity
    return Series(stem, quantity, "typical" if file.typical else "clear" if clear else "all")


def mixes_years(days: Mapping[int, int]) -> bool:
    """Whether each month comes from a year of its own choosing, as in a typical year.

    `days` has the number of records on each day since 1970.
    """
    counts: Counter[tuple[int, int]] = Counter()
    for day, count in days.items():
        when = date(1970, 1, 1) + timedelta(day)
        counts[when.month, when.year] += count
    # A change of zone spills a few hours into the month before or after.
    months = [month for month, count in counts.items() if count > max(counts.values()) / 10]
    years = dict(months)
    jumps = [years[month + 1] - year for month, year in years.items() if month + 1 in years]
    return len(years) == len(months) and list(filter(None, jumps)) not in ([], [-1])
