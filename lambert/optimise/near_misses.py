"""For a search that found nothing: the tours that come nearest, and the limits that they need."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from lambert.astro.epochs import J2000_JD, LAST_JD, day_of, moment_of
from lambert.mission.air import Air
from lambert.mission.limits import limits_on
from lambert.mission.objectives import NOT_WITH_THRUST
from lambert.mission.sections import Burns, Operations
from lambert.mission.spec import SearchSpec
from lambert.mission.thrust import Thrust
from lambert.mission.thrust_consistency import revolutions_in
from lambert.mission.tour import Tour
from lambert.optimise.beam.chains import Chains
from lambert.optimise.beam.search import search_trees
from lambert.optimise.model.design import SIZE, VINF_IN, VINF_OUT, Design
from lambert.optimise.model.problem import Problem
from lambert.optimise.nlp.local import coarse_optimum, fine_optimum
from lambert.optimise.nlp.verification import as_tour
from lambert.optimise.search import first_guesses

ALL, _HEAT = "all", "heat"
_GUESSES = 15  # for each limit, so that saying why takes no longer than the search
_THRUST_GUESSES = 6  # the same with thrust
_STRONGER, _BISECTED = (1.5, 4.0, 16.0), 1.01  # factors on the thrust that are tried, and to which the least is found
_LONGER_WITH_THRUST = 2.5  # times the flight time. An engine makes Δv in proportion to it
_ROUNDING = 1e-6  # an optimum often lies on a limit
_OBJECTIVES = {  # with which each limit is relaxed, so that it gives no further than it must
    "launch": "launch_vinf_km_s",
    "burns": "delta_v_km_s",
    "coast": "delta_v_km_s",
    "time": "tof_days",
    "arrival speed": "arrival_vinf_km_s",
    "arrival date": "tof_days",
    "declination": "launch_vinf_km_s",
    "flybys": "launch_vinf_km_s",
    "stays": "launch_vinf_km_s",
    "centre": "launch_vinf_km_s",
    "sun angle": "launch_vinf_km_s",
    "all burns": "total_delta_v_km_s",
    "drops": "total_delta_v_km_s",
    "propellant": "delivered_mass_kg",
    "perihelion": "final_perihelion_au",
    "inclination": "final_inclination_deg",
    _HEAT: "launch_vinf_km_s",
    ALL: "launch_vinf_km_s",
}
_SEARCHED_APART = ("all burns", "drops", "perihelion", "inclination")  # the slowest launches are poor guesses for these


def near_misses(spec: SearchSpec, span: tuple[float, float], air: Air | None) -> list[tuple[str, float, str]]:
    """For each limit that is enough to relax: its name, a cost by which spans compare, and what to say."""
    shared = [] if spec.thrust else _guesses(spec, Problem.around(_relaxed(spec, ALL), _OBJECTIVES[ALL], span), span)
    misses = [*_more_thrust(spec, spec.thrust, span, air)] if spec.thrust else []
    for limit, relaxed, objective, its_air in relaxations(spec, air):
        if not (limit == ALL and misses):
            problem = Problem.around(relaxed, objective, span, its_air)
            guesses = _guesses(spec, problem, span) if limit in _SEARCHED_APART or spec.thrust else shared
            optima = filter(None, (coarse_optimum(problem, guess) for guess in guesses))
            for coarse in sorted(optima, key=lambda design: design.cost):
                if (design := fine_optimum(problem, coarse)) and (text := _advice(spec, as_tour(problem, design), air)):
                    misses.append((limit, design.cost, text))
                    break
    return misses


def _more_thrust(
    spec: SearchSpec, thrust: Thrust, span: tuple[float, float], air: Air | None
) -> Iterator[tuple[str, float, str]]:
    """The weakest engine that would do, by bisection from the first that does."""

    def problem_with(factor: float, **keys: int) -> Problem:
        stronger = spec.model_copy(update={"thrust": thrust.stronger(factor).model_copy(update=keys)})
        return Problem.around(stronger, "delivered_mass_kg", span, air)

    found, too_weak = list[tuple[float, Design]](), 1.0
    for factor in _STRONGER:
        problem = problem_with(factor)
        optima = filter(None, (coarse_optimum(problem, guess) for guess in _guesses(spec, problem, span)))
        if best := min(optima, key=lambda design: design.cost, default=None):
            found.append((factor, best))
            break
    while found and found[-1][0] > _BISECTED * too_weak:
        factor = math.sqrt(too_weak * found[-1][0])
        if weaker := coarse_optimum(problem_with(factor), found[-1][1]):
            found.append((factor, weaker))
        else:
            too_weak = factor
    for factor, coarse in reversed(found):
        for count in dict.fromkeys((thrust.count, thrust.stronger(factor).count)):  # more power alone may do
            if design := fine_optimum(problem := problem_with(factor, count=count), coarse):
                assert problem.spec.thrust
                yield "thrust", factor, _for(_engine_needed(thrust, problem.spec.thrust), as_tour(problem, design))
                return


def _engine_needed(given: Thrust, needed: Thrust) -> str:
    key = "thrust_n" if given.thrust_n else "power_kw"
    value, count = getattr(needed, key), f" and thrust.count = {needed.count}" * (needed.count > given.count)
    return f"thrust.{key} = {value:g} ({math.ceil(100 * value / getattr(given, key) - 100)}% more){count}"


def relaxations(spec: SearchSpec, air: Air | None) -> Iterator[tuple[str, SearchSpec, str, Air | None]]:
    """Each limit that the search has, and last all together: its name, and a looser search, objective and air."""
    for limit, objective in _OBJECTIVES.items():
        if (relaxed := _relaxed(spec, limit)) != spec or (limit == _HEAT and air is not None):
            objective = "delivered_mass_kg" if spec.thrust and objective in NOT_WITH_THRUST else objective
            yield limit, relaxed, objective, None if limit in (_HEAT, ALL) else air


def _guesses(spec: SearchSpec, relaxed: Problem, span: tuple[float, float]) -> list[Design]:
    guesses = first_guesses(relaxed, Chains(search_trees(relaxed, span)))
    if spec.thrust:
        return [*islice(guesses, _THRUST_GUESSES)]
    return sorted(guesses, key=lambda guess: _violation_km_s(spec, guess))[:_GUESSES]


def _violation_km_s(spec: SearchSpec, guess: Design) -> float:
    """Roughly, with a hundred days as 1 km/s, and its cost to break ties."""
    launch = guess.speeds(VINF_OUT)[0] - spec.launch.speed_range[1]
    burns = guess.rows[:, SIZE].sum() - (spec.burns.max_delta_v_km_s if spec.burns else 0)
    arrival = guess.speeds(VINF_IN)[-1] - spec.fastest_arrival_km_s
    late = max(guess.tof_days - spec.max_tof_days, guess.days[-1] - spec.arrival.window[1])
    return (
        sum(max(excess, 0) for excess in (launch, burns, arrival, late / 100 * spec.system.rate_scale))
        + 0.01 * guess.cost
    )


def _relaxed(spec: SearchSpec, limit: str) -> SearchSpec:
    """As far as a designer might still care to go."""
    top: dict[str, Any] = {}
    launch: dict[str, Any] = {}
    arrival: dict[str, Any] = {}
    speed_scale, time_scale = spec.speed_scale, spec.time_scale
    if limit in ("launch", ALL) and not (spec.thrust and spec.launch.launcher):  # whose curve gives the mass to push
        launch = dict.fromkeys(("vinf_km_s", "c3_km2_s2", "max_c3_km2_s2", "launcher"))
        launch["max_vinf_km_s"] = max(spec.launch.speed_range[1] + 4 * speed_scale, 13.0 * speed_scale)
    if limit in ("declination", ALL):
        launch["max_declination_deg"] = None
    if limit in ("burns", ALL):
        burns = spec.burns or Burns(max_delta_v_km_s=0)
        top["burns"] = burns.model_copy(update={"max_delta_v_km_s": burns.max_delta_v_km_s + 2 * speed_scale})
    if limit in ("coast", ALL) and spec.burns:
        top["burns"] = top.get("burns", spec.burns).model_copy(update={"min_coast_days": 0.0})
    if limit in ("time", ALL):
        top["max_tof_days"] = min(
            1.3 * spec.max_tof_days + 200 * time_scale, LAST_JD - J2000_JD - day_of(spec.launch.end)
        )
    if limit in ("time", ALL) and spec.thrust:
        days = min(_LONGER_WITH_THRUST * spec.max_tof_days + 200, LAST_JD - J2000_JD - day_of(spec.launch.end))
        top |= {"max_tof_days": days, "max_revolutions": max(revolutions_in(spec, days), spec.max_revolutions)}
    if limit in ("propellant", ALL) and spec.thrust:
        top["thrust"] = spec.thrust.model_copy(update={"max_propellant_kg": None})
    if limit in ("flybys", ALL):
        top |= {"leg_days": None, "flyby": spec.flyby.model_copy(update={"max_vinf_km_s": {}})}
    if limit in ("arrival speed", ALL):
        arrival |= dict.fromkeys(("max_vinf_km_s", "max_entry_speed_km_s"))
    if limit in ("arrival date", ALL):
        arrival |= dict.fromkeys(("start", "end"))
    if limit in ("stays", ALL):
        top["stays"] = {
            name: one.model_copy(update={"days": (0, spec.max_tof_days)}) for name, one in spec.stays.items()
        }
    if limit in ("centre", ALL) and spec.planet:
        top["min_centre_distance_km"] = spec.planet.radius_km
    if limit in ("sun angle", ALL):
        top["operations"] = Operations()
    if limit in ("all burns", ALL):
        top["max_total_delta_v_km_s"] = None
    if limit in ("perihelion", "inclination"):  # without a goal at all, the loosest search would be aimless
        arrival["max_perihelion_au" if limit == "perihelion" else "min_inclination_deg"] = None
    tables = {"launch": spec.launch.model_copy(update=launch), "arrival": spec.arrival.model_copy(update=arrival)}
    relaxed = spec.model_copy(update=top | tables)
    return _without_drops(relaxed) if limit in ("drops", "launch", ALL) else relaxed


def _without_drops(spec: SearchSpec) -> SearchSpec:
    """Which also need a launcher, if the search gives no other mass."""
    stays = {name: stay.model_copy(update={"drop_kg": 0.0}) for name, stay in spec.stays.items()}
    flyby, arrival = spec.flyby.model_copy(update={"drop_kg": {}}), spec.arrival.model_copy(update={"drop_kg": 0.0})
    return spec.model_copy(update={"stays": stays, "flyby": flyby, "arrival": arrival})


def _advice(spec: SearchSpec, tour: Tour, air: Air | None) -> str | None:
    needed = " and ".join([*remedies(spec, [tour]), *(air.remedies(tour) if air else ())])
    return _for(needed, tour) if needed else None


def _for(needed: str, tour: Tour) -> str:
    return f"{needed}, for {tour.path} from {moment_of(J2000_JD + tour.launch.day):%Y-%m-%d}"


def remedies(spec: SearchSpec, tours: Sequence[Tour]) -> list[str]:
    """What the search file must say to allow all these tours, apart from their heat."""
    worst: dict[tuple[str, int], tuple[float, str]] = {}
    for tour in tours:
        for limit in limits_on(spec, tour.bodies, tour.kinds):
            if (excess := limit.excess(tour)) > worst.get((limit.key, limit.position), (_ROUNDING,))[0]:
                worst[limit.key, limit.position] = excess, limit.remedy(tour)
    return [remedy for _, remedy in worst.values()]
