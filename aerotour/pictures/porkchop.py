"""What a search's first leg costs, and each leg that leaves a stay, over launch date and flight time."""

import codecs
import csv
import logging
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import repeat
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from aerotour.exports.destination import writing
from aerotour.pictures.labels import axis, round_levels
from aerotour.pictures.model import GREY, HIGHLIGHT, Contours, Field, Panel, Picture, Series
from aerotour.pictures.searches import launch_cap_km_s
from lambert.astro import ephemeris
from lambert.astro.bodies import DAY_S, SUN, Body, hohmann_days
from lambert.astro.epochs import FIRST_JD, J2000_JD, LAST_JD, calendar_dates, day_of, moment_of
from lambert.astro.system import SOLAR, System
from lambert.astro.vectors import Array, norm
from lambert.mission.geometry import declination_deg
from lambert.mission.path import is_stay, name_of
from lambert.mission.spec import SearchSpec
from lambert.solver.problems import solve_about
from tourdb.errors import InputError

_NARROWEST_DAYS, _WIDEST_DAYS = 120, 20 * 365.25  # of launch dates; beyond these the lobes cannot be made out
_C3_SPAN_KM2_S2 = 40  # of the contours, at the least. Among moons, this and those two are scaled
_ORANGE = "#ff8a3d"  # shows on every shade, from the darkest to white
_CSV_COLUMNS = (
    *("target", "launch_date", "launch_jd", "arrival_date", "tof_days"),
    *("c3_km2_s2", "arrival_vinf_km_s", "launch_declination_deg"),
)


class _Departure(NamedTuple):
    """From the launch or from a stay. Dates are days from J2000."""

    origin: Body
    targets: list[Body]  # where the leg may end
    leg: int
    first_day: float
    last_day: float


class _Grid(NamedTuple):
    target: Body
    launch_jd: Array
    tof_days: Array
    c3: Array  # [flight time, launch day]; infinite where there is no arc
    arrival_vinf: Array
    declination_deg: Array  # of the launch's V∞


def porkchop(spec: SearchSpec, y: str) -> Picture:
    """C3 and arrival V∞; or, where a leg may end at several bodies, C3 for each."""
    legs = [(spec.origin, _first_grids(spec), (launch_cap_km_s(spec) or 0) ** 2)]
    legs += [(one.origin, grids, 0) for one in _after_stays(spec) if (grids := _grids(spec, one))]
    panels, titles = list[Panel](), []
    for origin, grids, highest_c3 in legs:
        titles.append(f"{origin.name} to {' or '.join(grid.target.name for grid in grids)}")
        for grid in grids:
            title = f"{origin.name} to {grid.target.name}" if legs[1:] else grid.target.name * bool(grids[1:])
            panels += [
                replace(one, title=title)
                for one in _panels(grid, highest_c3, spec.speed_scale, y)[: 1 if grids[1:] else 2]
            ]
    limits = [*_cut(spec), *["arcs without thrust"] * bool(spec.thrust)]
    return Picture(", then ".join(titles) + f": {'; '.join(limits)}" * bool(limits), panels)


def _cut(spec: SearchSpec) -> Iterator[str]:
    if spec.launch.span_days > (days := _WIDEST_DAYS * spec.time_scale):
        yield f"the first {f'{days:.0f} days' if spec.planet else '20 years'} of launch dates"


def save_grid(spec: SearchSpec, path: Path) -> None:
    """As CSV, with a row for each point that has an arc. It holds only the first leg."""
    grids = _first_grids(spec)
    for dates in _cut(spec):
        logging.getLogger("aerotour").warning("The grid holds only %s.", dates)
    with writing(path) as file:
        csv.writer(codecs.getwriter("utf-8")(file), lineterminator="\n").writerows(_rows(grids))


def _rows(grids: Iterable[_Grid]) -> Iterator[Sequence[Any]]:
    yield _CSV_COLUMNS
    for target, launch_jds, days, *figures in grids:
        for column, jd in enumerate(launch_jds):
            rows = np.flatnonzero(np.isfinite(figures[0][:, column]))
            jds, tof = np.full(len(rows), jd), days[rows]
            cells = calendar_dates(jds), jds, calendar_dates(jds + tof), tof, *(one[rows, column] for one in figures)
            yield from zip(repeat(target.name), *(values.tolist() for values in cells))


def _first_grids(spec: SearchSpec) -> list[_Grid]:
    origin, targets = spec.origin, [stop.body for stop in spec.stops_after(0)]
    if grids := _grids(spec, _Departure(origin, targets, 0, day_of(spec.launch.start), day_of(spec.launch.end))):
        return grids
    end = f"returns to {origin.name}" if origin in targets else "ends in an orbit about the Sun"
    raise InputError(f"a porkchop needs a first leg between two bodies, and this one {end}")


def _after_stays(spec: SearchSpec) -> Iterator[_Departure]:
    """Over all the dates on which a tour could leave each."""
    days = np.array([day_of(spec.launch.start), day_of(spec.launch.end)])
    latest = days[1] + spec.max_tof_days
    for leg, entry in enumerate(spec.path[1:-1], 1):
        days = days + spec.leg_bounds(leg - 1)
        if is_stay(entry):
            days = days + spec.stays[name_of(entry)].days
            stops = spec.stops_after(0, stays=leg) if spec.via else spec.stops_after(leg)
            last = min(days[1], latest - spec.leg_bounds(leg)[0] - stops[0].days_still_needed)
            yield _Departure(spec.bodies[name_of(entry)], [stop.body for stop in stops], leg, days[0], last)


def _grids(spec: SearchSpec, departure: _Departure) -> list[_Grid]:
    origin, grids = departure.origin, []
    for target in dict.fromkeys(body for body in departure.targets if body not in (origin, SUN)):
        launch, days = _axes(spec, departure, target)
        c3, *figures = cheapest_arcs(origin, target, launch, days, spec.max_revolutions, spec.system)
        if not np.isfinite(c3).any():
            raise InputError(f"there is no arc from {origin.name} to {target.name} in these dates")
        grids.append(_Grid(target, J2000_JD + launch, days, c3, *figures))
    return grids


def _panels(grid: _Grid, highest_c3: float, speed_scale: float, y: str) -> list[Panel]:
    _, jds, days, c3, arrival_vinf, declination = grid
    row, column = np.unravel_index(np.argmin(c3), c3.shape)
    least = c3[row, column]
    c3_levels = round_levels(least, max(least + _C3_SPAN_KM2_S2 * speed_scale**2, 1.6 * least, 1.2 * highest_c3), 12)
    speeds = np.where(c3 <= c3_levels[-1], arrival_vinf, np.nan)
    decimals = 1 if grid.target.centre else 0
    when = f"on {moment_of(jds[column]).date()}, in {days[row]:,.{decimals}f} days"
    best = f"Least C3: {least:.{decimals + 1}f} km²/s², {when}"
    speed_levels = round_levels(np.nanmin(speeds), np.nanpercentile(speeds, 95), 12)

    heights = days[:, None] + (jds if y == "arrival_date" else np.zeros_like(jds))
    filled = heights[np.isfinite(speeds)]
    margin = 0.05 * max(np.ptp(filled), days[-1] - days[0])
    limits = max(filled.min() - margin, heights.min()), min(filled.max() + margin, heights.max())
    axes, rows = (axis("launch_jd"), replace(axis(y), limits=limits)), heights if y == "arrival_date" else days
    cheapest = Series("markers", [jds[column]], [heights[row, column]], HIGHLIGHT, best)
    shown, tof = np.isfinite(speeds), np.broadcast_to(days[:, None], c3.shape)
    times = Contours(jds, rows, tof, _levels(tof[shown]), " d", "Flight time", GREY, dashed=True, label_at=0)
    declination = np.where(shown, declination, np.nan)
    declinations = Contours(jds, rows, declination, _levels(declination[shown]), "°", "Launch declination", _ORANGE)
    lines = [times] if grid.target.centre else [declinations, times]  # a flyby of a moon has no launch site to serve
    return [
        Panel(*axes, [Field(jds, rows, c3, c3_levels), cheapest, *lines], shade=axis("c3_km2_s2")),
        Panel(*axes, [Field(jds, rows, speeds, speed_levels), times], shade=axis("arrival_vinf_km_s")),
    ]


def _levels(values: Array) -> Array:
    """A few round ones, for most of the values. Beside the ridge at 180°, declination runs to the poles."""
    levels = round_levels(np.percentile(values, 1), np.percentile(values, 99), 10)
    return levels[(values.min() < levels) & (levels < values.max())]


def cheapest_arcs(
    origin: Body, target: Body, launch: Array, days: Array, revolutions: int, system: System = SOLAR
) -> Array:
    """C3, arrival V∞ and launch declination, each as [flight time, launch day], of the arc with the least C3."""
    tof, leaves = (grid.ravel() for grid in np.meshgrid(days, launch, indexing="ij"))
    (r1, v1), (r2, v2) = ephemeris.states_of(origin, leaves), ephemeris.states_of(target, leaves + tof)
    best = np.repeat([[np.inf], [np.nan], [np.nan]], len(tof), axis=1)
    for branch in range(1, 2 * revolutions + 2):
        arc = solve_about(system.pole, r1, r2, tof * DAY_S, system.mu, revolutions=branch // 2, long_period=branch % 2)
        c3 = norm(vinf := arc.v1 - v1) ** 2
        best = np.where(c3 < best[0], (c3, norm(arc.v2 - v2), declination_deg(origin, vinf)), best)
    return best.reshape(3, len(days), -1)


def _axes(spec: SearchSpec, departure: _Departure, target: Body) -> tuple[Array, Array]:
    """Launch days and flight times: the search's own, as far as they are worth drawing."""
    origin, _, leg, first, last = departure
    shortest, longest = spec.leg_bounds(leg)
    longest = min(longest, spec.max_tof_days)
    if len(spec.path) > 2 or spec.via:  # otherwise the flight is this leg, and its limit was meant for it
        longest = min(longest, max((2 + 2 * spec.max_revolutions) * hohmann_days(origin, target), 2 * shortest))
    margin = max(_NARROWEST_DAYS * spec.time_scale - (last - first), 0) / 2
    first = max(first - margin, FIRST_JD - J2000_JD)
    last = min(last + margin, first + _WIDEST_DAYS * spec.time_scale, LAST_JD - J2000_JD - longest)
    midnights = _round_days(first + 0.5, last + 0.5, np.clip((last - first) / 2 / spec.time_scale, 750, 2500)) - 0.5
    return midnights, _round_days(shortest, longest, 300)


def _round_days(first: float, last: float, most: float) -> Array:
    """In steps of whole days, or of a half, a quarter and so on."""
    least_step = (last - first) / most
    step = math.ceil(least_step) if least_step > 1 else 2.0 ** math.ceil(math.log2(least_step))
    return step * np.arange(math.ceil(first / step), math.floor(last / step) + 1, dtype=float)
