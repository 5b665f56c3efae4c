"""An n-body trajectory beside its tour's patched conics, and each flyby in its B-plane."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from aerotour.pictures.frames import ECLIPTIC, body_colour
from aerotour.pictures.model import GREY, INK, PALETTE, Axis, Panel, Row, Series
from aerotour.pictures.orbits import Visit, burn_caption, orbit_views
from lambert.astro.bodies import AU_KM
from lambert.astro.epochs import J2000_JD, moment_of
from lambert.astro.vectors import Array, norm
from lambert.mission.tour import Tour
from lambert.nbody.replay import SmoothArc, smooth_arcs

_CONICS = PALETTE[5]
_STEP_RAD = 0.05  # about the Sun
_SAME_PLACE_KM = 1e-3  # during a stay both ride with the body, and a log axis would show only rounding
_AROUND = np.linspace(0, math.tau, 73)


def flight_panels(details: Row, tour: Tour) -> Iterator[Panel]:
    flown, conics, encounters = smooth_arcs(tour, details), smooth_arcs(tour), details["encounters"]
    events = [*encounters, *sorted(details["burns"], key=lambda burn: -burn["delta_v_m_s"])]
    places_au = [(_positions(flown, np.array([row["jd"]]))[0] / AU_KM).tolist() for row in events]
    visits = [Visit(row.get("body", ""), _caption(row), row["jd"], r) for row, r in zip(events, places_au, strict=True)]
    jds = _dates(flown)
    r_au, conic_au = _positions(flown, jds) / AU_KM, _positions(conics, _dates(conics)) / AU_KM
    above = [
        *ECLIPTIC.centre_marks(),
        Series("line", r_au[:, 0], r_au[:, 1], INK, "n-body flight"),
        Series("dashes", conic_au[:, 0], conic_au[:, 1], _CONICS, "Patched conics"),
        *(visit.marker(visit.r[0], visit.r[1]) for visit in visits),
    ]
    yield from orbit_views(above, visits, float(max(norm(r_au).max(), norm(conic_au).max())))

    distances = norm(r_au * AU_KM - _positions(conics, jds)) / 1e3
    marks = [visit.marker(visit.jd, np.interp(visit.jd, jds, distances)) for visit in visits]
    apart = Axis("Distance between them (1,000 km)", "log")
    title = "n-body flight and patched conics, at the same time"
    line = Series("line", jds, np.where(1e3 * distances > _SAME_PLACE_KM, distances, np.nan), INK)
    yield Panel(Axis("Date (TDB)", "date"), apart, [line, *marks], title)
    yield from (_b_plane(row) for row in encounters if "patched_conics" in row)


def _caption(row: Row) -> str:
    if "body" not in row:
        return burn_caption(row["delta_v_m_s"], row["jd"])
    return f"{row['position']} {row['body']}\n{moment_of(row['jd']).date()}"


def _dates(arcs: Sequence[SmoothArc]) -> Array:
    """Enough for a smooth line, and few enough for a report to hold many."""
    found = []
    for arc in arcs:
        days = np.linspace(0, arc.days, int(np.clip(arc.days / 2, 2, 400)))
        r, v = arc.states(days)
        angle = np.append(0, np.cumsum(norm(np.diff(r, axis=0)) / norm(r[1:]) + norm(np.diff(v, axis=0)) / norm(v[1:])))
        steps = np.linspace(0, angle[-1], math.ceil(angle[-1] / 2 / _STEP_RAD) + 1)
        found.append(J2000_JD + arc.day + np.interp(steps, angle, days))
    return np.sort(np.concatenate(found))


def _positions(arcs: Sequence[SmoothArc], jds: Array) -> Array:
    """The path is carried on for a date beyond either of its ends."""
    groups = np.split(jds - J2000_JD, np.searchsorted(jds - J2000_JD, [arc.day for arc in arcs[1:]]))
    return np.vstack([arc.states(days - arc.day)[0] for arc, days in zip(arcs, groups, strict=True) if len(days)])


def _b_plane(flyby: Row) -> Panel:
    """As the spacecraft sees it on the way in: T to the right, and R down. In thousands of kilometres."""
    colour, radii = body_colour(flyby["body"]), flyby["b_plane_radii_km"]
    circles = {name: km / 1e3 * np.array([np.cos(_AROUND), np.sin(_AROUND)]) for name, km in radii.items()}
    flown, conic = (np.array([[b["b_dot_t_km"]], [b["b_dot_r_km"]]]) / 1e3 for b in (flyby, flyby["patched_conics"]))
    marks = [
        Series("line", circles["body"][0], circles["body"][1], colour),
        Series("dashes", circles["impact"][0], circles["impact"][1], colour, "Impact"),
        *([Series("dashes", circles["limit"][0], circles["limit"][1], GREY, "Limit")] if "limit" in circles else []),
        Series("markers", flown[0], flown[1], INK, "n-body"),
        Series("rings", conic[0], conic[1], _CONICS, "Conics"),
    ]
    extent = 1.15 * max(np.hypot(mark.x, mark.y).max() for mark in marks)
    moved = f"moved by {1e3 * np.linalg.norm(flown - conic):,.0f} km and {abs(flyby['shift_days']):.2f} days"
    title = f"{flyby['position']} {flyby['body']}: altitude {flyby['altitude_km']:,.0f} km; {moved}"
    x = Axis("B·T (1,000 km)", limits=(-1.55 * extent, 1.55 * extent))
    y = Axis("B·R (1,000 km)", limits=(extent, -extent))
    return Panel(x, y, marks, title, to_scale=True)
