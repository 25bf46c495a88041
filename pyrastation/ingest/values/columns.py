"""Which column holds the global irradiance."""

from collections.abc import Sequence

from pyrastation.errors import UsageError
from pyrastation.ingest.header import Column, Header
from pyrastation.ingest.values import vocabulary
from pyrastation.ingest.values.cells import Kind
from pyrastation.ingest.values.units import find_unit


def find_irradiance(header: Header, time_columns: Sequence[Column]) -> Column:
    """The one column that is obviously it."""
    others = [column for column in header.columns if column not in time_columns]
    measured = [column for column in others if not _is_something_else(column)]
    ranks = {column: rank for column in measured if (rank := _rank(header, column))}
    likely = [column for column, rank in ranks.items() if rank == min(ranks.values())]
    if len(likely) > 1:
        raise UsageError(
            f"several columns may be the global irradiance: {header.listed(likely)}. "
            "Choose one with --column NAME or --column NUMBER."
        )
    numeric = likely or [column for column in others if header.kind(column) is Kind.NUMBER]
    if len(numeric) == 1 and numeric[0] in measured:
        return numeric[0]
    raise UsageError(
        "no column is named as global irradiance. Choose one with --column NAME or "
        f"--column NUMBER: {header.listed(numeric or header.columns)}."
    )


def _is_something_else(column: Column) -> bool:
    statistic = column.detail.rpartition(" ")[2]  # Where Campbell loggers put "Max" or "Std".
    return (
        vocabulary.names_other_quantity(column.name)
        or vocabulary.names_other_light(column.detail)
        or vocabulary.names_model(column.name)
        or statistic.lower() in ("min", "max", "std")
    )


def _rank(header: Header, column: Column) -> tuple[int, bool] | None:
    """Lower is likelier. Of a logger's flux and total, the flux is taken."""
    unit = find_unit(column.heading)
    rank = vocabulary.global_rank(column.name)
    if unit and unit.kind != "voltage":
        rank = min(1, 1 if rank is None else rank)
    if rank is None or header.kind(column) in (Kind.DATE, Kind.CLOCK):
        return None
    return rank, unit is not None and unit.kind != "power"
