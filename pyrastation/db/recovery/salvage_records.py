"""Carrying records into a restored backup, a day at a time, around whatever is damaged."""

import bisect
from collections.abc import Iterator
from typing import NamedTuple

from pyrastation.config import DAY, HOUR, Period
from pyrastation.db import schema
from pyrastation.db.recovery.lineage import RECORD_TABLES, Row
from pyrastation.db.recovery.salvage import Salvage

_RECORD, _DISPLACED = RECORD_TABLES
_COLUMNS = ", ".join(("start", "source_id", *schema.MEASURED))
_WHERE = "WHERE sensor_id = ? AND start >= ? AND start < ?"


class _Source(NamedTuple):
    seconds: int
    file_id: int | None
    clock_trusted: bool
    boot_id: str | None
    boot_time: float | None


class _Stored(NamedTuple):
    """A record as it is encoded."""

    start: int
    source_id: int
    mean: int
    below: int | None
    above: int | None
    deviation: int | None
    samples: int | None
    temperature: int | None
    status: int | None

    def is_part_of(self, other: "_Stored") -> bool:
        """Whether `other` is the same record, perhaps completed after a restart."""
        low, high = other.mean - (other.below or 0), other.mean + (other.above or 0)
        has_grown = self.samples is not None and self.samples < (other.samples or 0)
        is_same = self[2:] == other[2:] or (has_grown and low <= self.mean <= high)
        return self.start == other.start and is_same


class RecordSalvage:
    """No record of either database is dropped, unless the donor undid or moved it."""

    def __init__(self, salvage: Salvage, record_seconds: int) -> None:
        self._salvage, self._record_seconds = salvage, record_seconds
        self._donor, self._target, self._tally = salvage.donor, salvage.target, salvage.tally
        self._sources: dict[int, _Source] = {}
        self._source_numbers: dict[int, int] = {}
        self._moved: list[tuple[str, int, int, int]] = []  # Table, sensor, start and source.
        self._ignores_unknown_sources = False

    def carry(self) -> None:
        for file_id in self._salvage.undone_imports:
            self._undo_import(file_id)
        self._match_sources(add=True)
        self._carry_days()
        if self._salvage.mirrors("source") and not self._tally.unreadable_days:
            self._drop_moved()

    def carry_from_ancestor(self) -> None:
        """Of an earlier state, take only the records whose source was neither undone nor moved."""
        self._ignores_unknown_sources = True
        self._salvage.match_sensors()
        self._match_sources(add=False)
        self._carry_days()

    def _undo_import(self, file_id: int) -> None:
        own = "source_id IN (SELECT id FROM source WHERE file_id = :file)"
        replaced = f"FROM {_DISPLACED} WHERE displaced_by = :file"
        for statement in (
            f"DELETE FROM {_RECORD} WHERE {own}",
            f"DELETE FROM {_DISPLACED} WHERE {own}",
            f"INSERT OR IGNORE INTO {_RECORD} SELECT sensor_id, {_COLUMNS} {replaced}",
            f"DELETE {replaced} AND (sensor_id, start, source_id) IN "
            f"(SELECT sensor_id, start, source_id FROM {_RECORD})",
            f"UPDATE {_DISPLACED} SET displaced_by = NULL WHERE displaced_by = :file",
            "UPDATE record_day SET summarised = 0",
            "DELETE FROM source WHERE file_id = :file",
            "DELETE FROM imported_file WHERE id = :file",
        ):
            self._target.execute(statement, {"file": file_id})
        self._tally.removed["imported_file"] += 1

    def _match_sources(self, *, add: bool) -> None:
        rows = self._target.execute(f"SELECT id, {', '.join(_Source._fields)} FROM source")
        self._sources = {number: _Source(*fields) for number, *fields in rows}
        ours = {source: number for number, source in self._sources.items()}
        theirs = self._salvage.read_table("source")
        if self._salvage.descends and not self._salvage.mirrors("source"):
            self._source_numbers = {number: number for number in self._sources}
        for number, *fields in theirs:
            source = _Source(*fields)
            if self._sources.get(number) == source:
                self._source_numbers[number] = number
            elif source in ours:
                self._source_numbers[number] = ours[source]
            elif add and isinstance(source.seconds, int):
                self._source_numbers[number] = ours[source] = self._add_source(source, number)

    def _add_source(self, source: _Source, wanted: int) -> int:
        number = max(self._sources) + 1 if wanted in self._sources else wanted
        statement = f"INSERT INTO source (id, {', '.join(_Source._fields)}) VALUES (?,?,?,?,?,?)"
        self._target.execute(statement, (number, *source))
        self._sources[number] = source
        return number

    def _carry_days(self) -> None:
        query = "SELECT start, revision FROM record_day WHERE sensor_id = ?"
        names = dict(self._target.execute("SELECT id, name FROM sensor"))
        for its_sensor, sensor in self._salvage.numbers["sensor"].items():
            ours = dict(self._target.execute(query, (sensor,)))
            listed, is_whole = self._donor.read(query, its_sensor)
            theirs = {day: n for day, n in listed if isinstance(day, int) and isinstance(n, int)}
            if not is_whole:
                theirs = dict.fromkeys((*ours, *self._find_days(its_sensor, names[sensor])), 0)
            for start, revision in sorted(theirs.items()):
                day = Period(start, start + DAY)
                if self._salvage.descends and revision == ours.get(start):
                    continue
                if not self._carry_day(its_sensor, sensor, day):
                    self._tally.unreadable_days.add((names[sensor], start))
                    revision = 0
                # Whoever has seen either database's revision of the day must notice a change.
                statement = "REPLACE INTO record_day VALUES (?, ?, ?, 0)"
                self._target.execute(statement, (sensor, start, ours.get(start, 0) + revision + 1))

    def _find_days(self, its_sensor: int, name: str) -> Iterator[int]:
        query, start = f"SELECT min(start) FROM {_RECORD} {_WHERE}", Period().start
        while True:
            rows, is_whole = self._donor.read(query, its_sensor, start, Period().end)
            if not is_whole:
                self._tally.unreadable_days.add((name, max(start, 0)))
            if not (rows and isinstance(rows[0][0], int)):
                return
            start = rows[0][0] - rows[0][0] % DAY + DAY
            yield start - DAY

    def _carry_day(self, its_sensor: int, sensor: int, day: Period) -> bool:
        """Whether all of it could be read."""
        if not self._salvage.descends and self._is_alike(its_sensor, sensor, day):
            return True
        placed, has_placed = self._read_donor(_RECORD, its_sensor, day)
        displaced, has_displaced = self._read_donor(_DISPLACED, its_sensor, day)
        self._place(sensor, day, list(placed))
        holders = self._read_own(_RECORD, sensor, day) if displaced else []
        in_place = {row.start: row for row in holders}
        for row, file_id in displaced.items():
            if not (row.start in in_place and in_place[row.start] == row):
                self._displace(sensor, row, self._salvage.numbers["imported_file"].get(file_id))
        if self._salvage.descends:
            self._note_moved(sensor, day, {row[:2] for row in (*placed, *displaced)})
        if not has_displaced:
            self._tally.unreadable.add(_DISPLACED)
        return has_placed

    def _is_alike(self, its_sensor: int, sensor: int, day: Period) -> bool:
        sums = "SELECT count(*), total(start), total(mean), total(samples) FROM"
        return all(
            self._donor.read(query, its_sensor, day.start, day.end)[0]
            == self._target.execute(query, (sensor, day.start, day.end)).fetchall()
            for query in (f"{sums} {table} {_WHERE}" for table in RECORD_TABLES)
        )

    def _place(self, sensor: int, day: Period, records: list[_Stored]) -> None:
        ours = self._read_own(_RECORD, sensor, Period(day.start - HOUR, day.end + HOUR))
        shared = set(ours) & set(records)
        rivals = [row for row in ours if row not in shared]
        starts, ends = [row.start for row in rivals], list(map(self._end, rivals))
        beaten: set[_Stored] = set()
        winners = []
        for row in (row for row in records if row not in shared):
            near = rivals[
                bisect.bisect(ends, row.start) : bisect.bisect(starts, self._end(row) - 1)
            ]
            holders = [holder for holder in near if holder not in beaten]
            if not self._salvage.descends and any(map(row.is_part_of, holders)):
                continue
            if not all(self._wins(row, holder) for holder in holders):
                self._displace(sensor, row, self._sources[holders[0].source_id].file_id)
                continue
            for holder in holders:
                self._delete(_RECORD, sensor, *holder[:2])
                if not holder.is_part_of(row):
                    self._displace(sensor, holder, self._sources[row.source_id].file_id)
            beaten.update(holders)
            winners.append((sensor, *row))
        places = ", ".join("?" * (len(_Stored._fields) + 1))
        self._target.executemany(f"REPLACE INTO {_RECORD} VALUES ({places})", winners)
        self._tally.carried[_RECORD] += len(winners)
        won = {winner[1:3] for winner in winners}
        for row in self._read_own(_DISPLACED, sensor, day):
            if row[:2] in won:
                self._delete(_DISPLACED, sensor, *row[:2])

    def _wins(self, row: _Stored, holder: _Stored) -> bool:
        theirs, ours = (self._sources[each.source_id].clock_trusted for each in (row, holder))
        if self._salvage.descends or holder.is_part_of(row):
            return True
        return self._salvage.prevails if theirs == ours else bool(theirs)

    def _note_moved(self, sensor: int, day: Period, kept: set[Row]) -> None:
        """Records on a wrong clock that the donor lacks have gone to their true times."""
        known = set(self._source_numbers.values())
        for table in RECORD_TABLES:
            for row in self._read_own(table, sensor, day):
                source = self._sources[row.source_id]
                is_wrong = not source.clock_trusted or row.source_id not in known
                if is_wrong and source.file_id is None and row[:2] not in kept:
                    self._moved.append((table, sensor, row.start, row.source_id))

    def _drop_moved(self) -> None:
        for place in self._moved:
            self._delete(*place)
        unused = " AND ".join(f"id NOT IN (SELECT source_id FROM {t})" for t in RECORD_TABLES)
        if gone := self._sources.keys() - self._source_numbers.values():
            numbers = ", ".join(map(str, gone))
            self._target.execute(f"DELETE FROM source WHERE id IN ({numbers}) AND {unused}")

    def _read_donor(self, table: str, sensor: int, day: Period) -> tuple[dict[_Stored, int], bool]:
        """Records with our source numbers, each with the import that displaced it, or else 0."""
        displacer = "coalesce(displaced_by, 0)" if table == _DISPLACED else "0"
        query = f"SELECT {_COLUMNS}, {displacer} FROM {table} {_WHERE} ORDER BY start"
        rows, is_whole = self._read_around_damage(query, sensor, day)
        found = {}
        for start, its_source, *values, file_id in rows:
            is_sane = isinstance(start, int) and start in day and values[0] is not None
            if not (is_sane and all(isinstance(value, int | None) for value in values)):
                is_whole = False
            elif source := self._source_for(its_source, has_samples=values[4] is not None):
                found[_Stored(start, source, *values)] = file_id
            elif not self._ignores_unknown_sources:
                is_whole = False
        return found, is_whole

    def _source_for(self, its_source: object, *, has_samples: bool) -> int | None:
        """A logged record whose source is unreadable is kept, with its time marked as in doubt."""
        if not isinstance(its_source, int):
            return None
        is_orphan = its_source not in self._source_numbers and not self._ignores_unknown_sources
        if is_orphan and has_samples and "source" in self._tally.unreadable:
            source = _Source(self._record_seconds, None, False, None, None)
            self._source_numbers[its_source] = self._add_source(source, its_source)
        return self._source_numbers.get(its_source)

    def _read_around_damage(self, query: str, sensor: int, span: Period) -> tuple[list[Row], bool]:
        """Halve a span that fails, until it is short and both of its ends lie in the damage."""

        def read(start: int, end: int) -> tuple[list[Row], bool]:
            return self._donor.read(query, sensor, start, end)

        rows, is_whole = read(span.start, span.end)
        ends = (span.start, span.end - 1)
        if is_whole or (span.seconds <= HOUR and not any(read(t, t + 1)[1] for t in ends)):
            return rows, is_whole
        middle = (span.start + span.end) // 2
        halves = (Period(span.start, middle), Period(middle, span.end))
        return [
            r for half in halves for r in self._read_around_damage(query, sensor, half)[0]
        ], False

    def _read_own(self, table: str, sensor: int, period: Period) -> list[_Stored]:
        query = f"SELECT {_COLUMNS} FROM {table} {_WHERE} ORDER BY start"
        rows = self._target.execute(query, (sensor, period.start, period.end))
        return list(map(_Stored._make, rows))

    def _end(self, row: _Stored) -> int:
        return row.start + max(self._sources[row.source_id].seconds, 1)

    def _displace(self, sensor: int, row: _Stored, file_id: int | None) -> None:
        places = ", ".join("?" * (len(row) + 2))
        self._target.execute(
            f"REPLACE INTO {_DISPLACED} VALUES ({places})", (sensor, *row, file_id)
        )

    def _delete(self, table: str, sensor: int, start: int, source_id: int) -> None:
        statement = f"DELETE FROM {table} WHERE sensor_id = ? AND start = ? AND source_id = ?"
        self._target.execute(statement, (sensor, start, source_id))
