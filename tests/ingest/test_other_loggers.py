"""The habits of other loggers, weather services and programs. The values are made up."""

from datetime import UTC, datetime, timedelta

import pytest

from pyrastation.errors import StationError, UsageError

HOUR = timedelta(hours=1)
STARTS = [datetime(2016, 6, 20, hour, tzinfo=UTC) for hour in range(9, 14)]
EXPECTED = [(int(start.timestamp()), 3600, 500) for start in STARTS]
OPTIONS = {"timezone": "UTC", "label": "start"}


def table(header, row):
    rows = (row.format(start=start, end=start + HOUR, east=start + 2 * HOUR) for start in STARTS)
    return [*header.splitlines(), *rows]


@pytest.mark.parametrize(
    ("header", "row", "series"),
    [
        (
            "STATIONS_ID;MESS_DATUM;FD_LBERG;FG_LBERG;MESS_DATUM_WOZ;eor",
            "   183;{end:%Y%m%d%H:%M};  20.0;  180.0;{east:%Y%m%d%H:%M};eor",
            None,
        ),
        ("# STN,YYYYMMDD,   HH,   DD,    Q", "  260,{end:%Y%m%d},   {end:%H},  200,  180", None),
        ("Year,Month,Day,MST,Global [W/m^2]", "2016,6,20,{start:%-H}:00,500", None),
        (
            "# Time reference: Universal time (UT)\n# Observation period;TOA;Clear sky GHI;GHI",
            "{start:%FT%T}.0/{end:%FT%T}.0;1100.0;800.0;500.0",
            "modelled",
        ),
        ("dni,ghi,period_end,period", "7,500,{end:%FT%TZ},PT60M", "modelled"),
        (
            "latitude,utc_offset_seconds,timezone\n55.8,0,GMT\n\ntime,shortwave_radiation (W/m²)",
            "{end:%FT%H:%M},500",
            "modelled",
        ),
    ],
    ids=["DWD", "KNMI", "MIDC", "CAMS", "Solcast", "Open-Meteo"],
)
def test_services_need_no_option(read, header, row, series):
    result = read(table(header, row))
    late = 6 * 3600 if "MST" in header else 0  # Seven hours west, and stamped at the end.
    assert result.records == [(start + late, *rest) for start, *rest in EXPECTED]
    assert result.series == series


@pytest.mark.parametrize(
    ("header", "times"),
    [
        ("time", "{start:%H:%M:%S %d/%m/%Y}"),
        ("time", "{start:%a %b %d %Y %T} GMT+0000 (Coordinated Universal Time)"),
        ("time", "{east:%FT%T}+02:00[Europe/Copenhagen]"),
        ("time", "{start:%Y_%m_%d_%H_%M}"),
        ("time", "{start:%F_%H-%M-%S}"),
        ("time", "{start:%Y:%m:%d %T}"),
        ("time", "{start:%Y. %m. %d. %H:%M}"),
        ("time", "{start:%d. %m. %Y %H:%M}"),
        ("time", "{start:%Y%m%d%H%M}.0"),
        ("time", "{start:%Y %j %H:%M}"),
        ("Datum;Uhrzeit", "{start:%d.%m.%Y;%H:%M} Uhr"),
        ("date;time", "{start:%F};1899-12-30 {start:%T}"),
        ("date;time", "{start:%F};1900-01-01 {start:%T}"),
        ("date;time;half", "{start:%F;%I:%M;%p}"),
        ("date;time;zone", "{east:%F;%H:%M};+02:00"),
        ("time;zone", "{east:%F %H:%M};CEST"),
        ("Year;m;d;Time", "{start:%Y;%m;%d;%H:%M}"),
        ("", "{start:%d;%m;%Y;%H:%M}"),
        ("", "{start:%H:%M;%Y;%j}"),
        ("Roof\nExported 2017-01-05 10:00\n", "{start:%F;%H:%M}"),
    ],
)
def test_ways_to_write_the_time(read, header, times):
    header += ";ghi" if header[-1:].isalpha() else ""
    assert read(table(header, times + ";500"), **OPTIONS).records == EXPECTED


def test_a_span_needs_no_label(read):
    lines = table("date,time,ghi", "{start:%F,%H:%M} - {end:%H:%M},500")
    assert read(lines, timezone="UTC").records == EXPECTED


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("time,ghi (0.01 MJ/m2)", "180"),
        ("time,ghi (Ws/m2)", "1800000"),
        ("time,ghikJm2", "1800"),
        ("time,Радиация (кДж/м2)", "1800"),
        ("Unit: kJ/m2\ntime,ghi", "1800"),
        ("ghi = hourly sum in J/cm2\ntime,ghi", "180"),
        (",kJ/m2\ntime,ghi", "1800"),
        ("time,value,unit", "1800,kJ/m2"),
        ("Sensitivity 9.1 uV/(W/m2)\ntime,ghi", "500"),
        ("time,Irradiance (kJ/m2),\n,Diffuse,Global", "400,1800"),
        (",Solar,Hi Solar\ntime,Rad.,Rad.", "500,700"),
        ("time,Rn (W/m2),SHF (W/m2),CM3 (W/m2)", "300,40,500"),
    ],
)
def test_places_for_the_unit_and_the_name(read, header, cells):
    assert read(table(header, "{start:%F %T}," + cells), **OPTIONS).records == EXPECTED


def test_quoted_units_between_blanks(read):
    lines = table('time ghi\n- "MJ m-2"', "{start:%FT%T} 1.8")
    assert read(lines, **OPTIONS).records == EXPECTED


def test_a_dos_code_page(read):
    text = "\n".join(table("time,ghi (kJ/m²)", "{start:%FT%T},1800"))
    assert read(text.encode("cp850"), **OPTIONS).records == EXPECTED


def test_a_code_may_keep_its_point_among_decimal_commas(read):
    lines = table("time;ghi", "{start:%F %T};500,0") + table("", "2016-06-21 {end:%T};-999.0")[:3]
    assert read(lines, **OPTIONS).records == EXPECTED


@pytest.mark.parametrize(
    ("lines", "named"),
    [
        (["2016,172,600,500", "2016,172,601,510"], '"hhmm" or "minute of the day"'),
        (table("", "{start:%Y,%j,%-H},500")[1:], '"hour" or "hhmm"'),
        (table("", "2,3,2016,{start:%H:%M},500"), "--time-column 3,2,1,4 or --time-column 3,1,2,4"),
        (table("Sums in kJ/m2\ntime,ghi", "{start:%FT%T},1800"), "kJ/m².*--unit"),
        (table("time ghi\n- kJ m-2", "{start:%FT%T} 1800"), "kJ/m².*--unit"),
        (table("time,SlrkJ", "{start:%FT%T},1800"), "--unit"),
        (table("TIMESTAMP,Slr\nTS,\n,Tot", "{start:%FT%T},1800"), "totals.*--unit"),
        (table("time,Rn_Avg (W/m2)", "{start:%FT%T},300"), "--column"),
        (table("time,Irradiance\n,Diffuse", "{start:%FT%T},100"), "--column"),
    ],
)
def test_doubts_are_named(read, lines, named):
    with pytest.raises(UsageError, match=named):
        read(lines, **OPTIONS)


@pytest.mark.parametrize(("name", "hour"), [("hhmm", 6), ("minute", 10)])
def test_a_heading_settles_a_bare_clock(read, name, hour):
    lines = [f"year,doy,{name},ghi", "2016,172,600,500", "2016,172,601,510"]
    assert read(lines, **OPTIONS).records[0][0] == STARTS[0].replace(hour=hour).timestamp()


def test_the_end_of_a_span_is_not_taken_for_an_offset(read):
    with pytest.raises(StationError, match="blanks around the dash"):
        read(table("time,ghi", "{start:%F %H:%M}-{end:%H:%M},500"), **OPTIONS)
