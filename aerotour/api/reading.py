"""Reads what is stored. `db` is a file path or a SQLAlchemy URL; by default AEROTOUR_DB, or aerotour.db."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

import tourdb.results.analyses
import tourdb.results.searches
import tourdb.results.targets
import tourdb.results.tours
from aerotour.api.following import is_absent
from tourdb import schema
from tourdb.database import Location
from tourdb.notebook import Records
from tourdb.records import Analysis, Search, Tour, id_of
from tourdb.results.filters import Filters
from tourdb.results.queries import Query, Rows, Table
from workers.analyses import kinds
from workers.database import existing_database
from workers.inputs.faults import checked_choice

Searches = int | Search | Sequence[int | Search]


def tours(
    search_id: Searches,
    *,
    where: Filters = None,
    sort: Filters = None,
    limit: int | None = None,
    offset: int = 0,
    db: Location = None,
) -> Table:
    """The tours of a search, or of several, as a NumPy structured array, which `pandas.DataFrame` takes as it is.

    `where` holds comparisons such as "tof_days < 520". `sort` names columns; "-tof_days" sorts downwards.
    Analyses' figures may be named too, and then appear as columns.
    """
    with existing_database(db).read() as connection:
        return Query(connection, search_id, where).rows(sort, limit, offset).view(Rows)


def pareto(
    search_id: Searches,
    *,
    minimize: Filters = None,
    maximize: Filters = None,
    where: Filters = None,
    sort: Filters = None,
    limit: int | None = None,
    offset: int = 0,
    db: Location = None,
) -> Table:
    """The front of the tours that pass `where`.

    By default it is on the search's objective and flight time; for an exact search, on C3, flight time and arrival V∞.
    Several searches share one front, which is on those three unless they have the same objective.
    """
    with existing_database(db).read() as connection:
        return Query(connection, search_id, where).front(minimize, maximize, sort, limit, offset).view(Rows)


def routes(
    search_id: Searches,
    *,
    where: Filters = None,
    sort: Filters = None,
    limit: int | None = None,
    offset: int = 0,
    db: Location = None,
) -> Table:
    """The best tour of each route among those that pass `where`, with the best route first.

    Best is by the search's objective. In an exact search it is the most delivered mass, then the least total Δv, C3,
    flight time and arrival V∞. Several searches are taken as one, which is exact unless they have the same objective.
    """
    with existing_database(db).read() as connection:
        return Query(connection, search_id, where).routes(sort, limit, offset).view(Rows)


def targets(
    search_id: int | Search,
    *,
    where: Filters = None,
    sort: Filters = None,
    limit: int | None = None,
    offset: int = 0,
    db: Location = None,
) -> Table:
    """The bodies of a survey, with the best first: each one's elements and size, and the columns of its best tour.

    A body without a tour has a `reason`, and its `id` is NaN.
    """
    with existing_database(db).read() as connection:
        return tourdb.results.targets.rows(connection, search_id, where, sort, limit, offset).view(Rows)


def tour_rows(table: Table) -> Iterator[dict[str, Any]]:
    """An array holds an id that may be missing as a float, for the sake of NaN."""
    names = table.dtype.names or ()
    for row in np.asarray(table):
        cells = dict(zip(names, row.item(), strict=True))
        yield cells | {name: int(cells[name]) if cells[name] > 0 else None for name in ("id", "parent_id")}


def front_columns(search_id: Searches, db: Location) -> list[str]:
    """What a search's own front is on, the path if the search chooses it, and the Sun's angle if it limits that."""
    with existing_database(db).read() as connection:
        query = Query(connection, search_id)
        first, *others = (tourdb.results.searches.get(connection, number).input for number in query.search_ids)
    sun_angle = first.get("operations", {}).get("min_sun_angle_deg")
    extras = {
        "path": first.get("via"),
        "target": first.get("survey"),
        "search_id": others,
        "min_sun_angle_deg": sun_angle,
    }
    return [*query.own_objectives, *filter(extras.get, extras)]


def pareto_sql(
    search_id: Searches,
    *,
    minimize: Filters = None,
    maximize: Filters = None,
    where: Filters = None,
    db: Location = None,
) -> str:
    """A statement that gives the same front in psql or sqlite3."""
    with existing_database(db).read() as connection:
        return Query(connection, search_id, where).front_sql(minimize, maximize)


def tour(tour_id: int | Tour, *, db: Location = None) -> Tour:
    """One tour, with its encounters."""
    with existing_database(db).read() as connection:
        return tourdb.results.tours.get(connection, id_of(tour_id, Tour))


def analysis(analysis_id: int | Analysis, *, db: Location = None) -> Analysis:
    """One analysis, with its details."""
    with existing_database(db).read() as connection:
        return tourdb.results.analyses.get(connection, id_of(analysis_id, Analysis))


def analyses(
    *,
    tour: int | Tour | None = None,
    search: int | Search | None = None,
    kind: str | None = None,
    flat: bool = False,
    db: Location = None,
) -> list[Any]:
    """The stored analyses that match whichever of these are given, oldest first.

    With `flat`, each is a dict of its ids, its status and its figures, which `pandas.DataFrame` takes as a row.
    """
    found = some_analyses(id_of(tour, Tour), id_of(search, Search), kind, db)
    return Records(analysis._row() if flat else analysis for analysis in found)


def some_analyses(
    tour_id: int | None, search_id: int | None, kind: str | None, db: Location, which: slice | None = None
) -> list[Analysis]:
    wanted = {"tour_id": tour_id, "search_id": search_id, "kind": kind and checked_choice(kind, kinds.NAMES, "kind")}
    if is_absent(db) or not all(0 < number < 2**63 for number in (tour_id, search_id) if number is not None):
        return []
    with existing_database(db).read() as connection:
        conditions = [schema.analyses.c[name] == value for name, value in wanted.items() if value is not None]
        return tourdb.results.analyses.among(connection, *conditions, which=which)


def cases(analysis_id: int | Analysis, *, db: Location = None) -> list[dict[str, Any]]:
    """The flights of a Monte Carlo analysis, as rows of the table `cases`."""
    with existing_database(db).read() as connection:
        found = tourdb.results.analyses.get(connection, id_of(analysis_id, Analysis))
        return Records(tourdb.results.analyses.load_cases(connection, found.id))
