"""Kind `launch-period`: the best run of consecutive launch days for a stored tour's family."""

from collections.abc import Iterator
from typing import Any, Literal

from pydantic import Field

from lambert.astro.epochs import J2000_JD, day_of, moment_of
from lambert.inputs.model import Model, Whole
from lambert.mission.spec import SearchSpec
from lambert.mission.tour import Tour
from lambert.optimise.launch_period import Walk, launch_period, midnight_before, remedies
from lambert.optimise.model.design import Design
from lambert.optimise.model.problem import MOST_DRIFT_DAYS, Problem
from workers.air import air_of
from workers.analyses.base import Kind, Outcome, Scope, Subject
from workers.searches.rows import columns_of
from workers.searches.stored import as_tour

_COLUMNS: tuple[str, ...] = ("c3_km2_s2", "launch_declination_deg", "launch_right_ascension_deg", "tof_days")
_COLUMNS += ("arrival_vinf_km_s", "total_delta_v_km_s", "delivered_mass_kg")
_OF_THRUST = ("launch_mass_kg", "thrust_delta_v_km_s", "thrust_propellant_kg")

Row = dict[str, Any]


class Inputs(Model):
    days: Whole = Field(default=21, ge=1, le=366)
    arrival: Literal["free", "fixed"] = "free"


class LaunchPeriod(Kind[Inputs]):
    inputs = Inputs
    figures = (
        *("opens_jd", "closes_jd", "worst_c3_km2_s2"),
        *("worst_total_delta_v_km_s", "worst_delivered_mass_kg", "worst_declination_deg"),
    )

    def check(self, inputs: Inputs, scope: Scope, spec: SearchSpec | None) -> None:
        super().check(inputs, scope, spec)
        if spec is None:
            raise ValueError("a launch period starts from stored tours; give --tour or --search")
        if spec.planet:
            raise ValueError(
                f"a launch period is a run of days on a launch pad, and this tour starts with a flyby of "
                f"{spec.path[0]}; to move that flyby, search again with other launch dates"
            )
        first, last = _midnights(spec)
        if (held := round(last - first) + 1) < inputs.days:
            raise ValueError(
                f"days: a launch period of {inputs.days} is longer than the search's launch dates, which hold "
                f"{_days(held)} at 00:00; shorten it, or widen launch.start and launch.end"
            )

    def run(self, inputs: Inputs, subject: Subject) -> Outcome:
        assert subject.tour and subject.spec
        start, is_fixed = Design.of(as_tour(subject.tour, subject.spec)), inputs.arrival == "fixed"
        spec, day = _optimising(subject.spec, start.days[0]), start.days[0]
        assert spec.objective
        problem = Problem.around(spec, spec.objective, (day, day), air_of(subject.spec))
        walk = launch_period(problem, start, inputs.days, is_fixed)
        rows = [_row(tour, subject.spec, spec.objective) for tour in walk.tours]
        details = {"objective": spec.objective, "launches": rows}
        if walk.best.lacking:
            return Outcome("infeasible", _why_short(problem, walk, is_fixed), details=details)
        return Outcome("ok", "; ".join(_warnings(subject.spec, walk)) or None, _figures(rows), details)


def _midnights(spec: SearchSpec) -> tuple[float, float]:
    """The first and last among the search's launch dates."""
    return -midnight_before(-day_of(spec.launch.start)), midnight_before(day_of(spec.launch.end))


def _optimising(spec: SearchSpec, day: float) -> SearchSpec:
    """An exact search is posed again about this day, with its fastest launch as a cap and the default objective."""
    if spec.optimises:
        return spec
    keys, launch = spec.model_dump(mode="json"), spec.launch
    keys["launch"] |= {
        launch.speed_key: None,
        f"max_{launch.speed_key}": max(getattr(launch, launch.speed_key)),
        "start": max(launch.start, moment_of(J2000_JD + day - MOST_DRIFT_DAYS)),
        "end": min(launch.end, moment_of(J2000_JD + day + MOST_DRIFT_DAYS)),
    }
    return SearchSpec.model_validate(keys | {"keep": "all"})


def _row(tour: Tour, spec: SearchSpec, objective: str) -> Row:
    """Some of the columns that the day's tour would have if it were stored, and all that it takes to fly it."""
    columns, _, events, thrust = columns_of(tour[None], spec)
    row = {"launch_date": str(columns["launch_date"][0]), "launch_jd": columns["launch_jd"][0]}
    row |= {"arrival_date": str(columns["arrival_date"][0]), "arrival_jd": J2000_JD + tour.arrival.day}
    row |= {name: columns[name][0] for name in (*_COLUMNS, objective) if name in columns}
    row["encounters"] = [
        {"body": at.body.name, "kind": at.kind, "jd": J2000_JD + at.day, "leave_jd": J2000_JD + at.leave_day}
        | {"altitude_km": at.altitude_km, "vinf_in_vector_km_s": at.vinf_in, "vinf_out_vector_km_s": at.vinf_out}
        for at in tour.visits
    ]
    row["burns"] = [
        {"position": position, "kind": kind, "jd": J2000_JD + day[0], "vector_km_s": delta_v[0]}
        for kind, position, day, _, delta_v, _ in events
        if delta_v is not None
    ]
    if spec.thrust:
        row |= {name: columns[name][0] for name in _OF_THRUST}
        row["thrust"] = [{"position": one.position} | thrust[one.arc] for one in events if one.arc]
    return row


def _figures(rows: list[Row]) -> Row:
    """Each is of its own worst day."""
    return {
        "opens_jd": rows[0]["launch_jd"],
        "closes_jd": rows[-1]["launch_jd"],
        "worst_c3_km2_s2": max(row["c3_km2_s2"] for row in rows),
        "worst_total_delta_v_km_s": max(row["total_delta_v_km_s"] for row in rows),
        "worst_delivered_mass_kg": min(
            (row["delivered_mass_kg"] for row in rows if "delivered_mass_kg" in row), default=None
        ),
        "worst_declination_deg": max(abs(row["launch_declination_deg"]) for row in rows),
    }


def _warnings(spec: SearchSpec, walk: Walk) -> Iterator[str]:
    days, (first, last) = walk.best.days, _midnights(spec)
    opening, closing = (walk.optima[days[end]].cost for end in (0, -1))
    if days[0] == first and opening <= closing:
        yield "it opens on the search's first launch date, and an earlier period may be better"
    if days[-1] == last and closing <= opening:
        yield "it closes on the search's last launch date, and a later period may be better"
    unpowered = (tour for tour in walk.tours if "powered" not in tour.kinds)
    if not spec.burns and (trim_km_s := max((tour.delta_v_km_s for tour in unpowered), default=0)):
        yield f"it burns up to {1000 * trim_km_s:.2g} m/s, so that its resonant return meets the planet exactly"


def _why_short(problem: Problem, walk: Walk, is_fixed: bool) -> str:
    days, (first, last) = walk.best.days, problem.launch_days
    reason = "no launch at 00:00 was found that keeps the search's limits"
    if days:
        reason = f"the longest period that keeps the search's limits is {_days(len(days))}, from {_date(days[0])}"
    changes = [f"{needed}, from {_date(opens)}" for needed, opens in remedies(problem, walk, is_fixed)]
    if days and days[0] - 1 < first:
        changes.append("perhaps an earlier launch.start")
    if days and days[-1] + 1 > last:
        changes.append("perhaps a later launch.end")
    if not changes:
        return f"{reason}; no looser limit was found that gives {_days(walk.length)}"
    return f"{reason}; a period of {_days(walk.length)} needs {'; or '.join(dict.fromkeys(changes))}"


def _days(count: int) -> str:
    return f"{count} day" + "s" * (count != 1)


def _date(day: float) -> str:
    return f"{moment_of(J2000_JD + day):%Y-%m-%d}"


KIND = LaunchPeriod()
