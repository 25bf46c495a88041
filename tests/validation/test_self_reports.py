"""What an instrument says of itself, from the daemon's reports to the findings."""

from datetime import date

import pytest

from pyrastation.config import DAY, HOUR, Period, Sensor
from pyrastation.db.self_reports import (
    Alarm,
    Diagnostics,
    SelfReport,
    add_self_report,
    read_self_reports,
)
from pyrastation.validation.diagnosis.instrument import instrument_check, instrument_findings

ADC, DAMP = Alarm("fault", "ADC error"), Alarm("humidity", "desiccant spent")


@pytest.fixture
def diagnose(station):
    """Takes a report for each six hours from 1 June, and gives the findings and the check."""

    def diagnose(reports, days_later=0, **sensor):
        site = station.config.site
        start = site.midnight(date(2025, 6, 1))
        span = Period(start, start + len(reports) * 6 * HOUR + days_later * DAY)
        with station.database() as database, database.write() as connection:
            for number, report in enumerate(reports):
                add_self_report(
                    connection, site, SelfReport("ghi", start + number * 6 * HOUR, report)
                )
            stored = read_self_reports(connection, "ghi", span)
        findings = instrument_findings(stored, site, Sensor("ghi", **sensor), span)
        return findings, instrument_check(stored, findings, span)

    return diagnose


def test_a_sound_instrument_passes_in_words(diagnose):
    findings, check = diagnose([Diagnostics(12, 30.4, ())] * 8, tilt=30)
    assert (findings, check.state) == ([], "passed")
    assert "no alarm, 12 % humidity inside, a tilt of 30.4°" in check.reason


@pytest.mark.parametrize(("reports", "days_later"), [([], 0), ([Diagnostics(12, 0, ())], 30)])
def test_an_instrument_that_says_nothing_is_not_checked(diagnose, reports, days_later):
    assert diagnose(reports, days_later)[1].state == "not_checked"


@pytest.mark.parametrize("is_cleared", [False, True])
def test_an_alarm_lasts_until_the_very_report_that_lacks_it(diagnose, is_cleared):
    reports = [Diagnostics(alarms=())] * 4 + [Diagnostics(alarms=(ADC,))] * 6
    (found,), check = diagnose(reports + [Diagnostics(alarms=())] * is_cleared)
    assert (found.kind, found.first.day, found.last.day) == ("instrument", 2, 3)
    assert (found.ongoing, check.state) == (not is_cleared, "passed" if is_cleared else "failed")
    assert "ADC error" in found.what
    assert found.plot.values == (0, 1, 1)


def test_damp_is_one_finding_though_it_also_raises_an_alarm(diagnose):
    (found,), _ = diagnose([Diagnostics(20, alarms=())] * 4 + [Diagnostics(80, alarms=(DAMP,))] * 4)
    assert (found.value, found.severity, found.ongoing) == (80, "watch", True)
    assert "desiccant" in found.advice


@pytest.mark.parametrize(
    ("tilts", "expected"),
    [
        ([30.8] * 8, []),
        ([30, 30, 30, 33], []),  # A gust.
        ([27.5] * 8, [(2.5, "watch", True)]),
        ([0] * 8, [(30, "action", True)]),
        ([40] * 11 + [30], [(10, "action", False)]),
    ],
)
def test_its_own_tilt_against_the_configured_plane(diagnose, tilts, expected):
    findings, _ = diagnose([Diagnostics(tilt=tilt) for tilt in tilts], tilt=30)
    assert [(found.value, found.severity, found.ongoing) for found in findings] == expected


def test_a_pyrheliometer_may_point_anywhere(diagnose):
    assert diagnose([Diagnostics(tilt=55)] * 4, quantity="direct")[0] == []
