"""Kind `tfe`: which places of two planets along their orbits give the best free returns."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from lambert.astro.bodies import PLANETS
from lambert.astro.epochs import J2000_JD, check_in_ephemeris, day_of
from lambert.astro.vectors import Array
from lambert.exact.time_free import AXES, FREE_RETURN, FrozenPlanets, frozen
from lambert.inputs.dates import Moment
from lambert.inputs.model import Number, Positive, Values, choose
from lambert.mission.spec import SearchSpec
from workers.analyses.base import Kind, Outcome, Scope, Subject
from workers.analyses.tours.free_return import NO_FREE_RETURN, Limits

MAX_COMBINATIONS = 20_000_000
MAX_CELLS = 250_000
_LISTED = 200
_FEWEST_IN_A_RANGE = 9  # an axis with fewer values is a choice of cases, and has no edge to warn of
_MAPPED = "c3_km2_s2", "entry_speed_km_s", "tof_days", "outbound_days"
_BEST = *AXES[:2], *_MAPPED
_Offsets = Values[Annotated[Number, Field(ge=-50_000, le=50_000)]]


class Inputs(Limits):
    """On a stored tour, whatever is left out is taken from it."""

    home: str | None = None
    flyby: str | None = None
    frozen_at: Moment | None = None
    launch_offset_days: _Offsets | None = None
    flyby_offset_days: _Offsets | None = None
    outbound_days: Values[Positive] | None = None
    max_tof_days: Annotated[Positive, Field(le=20_000)] | None = None
    minimize: Literal["c3_km2_s2", "entry_speed_km_s", "tof_days"] = "c3_km2_s2"

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.home, self.flyby = (name and choose(name, PLANETS, "planet") for name in (self.home, self.flyby))
        if self.frozen_at:
            check_in_ephemeris(day_of(self.frozen_at), day_of(self.frozen_at), "frozen_at:")
        sizes = [
            len(axis or range(101)) for axis in (self.launch_offset_days, self.flyby_offset_days, self.outbound_days)
        ]
        if math.prod(sizes) > MAX_COMBINATIONS or math.prod(sizes[:2]) > MAX_CELLS:
            raise ValueError(
                f"the sweep is {' × '.join(map(str, sizes))}; the limits are {MAX_CELLS:,} pairs of offsets "
                f"and {MAX_COMBINATIONS:,} combinations in all"
            )
        return self


class TimeFree(Kind[Inputs]):
    inputs = Inputs
    figures = (
        "free_returns",
        *(f"best_{name}" for name in _BEST),
        *AXES[:2],
        "distance_from_best_days",
        "c3_above_best_km2_s2",
    )
    cannot_take = NO_FREE_RETURN

    def check(self, inputs: Inputs, scope: Scope, spec: SearchSpec | None) -> None:
        super().check(inputs, scope, spec)
        if spec is not None:
            if spec.stays:
                raise ValueError(
                    f"tfe maps free returns, which make no stop, but these tours stay at {' and '.join(spec.stays)}"
                )
            if spec.path[0] != spec.path[-1] or (spec.via is None and len(spec.path) != 3):
                raise ValueError("tfe needs a path that comes home after one flyby, such as Earth, Mars, Earth")
            return
        for key in ("flyby", "frozen_at", "max_tof_days"):
            if getattr(inputs, key) is None:
                raise ValueError(f"{key}: is required, unless the analysis is of a stored tour")
        if inputs.flyby == (inputs.home or "Earth"):
            raise ValueError("flyby: must be another planet than home")

    def run(self, inputs: Inputs, subject: Subject) -> Outcome:
        encounters = subject.tour.encounters if subject.tour else ()
        if encounters and (len(encounters) != 3 or encounters[0].body == encounters[1].body):
            return Outcome("infeasible", "the tour does not come home after one flyby of another body")
        for named, encounter in zip((inputs.home, inputs.flyby), encounters, strict=False):
            if named not in (None, encounter.body):
                return Outcome("infeasible", f"the file names {named}, where the tour has {encounter.body}")
        planets, axes, own = _around_tour(inputs, subject) if subject.tour else _alone(inputs)
        given = inputs.launch_offset_days, inputs.flyby_offset_days, inputs.outbound_days
        axes = [axis if values is None else np.array(values) for axis, values in zip(axes, given, strict=True)]
        count, listed, cells = _collect(inputs, planets, axes)
        details = {
            "home": planets.home.name,
            "flyby": planets.visited.name,
            "solutions": [dict(zip(listed.dtype.names or (), row.item(), strict=True)) for row in listed],
            "map": {"launch_offset_days": axes[0], "flyby_offset_days": axes[1]} | {n: cells[n] for n in _MAPPED},
        }
        figures = own | {"free_returns": count}
        if count == 0:
            return Outcome("infeasible", "no free return in the sweep meets the limits", figures, details)
        figures |= {f"best_{name}": listed[0][name] for name in _BEST}
        if subject.tour:
            periods = planets.home.period_days, planets.visited.period_days
            apart = (math.remainder(own[n] - listed[0][n], period) for n, period in zip(own, periods, strict=True))
            figures["distance_from_best_days"] = math.hypot(*apart)
            figures["c3_above_best_km2_s2"] = subject.tour.c3_km2_s2 - listed[0]["c3_km2_s2"]
        ranges = {name: axis for name, axis in zip(AXES, axes, strict=True) if len(axis) >= _FEWEST_IN_A_RANGE}
        edges = [name for name, axis in ranges.items() if not axis[1] < listed[0][name] < axis[-2]]
        warning = f"the best is at the edge of {' and '.join(edges)}, so a wider sweep may find a better one"
        return Outcome("ok", warning if edges else None, figures, details)


_Setup = tuple[FrozenPlanets, list[Array], dict[str, Any]]  # with the default axes, and the tour's own offsets


def _alone(inputs: Inputs) -> _Setup:
    assert inputs.flyby and inputs.frozen_at and inputs.max_tof_days
    bodies = PLANETS[inputs.home or "Earth"], PLANETS[inputs.flyby]
    limits = inputs.max_tof_days, 20.0, inputs.min_altitude_km, inputs.max_c3_km2_s2
    whole_orbits = [np.linspace(-0.5, 0.5, 73) * body.period_days for body in bodies]
    axes = [*whole_orbits, np.linspace(0.1, 0.9, 101) * inputs.max_tof_days]
    return FrozenPlanets(*bodies, day_of(inputs.frozen_at), *limits), axes, {}


def _around_tour(inputs: Inputs, subject: Subject) -> _Setup:
    assert subject.tour and subject.spec
    spec, encounters = subject.spec, subject.tour.encounters[:2]
    bodies, days = [spec.bodies[each.body] for each in encounters], [each.jd - J2000_JD for each in encounters]
    frozen_day = day_of(inputs.frozen_at) if inputs.frozen_at else days[0]
    offsets = [
        math.remainder(day - frozen(body, frozen_day).perihelion_day, body.period_days)
        for body, day in zip(bodies, days, strict=True)
    ]
    max_tof_days = inputs.max_tof_days or spec.max_tof_days
    limits = max_tof_days, spec.leg_bounds(1)[0], inputs.min_altitude_km, inputs.max_c3_km2_s2
    outbound = days[1] - days[0] + np.arange(-50, 51)
    axes = [offsets[0] + np.arange(-40, 41, 2), offsets[1] + np.arange(-50, 51, 2), outbound[outbound > 0]]
    return FrozenPlanets(bodies[0], bodies[1], frozen_day, *limits), axes, dict(zip(AXES, offsets, strict=False))


def _collect(inputs: Inputs, planets: FrozenPlanets, axes: list[Array]) -> tuple[int, NDArray[Any], NDArray[Any]]:
    """How many free returns meet the limits, the best of them in order, and the best for each pair of offsets."""
    count, listed, cells = 0, np.empty(0, FREE_RETURN), np.full((len(axes[0]), len(axes[1])), np.nan, FREE_RETURN)
    for rows in planets.free_returns(*axes):
        rows = rows[inputs.allows_arrival(rows["entry_speed_km_s"], rows["arrival_vinf_km_s"])]
        rows = rows[np.argsort(rows[inputs.minimize], kind="stable")]
        count += len(rows)
        listed = np.sort(np.concatenate([listed, rows[:_LISTED]]), order=inputs.minimize)[:_LISTED]
        i, j = (np.searchsorted(axes[n], rows[name]) for n, name in enumerate(AXES[:2]))
        best = np.unique(i * len(axes[1]) + j, return_index=True)[1]
        best = best[~(cells[inputs.minimize][i[best], j[best]] <= rows[inputs.minimize][best])]
        cells[i[best], j[best]] = rows[best]
    return count, listed, cells


KIND = TimeFree()
