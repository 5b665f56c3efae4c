"""Kind `free-return`: could a crew ride this tour home, and when in a search are there such tours?"""

from typing import Any

import numpy as np
import sqlalchemy as sa

from lambert.astro import kepler
from lambert.inputs.model import Model, NonNegative, Positive
from lambert.mission.events import BRAKE
from lambert.mission.spec import SearchSpec
from lambert.mission.trajectory import body_state
from tourdb import schema
from tourdb.records import Tour
from tourdb.results.fronts import unbeaten
from tourdb.results.queries import Query, Table
from workers.analyses.base import Feature, Kind, Outcome, Scope, Subject
from workers.searches.stored import as_tour

NO_FREE_RETURN: dict[Feature, str] = {
    "thrust": "a free return coasts all the way; search again without [thrust]",
    "centre": "a free return leaves a planet and comes home to it, and these tours stay among moons",
    "arrival.moons": "a free return ends by entering the air, and these tours end in orbit; search again without one",
}


class Limits(Model):
    max_c3_km2_s2: Positive = 43.0
    min_altitude_km: NonNegative = 200.0
    max_entry_speed_km_s: Positive = 14.5
    max_arrival_vinf_km_s: Positive | None = None

    def allows_arrival(self, entry_speed_km_s: Any, vinf_km_s: Any) -> Any:
        return (entry_speed_km_s < self.max_entry_speed_km_s) & (vinf_km_s <= (self.max_arrival_vinf_km_s or np.inf))


class Inputs(Limits):
    gap_days: Positive = 60.0  # launches further apart than this belong to different opportunities


class FreeReturn(Kind[Inputs]):
    inputs = Inputs
    figures = ("meets_limits", "entry_speed_km_s", "min_altitude_km", "min_sun_distance_au", "opportunities")
    tours_per_job = 200
    cannot_take = NO_FREE_RETURN

    def check(self, inputs: Inputs, scope: Scope, spec: SearchSpec | None) -> None:
        if spec is None:
            raise ValueError("a free-return analysis needs stored tours; give --tour or --search")
        if spec.stays:
            raise ValueError(f"a free return makes no stop, but these tours stay at {' and '.join(spec.stays)}")
        if spec.path[0] != spec.path[-1]:
            raise ValueError(f"a free return comes home, but this path goes from {spec.path[0]} to {spec.path[-1]}")

    def run(self, inputs: Inputs, subject: Subject) -> Outcome:
        assert subject.spec
        return _judge_tour(inputs, subject.tour, subject.spec) if subject.tour else _find_opportunities(inputs, subject)


def _judge_tour(limits: Limits, tour: Tour, spec: SearchSpec) -> Outcome:
    lowest_km = min((one.altitude_km for one in tour.encounters[1:-1] if one.altitude_km is not None), default=None)
    broken = []
    if tour.c3_km2_s2 >= limits.max_c3_km2_s2:
        broken.append(f"C3 is {tour.c3_km2_s2:.2f} km²/s², not below {limits.max_c3_km2_s2:g}")
    if lowest_km is not None and lowest_km <= limits.min_altitude_km:
        broken.append(f"the lowest flyby is at {lowest_km:.0f} km, not above {limits.min_altitude_km:g}")
    if tour.entry_speed_km_s >= limits.max_entry_speed_km_s:
        broken.append(f"entry is at {tour.entry_speed_km_s:.2f} km/s, not below {limits.max_entry_speed_km_s:g}")
    if tour.arrival_vinf_km_s > (limits.max_arrival_vinf_km_s or np.inf):
        broken.append(f"arrival V∞ is {tour.arrival_vinf_km_s:.2f} km/s, above {limits.max_arrival_vinf_km_s:g}")
    if tour.delta_v_km_s:
        broken.append(f"it needs a burn of {tour.delta_v_km_s:.3g} km/s")
    if brake_km_s := sum(burn.delta_v_km_s for burn in tour.manoeuvres if burn.kind == BRAKE):
        broken.append(f"it brakes by {brake_km_s:.3g} km/s before it arrives")
    figures = {
        "meets_limits": int(not broken),
        "entry_speed_km_s": tour.entry_speed_km_s,
        "min_altitude_km": lowest_km,
        "min_sun_distance_au": tour.min_solar_distance_au,
    }
    states = (body_state(one.body, one.day) for one in as_tour(tour, spec).encounters)
    encounters = [
        {"body": one.body, "altitude_km": one.altitude_km, "days_from_perihelion": kepler.days_from_perihelion(r, v)}
        for one, (r, v) in zip(tour.encounters, states, strict=True)
    ]
    return Outcome("ok", "; ".join(broken) or None, figures, {"encounters": encounters})


def _find_opportunities(inputs: Inputs, subject: Subject) -> Outcome:
    assert subject.database and subject.search_id and subject.spec
    flyby, burn = schema.encounters.c, schema.manoeuvres.c
    brakes = sa.exists().where(burn.tour_id == schema.tours.c.id, burn.kind == BRAKE, burn.delta_v_km_s > 0)
    too_low = sa.exists().where(flyby.tour_id == schema.tours.c.id, flyby.altitude_km <= inputs.min_altitude_km)
    with subject.database.read() as connection:
        query = Query(connection, subject.search_id, f"c3_km2_s2 < {inputs.max_c3_km2_s2} and delta_v_km_s = 0")
        tours = query.where(~too_low & ~brakes).rows()
    tours = tours[inputs.allows_arrival(tours["entry_speed_km_s"], tours["arrival_vinf_km_s"])]
    if len(tours) == 0:
        return Outcome("infeasible", "no tour of the search meets the limits", {"opportunities": 0})
    gap_days = max(inputs.gap_days, 0 if subject.spec.optimises else 1.5 * subject.spec.launch.step_days)
    groups = np.split(tours, 1 + np.flatnonzero(np.diff(tours["launch_jd"]) > gap_days))
    return Outcome("ok", None, {"opportunities": len(groups)}, {"opportunities": list(map(_describe, groups))})


def _describe(tours: Table) -> dict[str, Any]:
    """The best tour is the one that enters slowest, which Edelman's thesis ranks above launch energy."""
    best = tours[tours["entry_speed_km_s"].argmin()]
    return {
        "first_launch": tours["launch_date"][0],
        "last_launch": tours["launch_date"][-1],
        "launch_dates": len(np.unique(tours["launch_date"])),
        "tours": len(tours),
        "best_tour_id": best["id"],
        **{name: best[name] for name in ("c3_km2_s2", "entry_speed_km_s", "tof_days")},
        "front": tours["id"][unbeaten(np.column_stack([tours[name] for name in schema.FRONT_OBJECTIVES]))],
    }


KIND = FreeReturn()
