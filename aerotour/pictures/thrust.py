"""Where an electric engine runs, and its thrust, its power and the vehicle's mass against time."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from aerotour.api.timeline import timeline
from aerotour.pictures.model import GREY, INK, Axis, Panel, Series
from lambert.astro.bodies import AU_KM, DAY_S
from lambert.astro.epochs import J2000_JD
from lambert.astro.vectors import Array, norm, unit
from lambert.mission.spec import SearchSpec
from lambert.mission.thrust import Thrust
from lambert.mission.thrust_arc import Thrusting
from lambert.mission.tour import THRUST
from lambert.mission.trajectory import Coast
from tourdb import records

THRUST_COLOUR = "#a23bc2"  # which no body has
_STEP_RAD = 0.04  # about the Sun, between the points of a line
_NEEDLES = 40  # that show which way the thrust points, in a whole tour
_NEEDLE_SHARE = 0.3  # of the distance from the Sun. A shorter one would hide under the arc, which it mostly follows
_JUST_INSIDE_DAYS = 1e-6  # of a segment, so that its ends have its own thrust


class Sampled(NamedTuple):
    """Points along an arc. Where two segments of thrust meet there is one for each."""

    jd: Array
    r: Array
    v: Array
    thrust_n: Array
    mass_kg: Array  # NaN on a coast

    @classmethod
    def along(cls, arc: Coast | Thrusting) -> "Sampled":
        edges = arc.arc.days - arc.day if isinstance(arc, Thrusting) else np.array([0.0, arc.days])
        r, v = arc.states(edges if isinstance(arc, Thrusting) else np.linspace(0, arc.days, 2 + int(arc.days)))
        step_days = _STEP_RAD * (norm(r) / norm(v)).min() / DAY_S
        spans = zip(edges[:-1] + _JUST_INSIDE_DAYS, edges[1:] - _JUST_INSIDE_DAYS, strict=True)
        days = np.concatenate([np.linspace(first, last, 2 + int((last - first) / step_days)) for first, last in spans])
        jd, (r, v) = J2000_JD + arc.day + days, arc.states(days)
        if isinstance(arc, Thrusting):
            return cls(jd, r, v, arc.thrust_n(days), arc.arc.mass_at(arc.day + days))
        return cls(jd, r, v, np.zeros_like(r), np.full(len(days), np.nan))

    @classmethod
    def joined(cls, parts: Iterable["Sampled"]) -> "Sampled":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


def broken_line(parts: Iterable[Array]) -> Array:
    """The x and the y of several lines of (n, 2) points, with a gap after each."""
    return np.vstack([np.vstack([part, [np.nan, np.nan]]) for part in parts]).T


def from_above(thrusting: Sequence[Sampled]) -> list[Series]:
    """The arcs in the ecliptic frame, with needles that point as the thrust does."""
    if not thrusting:
        return []
    every = Sampled.joined(thrusting)
    along_km = np.cumsum(np.concatenate([norm(np.diff(arc.r, axis=0, prepend=arc.r[:1])) for arc in thrusting]))
    chosen = np.unique(np.searchsorted(along_km, (np.arange(_NEEDLES) + 0.5) / _NEEDLES * along_km[-1]))
    tips = every.r + _NEEDLE_SHARE * norm(every.r)[:, None] * unit(every.thrust_n)
    needles = broken_line(np.stack([every.r, tips], axis=1)[chosen, :, :2] / AU_KM)
    arcs = broken_line(arc.r[:, :2] / AU_KM for arc in thrusting)
    return [
        Series("thin", needles[0], needles[1], THRUST_COLOUR, "Direction of thrust"),
        Series("thick", arcs[0], arcs[1], THRUST_COLOUR, "Thrusting"),
    ]


def distances(thrusting: Sequence[Sampled]) -> list[Series]:
    if not thrusting:
        return []
    jd, au = broken_line(np.column_stack([arc.jd, norm(arc.r) / AU_KM]) for arc in thrusting)
    return [Series("thick", jd, au, THRUST_COLOUR, "Thrusting")]


def histories(record: records.Tour, spec: SearchSpec, flown: Sequence[Coast | Thrusting]) -> list[Panel]:
    assert spec.thrust
    path = Sampled.joined(Sampled.along(arc) for arc in flown if arc.days > 2 * _JUST_INSIDE_DAYS)
    distance_au, used_n = norm(path.r) / AU_KM, norm(path.thrust_n)
    available_n, exhaust_km_s = spec.thrust.available(distance_au)
    # A stay has no points, and what the engine could give there is left open.
    stays = np.searchsorted(path.jd, [(at.jd + at.leave_jd) / 2 for at in record.encounters if at.leave_jd])

    def panel(label: str, used: Array, most: Array) -> Panel:
        jd, used, most = (np.insert(values, stays, np.nan) for values in (path.jd, used, most))
        lines = [Series("line", jd, used, THRUST_COLOUR, "Used"), Series("dashes", jd, most, GREY, "Available")]
        top = 1.08 * np.nanmax(most)
        return Panel(Axis("Date (TDB)", "date"), Axis(label, limits=(-0.03 * top, top) if top else None), lines)

    if spec.thrust.thruster:
        power = panel("Mean power (kW)", *_powers_kw(spec.thrust, distance_au, used_n))
    else:  # which has no power of its own
        power = panel("Power of the jet (kW)", used_n * exhaust_km_s / 2, available_n * exhaust_km_s / 2)
    return [panel("Thrust (N)", used_n, available_n), power, _masses(record, spec, path)]


def _powers_kw(thrust: Thrust, distance_au: Array, used_n: Array) -> tuple[Array, Array]:
    """What the bus and the thrusters draw, and what there is. Less than full thrust is had by running in pulses."""
    assert thrust.curve and thrust.power_kw
    spare_kw, supply_kw = thrust.spare_power_kw(distance_au), thrust.power_kw * thrust.sunlight(distance_au)
    by_count = np.array([thrust.curve.shared_by(count, spare_kw)[0] for count in range(1, thrust.count + 1)])
    running_kw = np.minimum(spare_kw, (1 + by_count.argmax(axis=0)) * thrust.curve.power_kw[-1])
    share_of_time = np.divide(used_n, by_count[-1], out=np.zeros_like(used_n), where=by_count[-1] > 0)
    return np.minimum(thrust.bus_power_kw, supply_kw) + share_of_time * running_kw, supply_kw


def _masses(record: records.Tour, spec: SearchSpec, path: Sampled) -> Panel:
    """Each burn or drop is a step."""
    points = [(record.launch_jd, record.launch_mass_kg)]
    for event in timeline(record, spec):
        points.append((event.jd, points[-1][1]))
        if event.kind == THRUST:
            within = (event.jd < path.jd) & (path.jd < event.jd + (event.days or 0))
            points += zip(path.jd[within], path.mass_kg[within], strict=True)
        points.append((event.jd + (event.days or 0), event.mass_after_kg))
    jd, mass_kg = np.array(points, float).T
    return Panel(Axis("Date (TDB)", "date"), Axis("Mass (kg)"), [Series("line", jd, mass_kg, INK)])
