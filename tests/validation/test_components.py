"""Diffuse and direct sensors, alone and beside a global one."""

import numpy as np
import pandas as pd
import pvlib
import pytest
from pvanalytics.quality import irradiance as qcrad

from benchmarks import stations
from benchmarks.trials import between
from pyrastation.config import Period
from pyrastation.db.flags import Flag
from pyrastation.db.summaries import read_days, read_flag_runs, read_hours
from pyrastation.validation.aggregate.update import update_summaries
from tests.validation.skies import FIRST, SITE, clear, diagnosis, ongoing, put

QUANTITIES = {"ghi": "global", "dhi": "diffuse", "dni": "direct"}


def equipped(make_station, frame, names=QUANTITIES, site=SITE):
    toml = "".join(f'[[sensor]]\nname = "{n}"\nquantity = "{QUANTITIES[n]}"\n' for n in names)
    station = make_station(site, toml)
    for name in names:
        put(station, frame[name], name)
    return station


def stored(station, read, sensor):
    with station.database() as database:
        update_summaries(station.config, database, 2**31)
        with database.read() as connection:
            return pd.DataFrame(read(connection, sensor, Period()))


def flagged(station, sensor, index, flag):
    runs, times = stored(station, read_flag_runs, sensor), index.as_unit("s").asi8
    run = runs.iloc[runs.start.searchsorted(times, "right") - 1]
    within = (times >= run.start) & (times < run.start + run.seconds)
    return (within & (run["flags"] & int(flag) > 0)).to_numpy()


def overcast(sky, days):
    grey = sky.ghi * np.random.default_rng(0).uniform(0.15, 0.4, len(sky))
    cloudy = sky.day.isin(days)
    return sky.assign(
        ghi=sky.ghi.mask(cloudy, grey), dhi=sky.dhi.mask(cloudy, grey), dni=sky.dni.mask(cloudy, 0)
    )


@pytest.mark.parametrize("name", ["dhi", "dni"])
def test_each_quantity_has_its_own_limits(make_station, name):
    sky = clear(1, 60)
    values = pd.Series(np.random.default_rng(0).uniform(0, 1500, len(sky)), sky.index)
    station = equipped(make_station, {name: values}, [name])
    extra = pvlib.irradiance.get_extra_radiation(92, solar_constant=1361.1)
    check = getattr(qcrad, f"check_{name}_limits_qcrad")
    for flag, limits in ((Flag.IMPOSSIBLE, "physical"), (Flag.ABOVE_RARE, "extreme")):
        expected = ~check(values, sky.zenith, extra, limits)
        assert expected.sum() > 100
        assert (flagged(station, name, sky.index, flag) != expected).sum() <= 10


def test_the_comparison_tests_agree_with_pvanalytics(make_station):
    sky = overcast(clear(2, 60), [1])
    sky = sky.assign(ghi=sky.ghi * np.random.default_rng(1).uniform(0.8, 1.2, len(sky)))
    station = equipped(make_station, sky)
    passed = qcrad.check_irradiance_consistency_qcrad(
        sky.zenith, sky.ghi, sky.dhi, sky.dni, outside_domain=True
    )
    for name in QUANTITIES:
        closure, ratio = (
            flagged(station, name, sky.index, flag) for flag in (Flag.CLOSURE, Flag.DIFFUSE_RATIO)
        )
        assert closure.sum() > 500
        assert (closure == passed[0]).sum() <= 2
        assert (ratio == passed[1]).sum() <= 2 if name != "dni" else not ratio.any()


def test_closure_follows_the_records_and_the_timeline_of_each_partner(make_station):
    sky = clear(2)
    station = equipped(make_station, sky.assign(dni=np.nan))

    def failing_days():
        return set(sky.day[flagged(station, "ghi", sky.index, Flag.CLOSURE)])

    assert failing_days() == set()
    put(station, 0.5 * sky.dni.resample("30min").mean(), "dni")
    assert failing_days() == {0, 1}
    station.run("calibrate", "--sensor", "dni", "--factor", 2, "--from", "2024-04-02")
    assert failing_days() == {0}
    station.run("note", "exclude", "--sensor", "dhi", "--from", FIRST, "--to", FIRST)
    assert failing_days() == set()


def test_each_is_held_against_its_own_part_of_the_model(make_station):
    sky = overcast(clear(2), [1])
    station = equipped(make_station, sky)
    ghi, dhi, dni = (stored(station, read_hours, name) for name in QUANTITIES)
    noon = dni.iloc[12]
    assert dhi.ashrae[12] / noon.ashrae == pytest.approx(0.113, abs=0.002)  # ASHRAE's C.
    beam = noon.ashrae * np.cos(np.radians(noon.zenith))
    assert beam + dhi.ashrae[12] == pytest.approx(ghi.ashrae[12], rel=0.002)
    for hours in (dhi, dni):
        assert hours.cpr.sum() == pytest.approx(hours.irradiance.sum(), rel=0.015)
        assert hours.clear[[12, 36]].tolist() == [True, False]
    dhi, dni = (stored(station, read_days, name) for name in ("dhi", "dni"))
    assert dni.sunshine_hours.tolist() == [round((sky.dni >= 120).sum() / 6, 2), 0]
    assert pd.concat([dhi.sunshine_hours, dhi.clearness_index, dni.clearness_index]).isna().all()


@pytest.mark.parametrize("names", [["dni"], list(QUANTITIES)])
def test_an_overcast_week_is_no_fault_of_any_component(make_station, names):
    station = equipped(make_station, overcast(clear(10), range(3, 10)), names)
    assert [diagnosis(station, name).findings for name in names] == [[]] * len(names)


def test_a_pyrheliometer_is_dead_when_the_global_sensor_sees_the_sun(make_station):
    sky = clear(5)
    station = equipped(make_station, sky.assign(dni=sky.dni.mask(sky.day >= 3, 0)))
    assert ongoing(diagnosis(station, "dni")) == [("stuck", "action")]
    assert ongoing(diagnosis(station, "ghi")) == []


def test_alone_it_is_doubted_after_a_sunless_month(make_station):
    sky = clear(35, 3600)
    station = equipped(make_station, {"dni": sky.dni.mask(sky.day >= 3, 0)}, ["dni"])
    assert ongoing(diagnosis(station, "dni")) == [("stuck", "watch")]


@pytest.mark.usefixtures("data")
def test_a_real_winter_gives_no_finding_of_any_component(make_station):
    site, frame, *_ = stations.load("lyngby")
    frame = between(frame, site, FIRST.replace(2017, 12), 60)
    station = equipped(make_station, frame, site=site)
    for name in QUANTITIES:
        assert {found.kind for found in diagnosis(station, name).findings} <= {"gap"}
