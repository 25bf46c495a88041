"""The named formats in their other forms. The values here are made up; the layouts are theirs."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pvlib
import pytest

from benchmarks.datasets import unix
from pyrastation.errors import UsageError

NOON = 1466424000  # 2016-06-20 12:00 UTC
TOA5 = [
    '"TOA5","Roof","CR1000","1234","CR1000.Std.32","CPU:roof.CR1","4321","Ten"',
    '"TIMESTAMP","RECORD","Slr_Max","Slr_TMx","Slr_Avg","Slr"',
    '"TS","RN","W/m^2","W/m^2","kW/m^2","W/m^2"',
    '"","","Max","TMx","Avg","Smp"',
    '"2016-06-20 12:10:00",0,900,"2016-06-20 12:03:10",0.81,800',
    '"2016-06-20 12:20:00",1,"NAN","2016-06-20 12:20:00","NAN","NAN"',
    '"2016-06-20 12:30:00",2,910,"2016-06-20 12:21:50",0.82,790',
]


def as_a_spreadsheet_saves(line):
    cells = line.replace('"', "").replace("2016-06-20", "20/06/2016").split(",")
    cells = [cell.removesuffix(":00").replace("0.8", "0,8") for cell in cells]
    return ";".join(cells + [""] * (8 - len(cells)))


@pytest.mark.parametrize(
    "lines",
    [
        *(TOA5, TOA5[1:], TOA5[:3] + TOA5[4:], ["Roof", *TOA5]),
        [f",{line}" for line in TOA5],
        [as_a_spreadsheet_saves(line) for line in TOA5],
        ['"{}";;'.format(line.replace('"', "", 2).replace('"', '""')) for line in TOA5],
    ],
)
def test_toa5(read, lines):
    result = read(lines, timezone="UTC", column="Slr_Avg")
    assert result.records == [(NOON, 600, 810), (NOON + 1200, 600, 820)]


def test_toa5_samples_are_instants(read):
    assert read(TOA5, timezone="UTC", column="Slr").records[0] == (NOON + 600, 0, 800)


def test_tmy3_against_pvlib(read):
    path = Path(pvlib.__file__).parent / "data" / "703165TY.csv"
    frame = pvlib.iotools.read_tmy3(path)[0].sort_index()
    result = read(path)
    assert result.values == frame.ghi.tolist()
    assert [start + 3600 for start, _, _ in result.records] == unix(frame.index).tolist()
    assert result.series == "tmy3"


@pytest.mark.parametrize(
    ("per_hour", "times"), [(1, ["13,60", "14,60"]), (1, ["13,0", "14,0"]), (2, ["13,30", "13,60"])]
)
def test_epw(read, per_hour, times):
    rows = [
        f"2016,6,20,{time},?9,15,9,70,101000,1100,1321,330,{ghi},600,200,0"
        for time, ghi in zip(times, (700, 710), strict=True)
    ]
    head = ["LOCATION,Here,-,DNK,Own,1,55.8,12.5,0.0,50", f"DATA PERIODS,1,{per_hour},Data,Monday"]
    step = 3600 // per_hour
    assert read(head + rows).records == [(NOON, step, 700), (NOON + step, step, 710)]


def test_epw_from_pvgis_is_in_utc(read):
    lines = [
        "LOCATION,unknown,-,unknown,ECMWF/ERA,unknown,55.8,12.5,1,50",
        "COMMENTS 2,Irradiance Time Offset (h):-0.75",
        "DATA PERIODS,1,1,Data,Thursday, 1/ 1,12/31",
        "2016,6,20,13,0,B8,15,9,70,101000,9999,9999,330,700,600,200",
    ]
    assert read(lines).records == [(NOON + 900, 0, 700)]


def test_pvgis_series(read):
    def lines(slope):
        head = ["Latitude (decimal degrees):\t55.8", "", f"Slope: {slope} deg. ", "Azimuth: 0 deg."]
        rows = ["20160620:1210,700.5,57.0,15,3,0.0", "20160620:1310,650.5,52.0,15,3,0.0"]
        return [*head, "time,G(i),H_sun,T2m,WS10m,Int", *rows, "", "G(i): Global (W/m2)"]

    assert read(lines(0)).records == [(NOON + 600, 0, 700.5), (NOON + 4200, 0, 650.5)]
    with pytest.raises(UsageError, match="--column"):
        read(lines(35))


def test_pvgis_json(read):
    hours = [{"time(UTC)": f"20160620:{hour}00", "G(h)": hour, "Gd(h)": 1} for hour in (12, 13, 14)]
    months = [{"month": month, "year": 2016} for month in range(1, 13)]
    document = {
        "inputs": {"location": {"latitude": 55.8, "irradiance_time_offset": 0.5}},
        "outputs": {"months_selected": months, "tmy_hourly": hours * 40},
        "meta": {"G(h)": {"description": "Global irradiance", "units": "W/m2"}},
    }
    result = read(json.dumps(document))
    assert result.records[0] == (NOON + 1800, 0, 12)
    assert result.series == "pvgis"


@pytest.mark.parametrize(("unit", "value"), [("Wh/m^2", 500), ("MJ/hr", 1.8)])
def test_nasa_power_in_local_solar_time(read, unit, value):
    lines = [
        "-BEGIN HEADER-",
        "NASA/POWER CERES/MERRA2 Native Resolution Hourly Data",
        "Dates (month/day/year): 06/20/2016 through 06/20/2016 in LST",
        "Location: Latitude  55.8   Longitude 12.5",
        f"ALLSKY_SFC_SW_DWN     CERES SYN1deg All Sky Surface Shortwave Irradiance ({unit})",
        "-END HEADER-",
        "YEAR,MO,DY,HR,ALLSKY_SFC_SW_DWN",
        f"2016,6,20,13,{value}",
        "2016,6,20,14,-999.0",
    ]
    assert read(lines).records == [(NOON, 3600, 500)]
    document = {
        "type": "Feature",
        "geometry": {"type": "Point", "coordinates": [12.5, 55.8, 50]},
        "properties": {
            "parameter": {"ALLSKY_SFC_SW_DWN": {"2016062013": value, "2016062014": -999}}
        },
        "header": {"time_standard": "LST"},
        "parameters": {"ALLSKY_SFC_SW_DWN": {"units": unit}},
    }
    assert read(json.dumps(document)).records == [(NOON, 3600, 500)]


def test_nsrdb(read):
    lines = [
        "Source,Location ID,Latitude,Longitude,Time Zone,Elevation,Local Time Zone,GHI Units",
        "NSRDB,1,40.5,-108.5,0,2168,-7,w/m2",
        "Year,Month,Day,Hour,Minute,Clearsky GHI,GHI,,",
        "2016,6,20,12,0,40,30,,",
        "2016,6,20,12,30,90,80,,",
    ]
    result = read(lines)
    assert (result.records, result.series) == ([(NOON, 0, 30), (NOON + 1800, 0, 80)], "nsrdb")


def test_srml_flags_and_several_sensors(read):
    lines = ["94255\t2016\t1000\t0\t1002\t0", "172\t405\t7\t12\t8\t12", "172\t410\t7\t12\t0\t99"]
    with pytest.raises(UsageError, match=r"1000.*1002.*--column"):
        read(lines)
    assert read(lines, column="1002").records == [(NOON, 300, 8)]


def test_bsrn_from_pangaea(read):
    lines = [
        "/* DATA DESCRIPTION:",
        "Project(s):\tBaseline Surface Radiation Network (BSRN)",
        "*/",
        "Date/Time\tHeight [m]\tSWD [W/m**2]\tSWD std dev [±]\tSWD max [W/m**2]\tDIR [W/m**2]",
        *(f"2016-06-20T12:0{minute}\t2\t70{minute}\t1.5\t720\t800" for minute in (0, 3)),
    ]
    assert read(lines).records == [(NOON, 180, 700), (NOON + 180, 180, 703)]


@pytest.mark.parametrize(
    "lines",
    [
        [
            "DATA (YYYY-MM-DD);HORA (UTC);RADIACAO GLOBAL (KJ/m²);VENTO (m/s);",
            *("2016-06-20;13:00;1800;,5;", "2016-06-20;14:00;-9999;1;"),
        ],
        [
            '"Data";"Hora (UTC)";"Radiacao (KJ/m²)"',
            *('"20/06/2016";"1300";"1800,00"', '"20/06/2016";"1400";""'),
        ],
    ],
)
def test_inmet(read, lines):
    assert read(lines).records == [(NOON, 3600, 500)]


def test_a_weewx_database_in_use(read, tmp_path):
    rows = [(300, 5, 700), (600, 5, None), (2400, 30, 710), (20_000, 240, 400)]
    with closing(sqlite3.connect(tmp_path / "weewx.sdb", isolation_level=None)) as weewx:
        weewx.execute("PRAGMA journal_mode = WAL")
        weewx.execute("CREATE TABLE archive (dateTime, usUnits, interval, maxSolarRad, radiation)")
        weewx.executemany(f"INSERT INTO archive VALUES ({NOON} + ?, 1, ?, 900, ?)", rows)
        result = read(tmp_path / "weewx.sdb")
    assert result.records == [(NOON, 300, 700), (NOON + 600, 1800, 710)]
    assert "1 longer than an hour" in result.warnings
