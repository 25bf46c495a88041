"""When records move to their true times, what else was dated by the wrong clock follows or goes."""

import itertools
from contextlib import suppress
from datetime import date
from typing import Any

from sqlalchemy import Connection

from pyrastation.config import DAY, Config, Period
from pyrastation.db import dated
from pyrastation.db.recovery.files import backup_path
from pyrastation.db.state import read_state, write_state
from pyrastation.logger.clock_trust import SMALL_STEP, ClockState

_STATE = "spans"


def mark_spans(connection: Connection, clock: ClockState) -> dict[str, Any]:
    """Note with which rows each span of this boot begins, since its times may recur in others."""
    stored = read_state(connection, _STATE) or {}
    keys = [
        f"{clock.boot_id} {first}" for first in (*(s.first for s in clock.spans), clock.stepped)
    ]
    marks = {key: stored.get(key) or {"after": dated.last_ids(connection)} for key in keys}
    if marks != stored:
        write_state(connection, _STATE, marks)
    return marks


def follow_clock(connection: Connection, config: Config, clock: ClockState) -> None:
    """Redate what the wrong spans of this boot left behind. Their records have been moved."""
    if not clock.spans:
        return
    marks = mark_spans(connection, clock)
    for span, mark in zip(clock.spans, marks.values(), strict=False):
        boot_time = mark.get("moved_to", span.boot_time)
        is_wrong = clock.refutes(boot_time) or not (span.trusted or "moved_to" in mark)
        if is_wrong and abs(shift := round(clock.boot_time - boot_time)) > SMALL_STEP:
            period = Period(int(boot_time + span.first), int(boot_time + span.last) + 1)
            dated.shift_moments(connection, mark["after"], period, shift)
            if days := round(shift / DAY):
                dated.shift_days(connection, _emptied_days(connection, config, period), days * DAY)
            mark["moved_to"] = clock.boot_time
            mark["moves"] = [*mark.get("moves", ()), (period.start, period.end, shift)]
        # Done each time, since a job that began on the wrong clock may have ended after the move.
        for start, end, shift in mark.get("moves", ()):
            _clear_files(connection, config, Period(start, end), shift)
    write_state(connection, _STATE, marks)


def _emptied_days(connection: Connection, config: Config, period: Period) -> list[int]:
    days = range(config.site.midnight(config.site.date_of(period.start)), period.end, DAY)
    return [day for day in days if not dated.has_records(connection, day)]


def _clear_files(connection: Connection, config: Config, period: Period, shift: int) -> None:
    # The days between the two times may have been reported as an outage. If they were one, the
    # next round of jobs reports them again.
    between = Period(period.start + min(shift, 0) - 2 * DAY, period.end + max(shift, 0))
    with suppress(OSError):
        for start in dated.forget_empty_reports(connection, between):
            _delete_report(config, config.site.date_of(start))
        for start in _emptied_days(connection, config, period):
            _undate_backup(config, config.site.date_of(start))


def _delete_report(config: Config, day: date) -> None:
    for name in (f"{day}.html", f"{day}.json", "index.html"):
        (config.storage.reports / name).unlink(missing_ok=True)


def _undate_backup(config: Config, day: date) -> None:
    misdated, undated = (backup_path(config.storage, when) for when in (day, None))
    names = (undated.with_stem(f"{undated.stem}-{number}") for number in itertools.count(2))
    if misdated.exists():
        misdated.rename(next(n for n in itertools.chain([undated], names) if not n.exists()))
