"""Says where an exact search ran out of candidates, how near they came, and what to widen."""

import math
from collections import defaultdict
from functools import reduce

from lambert.astro.bodies import AU_KM, SUN_RADIUS_KM
from lambert.astro.epochs import J2000_JD, moment_of
from lambert.exact.candidates.funnel import SAMPLE, Count, Funnel, Gate
from lambert.mission.limits import ENTRY_SPEED, VINF_IN, Limit, limits_on
from lambert.mission.spec import SearchSpec

_OTHER = ""  # stands for any limit that has no wording of its own
# By stage, in the order that a candidate meets them.
_FAILURES = {
    "launch": "no arc leaves at any launch.vinf_km_s or c3_km2_s2, on any of {count:,} dates, in the time allowed",
    "vinf_match": "none of {count:,} candidates can go on at the same V∞, in time and above flyby.min_altitude_km",
    "e_star_match": "none of {count:,} candidates can go on by a glide at aga.e_star in the time allowed",
    "burn": "none of {count:,} candidates can go on within powered.max_delta_v_km_s in the time allowed",
    "altitude": "all {count:,} candidates pass {origin} below {key}",
    "declination": "all {count:,} candidates launch at a declination beyond {key}",
    "arrival_end": "all {count:,} candidates reach {target} too late for {key}",
    "arrival_start": "all {count:,} candidates arrive before {key}",
    "flyby_vinf": "all {count:,} candidates reach {target} faster than {key}",
    "arrival_vinf": "all {count:,} candidates arrive faster than {key}",
    "entry_speed": "all {count:,} candidates enter faster than {key}",
    "sun_angle": "all {count:,} candidates have a burn or an encounter behind the Sun, within {key}",
    "drop": "all {count:,} candidates have less mass left than {key}",
    _OTHER: "all {count:,} candidates break {key}",
    "heat_rate": "none of {count:,} candidates can glide high enough at {origin} for the limit on heat rate in [aga]",
    "load_g": "all {count:,} candidates pass {origin} at more than aga.max_load_g",
    "heat_load": "all {count:,} candidates have passed the limit on heat load or shield mass in [aga] by {origin}",
    "e_star": "all {count:,} candidates need more than aga.vehicle.e_star at {origin}",
    "aerocapture": "none of {count:,} candidates can be captured by the air within the limits of arrival.aerocapture",
    "sun": "all {count:,} candidates pass nearer to the Sun than {key}",
    "centre": "all {count:,} candidates pass nearer to the planet than {key}",
}
_ALSO = {"e_star_match": "more values of aga.e_star", "burn": "a higher powered.max_delta_v_km_s"}


def explain(funnel: Funnel, spec: SearchSpec) -> str:
    warning = "\nThese counts and figures are from a sample of the search; the rest of it may come nearer."
    return _where_it_ended(funnel, spec) + warning * (SAMPLE in funnel.counts)


def _where_it_ended(funnel: Funnel, spec: SearchSpec) -> str:
    shut = funnel.shut()
    if not shut:
        return "No tours."
    if spec.via:
        return "\n".join(_over_all_paths(funnel, spec))
    gate = max(shut, key=lambda gate: (gate[0], _rank(gate[3]), gate))
    text = f"No tours. Candidates ran out on leg {gate[0]}, {gate[1]} to {gate[2]}: {_failure(gate, shut[gate], spec)}"
    is_limit = shut[gate].excess is not None and gate[3] != "altitude"
    return text if is_limit else f"{text} {_widen(spec, {gate[3]})}"


def _over_all_paths(funnel: Funnel, spec: SearchSpec) -> list[str]:
    assert spec.via
    goal, ends = spec.path[-1], defaultdict(list)
    for gate, count in funnel.shut().items():
        if gate[2] == goal:
            ends[gate[3], gate[1]].append(count)
    left = {origin for (leg, origin, *_), count in funnel.counts.items() if leg > 1 and count.entered}
    unreached = [name for stop in spec.via.bodies if (name := stop.partition(":")[0]) not in left]
    lines = [f"No tours on any of {spec.sequence_count:,} paths."]
    if unreached and spec.via.max_flybys:
        lines[0] += f" No candidate got to a flyby of {' or '.join(dict.fromkeys(unreached))}."
    for stage, origin in sorted(ends, key=lambda end: (-_rank(end[0]), end[1])):
        failure = _failure((2, origin, goal, stage), reduce(Count.plus, ends[stage, origin]), spec)
        lines.append(f"  {'Direct' if stage == 'launch' else f'From {origin}'} to {goal}: {failure}")
    return [*lines, _widen(spec, {stage for stage, _ in ends})]


def _rank(stage: str) -> int:
    return list(_FAILURES).index(stage if stage in _FAILURES else _OTHER)


def _failure(gate: Gate, count: Count, spec: SearchSpec) -> str:
    (_, origin, target, stage), limit = gate, _limit_at(gate, spec)
    wording = _FAILURES.get(stage, _FAILURES[_OTHER])
    text = wording.format(count=count.entered, origin=origin, target=target, key=limit and limit.key)
    if count.excess is None:
        return f"{text}."
    return f"{text}. {_nearest(limit, count.excess, spec, origin) if limit else _coolest(stage, count.excess, spec)}"


def _limit_at(gate: Gate, spec: SearchSpec) -> Limit | None:
    """None at a stage that is no limit of `limits_on`. A gate knows only its own leg of the path."""
    leg, origin, target, stage = gate
    bodies, kinds = [*[spec.bodies[origin]] * leg, spec.bodies[target]], ["launch", *["gravity"] * (leg - 1)]
    limits = [limit for last in ("arrival", "") for limit in limits_on(spec, bodies, [*kinds, last])]
    known = [limit for limit in limits if limit.name == stage and limit.position + limit.quantity.on_leaving <= leg]
    return known[-1] if known else None


def _nearest(limit: Limit, excess: float, spec: SearchSpec, origin: str) -> str:
    """Each figure is rounded outwards, so that it lets a candidate through when it is typed as the limit."""
    low, high = limit.low - excess, limit.high + excess
    up = math.ceil(100 * high) / 100 if high < math.inf else high
    match limit.name:
        case "launch":
            return f"The easiest arc needs a V∞ of {up:g} km/s, a C3 of {math.ceil(10 * up**2) / 10:g} km²/s²."
        case "altitude" if low < 0:
            return f"The highest would pass {-math.floor(low):,} km under the surface."
        case "altitude":
            in_air = (km := math.floor(low)) < spec.bodies[origin].entry_altitude_km
            return f"The highest is at {km:,} km{', inside the air' if in_air else '; lower the limit to that'}."
        case "declination":
            return f"The least is {up:g}°; raise the limit to that."
        case "arrival_end":
            return f"The soonest needs until {moment_of(J2000_JD + high).date()} at least."
        case "arrival_start":
            return f"The latest arrives on {moment_of(J2000_JD + low).date()}."
        case "sun_angle":
            return f"The clearest keeps {math.floor(100 * low) / 100:g}°; lower the limit to that."
        case "drop":
            return f"The heaviest is {math.ceil(excess):,} kg short."
        case "sun":
            au = math.floor(1e5 * low) / 1e5
            is_outside = au > round(SUN_RADIUS_KM / AU_KM, 5)
            mend = "lower the limit to that" if is_outside else "that is inside it, so take other dates or speeds"
            return f"The farthest keeps {au:.5f} au from its centre; {mend}."
        case "centre":
            is_outside = low > spec.origin.primary.radius_km
            mend = "lower the limit to that" if is_outside else "that is inside it, so take other dates or speeds"
            return f"The farthest keeps {math.floor(low):,} km from its centre; {mend}."
    if limit.quantity in (VINF_IN, ENTRY_SPEED):
        return f"The slowest has {up:g} km/s; raise the limit to that."
    return f"The nearest is {excess:.3g} beyond it; ease the limit by more than that."


def _coolest(stage: str, excess: float, spec: SearchSpec) -> str:
    """At a limit of the air, whose excess is a share."""
    if stage == "heat_rate" and spec.aga and not (spec.aga.heat_shield or spec.aga.max_total_heat_rate_w_cm2):
        return "With no such limit, it is the ground that they meet: the vehicle is too heavy for its lift."
    mend = "ease" if stage == "aerocapture" else "raise"  # the least corridor is eased downwards
    return f"The nearest is {math.ceil(100 * excess):,}% over; {mend} the limit by that."


def _widen(spec: SearchSpec, stages: set[str]) -> str:
    once = "many orbits" if spec.planet else "years"
    ways = [
        f"more launch dates (these span {spec.launch.span_days:,.0f} days, and a route may open only once in {once})",
        f"a launch V∞ above {spec.launch.speed_range[1]:.4g} km/s",
        f"a max_tof_days above {spec.max_tof_days:g}",
        *["wider leg_days"] * bool(spec.leg_days),
        *(way for stage, way in _ALSO.items() if stage in stages),
    ]
    return f"Widen the search: try {', '.join(ways)}, or max_revolutions = {spec.max_revolutions + 1}."
