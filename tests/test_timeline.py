"""A sensor's timeline: what a factor makes of its readings, and entries in any order."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import pyrastation
from pyrastation import timeline
from pyrastation.config import DAY, HOUR
from pyrastation.db import logbook
from pyrastation.db.logbook import Calibration, Note
from pyrastation.db.summaries import stale_revisions
from pyrastation.errors import UsageError
from pyrastation.validation.aggregate.update import update_summaries
from tests.support import Station
from tests.validation.skies import FIRST, SITE, clear, clouded, hazy, put

START = SITE.midnight(FIRST)


def troubled(seed):
    """Clear and cloudy days with a spike, a frozen afternoon and a dead end.

    They are whole W/m², which is what remains of readings that are stored as kW/m².
    """
    random, sky = np.random.default_rng(seed), clear(16)
    values = hazy(sky, seed=seed).where(sky.day % 5 != 3, clouded(sky, seed=seed))
    spiked, frozen = random.choice(12, 2, replace=False)
    values[(sky.day == spiked) & (sky.hour == 11)] = 2500
    values[(sky.day == frozen) & sky.hour.between(11, 17)] = 640
    values[sky.day >= 13] = 0
    return values.round()


def outcome(station):
    history = pyrastation.Station(station.path)
    rows = {size: history.arrays(size, calibrated=True) for size in ("record", "hour", "day")}
    return history.verdict(), rows


@pytest.fixture(scope="module")
def untouched(tmp_path_factory):
    values = troubled(seed=1)
    return values, *outcome(put(Station(tmp_path_factory.mktemp("untouched"), SITE), values))


@pytest.mark.parametrize("k", [0.001, 0.6, 1.66])
def test_a_factor_gives_back_the_untouched_readings(make_station, untouched, k):
    values, expected, expected_rows = untouched
    station = put(make_station(SITE), k * values)
    station.run("validate")  # So that the factor has wrong flags and findings to undo.
    station.run("calibrate", "--factor", 1 / k, "--from", FIRST)
    said, rows = outcome(station)

    def gist(result):
        keys = "kind", "from", "to", "severity", "ongoing"
        return result["verdict"], [[found[key] for key in keys] for found in result["findings"]]

    assert gist(said) == gist(expected)
    assert said["findings"]
    assert said["clearness_number"] == pytest.approx(expected["clearness_number"], abs=2e-4)
    for size, columns in expected_rows.items():
        for name, wanted in columns.items():
            if wanted.dtype == float:
                np.testing.assert_allclose(rows[size][name], wanted, 2e-4, 0.02, err_msg=name)
            else:
                np.testing.assert_array_equal(rows[size][name], wanted, name)


# Few moments, so that entries often coincide. Some are inside a record, and one is a UTC midnight.
moments = st.sampled_from([START + int(hours * HOUR) for hours in (-30, 10.25, 17, 24, 36.5, 85)])
calibrations = st.builds(Calibration, moments, st.sampled_from([0.5, 1.0, 1.07, 1.9]))
notes = st.one_of(
    moments.map(lambda start: Note(0, "replacement", start, None, "")),
    st.builds(
        lambda start, length: Note(0, "exclude", start, start + length, ""),
        moments,
        st.sampled_from([60, 2 * DAY]),
    ),
)
entries = st.lists(
    calibrations | notes, min_size=2, max_size=5, unique_by=lambda e: (type(e), e.start)
)


class Log:
    """Four days of records, summarised after each change as the commands do."""

    def __init__(self, config, database):
        self.config, self.database = config, database

    def change(self, step):
        with self.database.write() as connection:
            result = step(connection)
        update_summaries(self.config, self.database, START + 9 * DAY)
        return result

    def rows(self, columns="*"):
        with self.database.read() as connection:
            return [
                connection.exec_driver_sql(f"SELECT {columns} FROM {view} ORDER BY unix_time").all()
                for view in ("records", "hours", "days")
            ]


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    """Each test leaves it without entries."""
    station = put(Station(tmp_path_factory.mktemp("log"), SITE), hazy(clear(4, 1800)))
    with station.database() as database:
        update_summaries(station.config, database, START + 9 * DAY)
        yield Log(station.config, database)


def adding(entry):
    if isinstance(entry, Calibration):
        return lambda connection: logbook.store_calibration(connection, "ghi", entry)
    return lambda connection: timeline.add_note(connection, "ghi", *entry[1:])


def removing(entry, number):
    if isinstance(entry, Calibration):
        return lambda connection: logbook.remove_calibration(connection, "ghi", entry.start)
    return lambda connection: timeline.remove_note(connection, "ghi", number)


def factor_by_rule(entered, time):
    """The latest calibration or replacement decides; at one moment, the calibration."""
    steps = [(e.start, 1, e.factor) for e in entered if isinstance(e, Calibration)]
    steps += [(e.start, 0, 1.0) for e in entered if getattr(e, "kind", None) == "replacement"]
    return max((step for step in steps if step[0] <= time), default=(0, 0, 1.0))[2]


@settings(max_examples=3)
@given(entered=entries)
@example(entered=[Note(0, "replacement", START + DAY, None, ""), Calibration(START, 1.9)])
def test_the_order_of_entry_does_not_matter_and_removing_one_undoes_it(log, entered):
    before, numbers = [], []
    for entry in entered:
        before.append(log.rows())
        numbers.append(log.change(adding(entry)))
    after = log.rows()

    times, factors = zip(*log.rows("unix_time, calibration_factor")[0], strict=True)
    stored = log.change(lambda connection: timeline.read_timeline(connection, "ghi"))
    wanted = [factor_by_rule(entered, time) for time in times]
    assert list(factors) == list(map(stored.factor_at, times)) == wanted
    assert stored.factors(times).tolist() == wanted

    for entry in reversed(entered):
        log.change(removing(entry, numbers.pop()))
        assert log.rows() == before.pop()
    numbers = [log.change(adding(entry)) for entry in reversed(entered)]
    assert log.rows() == after
    steps = list(map(removing, reversed(entered), numbers))
    log.change(lambda connection: [step(connection) for step in steps])


def test_an_entry_marks_only_the_days_that_it_reaches(log):
    first = START - START % DAY  # Changes are noted by UTC day.
    later = Calibration(first + 3 * DAY, 1.1)
    log.change(adding(later))

    def marked(entry):
        with log.database.read() as connection:  # Never committed.
            adding(entry)(connection)
            return [(day - first) // DAY for day in stale_revisions(connection, "ghi")]

    assert marked(Calibration(first + DAY + 5, 1.2)) == [1, 2]
    assert marked(Note(0, "replacement", first + 3 * DAY + 5, None, "")) == [3, 4]
    assert marked(Note(0, "exclude", first + 2 * DAY, first + 2 * DAY + 60, "")) == [1, 2]
    assert marked(Note(0, "cleaning", first + DAY, None, "")) == []
    log.change(removing(later, None))


def test_a_routine_round_cannot_remove_what_changes_values_or_store_what_is_not_text(station):
    with station.database() as database, database.write() as connection:
        number = timeline.add_note(connection, "ghi", "replacement", START, None, "")
        with pytest.raises(UsageError, match=f"note --remove {number}"):
            timeline.remove_note(connection, "ghi", number, timeline.ROUTINE_KINDS)
        for text in ("a\0b", b"caf\xe9".decode(errors="surrogateescape")):
            with pytest.raises(UsageError, match="UTF-8"):
                timeline.add_note(connection, "ghi", "remark", START, None, text)
        assert len(timeline.read_timeline(connection, "ghi").notes) == 1


def test_notes_and_single_factors_need_no_numpy():
    code = "import sys, pyrastation.timeline as t; t.Timeline().factor_at(0); print(*sys.modules)"
    assert "numpy" not in subprocess.check_output([sys.executable, "-c", code], text=True).split()
