"""A tour's orbits from above, from the side if it leaves the ecliptic, and its distance from its centre."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from aerotour.pictures import thrust
from aerotour.pictures.arrival import arrival_views
from aerotour.pictures.frames import ECLIPTIC, Frame, body_colour, unit_of
from aerotour.pictures.model import INK, Axis, Conic, Mark, Panel, Picture
from aerotour.pictures.orbits import CROWDED, INNER_AU, LEAST_BURN_M_S, Visit, burn_caption, markers, orbit_views, view
from lambert.astro import kepler
from lambert.astro.bodies import SUN
from lambert.astro.epochs import J2000_JD, moment_of
from lambert.astro.vectors import Array, norm, unit
from lambert.mission.events import BRAKE, CAPTURE, DEPARTURE, LEAVING
from lambert.mission.spec import SearchSpec
from lambert.mission.thrust_arc import Thrusting
from lambert.mission.tour import DEEP_SPACE, FLYBY, STAY, Tour
from lambert.mission.trajectory import Coast, arcs, body_state, deep_space_positions, final_state
from tourdb import records
from workers.searches.stored import as_tour

_LETTERS_IN_A_MARGIN = 13
_LEAST_TILT = 0.1  # the sine of an inclination, about 6°; a flatter orbit is only a line from the side
_NEAR_THE_SUN_AU = 0.2  # a lower perihelion cannot be read off a linear axis
_FAR_AU = 10.0  # nor can the inner planets, on one that goes further
_BURN_WORDS = {DEPARTURE: DEPARTURE, FLYBY: "burn", CAPTURE: CAPTURE, BRAKE: BRAKE}  # a caption has room for one


def headline(tour: records.Tour) -> str:
    figures = [f"C3 {tour.c3_km2_s2:.1f} km²/s²", f"{tour.tof_days:,.0f} days"]
    if tour.min_centre_distance_km is not None:  # among moons
        figures = [f"first V∞ {tour.launch_vinf_km_s:.2f} km/s", f"{tour.tof_days:,.1f} days"]
    is_thrusted_in = tour.thrust_propellant_kg is not None and not tour.arrival_vinf_km_s
    if tour.stay_days is not None:
        figures.append(f"{tour.stay_days:,.0f} days of stay")
    if is_thrusted_in:
        figures.append("rendezvous")
    elif tour.final_perihelion_au is None:
        figures.append(f"arrival V∞ {tour.arrival_vinf_km_s:.2f} km/s")
    else:
        figures += [f"perihelion {tour.final_perihelion_au:.3g} au", f"inclination {tour.final_inclination_deg:.1f}°"]
    if tour.thrust_propellant_kg is not None:
        figures.append(f"thrust {tour.thrust_delta_v_km_s:.2f} km/s for {tour.thrust_propellant_kg:,.0f} kg")
    if any(burn.kind in (DEPARTURE, LEAVING, BRAKE) for burn in tour.manoeuvres):
        figures.append(f"total Δv {tour.total_delta_v_km_s:.3f} km/s")
    elif tour.delta_v_km_s:
        figures.append(f"burns {tour.delta_v_km_s:.3f} km/s")
    if tour.capture_delta_v_km_s is not None and not is_thrusted_in:
        figures.append(f"capture {tour.capture_delta_v_km_s:.3f} km/s")
    if tour.delivered_mass_kg is not None:
        figures.append(f"{tour.delivered_mass_kg:,.0f} kg delivered")
    unbroken = (figure.replace(" ", "\N{NO-BREAK SPACE}") for figure in figures)
    return f"Tour {tour.id}, {tour.path}: {', '.join(unbroken)}"


def tour_picture(record: records.Tour, spec: SearchSpec) -> Picture:
    tour = as_tour(record, spec)
    flown = list(arcs(tour))
    thrusting = [thrust.Sampled.along(arc) for arc in flown if isinstance(arc, Thrusting)]
    panels = _orbits_and_distance(record, tour, spec, [arc for arc in flown if isinstance(arc, Coast)], thrusting)
    if spec.thrust:
        panels += thrust.histories(record, spec, flown)
    if tour.moon_pass:
        panels += arrival_views(record, tour, spec)
    return Picture(headline(record), panels)


def _orbits_and_distance(
    record: records.Tour, tour: Tour, spec: SearchSpec, coasts: Sequence[Coast], thrusting: Sequence[thrust.Sampled]
) -> list[Panel]:
    frame = ECLIPTIC if tour.centre == SUN else Frame.of_moon(tour.launch.body, tour.launch.day)
    (unit_km, unit_name), calls = unit_of(tour.centre), list(_calls(record, tour, frame))
    ends = [_end(tour, spec)] if tour.ends_about_centre else []
    visits = [*calls, *ends, *_burns(tour, frame)]
    in_space, distance = _curves(tour, coasts, frame)
    distance += thrust.distances(thrusting)
    for visit in visits:
        distance += visit.marks(visit.jd, visit.distance, in_legend=True)

    # A comet's whole orbit would dwarf the tour.
    bodies_reach = max(
        body.distance_km[1] / unit_km if body.eccentricity < 0.8 else 1.1 * visit.distance
        for body, visit in ((spec.bodies[visit.body], visit) for visit in calls)
    )
    farthest_km = max([_farthest_km(coasts), *(norm(arc.r).max() for arc in thrusting)])
    reach = max(bodies_reach, farthest_km / unit_km, *(end.distance for end in ends))
    is_escaping = ends and ends[0].distance > CROWDED * bodies_reach
    close = bodies_reach if is_escaping or spec.planet else INNER_AU
    marks = [*frame.centre_marks(), *in_space, *thrust.from_above(thrusting), *markers(visits)]
    views = orbit_views(marks, visits, reach, close, frame)
    if ends and abs(math.sin(math.radians(record.final_inclination_deg or 0))) > _LEAST_TILT:
        views.append(_from_the_side(tour, coasts, visits, reach))
    is_wide = not spec.planet and (reach > _FAR_AU or any(end.distance < _NEAR_THE_SUN_AU for end in ends))
    label = f"Distance from {spec.centre if spec.planet else 'the Sun'} ({unit_name})"
    return [*views, Panel(Axis("Date (TDB)", "date"), Axis(label, "log" if is_wide else "linear"), distance)]


def _curves(tour: Tour, coasts: Sequence[Coast], frame: Frame) -> tuple[list[Conic], list[Mark]]:
    """The bodies' orbits, and then the vehicle's stays and coasts: in space, and as distances from the centre."""
    first_days = {one.body: one.day for one in reversed(tour.encounters) if one.body != tour.centre}
    osculating = sorted(
        ((body, day, *body_state(body, day)) for body, day in first_days.items()), key=lambda at: norm(at[2])
    )
    in_space, distance = list[Conic](), list[Mark]()
    for body, day, r, v in osculating:
        period_days = float(kepler.period_days(r, v, tour.centre.mu_km3_s2))
        one_turn = (0.0, period_days) if period_days < 2e5 else (-2 * tour.tof_days, 2 * tour.tof_days)
        whole_tour = float(tour.launch.day - day), float(tour.arrival.day - day)
        in_space.append(frame.conic(day, r, v, one_turn, body_colour(body.name), 0.8))
        distance.append(replace(in_space[-1], view="distance", days=whole_tour, width=1.0, name=body.name))

    def add(day: float, r: Array, v: Array, days: float, colour: str, width: float, name: str) -> None:
        in_space.append(frame.conic(day, r, v, (0.0, days), colour, width))
        distance.append(replace(in_space[-1], view="distance", name=name))

    for body, _, day, leave_day, *_ in (one for one in tour.encounters if one.leave_day > one.day):
        add(day, *body_state(body, day), leave_day - day, body_colour(body.name), 3.6, f"Stay at {body.name}")
    for coast in coasts:
        add(coast.day, coast.r, coast.v, coast.days, INK, 1.6, "Coasting" if tour.thrust_arcs else "Spacecraft")
    return in_space, distance


def _from_the_side(tour: Tour, coasts: Sequence[Coast], visits: Sequence[Visit], reach_au: float) -> Panel:
    """From within the ecliptic, with the last orbit's ascending node to the right."""
    north = np.array([0.0, 0.0, 1.0])
    node = unit(np.cross(north, np.cross(*final_state(tour))))
    frame = Frame(
        SUN, np.array([node, north, np.cross(node, north)]), ("Along the last orbit's line of nodes", "Ecliptic z")
    )
    seen = [visit._replace(r=(frame.axes @ visit.r).tolist()) for visit in visits]
    marks = [*frame.centre_marks(), *_curves(tour, coasts, frame)[0], *markers(seen)]
    return view("From the side", marks, seen, reach_au, frame)


def _calls(record: records.Tour, tour: Tour, frame: Frame) -> Iterator[Visit]:
    """Those at bodies. A stay makes two."""
    made = {(burn.position, burn.kind) for burn in record.manoeuvres if burn.delta_v_km_s > 0}
    for k, (body, kind, day, leave_day, *_) in enumerate(tour.encounters[: -1 if tour.ends_about_centre else None]):
        position = tour.visit_number(k)
        burns = [word for burn, word in _BURN_WORDS.items() if (position, burn) in made]
        moments = [(day, ["AGA"] * (kind == "aga") + burns[:1], bool(burns))]
        for when, words, has_burn in moments + [(leave_day, [LEAVING], (position, LEAVING) in made)] * (kind == STAY):
            r, jd = frame.place(body_state(body, when)[0]), J2000_JD + float(when)
            is_long = len(" ".join([body.name, *words])) > _LETTERS_IN_A_MARGIN
            caption = ("\n" if is_long else " ").join([f"{position} {body.name}", *words]) + f"\n{moment_of(jd).date()}"
            yield Visit(body.name, caption, jd, r.tolist(), has_burn)


def _end(tour: Tour, spec: SearchSpec) -> Visit:
    """Of a tour that ends about the Sun."""
    r, jd = ECLIPTIC.place(final_state(tour)[0]), J2000_JD + float(tour.arrival.day)
    place = f"At {spec.arrival.distance_au:g} au" if spec.arrival.distance_au else "Perihelion"
    return Visit(tour.centre.name, f"{place}\n{moment_of(jd).date()}", jd, r.tolist())


def _burns(tour: Tour, frame: Frame) -> list[Visit]:
    """Those in deep space, the largest first."""
    sizes_m_s = [1e3 * math.hypot(*dv) for leg in tour.legs for kind, _, dv in leg.manoeuvres if kind == DEEP_SPACE]
    places = deep_space_positions(tour) if sizes_m_s else ()
    return [
        Visit("", burn_caption(size, J2000_JD + day), J2000_JD + day, frame.place(r).tolist())
        for size, (r, day) in sorted(zip(sizes_m_s, places, strict=True), key=lambda burn: -burn[0])
        if size >= LEAST_BURN_M_S
    ]


def _farthest_km(coasts: Sequence[Coast]) -> float:
    """From the centre, at the start of any coast or at an apoapsis that it flies through."""
    (_, _, days, r, v, _), mu = map(np.array, zip(*coasts, strict=True)), coasts[0].mu
    to_apoapsis = kepler.period_days(r, v, mu) / 2 - kepler.days_from_perihelion(r, v, mu)
    if (passed := to_apoapsis <= days).any():
        r[passed] = kepler.propagate(r[passed], v[passed], to_apoapsis[passed], mu)[0]
    return float(norm(r).max())
