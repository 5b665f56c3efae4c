"""Kind `free-return`: could a crew ride this tour home?"""

import numpy as np

from lambert import kepler
from lambert.bodies import AU_KM
from lambert.inputs import Model, NonNegative, Positive
from lambert.search.spec import SearchSpec
from tourdb.records import Tour
from workers.kinds.base import Kind, Outcome, Scope, Subject


class Limits(Model):
    max_c3_km2_s2: Positive = 43.0
    min_altitude_km: NonNegative = 200.0
    max_entry_speed_km_s: Positive = 14.5


class FreeReturn(Kind[Limits]):
    inputs = Limits
    figures = ("meets_limits", "entry_speed_km_s", "min_altitude_km", "min_sun_distance_au")
    tours_per_job = 200

    def check(self, inputs: Limits, scope: Scope, spec: SearchSpec | None) -> None:
        super().check(inputs, scope, spec)
        if spec is None:
            raise ValueError("a free-return analysis needs stored tours; give --tour or --search")

    def run(self, inputs: Limits, subject: Subject) -> Outcome:
        assert subject.tour and subject.spec
        return _judge_tour(inputs, subject.tour, subject.spec)


def _judge_tour(limits: Limits, tour: Tour, spec: SearchSpec) -> Outcome:
    from workers.flight import body_state, coasts

    launch, *flybys, arrival = tour.encounters
    if launch.body != arrival.body:
        return Outcome("infeasible", f"the tour ends at {arrival.body}, so it does not come home to {launch.body}")
    lowest_km = min((stop.altitude_km for stop in flybys if stop.altitude_km is not None), default=None)
    _, _, days, r, v = map(np.array, zip(*coasts(tour, spec), strict=True))
    broken = []
    if tour.c3_km2_s2 >= limits.max_c3_km2_s2:
        broken.append(f"C3 is {tour.c3_km2_s2:.2f} km²/s², not below {limits.max_c3_km2_s2:g}")
    if lowest_km is not None and lowest_km <= limits.min_altitude_km:
        broken.append(f"the lowest flyby is at {lowest_km:.0f} km, not above {limits.min_altitude_km:g}")
    if tour.entry_speed_km_s >= limits.max_entry_speed_km_s:
        broken.append(f"entry is at {tour.entry_speed_km_s:.2f} km/s, not below {limits.max_entry_speed_km_s:g}")
    figures = {
        "meets_limits": int(not broken),
        "entry_speed_km_s": tour.entry_speed_km_s,
        "min_altitude_km": lowest_km,
        "min_sun_distance_au": kepler.closest_to_sun_km(r, v, days).min() / AU_KM,
    }
    encounters = [
        {
            "body": stop.body,
            "altitude_km": stop.altitude_km,
            "days_from_perihelion": kepler.days_from_perihelion(*body_state(spec, stop)),
        }
        for stop in tour.encounters
    ]
    return Outcome("ok", "; ".join(broken) or None, figures, {"encounters": encounters})


KIND = FreeReturn()
