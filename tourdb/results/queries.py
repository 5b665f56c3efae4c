"""Lists a search's tours, their routes and their fronts, on their own columns and their analyses' figures."""

import difflib
import logging
import operator
from collections.abc import Sequence
from typing import Any

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray

from tourdb.errors import InputError
from tourdb.notebook import MOST_ROWS, as_html
from tourdb.records import search_ids
from tourdb.results import analyses, filters, searches
from tourdb.results.filters import Filters
from tourdb.results.fronts import own_objectives, unbeaten
from tourdb.results.lookup import spelt_out
from tourdb.schema import FRONT_OBJECTIVES, front_members, tours
from tourdb.schema import analyses as analyses_table

Table = NDArray[np.void]
Objective = tuple[sa.ColumnElement[Any], int]  # a column, and 1 to minimise it or −1 to maximise it

# Unlike ids, this order does not depend on how the work was shared out.
_NATURAL_ORDER = ("launch_jd", "launch_vinf_km_s", "tof_days", "e_star", "arrival_vinf_km_s", "id")
# What makes a tour the best, after its search's objective if there is one. Those that do not apply tie.
_MERITS = (-sa.func.coalesce(tours.c.delivered_mass_kg, 0), *tours.c["total_delta_v_km_s", *FRONT_OBJECTIVES])
_INDEXED = ("launch_jd", "tof_days")
_GRIDDED = ("c3_km2_s2", "launch_vinf_km_s", "e_star", "launch_jd")
_MOMENTS: dict[sa.ColumnElement[Any], sa.ColumnElement[Any]] = {  # what stands for a date as an objective
    tours.c.launch_date: tours.c.launch_jd,
    tours.c.arrival_date: tours.c.launch_jd + tours.c.tof_days,
}
_ROWS_AT_ONCE = 20_000
_PIVOTS = 12  # tours of the stored front, with which the database itself thins the candidates for another
# The first release had it only as a figure, and its queries of its search files must keep their meaning.
_ONCE_A_FIGURE = "peak_load_g"
_log = logging.getLogger("aerotour")


class Rows(np.ndarray):
    """A structured array. Its columns are plain arrays."""

    def __getitem__(self, key: Any) -> Any:
        part = super().__getitem__(key)
        return part.view(np.ndarray) if isinstance(key, str) else part

    def _repr_html_(self) -> str | None:
        if not self.dtype.names:
            return None
        first = self.ravel()[:MOST_ROWS].tolist()
        return as_html([dict(zip(self.dtype.names, row, strict=True)) for row in first], self.size)


class Query:
    """The tours of one or more searches that pass some filters. Naming a figure joins its kind's view."""

    def __init__(self, connection: sa.Connection, search_id: Any, where: Filters = None) -> None:
        found = {row.id: row for row in (searches.get(connection, given) for given in search_ids(search_id))}
        self._connection, self.search_ids = connection, list(found)
        first, *others = (own_objectives(search.input) for search in found.values())
        self.own_objectives = first if all(other == first for other in others) else dict.fromkeys(FRONT_OBJECTIVES, 1)
        self._source: sa.FromClause = tours
        self._views: dict[str, sa.TableClause] = {}
        self._columns: dict[str, sa.ColumnElement[Any]] = dict(tours.c.items())
        self._is_as_released = not any(_states_heat(search.input) for search in found.values())
        self._filters = filters.conditions(where, self.column)

    def column(self, name: str) -> sa.ColumnElement[Any]:
        """A column of `tours`, a figure, or `kind.figure` where the figure's name alone is taken."""
        name = name.strip().lower()
        if name.startswith("tours.") and name.removeprefix("tours.") in tours.c:
            return tours.c[name.removeprefix("tours.")]
        if name not in self._columns or (name == _ONCE_A_FIGURE and self._is_as_released and self._has_figure(name)):
            kind, figure = self._find_figure(name)
            if name == _ONCE_A_FIGURE and self._columns[name] is tours.c[name]:
                _log.warning(
                    "Here %s is the figure of the %s analysis, and tours without one have no value. "
                    "Write tours.%s for the tours' own column, or %s.%s to keep the figure.",
                    *(name, kind, name, kind, name),
                )
            self._columns[name] = self._view(kind).c[figure]
        return self._columns[name]

    def where(self, condition: sa.ColumnElement[bool]) -> "Query":
        self._filters.append(condition)
        return self

    def rows(self, sort: Filters = None, limit: int | None = None, offset: int = 0) -> Table:
        order = self._order(sort)
        page = paged(self._select(*self._labelled()).order_by(*order), limit, offset)
        is_indexed = any(order[0].element is tours.c[name] for name in _INDEXED) and not self.search_ids[1:]
        if not (is_indexed and limit and not self._filters and self._connection.dialect.name == "postgresql"):
            return self._table(page)
        # PostgreSQL has no statistics on a new search, takes it for a small one, and would sort it all for one page.
        self._connection.exec_driver_sql("SET LOCAL enable_sort = off")
        table = self._table(page)
        self._connection.exec_driver_sql("SET LOCAL enable_sort = DEFAULT")
        return table

    def with_ids(self, ids: Sequence[int]) -> Table:
        """In no order."""
        return self._table(self._among(spelt_out(ids), *self._labelled()))

    def any_ids(self, limit: int) -> list[int]:
        """The first that the database comes upon."""
        return list(self._connection.scalars(self._select(tours.c.id).limit(limit)))

    def values(self, *names: str) -> Table:
        """Only these columns, in the natural order."""
        wanted = [self.column(name) for name in names]
        named = {name: c if c.key == name else c.label(name) for name, c in zip(names, wanted, strict=True)}
        return self._table(self._select(*named.values()).order_by(*self._order()))

    def ids(self, sort: Filters = None, limit: int | None = None) -> list[int]:
        order = self._order(sort)
        return list(self._connection.scalars(paged(self._select(tours.c.id).order_by(*order), limit)))

    def front(
        self,
        minimize: Filters = None,
        maximize: Filters = None,
        sort: Filters = None,
        limit: int | None = None,
        offset: int = 0,
    ) -> Table:
        """The tours that no other beats. Those without a value for an objective take no part."""
        objectives = self._objectives(minimize, maximize)
        order = self._order(sort) if sort else self._best_first(objectives)
        chosen = self._among(self._members(objectives), *self._labelled())
        return self._table(paged(chosen.order_by(*order), limit, offset))

    def front_ids(self) -> list[int]:
        """Of the search's own front, the best first."""
        objectives = self._objectives(None, None)
        chosen = self._among(self._members(objectives), tours.c.id)
        return list(self._connection.scalars(chosen.order_by(*self._best_first(objectives))))

    def routes(self, sort: Filters = None, limit: int | None = None, offset: int = 0) -> Table:
        """The best tour of each path, and by default the best of those first, as in the view `routes`."""
        order = self._order(sort) if sort else self._by_merit()
        chosen = self._among(self._best_of_each(tours.c.path), *self._labelled())
        return self._table(paged(chosen.order_by(*order), limit, offset))

    def best_of_each_target(self) -> list[int]:
        """In a survey, the id of each body's best tour, and the best of those first."""
        chosen = self._among(self._best_of_each(tours.c.search_id, tours.c.target), tours.c.id)
        return list(self._connection.scalars(chosen.order_by(*self._by_merit())))

    def _best_of_each(self, *group: sa.ColumnElement[Any]) -> sa.Select[Any]:
        place = sa.func.row_number().over(partition_by=group, order_by=self._by_merit())
        ranked = self._select(tours.c.id, place.label("place")).subquery()
        return sa.select(ranked.c.id).where(ranked.c.place == 1)

    def best(self) -> Table:
        """The first row of `routes`. Only mass or burns in an exact search can put it behind the front."""
        on_front = self._among(self._members(self._objectives(None, None)), *self._labelled())
        if self._shares_objective:
            return self._table(on_front.order_by(*self._by_merit()).limit(1))
        leader = self._table(on_front.order_by(*tours.c[FRONT_OBJECTIVES], *self._by_merit()).limit(1))
        if not (np.isfinite(leader["delivered_mass_kg"]).any() or leader["total_delta_v_km_s"].any()):
            return leader
        return self.with_ids(self._table(self._select(tours.c.id).order_by(*self._by_merit()).limit(1))["id"].tolist())

    @property
    def _shares_objective(self) -> bool:
        return tuple(self.own_objectives) != FRONT_OBJECTIVES

    def _by_merit(self) -> list[sa.ColumnElement[Any]]:
        own = [sign * tours.c[name] for name, sign in self.own_objectives.items() if self._shares_objective]
        return [*own, *_MERITS, tours.c.launch_jd, tours.c.id]

    def _members(self, objectives: Sequence[Objective]) -> Any:
        """The ids of the front, or of a front that becomes it once the filters are applied."""
        own = {tours.c[name]: sign for name, sign in self.own_objectives.items()}
        stored = sa.select(front_members.c.tour_id).where(front_members.c.search_id.in_(self.search_ids))
        # Whatever beats a tour under a cap on an objective is under that cap too.
        if dict(objectives) == own and not self.search_ids[1:] and all(_is_cap(test, own) for test in self._filters):
            return stored
        self._say_who_is_left_out(objectives)
        contenders = self._contenders(objectives)
        # A few good tours rule out most others inside the database, which saves fetching them.
        good = self._unbeaten(self._among(stored, *contenders.selected_columns))
        for pivot in np.sort(good, order="objective_0")[:: -(-len(good) // _PIVOTS) or 1].tolist():
            pairs = list(zip(list(contenders.selected_columns)[1:], pivot[1:], strict=True))
            contenders = contenders.where(sa.or_(*(a < b for a, b in pairs), sa.and_(*(a == b for a, b in pairs))))
        return spelt_out(self._unbeaten(contenders)["id"].tolist())

    def _unbeaten(self, contenders: sa.Select[Any]) -> Table:
        _, *columns = contenders.selected_columns
        table = self._table(contenders.where(*(column.is_not(None) for column in columns)))
        return table[unbeaten(np.column_stack([table[column.name] for column in columns]).astype(float))]

    def _among(self, ids: Any, *columns: sa.ColumnElement[Any]) -> sa.Select[Any]:
        """The search goes unnamed, or the database might walk its whole index for these few."""
        return sa.select(*columns).select_from(self._source).where(tours.c.id.in_(ids), *self._filters)

    def _best_first(self, objectives: Sequence[Objective]) -> list[sa.ColumnElement[Any]]:
        return [*(column if sign > 0 else column.desc() for column, sign in objectives), *self._order()]

    def front_sql(self, minimize: Filters = None, maximize: Filters = None) -> str:
        """A plain SQL statement for the same front.

        A window function first takes an exact front on the last two objectives among tours that tie on the
        others, which is why columns from the launch grid go first. Few rows then need comparing in pairs.
        """
        objectives = sorted(self._objectives(minimize, maximize), key=lambda pair: pair[0].key not in _GRIDDED)
        scored = self._contenders(objectives).cte("scored")
        scores = list(scored.c)[1:]
        window = sa.func.min(scores[-1]).over(partition_by=scores[:-2] or None, order_by=scores[-2:-1] or None)
        ranked = sa.select(scored, window.label("best")).cte("ranked")
        *kept, best = ranked.c
        short = sa.select(*kept).where(kept[-1] == best).cte("shortlist")
        rival = short.alias("rival")
        pairs = [(rival.c[score.name], short.c[score.name]) for score in scores]
        beaten = sa.exists().where(*(a <= b for a, b in pairs), sa.or_(*(a < b for a, b in pairs)))
        statement = (
            sa.select(*self._labelled())
            .select_from(self._source)
            .where(tours.c.id.in_(sa.select(short.c.id).where(~beaten)))
            .order_by(*(tours.c[name] for name in ("launch_jd", "launch_vinf_km_s", "tof_days")))
        )
        dialect = type(self._connection.dialect)(paramstyle="named")  # type: ignore[call-arg]
        return f"{statement.compile(dialect=dialect, compile_kwargs={'literal_binds': True})};"

    def _objectives(self, minimize: Filters, maximize: Filters) -> list[Objective]:
        asked = [(name, 1) for name in filters.as_list(minimize)] + [(name, -1) for name in filters.as_list(maximize)]
        signs: dict[sa.ColumnElement[Any], int] = {}
        for name, sign in asked or self.own_objectives.items():
            column = _MOMENTS.get(self.column(name), self.column(name))
            if isinstance(column.type, sa.Text):
                raise InputError(f"{name} is text, so it cannot be an objective")
            if signs.setdefault(column, sign) != sign:
                raise InputError(f"{name} cannot be both minimised and maximised")
        return list(signs.items())

    def _say_who_is_left_out(self, objectives: Sequence[Objective]) -> None:
        if not any(getattr(column, "nullable", True) for column, _ in objectives):
            return
        counts = (sa.func.count(column) for column in (tours.c.id, *(column for column, _ in objectives)))
        with_all = sa.func.count(sa.case((sa.and_(*(column.is_not(None) for column, _ in objectives)), 1)))
        contenders, total, *valued = list(self._connection.execute(self._select(with_all, *counts)).one())
        if lacking := [str(column.key) for (column, _), count in zip(objectives, valued, strict=True) if count < total]:
            _log.warning(
                "Only %s of %s tours have %s, and the front is theirs.",
                *(f"{contenders:,}", f"{total:,}", " and ".join(lacking)),
            )

    def _contenders(self, objectives: Sequence[Objective]) -> sa.Select[Any]:
        scores = [(c if sign > 0 else -c).label(f"objective_{n}") for n, (c, sign) in enumerate(objectives)]
        return self._select(tours.c.id, *scores).where(*(column.is_not(None) for column, _ in objectives))

    def _order(self, sort: Filters = None) -> list[sa.ColumnElement[Any]]:
        order: dict[sa.ColumnElement[Any], Any] = {}
        for key in (*(part.strip() for keys in filters.as_list(sort) for part in keys.split(",")), *_NATURAL_ORDER):
            column = self.column(key.removeprefix("-"))
            way = column.desc() if key.startswith("-") else column.asc()
            order.setdefault(column, way.nulls_last() if getattr(column, "nullable", True) else way)  # for the index
        return list(order.values())

    def _labelled(self) -> list[sa.ColumnElement[Any]]:
        return [column if column is tours.c.get(name) else column.label(name) for name, column in self._columns.items()]

    def _select(self, *columns: sa.ColumnElement[Any]) -> sa.Select[Any]:
        ours = tours.c.search_id.in_(self.search_ids)
        return sa.select(*columns).select_from(self._source).where(ours, *self._filters)

    def _figures(self) -> list[tuple[str, str]]:
        ours = analyses_table.c.search_id.in_(self.search_ids)
        kinds = self._connection.scalars(sa.select(analyses_table.c.kind).where(ours).distinct()).all()
        return [(kind, figure) for kind in sorted(kinds) for figure in analyses.figures_of(self._connection, kind)]

    def _has_figure(self, name: str) -> bool:
        return any(figure == name for _, figure in self._figures())

    def _find_figure(self, name: str) -> tuple[str, str]:
        known = self._figures()
        found = [(kind, figure) for kind, figure in known if name in (figure, f"{kind}.{figure}")]
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(f"{name} is ambiguous here; write {' or '.join(map('.'.join, found))}")
        names = list(dict.fromkeys([*tours.c.keys(), *(figure for _, figure in known)]))
        close = difflib.get_close_matches(name[:100], names, n=1, cutoff=0.7)
        hint = f"did you mean '{close[0]}'?" if close else f"this search has {', '.join(names)}"
        raise InputError(f"unknown column {name[:100]!r}; {hint}")

    def _view(self, kind: str) -> sa.TableClause:
        """Joins each tour's newest `ok` analysis of this kind."""
        if kind not in self._views:
            figures = [sa.column(name, sa.Double) for name in analyses.figures_of(self._connection, kind)]
            view = sa.table(analyses.view_name(kind), sa.column("analysis_id"), *figures)
            row = analyses_table.c
            newest = sa.select(sa.func.max(row.id)).where(
                row.tour_id == tours.c.id, row.kind == kind, row.status == "ok"
            )
            self._source = self._source.outerjoin(view, view.c.analysis_id == newest.correlate(tours).scalar_subquery())
            self._views[kind] = view
        return self._views[kind]

    def _table(self, statement: sa.Select[Any]) -> Table:
        return as_table(self._connection, statement)


def as_table(connection: sa.Connection, statement: sa.Select[Any]) -> Table:
    dtype = np.dtype([(name, _numpy_type(column)) for name, column in statement.selected_columns.items()])
    chunks = connection.execute(statement).partitions(_ROWS_AT_ONCE)
    return np.concatenate([np.empty(0, dtype), *(np.array([tuple(row) for row in rows], dtype) for rows in chunks)])


def _states_heat(search_input: dict[str, Any]) -> bool:
    stated = {key for key, value in (search_input.get("aga") or {}).items() if value is not None}
    return bool(stated - {"e_star", "glide_altitude_km"} or search_input.get("arrival", {}).get("aerocapture"))


def _numpy_type(column: sa.ColumnElement[Any]) -> Any:
    if isinstance(column.type, sa.Date):
        return "datetime64[D]"
    if isinstance(column.type, sa.Integer):
        return float if getattr(column, "nullable", True) else np.int64
    return object if isinstance(column.type, sa.Text) else float


def _is_cap(test: Any, signs: dict[Any, int]) -> bool:
    better = {1: (operator.lt, operator.le), -1: (operator.gt, operator.ge)}
    return any(
        getattr(test, "left", None) is column and test.operator in better[sign] for column, sign in signs.items()
    )


def paged(statement: sa.Select[Any], limit: int | None, offset: int = 0) -> sa.Select[Any]:
    for name, count in (("limit", limit), ("offset", offset)):
        if count is not None and count < 0:
            raise InputError(f"the {name} must be 0 or more, not {count}")
    return statement.limit(limit and min(limit, 2**31 - 1)).offset(min(offset, 2**31 - 1) or None)
