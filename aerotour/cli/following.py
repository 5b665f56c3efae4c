"""Shows the progress of work, and the result of a search."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict
from functools import partial
from itertools import groupby

import numpy as np

import aerotour
from aerotour.api.reading import front_columns, tour_rows
from aerotour.api.running import Progress
from aerotour.cli import display
from aerotour.cli.output import Format, Meter, print_gap, print_json, print_text, say
from aerotour.cli.status import as_duration
from tourdb import schema
from tourdb.results import analyses
from tourdb.results.queries import Query
from workers.database import open_database

_LISTED = 10  # tours shown, spread along the front


@contextmanager
def _if_stopped(advice: Callable[[], str | None]) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        if text := advice():
            say(text)
        raise SystemExit(130) from None


@contextmanager
def analysis_progress() -> Iterator[Callable[[int, int], None]]:
    with _if_stopped(lambda: "Stopped. The same command goes on from here."), closing(Meter()) as meter:
        yield partial(meter.show, "jobs")


def follow(run: Callable[[Progress], aerotour.Search], form: Format, db: str | None) -> None:
    """Show progress while a search runs, and then its best tours."""
    latest: aerotour.Search | None = None

    def show(now: aerotour.Search) -> None:
        nonlocal latest
        latest, left = now, as_duration(now.seconds_left)
        shards = "shards", now.shards_done, now.shards
        stage = ("analyses", now.analyses_done, now.analyses) if now.analyses else shards
        meter.show(*stage, f"{now.tours:,} tours" + f", about {left} left" * bool(left))

    def advice() -> str | None:
        if latest is None:
            return None
        return f"Search {latest.id} goes on." if latest.queued else f"Stopped. `aerotour resume {latest.id}` goes on."

    with _if_stopped(advice), closing(Meter()) as meter:
        ended = run(show)
    _print_result(ended, form, db)
    for line in filter(None, (*ended.failures, ended.message)):
        say(line)
    if ended.status not in ("done", "truncated"):
        raise SystemExit(1)


def _print_result(ended: aerotour.Search, form: Format, db: str | None) -> None:
    front = aerotour.pareto(ended.id, sort="tof_days", db=db)
    listed = front[np.linspace(0, len(front) - 1, min(len(front), _LISTED)).astype(int)]
    with open_database(db).read() as connection:
        winner = Query(connection, ended.id).best()
    if form is Format.JSON:
        print_json(asdict(ended) | {"best_tour": next(tour_rows(winner), None), "best": list(tour_rows(listed))})
        return
    print_text(summary(ended), form)
    if form is Format.CSV:
        display.print_tours(listed, form)
    elif len(listed):
        columns = front_columns(ended.id, db)
        hint = f" (`aerotour routes {ended.id}` lists that of each route)"
        print_text(f"\nThe best tour{hint * ('path' in columns and form is Format.TABLE)}:", form)
        display.print_tours(winner, form, ["path", *columns])
        print_text(f"\n{len(listed)} of the {len(front):,} on the front, from the fastest to the slowest:", form)
        display.print_tours(listed, form, columns)
        if ended.analyses:
            _print_follow_ups(ended, list({*winner["id"].tolist(), *listed["id"].tolist()}), form, db)


def _print_follow_ups(search: aerotour.Search, tour_ids: list[int], form: Format, db: str | None) -> None:
    """Those of the whole search, and those of the tours just listed."""
    row = schema.analyses.c
    with open_database(db).read() as connection:
        whole = analyses.among(connection, row.search_id == search.id, row.tour_id.is_(None))
        listed = analyses.among(connection, row.tour_id.in_(tour_ids))
    for analysis in whole:
        print_gap(form)
        display.print_analysis(analysis, form)
    for _, of_one_kind in groupby(listed, lambda analysis: analysis.kind):
        print_gap(form)
        display.print_analyses(list(of_one_kind), form)
    if others := search.analyses - len(whole) - len(listed):
        say(f"{others:,} more analyses are of other tours; `aerotour analyses {search.id}` lists them all.")


def summary(search: aerotour.Search) -> str:
    analysed = f", {search.analyses_done:,} analyses" * bool(search.analyses)
    budget = {None: "", False: "; it finished its work at its resolution", True: "; a budget cut it short"}
    counts = f"{search.tours:,} tours{analysed}"
    return f"Search {search.id} ({search.name}): {search.status}, {counts}{budget[search.cut_short]}"
