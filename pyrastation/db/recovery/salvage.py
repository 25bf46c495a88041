"""Carrying what another database holds, as far as it can be read, into a restored backup.

The tables are taken from the database itself, so one that is added later is carried too.
"""

import json
import sqlite3
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from pyrastation.db import schema
from pyrastation.db.connection import LINEAGE
from pyrastation.db.recovery.lineage import RECORD_TABLES, Reader, Row

# Validation makes these anew from the rest, and station.toml gives the site.
REBUILT = frozenset(
    {"flag_run", "hour", "day", "sunny_day", "comparison", "ratio"}
    | {"assessment", "fault_period", "site"}
)

_CARRIED_APART = {"alembic_version", "state", "sensor", "imported_file", "source", "record_day"}
_SHAPING_SUMMARIES = ("sensor", "note", "calibration")
_OWN_STATE = (LINEAGE, "fleet")  # The fleet must notice a restore, or it would follow any loss.


@dataclass
class Tally:
    """Rows by table."""

    carried: Counter[str] = field(default_factory=Counter)
    removed: Counter[str] = field(default_factory=Counter)
    unreadable: set[str] = field(default_factory=set)
    unreadable_days: set[tuple[str, int]] = field(default_factory=set)  # Sensor and UTC day.

    @property
    def is_whole(self) -> bool:
        return not (self.unreadable or self.unreadable_days)


class _Table(NamedTuple):
    name: str
    columns: list[str]
    key: list[str]

    def values(self, row: Row, names: list[str]) -> Row:
        return tuple(row[self.columns.index(name)] for name in names)


class Salvage:
    """Carries the tables that are small enough to be read whole.

    Where `donor` descends from the backup, what it has removed is removed. Otherwise the two are
    united, and `prevails` says whose row stands where both have one.
    """

    def __init__(
        self, donor: Reader, target: sqlite3.Connection, *, descends: bool, prevails: bool
    ) -> None:
        self.donor, self.target, self.descends, self.prevails = donor, target, descends, prevails
        self.tally = Tally()
        self.numbers: dict[str, dict[int, int]] = {}  # By table, the donor's ids and ours.
        self.undone_imports: list[int] = []

    def carry_tables(self) -> None:
        self._carry_numbered("sensor", ["name"])
        self._carry_numbered("imported_file", ["sensor_id", "created", "name"])
        query = "SELECT name FROM {}.sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite%'"
        ours = [name for (name,) in self.target.execute(query.format("main"))]
        theirs, is_whole = self.donor.read(query.format("file"))
        for name in ours:
            if name not in {*REBUILT, *_CARRIED_APART, *RECORD_TABLES}:
                self._carry(self._table(name))
        # Those of a newer version or of the user's own making, and those lost with the schema.
        self.tally.unreadable |= {name for (name,) in theirs if name not in ours}
        if not is_whole:
            self.tally.unreadable |= {name for name in ours if not self.donor.has_tables(name)}
        self._carry_state()
        self._carry_sequences()
        if any((self.tally.carried + self.tally.removed)[name] for name in _SHAPING_SUMMARIES):
            self.target.execute(f"UPDATE {schema.record_day.name} SET summarised = 0")

    def match_sensors(self) -> None:
        """For a donor of which only the records are wanted, and whose numbers are ours."""
        for name in ("sensor", "imported_file"):
            self.numbers[name] = {n: n for (n,) in self.target.execute(f"SELECT id FROM {name}")}

    def read_table(self, name: str) -> list[Row]:
        """The donor's rows in our columns, with our numbers for the rows that they refer to."""
        table = self._table(name)
        if not table.columns:
            return []
        query = f"SELECT {_listed(table.columns)} FROM {name} ORDER BY "
        rows, is_whole = self.donor.read(query + _listed(table.key))
        if not is_whole:  # What lies beyond the damage is reached from the other end.
            rows += self.donor.read(query + _listed(table.key, " DESC"))[0][::-1]
        renumbered = [self._renumbered(table, row) for row in dict.fromkeys(rows)]
        is_sound = self.donor.value(f"PRAGMA file.integrity_check({name})") == "ok"
        if not (is_whole and is_sound and all(renumbered)):
            self.tally.unreadable.add(name)
        return [row for row in renumbered if row]

    def mirrors(self, name: str) -> bool:
        """Whether a row that the donor's table lacks was removed from it."""
        return self.descends and name not in self.tally.unreadable

    def _carry(self, table: _Table) -> None:
        if not table.columns:
            return
        theirs, ours = self.read_table(table.name), self._own_rows(table)
        if self.mirrors(table.name):
            keys = {table.values(row, table.key) for row in theirs}
            for key in {table.values(row, table.key) for row in ours} - keys:
                places = ", ".join("?" * len(key))
                statement = f"DELETE FROM {table.name} WHERE ({_listed(table.key)}) = ({places})"
                self.tally.removed[table.name] += self.target.execute(statement, key).rowcount
        if table.key == ["id"] and not self.descends:  # Equal numbers then mean nothing.
            table = table._replace(columns=table.columns[1:])
            theirs, ours = [row[1:] for row in theirs], [row[1:] for row in ours]
        present = set(ours)
        for row in theirs:
            if row not in present:
                self._insert(table, row, "REPLACE" if self.prevails else "IGNORE")

    def _carry_numbered(self, name: str, identity: list[str]) -> None:
        """A table to whose numbers others refer. They are kept where they are free."""
        table = self._table(name)
        ours = {table.values(row, identity): row for row in self._own_rows(table)}
        theirs = self.read_table(name)
        taken = {row[0] for row in ours.values()}
        numbers = self.numbers[name] = {n: n for n in taken} if self.descends else {}
        for row in theirs:
            own = ours.get(table.values(row, identity))
            number = row[0] if self.descends or (own is None and row[0] not in taken) else None
            wanted = (number or (own and own[0]), *row[1:])
            if own and (wanted == own or not (self.prevails or self.descends)):
                numbers[row[0]] = own[0]
            elif (inserted := self._insert(table, wanted, "REPLACE")) is not None:
                numbers[row[0]] = inserted
                taken.add(inserted)
        if name == "imported_file" and self.mirrors(name):
            present = {number for (number,) in self.target.execute(f"SELECT id FROM {name}")}
            self.undone_imports = sorted(present - {row[0] for row in theirs}, reverse=True)

    def _carry_state(self) -> None:
        ours = dict(self.target.execute("SELECT key, value FROM state"))
        for key, value in self.read_table("state"):
            try:
                parsed = json.loads(str(value))
            except ValueError:
                continue
            if key == "summary_revision" and isinstance(parsed, int):
                value = max(parsed, int(ours.get(key, 0)))
            elif key in _OWN_STATE or (key in ours and not self.prevails):
                continue
            self.target.execute("REPLACE INTO state (key, value) VALUES (?, ?)", (key, value))

    def _carry_sequences(self) -> None:
        """The number of a removed note or an undone import must not be given out again."""
        ours = dict(self.target.execute("SELECT name, seq FROM sqlite_sequence"))
        for name, number in self.donor.read("SELECT name, seq FROM sqlite_sequence")[0]:
            if isinstance(number, int) and number > ours.get(name, 0):
                self.target.execute("DELETE FROM sqlite_sequence WHERE name = ?", (name,))
                self.target.execute("INSERT INTO sqlite_sequence VALUES (?, ?)", (name, number))

    def _insert(self, table: _Table, row: Row, on_conflict: str) -> int | None:
        places = ", ".join("?" * len(row))
        statement = f"INSERT OR {on_conflict} INTO {table.name} ({_listed(table.columns)})"
        try:
            cursor = self.target.execute(f"{statement} VALUES ({places})", row)
        except sqlite3.IntegrityError:  # A spoilt row.
            self.tally.unreadable.add(table.name)
            return None
        self.tally.carried[table.name] += cursor.rowcount
        return cursor.lastrowid

    def _own_rows(self, table: _Table) -> list[Row]:
        return self.target.execute(f"SELECT {_listed(table.columns)} FROM {table.name}").fetchall()

    def _renumbered(self, table: _Table, row: Row) -> Row | None:
        values = list(row)
        for index, column in enumerate(table.columns):
            parent = _parent(table.name, column)
            if parent in self.numbers and values[index] is not None:
                values[index] = self.numbers[parent].get(values[index])
                if values[index] is None:
                    return None
        return tuple(values)

    def _table(self, name: str) -> _Table:
        """With the columns that both have: none if the donor is from before the table."""
        query = f"SELECT name, pk FROM pragma_table_info('{name}')"
        ours, theirs = dict(self.target.execute(query)), {r[0] for r in self.donor.read(query)[0]}
        key = sorted(filter(ours.__getitem__, ours), key=ours.__getitem__)
        return _Table(name, [column for column in ours if column in theirs], key)


def _parent(table: str, column: str) -> str | None:
    """The table whose numbers a column holds."""
    known = schema.metadata.tables.get(table)
    keys = known.c[column].foreign_keys if known is not None and column in known.c else ()
    return next((key.column.table.name for key in keys), None)


def _listed(columns: list[str], suffix: str = "") -> str:
    return ", ".join(f'"{column}"{suffix}' for column in columns)
