"""An arrival by way of a moon, about the planet: the way in, the pass, the capture burn and the first orbit."""

from dataclasses import replace

from aerotour.pictures.frames import Frame, body_colour
from aerotour.pictures.model import GREY, INK, PALETTE, Mark, Panel
from aerotour.pictures.orbits import CROWDED, Visit, markers, view
from lambert.astro import kepler
from lambert.astro.epochs import J2000_JD, moment_of
from lambert.astro.vectors import Array, norm
from lambert.mission.moon_pass import descent_of, inclination_deg
from lambert.mission.spec import SearchSpec
from lambert.mission.tour import Tour
from lambert.mission.trajectory import body_state
from lambert.nbody.replay import days_within
from tourdb import records

_BEYOND_THE_MOON = 1.25  # times its distance: the reach of the close view
_TO_THE_CORNERS = 2.1  # times the reach of a view


def arrival_views(record: records.Tour, tour: Tour, spec: SearchSpec) -> list[Panel]:
    """A close view, and another of the whole orbit if that is much larger."""
    assert tour.moon_pass and spec.capture
    (moon, kind, day, *_), (way_in, fall, orbit) = tour.moon_pass, descent_of(tour, spec.capture)
    frame, moon_state = Frame.of_moon(moon, day), body_state(moon, day)
    apoapsis_km = float(norm(orbit.states(orbit.days / 2)[0]))
    close, whole = (km / frame.centre.radius_km for km in (_BEYOND_THE_MOON * moon.distance_km[1], apoapsis_km))
    coming_days = days_within(way_in, _TO_THE_CORNERS * max(close, whole) * frame.centre.radius_km)
    curves = {
        moon.name: frame.conic(
            day, *moon_state, (0, float(kepler.period_days(*moon_state, orbit.mu))), body_colour(moon.name), 0.8
        ),
        "First orbit": frame.conic(orbit.day, orbit.r, orbit.v, (0, orbit.days), PALETTE[2], 1.6),
        "Way in": frame.conic(day, way_in.r, way_in.v, (-coming_days, 0), GREY, 1.6),
        "After the pass": frame.conic(day, fall.r, fall.v, (0, fall.days), INK, 1.6),
    }
    burn_m_s = round(1e3 * (record.capture_delta_v_km_s or 0))
    visits = [
        _visit(moon.name, f"{len(tour.legs)} {moon.name}{' AGA' * (kind == 'aga')}", day, frame.place(fall.r)),
        _visit("", f"{burn_m_s:,} m/s" if burn_m_s else "No burn", orbit.day, frame.place(orbit.r)),
    ]
    named = (replace(curve, name=name) for name, curve in curves.items())
    marks: list[Mark] = [*frame.centre_marks(), *named, *markers(visits)]
    title = f"Arrival, {tour.moon_pass.altitude_km:,.0f} km above {moon.name}"
    tilt = f"inclined {inclination_deg(tour, spec.capture):.1f}° to {moon.name}'s"
    if whole < CROWDED * close:
        return [view(f"{title}, into an orbit {tilt}", marks, visits, max(close, whole), frame)]
    return [view(title, marks, visits, close, frame), view(f"The whole first orbit, {tilt}", marks, [], whole, frame)]


def _visit(body: str, caption: str, day: float, r: Array) -> Visit:
    jd = J2000_JD + float(day)
    return Visit(body, f"{caption}\nat {moment_of(jd):%H:%M} on\n{moment_of(jd).date()}", jd, r.tolist())
