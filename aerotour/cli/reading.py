"""Commands that only read."""

from typing import Annotated

from typer import Argument, Option

import aerotour
from aerotour.api.reading import front_columns
from aerotour.cli import display
from aerotour.cli.options import Db, Limit, OutputFormat, SearchIds, Sort, Where
from aerotour.cli.output import Format
from aerotour.cli.targets import print_targets


def tours(
    search_id: SearchIds,
    where: Where = None,
    sort: Sort = None,
    limit: Limit = None,
    form: OutputFormat = Format.TABLE,
    db: Db = None,
) -> None:
    """List the tours of a search, or of several."""
    table = aerotour.tours(search_id, where=where, sort=sort, limit=limit, db=db)
    display.print_tours(table, form, [*front_columns(search_id, db), *(where or []), *(sort or [])])


def pareto(
    search_id: SearchIds,
    minimize: Annotated[list[str] | None, Option("--min", help="A column to minimise. May be repeated.")] = None,
    maximize: Annotated[list[str] | None, Option("--max", help="A column to maximise. May be repeated.")] = None,
    where: Where = None,
    sort: Sort = None,
    limit: Limit = None,
    sql: Annotated[bool, Option("--sql", help="Print the SQL statement instead of running it.")] = False,
    form: OutputFormat = Format.TABLE,
    db: Db = None,
) -> None:
    """List the tours that no other beats.

    By default that is on the search's objective and flight time.
    In an exact search it is on C3, flight time and arrival speed.
    Several searches share one front.
    """
    if sql and (sort or limit is not None):
        raise aerotour.InputError("--sql prints the whole front; add your own ORDER BY or LIMIT to it")
    if sql:
        print(aerotour.pareto_sql(search_id, minimize=minimize, maximize=maximize, where=where, db=db))
        return
    table = aerotour.pareto(search_id, minimize=minimize, maximize=maximize, where=where, sort=sort, limit=limit, db=db)
    asked = [*(minimize or []), *(maximize or []), *(where or []), *(sort or [])]
    display.print_tours(table, form, [*front_columns(search_id, db), *asked])


def routes(
    search_id: SearchIds,
    where: Where = None,
    sort: Sort = None,
    limit: Limit = None,
    form: OutputFormat = Format.TABLE,
    db: Db = None,
) -> None:
    """List the best tour of each route, with the best route first.

    Best is by the search's objective.
    In an exact search it is the most delivered mass, then the least total Δv, C3 and flight time.
    """
    table = aerotour.routes(search_id, where=where, sort=sort, limit=limit, db=db)
    display.print_tours(table, form, ["path", *front_columns(search_id, db), *(where or []), *(sort or [])])


def targets(
    search_id: Annotated[int, Argument(metavar="ID", help="A survey's id.")],
    where: Where = None,
    sort: Sort = None,
    limit: Limit = None,
    form: OutputFormat = Format.TABLE,
    db: Db = None,
) -> None:
    """List the bodies of a survey, each with its best tour or why it has none, and the best first."""
    table = aerotour.targets(search_id, where=where, sort=sort, limit=limit, db=db)
    print_targets(table, form, [*front_columns(search_id, db), *(where or []), *(sort or [])])


def analyses(
    search_id: Annotated[int | None, Argument(metavar="[ID]", help="A search's id. Default: all.")] = None,
    kind: Annotated[str | None, Option(help="List only this kind.")] = None,
    form: OutputFormat = Format.TABLE,
    db: Db = None,
) -> None:
    """List stored analyses with their headline figures."""
    if search_id is not None:
        aerotour.status(search_id, db=db)
    display.print_analyses(aerotour.analyses(search=search_id, kind=kind, db=db), form)
