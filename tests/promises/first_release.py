"""A station and a fleet as release 0.1.0 (commit 5297a63) left them, made with its own code.

Two stations, "north" and "south", hold nine days of pvlib's clear sky and synced to the fleet.
Each was told, in this order:

    calibrate --factor 1.1 --from 2025-03-02T11:00
    note replacement --at 2025-03-04T12:00      (that release also wrote a factor of 1)
    note replacement --at 2025-03-08T09:00
    calibrate --factor 0.9 --from 2025-03-06    (there, it ran on through the last replacement)
    note exclude --from 2025-03-05T10:00 --to 2025-03-05T12:00

`station.db` is north's, and `SAID` is what that release printed for it and the fleet's views gave.
"""

import gzip
import json
from pathlib import Path

import pytest

from pyrastation.config import Site

SITE = Site(21.12, 85.65, "Asia/Kolkata", 45, "Kept")


def kept(name):
    return gzip.decompress((Path(__file__).with_name("first-release") / f"{name}.gz").read_bytes())


SAID = json.loads(kept("calibrated.json"))


def north(make_station, toml=""):
    station = make_station(SITE, f'[[sensor]]\nname = "ghi"\n{toml}')
    station.config.storage.database.write_bytes(kept("station.db"))
    return station


def as_said(resolution, column="irradiance"):
    return pytest.approx([row[column] for row in SAID[resolution]], abs=0.002)
