"""Kind `close-approaches`: the bodies of a catalogue that a stored tour passes nearest, and the cost of a flyby."""

from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np
import sqlalchemy as sa
from pydantic import Field, model_validator

from lambert.approaches.detour import cheapest_detour
from lambert.approaches.nearest import Approach, Findings, close_approaches
from lambert.astro.bodies import DAY_S
from lambert.astro.epochs import J2000_JD, moment_of
from lambert.astro.vectors import norm
from lambert.inputs.model import Model, Whole
from lambert.mission.spec import SearchSpec
from lambert.mission.tour import Tour
from lambert.targets.passes import on_the_way
from lambert.targets.paths import Paths
from workers.analyses.base import Kind, Outcome, Scope, Subject
from workers.analyses.tours.catalogue import Catalogue
from workers.searches.stored import as_tour

_MOST_IN_REASON = 3  # names; the details have more
_SLOWEST_KM_S = 1e-6

Row = dict[str, Any]


class Inputs(Model):
    catalogue: Catalogue
    count: Whole = Field(default=20, ge=1, le=1000)

    @model_validator(mode="before")
    @classmethod
    def _check_place_of_file(cls, given: Any) -> Any:
        if isinstance(given, dict) and "file" in given:
            raise ValueError("file: goes under [catalogue], with any `where` on its bodies; the other picks tours")
        return given


class CloseApproaches(Kind[Inputs]):
    inputs = Inputs
    figures = ("least_distance_km", "least_added_delta_v_km_s", "bodies", "lost_bodies", "unreadable_lines")
    cannot_take: ClassVar = {"centre": "a catalogue's bodies go round the Sun, and these tours stay among moons"}

    def check(self, inputs: Inputs, scope: Scope, spec: SearchSpec | None) -> None:
        super().check(inputs, scope, spec)
        if spec is None:
            raise ValueError("close approaches are those of stored tours; give --tour or --search")
        inputs.catalogue.select()

    def store(self, inputs: Inputs, connection: sa.Connection, search_id: int) -> None:
        inputs.catalogue.store(connection, search_id)

    def run(self, inputs: Inputs, subject: Subject) -> Outcome:
        assert subject.tour and subject.spec and subject.database and subject.search_id and inputs.catalogue.read
        tour, read = as_tour(subject.tour, subject.spec), inputs.catalogue.read
        found = close_approaches(tour, inputs.catalogue.batches(subject.database, subject.search_id), inputs.count)
        rows = [_row(tour, approach, subject.spec.min_coast_days) for approach in found.approaches]
        figures: Row = {
            "bodies": read.bodies,
            "lost_bodies": found.lost_count,
            "unreadable_lines": read.unreadable_lines,
        }
        lost = [{"target": name, "cause": why} for name, why in found.lost]
        details = {"approaches": rows, "lost_bodies": lost, "visited": found.visited}
        warnings = [*read.remarks, *_warnings(tour, found, rows)]
        if not rows:
            return Outcome("infeasible", "; ".join(["no body is left to pass", *warnings]), figures, details)
        figures["least_distance_km"] = rows[0]["distance_km"]
        figures["least_added_delta_v_km_s"] = min(
            (row["added_delta_v_km_s"] for row in rows if row["burns"]), default=None
        )
        return Outcome("ok", "; ".join(warnings), figures, details)


def _row(tour: Tour, approach: Approach, coast_days: float) -> Row:
    body, jd, epoch = approach.body, J2000_JD + approach.day, approach.body.elements.epoch_day[0]
    paths = Paths.of(body.elements, tour.encounters[approach.leg].day, tour.encounters[approach.leg + 1].day)
    crossing_days = approach.distance_km / max(approach.speed_km_s, _SLOWEST_KM_S) / DAY_S
    detour = cheapest_detour(
        tour, approach.leg, lambda days: paths.states_at(0, days)[:, :3], approach.day, crossing_days, coast_days
    )
    deep = on_the_way(paths.passes.get(0, ()), epoch, approach.day, approach.day)
    deepest = min(deep, key=lambda one: one.distance_km, default=None)
    return {
        "target": body.names[0],
        "date_tdb": moment_of(jd).isoformat(timespec="minutes"),
        "jd": jd,
        "leg": approach.leg + 1,
        "distance_km": approach.distance_km,
        "relative_speed_km_s": approach.speed_km_s,
        "added_delta_v_km_s": detour and detour.added_km_s,
        "h": body.h[0],
        "diameter_km": body.diameter_km[0],
        "deep_pass": deepest and f"{deepest.place} on {deepest.date}",
        "burns": [
            {"jd": J2000_JD + day, "delta_v_km_s": norm(vector), "vector_km_s": np.array(vector)}
            for _, day, vector in (detour.burns if detour else ())
        ],
    }


def _warnings(tour: Tour, found: Findings, rows: list[Row]) -> Iterator[str]:
    if found.lost:
        causes = [f"{name} {why}" for name, why in found.lost]
        yield f"searched only while they have a path: {_listed(causes, found.lost_count)}"
    if found.visited:
        yield f"left out, since the tour goes there: {_listed(found.visited, len(found.visited))}"
    if deep := [row["target"] for row in rows if row["deep_pass"]]:
        yield f"uncertain, since a deep pass of a planet magnifies every error in an orbit: {_listed(deep, len(deep))}"
    thrusting = [bool(tour.legs[row["leg"] - 1].thrust) for row in rows]
    if any(thrusting):
        yield "no detour is costed on a leg with thrust; search with the body in the path to learn what it takes"
    if not all(thrusting):
        yield "the added burns leave every encounter as it is, so a search with the body in its path may need far less"


def _listed(texts: list[str], count: int) -> str:
    return ", ".join(texts[:_MOST_IN_REASON]) + f" and {count - _MOST_IN_REASON:,} more" * (count > _MOST_IN_REASON)


KIND = CloseApproaches()
