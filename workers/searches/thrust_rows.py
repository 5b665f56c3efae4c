"""Thrust arcs as rows of `manoeuvres`, one for each segment, and back again."""

from collections.abc import Iterator, Sequence

import numpy as np

from lambert.astro.epochs import J2000_JD
from lambert.astro.vectors import unit
from lambert.mission.thrust_arc import ThrustArc, Thrusting
from lambert.mission.tour import THRUST, Tour
from lambert.mission.trajectory import SAME_DATE_DAYS, arcs
from tourdb import records
from tourdb.results.bulk import Columns

_AXES = ("thrust_radial_n", "thrust_transverse_n", "thrust_normal_n")
COLUMNS = ("days", "mass_kg", "propellant_kg", *_AXES)


def totals_of(tour: Tour) -> Columns:
    """For a batch of one."""
    return {
        "thrust_delta_v_km_s": np.array([sum(arc.delta_v_km_s.sum() for arc in tour.thrust_arcs)], float),
        "thrust_propellant_kg": np.array([sum(arc.propellant_kg for arc in tour.thrust_arcs)], float),
    }


def segments_of(tour: Tour) -> dict[ThrustArc, Columns]:
    return {one.arc: _segments(one) for one in (arcs(tour) if tour.thrust_arcs else ()) if isinstance(one, Thrusting)}


def _segments(flown: Thrusting) -> Columns:
    arc, days = flown.arc, np.diff(flown.arc.days)
    vectors = unit(flown.thrust_n(arc.days[:-1] + days / 2 - arc.day)) * arc.delta_v_km_s[:, None]
    return {
        "jd": J2000_JD + arc.days[:-1],
        "delta_v_km_s": arc.delta_v_km_s,
        **dict(zip(("x_km_s", "y_km_s", "z_km_s"), vectors.T, strict=True)),
        **dict(zip(COLUMNS, (days, arc.mass_kg[:-1], -np.diff(arc.mass_kg), *arc.thrust_n.T), strict=True)),
    }


def arcs_in(rows: Sequence[records.Manoeuvre], position: int) -> Iterator[ThrustArc]:
    """An arc ends at a coast, or at a burn."""
    own = [row for row in rows if row.kind == THRUST and row.position == position]
    if own:
        table = np.array([[getattr(row, name) for name in ("number", "jd", *COLUMNS)] for row in own])
        breaks = (np.diff(table[:, 0]) > 1) | (np.diff(table[:, 1]) - table[:-1, 2] > SAME_DATE_DAYS)
        for part in np.split(table, np.flatnonzero(breaks) + 1):
            _, jd, days, mass_kg, propellant_kg = part.T[:5]
            edges = np.append(jd, jd[-1] + days[-1]) - J2000_JD
            yield ThrustArc(edges, np.append(mass_kg, mass_kg[-1] - propellant_kg[-1]), part[:, 5:].copy())
