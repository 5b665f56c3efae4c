"""The command that follows searches and the service. People ask often, so it loads no NumPy."""

from collections.abc import Sequence
from dataclasses import asdict
from datetime import timedelta
from typing import Annotated

from typer import Argument, Option

import aerotour
from aerotour.api.following import each_search
from aerotour.cli.options import Db, OutputFormat
from aerotour.cli.output import Format, print_gap, print_json, print_pairs, print_record, print_rows, print_text
from tourdb.database import absence
from tourdb.records import Health, Search
from workers.runtime.status import describe, without_remarks


def status(
    search_id: Annotated[int | None, Argument(metavar="[ID]", help="A search's id. Default: all.")] = None,
    service: Annotated[bool, Option("--service", help="Only the workers, queues and stand-alone analyses.")] = False,
    form: OutputFormat = Format.TABLE,
    db: Db = None,
) -> None:
    """Show searches, with their progress, health and failures, and the workers and queues."""
    if service:
        _print_health(aerotour.health(db=db), form)
    elif search_id is None:
        searches = each_search(without_remarks if form.is_for_people else describe, db)
        _print_searches(searches, form)
        if form.is_for_people and not absence(db):
            health = aerotour.health(db=db)
            if health.workers or health.analyses or health.status != "idle":
                print_gap(form)
                _print_health(health, form)
    elif form is Format.JSON:
        print_json(asdict(aerotour.status(search_id, db=db)))
    else:
        search = aerotour.status(search_id, db=db)
        _print_searches([search], form)
        for line in filter(None, (*search.failures, search.message)):
            print_text(line, form)


def as_duration(seconds: float | None) -> str | None:
    return None if seconds is None else str(timedelta(seconds=round(seconds)))


def _ago(seconds: float | None) -> str | None:
    return None if seconds is None else f"{as_duration(seconds)} ago"


def _print_searches(searches: Sequence[Search], form: Format) -> None:
    if not form.is_for_people:
        rows = [asdict(search) for search in searches]
        if form is Format.CSV:
            rows = [row | {"failures": "; ".join(row["failures"])} for row in rows]
        print_rows(list(Search.__dataclass_fields__), rows, form)
        return
    rows = [
        asdict(search)
        | {
            "shards": f"{search.shards_done}/{search.shards}",
            "analyses": f"{search.analyses_done}/{search.analyses}",
            "time_left": as_duration(search.seconds_left),
            "last_progress": _ago(search.seconds_since_progress),
        }
        for search in searches
    ]
    under_way = ("health", "workers", "jobs_waiting", "last_progress") * any(search.health for search in searches)
    print_rows(("id", "status", "tours", "shards", "analyses", "time_left", *under_way, "name"), rows, form)


def _print_health(health: Health, form: Format) -> None:
    if form is Format.JSON:
        print_json(asdict(health))
        return
    fields = {"service": health.status, "live_workers": len(health.workers), "jobs_running": health.jobs_running}
    fields |= {f"{queue}_queue_depth": depth for queue, depth in health.queue_depth.items()}
    if form is Format.CSV:
        print_record(fields | {"seconds_since_progress": health.seconds_since_progress}, form)
        return
    print_pairs(fields | {"last_progress": _ago(health.seconds_since_progress)}, form)
    if health.message:
        print_text(health.message, form)
    if health.workers:
        print_gap(form)
        rows = [
            vars(one) | {"worker": one.name, "queues": ",".join(one.queues), "seen": _ago(one.seconds_since_seen)}
            for one in health.workers
        ]
        print_rows(("worker", "processes", "queues", "seen"), rows, form)
    if health.analyses:
        print_gap(form)
        rows = [
            vars(one)
            | {"analysis": one.id, "jobs": f"{one.jobs_done}/{one.jobs}"}
            | {"last_progress": _ago(one.seconds_since_progress)}
            for one in health.analyses
        ]
        print_rows(("analysis", "kind", "status", "jobs", "health", "last_progress"), rows, form)
