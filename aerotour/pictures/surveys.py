"""A survey as one point a body, and the launch opportunities of one of its bodies."""

from collections.abc import Mapping

import sqlalchemy as sa

from aerotour.pictures.labels import axis
from aerotour.pictures.model import HIGHLIGHT, INK, Panel, Series
from lambert.mission.spec import SearchSpec
from lambert.survey.spec import SurveySpec
from tourdb import schema
from tourdb.records import Tour
from tourdb.results import targets
from tourdb.results.lookup import spelt_out
from tourdb.results.queries import Query, Table


def are_surveys(specs: Mapping[int, SearchSpec]) -> bool:
    return all(isinstance(spec, SurveySpec) for spec in specs.values())


def keep_one_a_body(query: Query, specs: Mapping[int, SearchSpec], most: int | None = None) -> int:
    """Narrows the query of a survey to the best tour of each body, for the `most` best bodies.

    Returns how many bodies have a tour in it, or 0 if it is of no survey. A lone body keeps all its tours.
    """
    best = query.best_of_each_target() if are_surveys(specs) else []
    if len(best) > 1:
        query.where(schema.tours.c.id.in_(spelt_out(best[:most])))
    return len(best)


def notice(bodies: int, most: int | None = None) -> list[str]:
    if bodies <= 1:
        return []
    which = f"one of the best {most:,} of {bodies:,} bodies" if most and bodies > most else f"one of {bodies:,} bodies"
    return [f"Each point is the best tour of {which}. Choose one to see that body's launch opportunities."]


def opportunities(connection: sa.Connection, tour: Tour, spec: SearchSpec, cost: str) -> tuple[Table, Panel]:
    """Every tour of this one's body, by date. `cost` is the column to draw."""
    names = dict.fromkeys(["id", "launch_jd", cost, "tof_days", *["stay_days"] * bool(spec.stays), "c3_km2_s2"])
    table = targets.tours_of(connection, tour.search_id, tour.target or "", [*names, *["path"] * bool(spec.via)])
    table = table[table["launch_jd"].argsort(kind="stable")]
    marks = [
        Series("dots", table["launch_jd"], table[cost], INK, shades=table["tof_days"]),
        Series("rings", [tour.launch_jd], [getattr(tour, cost)], HIGHLIGHT, f"Tour {tour.id}"),
    ]
    return table, Panel(axis("launch_jd"), axis(cost), marks, shade=axis("tof_days"))
