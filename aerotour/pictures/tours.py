"""A tour's orbits from above, from the side if it leaves the ecliptic, and its distance from the Sun."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from aerotour.pictures.model import HIGHLIGHT, INK, PALETTE, Axis, Conic, Mark, Note, Panel, Picture, Series
from lambert.astro import kepler
from lambert.astro.bodies import AU_KM
from lambert.astro.epochs import J2000_JD, moment_of
from lambert.astro.vectors import Array, norm, unit
from lambert.mission.events import BRAKE, CAPTURE, DEPARTURE, LEAVING
from lambert.mission.spec import SearchSpec
from lambert.mission.tour import DEEP_SPACE, FLYBY, STAY, Tour
from lambert.mission.trajectory import Coast, body_state, coasts, final_state
from tourdb import records
from workers.searches.stored import as_tour

_BODY_COLOURS = {
    "Mercury": "#8a817c",
    "Venus": "#e69f00",
    "Earth": "#0072b2",
    "Mars": "#d1492e",
    "Jupiter": "#7f4f24",
    "Saturn": "#9a9b2f",
    "Uranus": "#2fb3c0",
    "Neptune": "#5b5fd6",
    "Sun": INK,  # as the end of a path, which is the vehicle's place and not the Sun's
}
SUN_COLOUR = "#f2c200"
_INNER_AU = 1.7  # Mars's aphelion
_CAPTIONS_A_SIDE, _LETTERS_IN_A_MARGIN = 7, 13
_LEAST_BURN_M_S = 0.05  # a smaller one would read as zero
_LEAST_TILT = 0.1  # the sine of an inclination, about 6°; a flatter orbit is only a line from the side
_NEAR_THE_SUN_AU = 0.2  # a lower perihelion cannot be read off a linear axis
_BURN_WORDS = {DEPARTURE: DEPARTURE, FLYBY: "burn", CAPTURE: CAPTURE, BRAKE: BRAKE}  # a caption has room for one
_FROM_ABOVE = "Ecliptic x (au)", "Ecliptic y (au)"


class Visit(NamedTuple):
    body: str  # empty for a burn in deep space
    caption: str
    jd: float
    r_au: list[float]
    v_km_s: Sequence[float] | Array = ()
    has_burn: bool = False  # at its body

    def marker(self, x: float, y: float, legend: str = "Burn") -> Series:
        if self.body:
            return Series("markers", [x], [y], body_colour(self.body))
        return Series("diamonds", [x], [y], HIGHLIGHT, legend)

    def marks(self, x: float, y: float, in_legend: bool) -> list[Mark]:
        ring = Series("rings", [x], [y], HIGHLIGHT, "Burn at a body" * in_legend)
        return [self.marker(x, y, "Burn" * in_legend), *[ring] * self.has_burn]


def body_colour(name: str) -> str:
    return _BODY_COLOURS.get(name, PALETTE[2])


def headline(tour: records.Tour) -> str:
    figures = [f"C3 {tour.c3_km2_s2:.1f} km²/s²", f"{tour.tof_days:,.0f} days"]
    if tour.stay_days is not None:
        figures.append(f"{tour.stay_days:,.0f} days of stay")
    if tour.final_perihelion_au is None:
        figures.append(f"arrival V∞ {tour.arrival_vinf_km_s:.2f} km/s")
    else:
        figures += [f"perihelion {tour.final_perihelion_au:.3g} au", f"inclination {tour.final_inclination_deg:.1f}°"]
    if any(burn.kind in (DEPARTURE, LEAVING, BRAKE) for burn in tour.manoeuvres):
        figures.append(f"total Δv {tour.total_delta_v_km_s:.3f} km/s")
    elif tour.delta_v_km_s:
        figures.append(f"burns {tour.delta_v_km_s:.3f} km/s")
    if tour.capture_delta_v_km_s is not None:
        figures.append(f"capture {tour.capture_delta_v_km_s:.3f} km/s")
    if tour.delivered_mass_kg is not None:
        figures.append(f"{tour.delivered_mass_kg:,.0f} kg delivered")
    unbroken = (figure.replace(" ", "\N{NO-BREAK SPACE}") for figure in figures)
    return f"Tour {tour.id}, {tour.path}: {', '.join(unbroken)}"


def tour_picture(record: records.Tour, spec: SearchSpec) -> Picture:
    tour = as_tour(record, spec)
    flown, calls = list(coasts(tour)), list(_calls(record, tour))
    ends = [_end(tour, spec)] if tour.ends_about_centre else []
    visits = [*calls, *ends, *_burns(tour, flown)]
    in_space, distance = _curves(tour, flown, calls)
    for visit in visits:
        distance += visit.marks(visit.jd, math.hypot(*visit.r_au), in_legend=True)

    # A comet's whole orbit would dwarf the tour.
    bodies_au = max(
        body.solar_distance_km[1] / AU_KM if body.eccentricity < 0.8 else 1.1 * math.hypot(*visit.r_au)
        for body, visit in ((spec.bodies[visit.body], visit) for visit in calls)
    )
    reach_au = max(bodies_au, _farthest_km(flown) / AU_KM, *(math.hypot(*end.r_au) for end in ends))
    is_escaping = ends and math.hypot(*ends[0].r_au) > 3 * bodies_au  # and then the planets would be crowded
    close_au = bodies_au if is_escaping else _INNER_AU
    views = orbit_views(_projected(in_space, visits), visits, reach_au, close_au)
    if ends and abs(math.sin(math.radians(record.final_inclination_deg or 0))) > _LEAST_TILT:
        views.append(_from_the_side(in_space, visits, ends[0], reach_au))
    is_wide = reach_au > 10 or any(math.hypot(*end.r_au) < _NEAR_THE_SUN_AU for end in ends)
    distance_axis = Axis("Distance from the Sun (au)", "log" if is_wide else "linear")
    return Picture(headline(record), [*views, Panel(Axis("Date (TDB)", "date"), distance_axis, distance)])


def _curves(tour: Tour, flown: Sequence[Coast], calls: Sequence[Visit]) -> tuple[list[Conic], list[Mark]]:
    """The bodies' orbits, and then the vehicle's stays and coasts: in space, and as distances from the Sun."""
    first_calls = {visit.body: visit for visit in reversed(calls)}  # which give each body's osculating orbit
    bodies = sorted(first_calls.values(), key=lambda visit: math.hypot(*visit.r_au))
    periods = kepler.period_days(np.array([b.r_au for b in bodies]) * AU_KM, np.array([b.v_km_s for b in bodies]))
    in_space, distance = list[Conic](), list[Mark]()
    for (name, _, jd, r_au, v_km_s, _), period_days in zip(bodies, periods.tolist(), strict=True):
        one_turn = (0.0, period_days) if period_days < 2e5 else (-2 * tour.tof_days, 2 * tour.tof_days)
        whole_tour = calls[0].jd - jd, calls[0].jd + float(tour.tof_days) - jd
        in_space.append(Conic("above", jd, r_au, v_km_s, one_turn, body_colour(name), 0.8))
        distance.append(Conic("distance", jd, r_au, v_km_s, whole_tour, body_colour(name), 1.0, name))

    def add(day: float, r: Array, v: Array, days: float, colour: str, width: float, name: str) -> None:
        in_space.append(Conic("above", J2000_JD + float(day), r / AU_KM, v, (0.0, float(days)), colour, width))
        distance.append(replace(in_space[-1], view="distance", name=name))

    for body, _, day, leave_day, *_ in (one for one in tour.encounters if one.leave_day > one.day):
        add(day, *body_state(body, day), leave_day - day, body_colour(body.name), 3.6, f"Stay at {body.name}")
    for coast in flown:
        add(coast.day, coast.r, coast.v, coast.days, INK, 1.6, "Spacecraft")
    return in_space, distance


def _projected(curves: Sequence[Conic], visits: Sequence[Visit]) -> list[Mark]:
    points = (mark for visit in visits for mark in visit.marks(visit.r_au[0], visit.r_au[1], in_legend=False))
    return [Series("markers", [0], [0], SUN_COLOUR), *curves, *points]


def _from_the_side(curves: Sequence[Conic], visits: Sequence[Visit], end: Visit, reach_au: float) -> Panel:
    """From within the ecliptic, with the last orbit's ascending node to the right. All is turned to face the page."""
    north = np.array([0.0, 0.0, 1.0])
    node = unit(np.cross(north, np.cross(end.r_au, end.v_km_s)))
    frame = np.array([node, north, np.cross(node, north)])
    turned = [replace(curve, r_au=frame @ curve.r_au, v_km_s=frame @ curve.v_km_s) for curve in curves]
    seen = [visit._replace(r_au=(frame @ visit.r_au).tolist()) for visit in visits]
    labels = "Along the last orbit's line of nodes (au)", "Ecliptic z (au)"
    return _view("From the side", _projected(turned, seen), seen, reach_au, labels)


def orbit_views(
    marks: Sequence[Mark], visits: Sequence[Visit], reach_au: float, close_au: float = _INNER_AU
) -> list[Panel]:
    """From above, with a close view too where the planets would be crowded."""
    inner = [visit for visit in visits if math.hypot(*visit.r_au) < close_au]
    if reach_au > 3 * close_au and len(inner) > 1:
        outer = [visit for visit in visits if math.hypot(*visit.r_au) >= close_au]
        title = "Close view" if close_au > _INNER_AU else "Inner planets"
        return [_view("Orbits", marks, outer, reach_au), _view(title, marks, inner, close_au)]
    return [_view("Orbits", marks, visits, reach_au)]


def burn_caption(size_m_s: float, jd: float) -> str:
    return f"{size_m_s:,.{(size_m_s < 10) + 2 * (size_m_s < _LEAST_BURN_M_S)}f} m/s\n{moment_of(jd).date()}"


def _calls(record: records.Tour, tour: Tour) -> Iterator[Visit]:
    """Those at bodies. A stay makes two."""
    made = {(burn.position, burn.kind) for burn in record.manoeuvres if burn.delta_v_km_s > 0}
    for k, (body, kind, day, leave_day, *_) in enumerate(tour.encounters[: -1 if tour.ends_about_centre else None]):
        burns = [word for burn, word in _BURN_WORDS.items() if (k, burn) in made]
        moments = [(day, ["AGA"] * (kind == "aga") + burns[:1], bool(burns))]
        for when, words, has_burn in moments + [(leave_day, [LEAVING], True)] * (kind == STAY):
            (r, v), jd = body_state(body, when), J2000_JD + float(when)
            is_long = len(" ".join([body.name, *words])) > _LETTERS_IN_A_MARGIN
            caption = ("\n" if is_long else " ").join([f"{k} {body.name}", *words]) + f"\n{moment_of(jd).date()}"
            yield Visit(body.name, caption, jd, (r / AU_KM).tolist(), v, has_burn)


def _end(tour: Tour, spec: SearchSpec) -> Visit:
    """Of a tour that ends about the Sun."""
    (r, v), jd = final_state(tour), J2000_JD + float(tour.arrival.day)
    place = f"At {spec.arrival.distance_au:g} au" if spec.arrival.distance_au else "Perihelion"
    return Visit(tour.centre.name, f"{place}\n{moment_of(jd).date()}", jd, (r / AU_KM).tolist(), v)


def _burns(tour: Tour, flown: Sequence[Coast]) -> list[Visit]:
    """Those in deep space, the largest first."""
    sizes_m_s = [1e3 * math.hypot(*dv) for leg in tour.legs for kind, _, dv in leg.manoeuvres if kind == DEEP_SPACE]
    following = [after for before, after in pairwise(flown) if before.leg == after.leg]
    return [
        Visit("", burn_caption(size, J2000_JD + coast.day), J2000_JD + coast.day, (coast.r / AU_KM).tolist())
        for size, coast in sorted(zip(sizes_m_s, following, strict=True), key=lambda burn: -burn[0])
        if size >= _LEAST_BURN_M_S
    ]


def _farthest_km(flown: Sequence[Coast]) -> float:
    """From the Sun, at the start of any coast or at an aphelion that it flies through."""
    _, _, days, r, v, _ = map(np.array, zip(*flown, strict=True))
    to_aphelion = kepler.period_days(r, v) / 2 - kepler.days_from_perihelion(r, v)
    if (passed := to_aphelion <= days).any():
        r[passed] = kepler.propagate(r[passed], v[passed], to_aphelion[passed])[0]
    return float(norm(r).max())


def _view(
    title: str, marks: Sequence[Mark], visits: Sequence[Visit], reach_au: float, labels: tuple[str, str] = _FROM_ABOVE
) -> Panel:
    x = Axis(labels[0], limits=(-1.7 * reach_au, 1.7 * reach_au))
    y = Axis(labels[1], limits=(-1.1 * reach_au, 1.1 * reach_au))
    return Panel(x, y, [*marks, *_captions(visits, reach_au)], title, to_scale=True)


def _captions(visits: Sequence[Visit], reach_au: float) -> Iterator[Note]:
    """Down the two margins, each as near its encounter's height as its neighbours allow."""
    gap, most = 0.3 * reach_au, _CAPTIONS_A_SIDE
    by_x = sorted(visits[: 2 * most], key=lambda visit: visit.r_au[0])  # the smallest burns may find no room
    split = min(max(sum(visit.r_au[0] < 0 for visit in by_x), len(by_x) - most), most)
    for side, group in ((-1, by_x[:split]), (1, by_x[split:])):
        height = -math.inf
        for number, visit in enumerate(sorted(group, key=lambda visit: visit.r_au[1]), 1):
            ceiling = 0.92 * reach_au - gap * (len(group) - number)
            height = min(max(visit.r_au[1], height + gap, -0.92 * reach_au), ceiling)
            place, about = (side * 1.06 * reach_au, height), (visit.r_au[0], visit.r_au[1])
            yield Note(visit.caption, place, "left" if side > 0 else "right", about, INK if visit.body else HIGHLIGHT)
