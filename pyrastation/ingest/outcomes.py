"""What an import or an undo came to, in words."""

import shlex
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pyrastation.ingest.importer import OnConflict, Outcome, Undone
from pyrastation.ingest.staging import StagedColumn

_KEPT_APART = {
    "all": "modelled values are kept apart from measurements",
    "clear": "modelled clear-sky values are kept in a series of their own",
    "typical": "a typical year is kept apart from measurements, and cannot check a sensor",
}


class Line(NamedTuple):
    text: str
    is_problem: bool = False


def describe_outcomes(
    outcomes: Sequence[Outcome], on_conflict: OnConflict, *, dry_run: bool
) -> Iterator[Line]:
    """For each column of a file, what was understood and what was stored."""
    before = None
    for outcome in outcomes:
        yield from describe_column(outcome.column, before)
        yield Line(f"  {'result':9}{_result(outcome, on_conflict, dry_run)}")
        before = outcome.column


def describe_column(column: StagedColumn, before: StagedColumn | None = None) -> Iterator[Line]:
    """What was understood, but for what `before`, a column of the same table, has said."""
    same_table = before is not None and before.name == column.name
    said = before.summary if before and same_table else {}
    yield Line("" if same_table else column.name)
    for topic, text in column.summary.items():
        if topic in ("column", "taken") or text != said.get(topic):
            yield Line(f"  {topic:9}{text}")
    for warning in column.warnings:
        yield Line(f"Warning: {column.name}: {warning}", is_problem=True)


def describe_undone(undone: Undone) -> Line:
    """What the undoing of an import did to one sensor's records."""
    file, removed, restored = undone
    return Line(
        f"Undid import {file.number} ({file.name}): removed {removed:,} records of {file.sensor}"
        + (f", and restored the {restored:,} it had replaced." if restored else ".")
    )


def _result(outcome: Outcome, on_conflict: OnConflict, dry_run: bool) -> str:
    identical, conflicts, _ = outcome.comparison
    new = f"{outcome.new:,} new records" if outcome.new else "nothing new"
    parts = [f"{new} for {outcome.sensor}"]
    if identical:
        parts.append(f"{identical:,} already stored")
    if conflicts:
        fate = "replaced" if on_conflict == "replace" else "kept"
        parts.append(f"{conflicts:,} conflicting stored records {fate}")
    if dry_run:
        parts.append("dry run, so nothing was stored")
    elif outcome.number is not None:
        parts.append(f"`pyrastation import --undo {outcome.number}` takes them out")
    if series := outcome.column.series:
        query = f"pyrastation query --sensor {shlex.quote(outcome.sensor)}"
        parts.append(f"{_KEPT_APART[series.sky]}: see `{query}`")
    elif outcome.column.modelled:
        parts.append("these modelled values count as that sensor's, since --sensor asks for it")
    return "; ".join(parts)
