"""A search's progress, with what its user should be told. Only remarks that are not stored yet load its model."""

import threading
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import sqlalchemy as sa

from tourdb.database import Database
from tourdb.queue import progress
from tourdb.records import CUT_SHORT, Search
from tourdb.results import searches
from workers import VERSION

_remarks_lock = threading.Lock()
_COMPLETE = ("done", "truncated")
_WITHOUT_BUDGETS = ("0.1.0",)  # versions whose optimising searches did not note what they left out


def describe(database: Database, search_id: int) -> Search:
    search = without_remarks(database, search_id)
    with database.read() as connection:
        row = searches.get(connection, search_id)
    if search.status in _COMPLETE:
        search = _with_remarks(database, search, row)
    return _with_lines(search, row.warnings or ())


def _with_lines(search: Search, lines: Sequence[str]) -> Search:
    return replace(search, message="\n".join(filter(None, [search.message, *lines])) or None)


def _with_remarks(database: Database, search: Search, row: sa.Row[Any]) -> Search:
    if row.remarks and row.remarks["of"][-1] == row.tour_count:  # they hold whichever release made them
        lines = row.remarks["lines"]
    else:
        with _remarks_lock:  # a server's clients all ask as a search ends, and each would pass over its tours
            lines = _unstored_remarks(database, row.id, row.tour_count)
    if search.status == "truncated":
        kept = f"Stopped at the limit of {search.tours:,} tours (max_tours), which are kept."
        lines = [f"{kept} Raise the limit or narrow the search to get them all.", *lines]
    reports_budget = row.input.get("objective") and row.version not in _WITHOUT_BUDGETS
    cut_short = any(line.startswith(CUT_SHORT) for line in lines) if reports_budget else None
    return _with_lines(replace(search, cut_short=cut_short), lines)


def without_remarks(database: Database, search_id: int) -> Search:
    with database.read() as connection:
        search = progress.of_search(connection, search_id)
    if search.status in ("interrupted", "cancelled", "failed"):
        return replace(search, message=f"Not complete. `aerotour resume {search.id}` runs what is left.")
    return progress.with_any_blockage(database, search)


def store_remarks(database: Database, search_id: int, wait_s: float | None) -> None:
    """Once a search is complete. They take a pass over all its tours, which every reader would otherwise repeat."""
    with database.read() as connection:
        row = searches.get(connection, search_id)
    if row.status in _COMPLETE:
        remarks = {"of": [VERSION, row.tour_count], "lines": _remarks(database, search_id)}
        with database.write(wait_s) as connection:
            searches.change(connection, search_id, remarks=remarks)


def _remarks(database: Database, search_id: int) -> list[str]:
    from workers.searches.warnings import remarks  # which loads NumPy

    with database.read() as connection:
        return remarks(connection, searches.get(connection, search_id))


@lru_cache(32)  # searches, far more than a server's clients watch at once
def _unstored_remarks(database: Database, search_id: int, _tour_count: int) -> list[str]:
    return _remarks(database, search_id)
