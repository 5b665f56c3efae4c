"""The burns that take a tour through a body on its way, and leave its other legs as they were.

A detour is two Lambert arcs. One burn leaves the leg, one is made at the body, and one rejoins the leg. Any DSMs
between the first and the last fall away. The three dates are searched on a grid that closes in on its best point.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lambert.astro import kepler
from lambert.astro.bodies import DAY_S
from lambert.astro.vectors import Array, norm
from lambert.mission.tour import DEEP_SPACE, Manoeuvre, Tour
from lambert.mission.trajectory import coasts
from lambert.solver.problems import solve

_POINTS, _ROUNDS, _ZOOM = 25, 6, 4  # each grid reaches three steps of the last on either side of its best point
_CROSSINGS = 5  # the flyby is sought within so many times the time in which the body covers the miss
_LEAST_REACH_DAYS = 0.01


class Detour(NamedTuple):
    added_km_s: float  # its burns, less the DSMs that they replace
    burns: tuple[Manoeuvre, ...]  # the second is at the flyby


class _Arcs(NamedTuple):
    """By the date of the flyby, and that of the burn on the leg."""

    burn: Array
    at_body: Array  # the velocity
    added_km_s: Array  # that burn, less the DSMs between it and the flyby


class _Leg:
    def __init__(self, tour: Tour, leg: int) -> None:
        own = [coast for coast in coasts(tour) if coast.leg == leg]
        self.days, self._r, self._v = (np.array([getattr(coast, name) for coast in own]) for name in ("day", "r", "v"))
        sizes = [norm(burn.delta_v) for burn in tour.legs[leg].manoeuvres if burn.kind == DEEP_SPACE]
        self._spent, self._mu = np.cumsum([0.0, *sizes]), own[0].mu
        self._most_revolutions = int(np.nan_to_num(tour.legs[leg].revolutions, nan=1))

    def joined(self, days: Array, flybys: Array, body_r: Array, way: int) -> _Arcs:
        """To the body from burns before it (`way` 1), or back to the leg after it (-1): the same, in reversed time.

        A burn on the date of a DSM takes its place.
        """
        coast = np.maximum(np.searchsorted(self.days, days, "left" if way > 0 else "right") - 1, 0)
        r, v = kepler.propagate(self._r[coast], self._v[coast], days - self.days[coast], self._mu)
        seconds, is_prograde = way * (flybys[:, None] - days) * DAY_S, np.cross(r, way * v)[:, 2] > 0
        branches = [(0, False), *((n + 1, long) for n in range(self._most_revolutions) for long in (False, True))]
        revolutions, is_long = np.transpose(branches)[..., None, None]
        arcs = solve(
            r, body_r[:, None], seconds, self._mu, revolutions=revolutions, long_period=is_long, prograde=is_prograde
        )
        sizes = np.where(arcs.ok, norm(arcs.v1 - way * v), np.inf)
        v1, v2 = (np.take_along_axis(end, sizes.argmin(axis=0)[None, ..., None], 0)[0] for end in (arcs.v1, arcs.v2))
        saved = way * (self._spent[np.searchsorted(self.days[1:], flybys), None] - self._spent[coast])
        return _Arcs(v1 - way * v, np.nan_to_num(way * v2), sizes.min(axis=0) - saved)


def cheapest_detour(
    tour: Tour, leg: int, place: Callable[[Array], Array], day: float, crossing_days: float, coast_days: float
) -> Detour | None:
    """`place` gives the body's positions, and it is nearest on `day`. No burn is within `coast_days` of an encounter.

    None if the leg has no room for one, or has thrust, which a detour would have to steer afresh.
    """
    if tour.legs[leg].thrust:
        return None
    flown = _Leg(tour, leg)
    first, last = tour.encounters[leg].leave_day + coast_days, tour.encounters[leg + 1].day - coast_days
    reach = min(max(_CROSSINGS * crossing_days, _LEAST_REACH_DAYS), last - first)
    centres, reaches = np.array([first, day, last]), np.array([last - first, reach, last - first])
    centres, best = np.clip(centres, first, last), None
    for _ in range(_ROUNDS if first < last else 0):
        lows, highs = np.maximum(centres - reaches, first), np.minimum(centres + reaches, last)
        leaving, flybys, rejoining = np.linspace(lows, highs, _POINTS).T
        leaving, rejoining = (np.append(days, flown.days[1:]) for days in (leaving, rejoining))
        body_r = place(flybys)
        out, back = flown.joined(leaving, flybys, body_r, 1), flown.joined(rejoining, flybys, body_r, -1)
        at_body = back.at_body[:, None] - out.at_body[:, :, None]
        added = out.added_km_s[:, :, None] + norm(at_body) + back.added_km_s[:, None]
        f, i, j = np.unravel_index(added.argmin(), added.shape)
        if added[f, i, j] < (best.added_km_s if best else math.inf):
            centres, vectors = (
                np.array([leaving[i], flybys[f], rejoining[j]]),
                (out.burn[f, i], at_body[f, i, j], back.burn[f, j]),
            )
            burns = (Manoeuvre(DEEP_SPACE, *burn) for burn in zip(centres.tolist(), vectors, strict=True))
            best = Detour(float(added[f, i, j]), tuple(burns))
        reaches = np.minimum(reaches, (highs - lows) / 2) / _ZOOM
    return best
