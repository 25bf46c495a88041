"""Which edits of station.toml make the stored results void."""

import pytest

from pyrastation.config import Period
from pyrastation.db.summaries import read_days
from pyrastation.validation.aggregate.update import update_summaries

SENSORS = '[[sensor]]\nname = "ghi"\n[[sensor]]\nname = "spare"\n# more\n'


@pytest.mark.parametrize(
    ("old", "new", "kept"),
    [
        ('name = "Lyngby"', 'name = "Roof"', ["ghi", "spare"]),
        ("# more", '[[sensor]]\nname = "dhi"\nquantity = "diffuse"', ["ghi", "spare"]),
        ("# more", "tilt = 30", ["ghi"]),
        ("# more", 'quantity = "diffuse"', []),
        ("elevation = 50", "elevation = 2000", []),
    ],
)
def test_an_edit_voids_the_summaries_that_depend_on_it(make_station, old, new, kept):
    station = make_station(toml=SENSORS)
    for name in ("ghi", "spare"):
        station.store([43200], [100], sensor=name)
    with station.database() as database:
        update_summaries(station.config, database, 10**6)
    station.path.write_text(station.path.read_text().replace(old, new))
    with station.database() as database, database.read() as connection:
        assert [n for n in ("ghi", "spare") if list(read_days(connection, n, Period()))] == kept
