"""A flown tour in a designer's terms, as its analysis stores it. Legs count from 1 here."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from lambert.astro.bodies import AU_KM, Body
from lambert.astro.epochs import J2000_JD, moment_of
from lambert.astro.flyby import periapsis_speed_km_s
from lambert.astro.kepler import perihelion_km
from lambert.astro.vectors import Array, angle, norm, unit
from lambert.mission.events import BRAKE, CAPTURE, DEPARTURE, LEAVING, Event
from lambert.mission.geometry import min_sun_angle_deg, sun_angle_deg
from lambert.mission.tour import Tour
from lambert.nbody.control_points import CHANGE, DAY, SOLAR_ORBIT, SPEED, ControlPoint
from lambert.nbody.first_guess import ECLIPTIC_POLE
from lambert.nbody.flight import FlownTour
from lambert.nbody.problem import FlightProblem
from lambert.nbody.shooting import SAME_DAY, IntegratedCoast


def encounters(problem: FlightProblem, flown: FlownTour) -> list[dict[str, Any]]:
    """A stay is told as an arrival. What it has of a launch besides V∞ is under names that start with `leave_`."""
    nlp, found = flown.nlp, list[dict[str, Any]]()
    for point, x, guess in zip(nlp.points, nlp.by_point(flown.x), nlp.by_point(nlp.guess), strict=True):
        k, row = (
            point.position,
            _dated(x[DAY]) | {"shift_days": x[DAY] - guess[DAY]} | _geometry(problem, point, x, guess),
        )
        if k == len(found):
            found.append({"position": k, "body": point.body.name, "kind": problem.tour.kinds[k]} | row)
        else:
            found[k] |= {"leave_" * (not name.startswith("vinf")) + name: value for name, value in row.items()}
    return found


def burns(flown: FlownTour) -> list[dict[str, Any]]:
    """In order of date."""
    nlp, x = flown.nlp, flown.x
    found = [
        (dsm.day(x), nlp.points[dsm.start].position, "deep-space" if dsm.is_planned else "clean-up", x[dsm.delta_v])
        for dsm in nlp.dsms
    ]
    for point, row in zip(nlp.points, nlp.by_point(x), strict=True):
        if point.kind == "powered":
            found.append((row[DAY], point.position, "periapsis", row[CHANGE] * unit(point.states(row[None])[0][0, 3:])))
    return [
        {"leg": leg + 1, "kind": kind, **_dated(day), "delta_v_m_s": 1e3 * norm(delta_v), "vector_km_s": delta_v}
        for day, leg, kind, delta_v in sorted(found, key=lambda burn: burn[0])
        if delta_v.any()
    ]


def burns_at_bodies(events: Sequence[Event]) -> list[dict[str, Any]]:
    """From the events of the flown tour, as a batch of one. They follow from its V∞, and are not part of the path."""
    return [
        {"position": position, "kind": kind, **_dated(day[0]), "delta_v_m_s": 1e3 * loss.delta_v_km_s[0]}
        for kind, position, day, loss, *_ in events
        if kind in (DEPARTURE, CAPTURE, LEAVING, BRAKE)
    ]


def path_figures(flown: FlownTour, tour: Tour) -> dict[str, float]:
    """Those that conics drawn from the flown V∞ would get wrong. `tour` has the flown dates."""
    nlp, x = flown.nlp, flown.x
    angles = [float(min_sun_angle_deg(replace(tour, legs=tuple(leg._replace(manoeuvres=()) for leg in tour.legs))))]
    for coast in filter(partial(_follows_burn, flown), flown.coasts):
        r = (coast.state + nlp.forces.states(coast.centre, np.array([coast.day]))[0])[:3]
        degrees, is_beyond = sun_angle_deg(r, coast.day)
        angles += [degrees] * bool(is_beyond)
    figures = {"min_sun_angle_deg": min(angles)}
    if tour.ends_about_centre:
        r, v = np.split(nlp.points[-1].states(nlp.by_point(x)[-1:])[0][0], 2)
        figures["final_perihelion_au"] = float(perihelion_km(r, v)) / AU_KM
        figures["final_inclination_deg"] = math.degrees(angle(np.cross(r, v), ECLIPTIC_POLE))
    return figures


def _follows_burn(flown: FlownTour, coast: IntegratedCoast) -> bool:
    return any(flown.x[dsm.delta_v].any() and abs(dsm.day(flown.x) - coast.day) < SAME_DAY for dsm in flown.nlp.dsms)


def coasts(flown: FlownTour) -> list[dict[str, Any]]:
    """All that it takes to fly the trajectory again. One that follows a burn or starts a leg `breaks` the path."""
    nlp, found = flown.nlp, list[dict[str, Any]]()
    for coast in flown.coasts:
        leg, centre, day, days, state, _ = coast
        breaks = not found or found[-1]["leg"] != leg + 1 or _follows_burn(flown, coast)
        forces = {"centre": nlp.forces.bodies[centre].name, "small_masses": nlp.small_masses(leg)}
        found.append({"leg": leg + 1, "day": day, "days": days, "breaks": breaks} | forces | _state(state))
    return found


def _geometry(problem: FlightProblem, point: ControlPoint, x: Array, guess: Array) -> dict[str, Any]:
    body, (before, after) = point.body, (rows[0] for rows in point.states(x[None]))
    if point.kind == SOLAR_ORBIT:  # as in a stored tour, its velocity stands for V∞
        return {"vinf_in_km_s": norm(before[3:]), "vinf_in_vector_km_s": before[3:], "state": _state(before)}
    found: dict[str, Any] = {}
    for way, state, side, lacking in (("in", before, -1, "launch"), ("out", after, 1, "arrival")):
        if point.kind != lacking:
            vinf = state[3:] if point.is_at_centre else _asymptote(body.mu_km3_s2, state, side)
            found |= {f"vinf_{way}_km_s": norm(vinf), f"vinf_{way}_vector_km_s": vinf}
    if point.is_at_centre:
        return found
    if point.air:
        for name, state, side in (("entry", before, -1), ("exit", after, 1)):
            found[name] = {"jd": J2000_JD + x[DAY] + side * point.half_days, **_state(state)}
    else:
        found |= {"altitude_km": norm(before[:3]) - body.radius_km, "periapsis": _state(before)}
    if point.kind != "launch":
        found |= _b_plane(body, before)
        found["b_plane_radii_km"] = {"body": body.radius_km, "impact": _impact_parameter_km(body, x[SPEED], 0)}
    if point.kind not in ("launch", "arrival"):
        found["patched_conics"] = _b_plane(body, point.states(guess[None])[0][0])
    if point.kind in ("gravity", "powered"):
        lowest_km = problem.spec.flyby.lowest_km(body)
        found["altitude_margin_km"] = found["altitude_km"] - lowest_km
        found["b_plane_radii_km"]["limit"] = _impact_parameter_km(body, x[SPEED], lowest_km)
    return found


def _asymptote(mu: float, state: Array, side: int) -> Array:
    """V∞ of the hyperbola through a state: incoming (−1) or outgoing (1)."""
    r, v = state[:3], state[3:]
    speed, h = math.sqrt(v @ v - 2 * mu / norm(r)), np.cross(r, v)
    e = np.cross(v, h) / mu - unit(r)
    return speed * unit(speed / mu * np.cross(h, e) - side * e)


def _b_plane(body: Body, state: Array) -> dict[str, float]:
    """Where the incoming asymptote pierces the B-plane. T lies in the ecliptic, and R is S × T."""
    vinf = _asymptote(body.mu_km3_s2, state, -1)
    b, t = np.cross(vinf, np.cross(state[:3], state[3:])) / (vinf @ vinf), unit(np.cross(vinf, (0, 0, 1)))
    return {"b_dot_t_km": b @ t, "b_dot_r_km": b @ np.cross(unit(vinf), t)}


def _impact_parameter_km(body: Body, vinf: float, altitude_km: float) -> Array:
    return (body.radius_km + altitude_km) * periapsis_speed_km_s(body, vinf, altitude_km) / vinf


def _dated(day: float) -> dict[str, Any]:
    return {"jd": J2000_JD + day, "date_tdb": moment_of(J2000_JD + day).isoformat()}


def _state(state: Array) -> dict[str, Array]:
    return {"position_km": state[:3], "velocity_km_s": state[3:]}
