"""One leg: every arc from many departures to one body whose V∞ on leaving meets a condition.

V∞ is smooth in the arrival date except in two places, and the dates are cut into spans at both:

- where the bodies line up with the Sun (0°, 180°, 360°), the transfer plane swings through the pole and
  the arc jumps. Samples crowd in until they resolve that ridge, however narrow it is;
- where the two arcs with n revolutions meet and vanish. Each is sampled right up to that date.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lambert.bodies import Body
from lambert.ephemeris import Track
from lambert.search import arcs
from lambert.search.effort import STEP_RAD, step_days
from lambert.search.roots import Indices, Roots, Samples, find_roots
from lambert.search.spans import Spacing, Spans, cover
from lambert.vectors import Array, join

Condition = Callable[[Indices, Array], Array]  # which departure, and V∞ on leaving (n, 3) → value

ARC = np.dtype(
    [
        ("departure", np.intp),
        ("level", np.intp),
        ("day", float),
        ("revolutions", np.int32),
        ("vinf_out", float, 3),
        ("vinf_in", float, 3),
    ],
    align=True,
)
ZERO = np.zeros(1)
_LONGEST_PERIOD_DAYS = 1e5  # a comet's would ask for dates finer than floats
_MOST_SPANS = 12_000  # at once, which bounds the memory for their samples
_INSIDE = 2e-12  # of a revolution, so that rounding never puts a span's end outside its branch
_CUSP_SHARE = 0.1  # of a step. V∞ ends like a square root, which other bends can hide over a whole step
_TOLERANCE = 2e-9  # km/s, or radians of glide


class Scan(NamedTuple):
    """Spans on which the arcs exist and do not jump, and samples along them."""

    spans: Spans
    samples: Samples


@dataclass(frozen=True)
class Leg:
    departures: arcs.Departures
    target: Body
    track: Track
    max_revolutions: int = 0
    density: float = 1.0

    def match(self, spans: Spans, condition: Condition, levels: Array = ZERO) -> NDArray[Any]:
        """Every arc in the spans on which the condition equals one of the levels, as rows of `ARC`."""
        if spans.size == 0:
            return np.empty(0, ARC)
        if spans.size > _MOST_SPANS:
            halves = slice(spans.size // 2), slice(spans.size // 2, None)
            return join([self.match(spans.where(half), condition, levels) for half in halves])
        spans, samples = self.scan(spans, _CUSP_SHARE * step_days(self.target))
        roots = find_roots(partial(self.evaluate, condition, spans), samples, levels, _TOLERANCE)
        if not (steep := roots.t != roots.beyond).any():
            return self._arcs_at(spans, roots)
        blended = self._arcs_between_floats(spans, roots.where(steep), condition, levels)
        return join([self._arcs_at(spans, roots.where(~steep)), blended])

    def scan(self, spans: Spans, cusp_days: float = math.inf) -> Scan:
        """Samples crowd towards the end of a branch until they resolve `cusp_days`."""
        if spans.smooth.all():
            return Scan(spans, self._cover(spans, self._swing_days(spans)))
        rough = spans.where(~spans.smooth)
        rough = rough.cut(self._alignments(rough))
        winding, ends_branch = self._where_arcs_exist(rough.where(rough.branch > 0))
        spans = Spans.joined(spans.where(spans.smooth), rough.where(rough.branch == 0), winding)
        scales = self._swing_days(spans)
        winding_scales = scales[:, spans.size - winding.size :]
        np.minimum(winding_scales, cusp_days, out=winding_scales, where=ends_branch)
        return Scan(spans, self._cover(spans, scales))

    def evaluate(self, condition: Condition, spans: Spans, curve: Indices, day: Array) -> Array:
        return condition(spans.owner.take(curve), self._vinf(spans, curve, day, False).T)

    def excess_velocities(self, spans: Spans, curve: Indices, day: Array) -> tuple[Array, Array]:
        """V∞ on leaving and on arriving."""
        vinf = self._vinf(spans, curve, day, True)
        return vinf[:3].T, vinf[3:].T

    def _arcs_at(self, spans: Spans, roots: Roots) -> NDArray[Any]:
        rows = np.empty(len(roots.t), ARC)
        rows["departure"], rows["level"], rows["day"] = spans.owner[roots.curve], roots.level, roots.t
        rows["revolutions"] = spans.revolutions[roots.curve]
        rows["vinf_out"], rows["vinf_in"] = self.excess_velocities(spans, roots.curve, roots.t)
        return rows

    def _arcs_between_floats(self, spans: Spans, roots: Roots, condition: Condition, levels: Array) -> NDArray[Any]:
        """A ridge can be a millisecond wide, as on a half-turn back to the same body. The arcs at two
        neighbouring dates then differ by centimetres a second, and the root is a blend of them."""
        near, far = self._arcs_at(spans, roots), self._arcs_at(spans, roots._replace(t=roots.beyond))

        def error(rows: NDArray[Any]) -> Array:
            return condition(rows["departure"], rows["vinf_out"]) - levels[rows["level"]]

        blend, rise = near.copy(), error(far) - error(near)
        for _ in range(3):
            share = (error(blend) / rise)[:, None]
            for name in ("vinf_out", "vinf_in"):
                blend[name] -= share * (far[name] - near[name])
        return blend[np.abs(error(blend)) <= _TOLERANCE]

    def _vinf(self, spans: Spans, curve: Indices, day: Array, both: bool) -> Array:
        return arcs.excess_velocities(self.departures, self.track, spans.owner, spans.branch, curve, day, both)

    def _where_arcs_exist(self, spans: Spans) -> tuple[Spans, NDArray[np.bool_]]:
        """The parts of some spans with revolutions in which the time allows so many.

        Also whether the branch itself ends at their first days, and at their last.
        """
        if spans.size == 0:
            return spans, np.empty((2, 0), bool)
        samples = self._cover(spans, self._swing_days(spans), coarser=2)
        ends = find_roots(partial(self._spare_revolutions, spans), samples, ZERO, _INSIDE / 4)
        parts = spans._replace(owner=np.arange(spans.size)).cut(ends)  # so that each part names its span
        parts = parts.where(self._spare_revolutions(spans, parts.owner, (parts.first + parts.last) / 2) > 0)
        wholes = spans.where(parts.owner)
        return parts._replace(owner=wholes.owner), np.array([parts.first > wholes.first, parts.last < wholes.last])

    def _spare_revolutions(self, spans: Spans, curve: Indices, day: Array) -> Array:
        most = arcs.most_revolutions(self.departures, self.track, spans.owner, curve, day)
        return most - (spans.revolutions + _INSIDE).take(curve)

    def _alignments(self, spans: Spans) -> Roots:
        plain = np.full(spans.size, np.inf)
        spacing = Spacing(3 * step_days(self.target) / self.density, np.inf, 1.0, self._motion_share)
        samples = cover(spans, self.departures["day"][spans.owner], (plain, plain), spacing, self.track)
        offset_km = partial(arcs.misalignment, self.departures, self.track, spans.owner)
        period_days = min(self.target.period_days, _LONGEST_PERIOD_DAYS)
        slowest_km_day = math.tau * self.target.solar_distance_km[0] / period_days
        return find_roots(offset_km, samples, ZERO, 2e-10 * slowest_km_day)

    def _swing_days(self, spans: Spans) -> Array:
        """The time scales at their first days, and at their last."""
        owner, days = np.concatenate([spans.owner, spans.owner]), np.concatenate([spans.first, spans.last])
        return arcs.plane_swing_days(self.departures, self.track, owner, days).reshape(2, -1)

    def _cover(self, spans: Spans, scales: Array, coarser: float = 1.0) -> Samples:
        share = coarser / self.density
        spacing = Spacing(step_days(self.target) * share, 0.25 * share, 0.8 * share, self._motion_share)
        return cover(spans, self.departures["day"][spans.owner], (scales[0], scales[1]), spacing, self.track)

    @property
    def _motion_share(self) -> float:
        return 0.0 if self.target.orbit is None else STEP_RAD / self.density
