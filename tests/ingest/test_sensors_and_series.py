"""Diffuse and direct sensors, several from one file, and modelled series. Values are made up."""

from pathlib import Path

import pvlib
import pytest

from pyrastation.config import Period
from pyrastation.db import imports
from pyrastation.db.records import read_records
from pyrastation.db.sensors import stored_sensors

SENSORS = """
sensor = [
    {name = "ghi"},
    {name = "shaded", quantity = "diffuse"},
    {name = "tracker", quantity = "direct"},
    {name = "roof", tilt = 30},
    {name = "spare", sensitivity = 10},
]
"""
THREE = ("--sensor", "ghi", "--sensor", "shaded", "--sensor", "tracker")
NSRDB = [
    "Source,Location ID,Latitude,Longitude,Time Zone,Elevation,Local Time Zone",
    "NSRDB,1,55.8,12.5,0,50,1",
    "Year,Month,Day,Hour,Minute,Clearsky DHI,Clearsky DNI,Clearsky GHI,DHI,DNI,GHI",
    *(f"2016,6,20,11,{minute},90,900,800,100,600,700" for minute in (0, 30)),
]
CAMS = [
    "# Time reference: Universal time (UT)",
    "# Observation period;TOA;Clear sky GHI;Clear sky BHI;Clear sky DHI;Clear sky BNI;"
    "GHI;BHI;DHI;BNI;Reliability",
    *(
        f"2016-06-20T11:{start}:00.0/2016-06-20T11:{end}:00.0;280;200;170;30;220;175;150;25;150;1"
        for start, end in (("00", "15"), ("15", "30"))
    ),
]
POWER = [
    "NASA/POWER Source Native Resolution Hourly Data in UTC",
    "CLRSKY_SFC_SW_DWN  CERES SYN1deg Clear Sky Surface Shortwave Downward Irradiance (MJ/hr)",
    "YEAR,MO,DY,HR,ALLSKY_SFC_SW_DIFF,ALLSKY_SFC_SW_DNI,CLRSKY_SFC_SW_DWN,ALLSKY_SFC_SW_DWN",
    *(f"2016,6,20,{hour},0.36,2.16,2.88,2.52" for hour in (11, 12)),
]


@pytest.fixture
def station(make_station):
    station = make_station()
    station.path.write_text(SENSORS + station.path.read_text().split("[[sensor]]")[0])
    return station


@pytest.fixture
def load(station, tmp_path, monkeypatch):
    """Imports lines. Validation, which has tests of its own, is left out."""
    monkeypatch.setattr("pyrastation.cli.import_.validate_station", lambda *_: None)

    def load(lines, *options, expect=0):
        (tmp_path / "file").write_text("\n".join(lines) + "\n")
        return station.run("import", tmp_path / "file", *options, expect=expect)

    return load


def table(names, cells):
    return [f"start,{names}", *(f"2016-06-20T11:0{minute}Z,{cells}" for minute in range(2))]


def values(station):
    """The first value of each sensor or series that has any."""
    with station.database() as database, database.read() as connection:
        names = [sensor.name for sensor in stored_sensors(connection)]
        records = {name: list(read_records(connection, name, Period())) for name in names}
    return {name: found[0].mean for name, found in records.items() if found}


def series(station):
    with station.database() as database, database.read() as connection:
        stored = stored_sensors(connection)
    return {sensor.name: (sensor.quantity, sensor.sky) for sensor in stored if sensor.modelled}


@pytest.mark.parametrize(
    "lines",
    [
        table("dhi,dni,ghi", "100,600,700"),
        table("Wind Dir,Direct Normal,Diffuse Horiz,Global Horiz", "270,600,100,700"),
        table("DIF,DIR,DIR max,SWD,Wind direction", "100,600,650,700,9"),
        table("SW_IN,SW_DIF,BHI,BNI", "700,100,500,600"),
        table("Globalstrahlung,Diffusstrahlung,Direktstrahlung", "700,100,600"),
        table("tracker,shaded,ghi", "600,100,700"),
        table("shortwave_radiation,direct_radiation,diffuse_radiation,dni", "700,500,100,600"),
        [
            "time(UTC),G(h),Gb(n),Gd(h),IR(h)",
            *(f"20160620:{hour}00,700,600,100,300" for hour in (11, 12)),
        ],
        [
            "*C0001\n 86  6 2016  1\n*U0100",
            *(f" 20 66{m} 700 3 690 710 600 2 590 610\n 100 1.0 90 110" for m in "01"),
        ],
        [" Here\n 55.8 12.5 9 m"]
        + [f" 2016 172 6 20 11 {m} 11.0 33 700 0 600 0 100 0 5 0" for m in "01"],
        *(NSRDB, CAMS, POWER),
    ],
)
def test_each_sensor_finds_its_column(station, load, lines):
    assert not load(lines, *THREE).stderr
    assert values(station) == {"ghi": 700, "shaded": 100, "tracker": 600}


def test_a_dwd_diffuse_column_has_the_formats_unit(station, load):
    rows = [f"1;2016062011{minute}0;6.0;42.0" for minute in "12"]
    load(["STATIONS_ID;MESS_DATUM;DS_10;GS_10", *rows], "--sensor", "shaded")
    assert values(station) == {"shaded": 100}


def test_names_and_planes_tell_global_sensors_apart(station, load):
    sensors = ("--sensor=spare", "--sensor=roof", "--sensor=ghi")
    load(table("GHI_Avg,POA_Avg,POA_Max,Spare_Avg (mV)", "700,800,900,7.1"), *sensors)
    assert values(station) == {"ghi": 700, "roof": 800, "spare": 710}


def test_a_lone_sensor_takes_the_global_column_as_it_always_did(station, load):
    load(table("ghi,spare", "700,710"), "--sensor", "spare")
    load(table("a,b", "500,510"), "--column", "a", "--column", "b")
    assert values(station) == {"ghi": 510, "spare": 700}


def test_pairs_of_sensors_and_columns(station, load):
    first = ("--sensor=ghi", "--column=b", "--sensitivity=8")
    load(table("a,b", "1,5.6"), *first, "--sensor=shaded", "--column=a", "--sensitivity=10")
    assert values(station) == {"ghi": 700, "shaded": 100}


@pytest.mark.parametrize(
    ("options", "told"),
    [
        (THREE, "for sensor tracker, no column is named as direct"),
        (("--sensor=ghi", "--sensor=spare"), "would both get"),
        ((*THREE, "--column=ghi"), "3 sensors but 1 of --column"),
    ],
)
def test_doubts_store_nothing(station, load, options, told):
    assert told in load(table("ghi,dhi", "700,100"), *options, expect=2).stderr
    assert not values(station)


def test_a_column_of_another_quantity_is_pointed_out(load):
    assert 'quantity = "diffuse"' in load(table("ghi,dhi", "700,100"), "--column=dhi").stderr


def test_several_sensors_go_in_and_come_out_together(station, load):
    load(table("dni", "555"), "--sensor=tracker")
    lines = table("ghi,dhi,dni", "700,100,600")
    assert "2 stored records of tracker" in load(lines, *THREE, expect=1).stderr
    assert values(station) == {"tracker": 555}
    load(lines, *THREE, "--replace")
    listed = station.json("import", "--list", "--format=json")
    assert [entry["number"] for entry in listed] == [1, 2, 2, 2]
    station.run("import", "--undo")
    assert values(station) == {"tracker": 555}


@pytest.mark.parametrize(
    ("lines", "name", "source"),
    [(NSRDB, "nsrdb", "NSRDB"), (CAMS, "modelled", "CAMS"), (POWER, "nasa-power", "NASA POWER")],
)
def test_a_services_clear_sky_comes_along(station, load, lines, name, source):
    assert not load(lines).stderr
    assert values(station) == {name: 700, f"{name}-clear": 800}
    assert series(station) == {name: ("global", "all"), f"{name}-clear": ("global", "clear")}
    with station.database() as database, database.read() as connection:
        assert {file.detail["source"] for file in imports.read_files(connection)} == {source}
    station.run("import", "--undo")
    assert not values(station)


def test_a_file_with_only_a_clear_sky(station, load):
    load([";".join(line.split(";")[:6]) for line in CAMS])
    assert values(station) == {"modelled-clear": 800}


def test_a_clear_sky_without_values_does_not_stop_the_rest(station, load):
    assert "clear sky was left out" in load([row.replace("2.88", "-999") for row in POWER]).stderr
    assert values(station) == {"nasa-power": 700}


@pytest.mark.parametrize("sensor", [(), ("--sensor=ghi",)])
def test_a_plain_tables_clear_sky_is_never_a_measurement(station, load, sensor):
    lines = table("ghi,satellite_ghi,satellite_clear_ghi", "690,700,800")
    load(lines, "--modelled")
    load(lines, "--modelled", "--clear-sky", *sensor)
    assert values(station) == {"modelled": 700, "modelled-clear": 800}


def test_a_series_never_mixes_kinds(station, load):
    years = (2005, 2011, 2008, 2008, 2019)
    typical = [f"{year},{month},15,11,0,9,9,9,9,9,400" for month, year in enumerate(years, 1)]
    load(NSRDB)
    load(NSRDB[:3] + typical)
    load(NSRDB, "--column=DNI")
    assert series(station) == {
        "nsrdb": ("global", "all"),
        "nsrdb-clear": ("global", "clear"),
        "nsrdb-typical": ("global", "typical"),
        "nsrdb-clear-typical": ("global", "typical"),
        "nsrdb-direct": ("direct", "all"),
    }


def test_a_year_that_starts_in_april_is_no_typical_one(station, load):
    rows = [f"{2016 + (month < 4)}-{month:02}-15T11:00Z,300" for month in range(1, 13)]
    load(["time,ghi", *rows], "--modelled", "--label=instant")
    assert series(station) == {"modelled": ("global", "all")}


def test_tmy3_is_typical(station, load):
    lines = (Path(pvlib.__file__).parent / "data" / "703165TY.csv").read_text().splitlines()
    load(lines[:50])
    assert series(station) == {"tmy3": ("global", "typical")}
