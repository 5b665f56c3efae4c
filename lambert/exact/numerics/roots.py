"""Finds every crossing of some levels by many curves at once: adaptive bisection, then the Anderson–Björck method.

A scan for sign changes loses two roots inside one interval. Here each interval carries a bound on |f″|, estimated
from its neighbours, and so a bound on the error of linear interpolation. The interval is dropped if no level is within
that error, kept as a bracket if the curve must be monotonic there, and halved otherwise. At its ends a curve may have
an infinite slope, so there it is never taken to be monotonic. Where it turns infinite it has an edge, which the
halving approaches.

Brackets are solved as in Anderson and Björck, "A new high order method of regula falsi type for computing a root of
an equation", BIT, 1973.
"""

from collections.abc import Callable
from math import inf, nan, nextafter
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lambert.astro.vectors import Array
from lambert.jit import inline, kernel, spliced

Indices = NDArray[np.intp]
Rows = NDArray[Any]  # of intervals or of brackets
Function = Callable[[Indices, Array], Array]  # which curve, and where → value; NaN where there is none

_SAFETY = 4.0  # on the estimate of |f″|; 3.4 is what a square-root end, as on a branch with revolutions, needs
_NARROWEST = 1e-9  # of t. Second differences over a narrower interval are rounding noise
_EDGE, _EDGE_HALVINGS = 0.01, 4  # an edge is approached this closely, and by at least so many halvings
_FLAT = 1e-10  # an interpolation error this small is rounding noise
_JUMP = 0.01  # a curve this far from its level, between two neighbouring floats, has jumped over it
_SECANT_ITERATIONS = 10  # enough for a simple root. After them, every second iteration is a bisection
_MAX_ITERATIONS = 200  # which leaves room to bisect down to neighbouring floats

_ENDS = [("curve", np.intp), ("t0", float), ("t1", float), ("f0", float), ("f1", float)]
_FLAGS = [("is_first", bool), ("is_last", bool)]  # on its curve
_INTERVAL = np.dtype([*_ENDS, ("curvature", float), *_FLAGS, ("halvings", np.int32)], align=True)
_BRACKET = np.dtype([*_ENDS, ("level", np.intp), ("root", float), ("beyond", float)])


class Samples(NamedTuple):
    """Points along curves: each curve's together, in rising order of t."""

    curve: Indices
    t: Array


class Roots(NamedTuple):
    curve: Indices
    t: Array
    level: Indices
    beyond: Array  # equal to t, unless the curve is so steep that the root lies between t and this next float


@spliced
def find_roots(curves: Any, samples: Samples, levels: Array, tolerance: float, scale: float = 1.0) -> Roots:
    """Where each curve comes within `tolerance` of each level. `levels` must rise, and `curves.at` is a `Function`.

    `scale` is that of t, and sets how closely an edge is approached.
    """
    intervals = _first_intervals(samples, curves.at(samples.curve, samples.t), levels)
    brackets = np.empty(0, _BRACKET)
    while len(intervals):
        brackets, intervals, middles = _classify(brackets, intervals, levels, _EDGE * scale)
        intervals = _halve(intervals, middles.t, curves.at(middles.curve, middles.t))
    unsolved, trials = _first_trials(brackets)
    for iteration in range(_MAX_ITERATIONS):
        if len(unsolved) == 0:
            break
        values = curves.at(trials.curve, trials.t)
        unsolved, trials = _anderson_bjorck(brackets, unsolved, trials, values, levels, tolerance, iteration)
    return _roots_of(brackets)


def find_roots_of(function: Function, samples: Samples, levels: Array, tolerance: float) -> Roots:
    """The same from Python, for a function that is not compiled."""
    return find_roots.py_func(SimpleNamespace(at=function), samples, levels, tolerance)  # type: ignore[attr-defined]


@inline
def far_sides(roots: Roots) -> tuple[Indices, Array]:
    """The curve and the float beyond each root that lies between two."""
    curve, t, count = np.empty(len(roots.t), np.intp), np.empty(len(roots.t)), 0
    for i in range(len(roots.t)):
        curve[count], t[count] = roots.curve[i], roots.beyond[i]
        count += roots.t[i] != roots.beyond[i]
    return curve[:count], t[:count]


@inline
def _curvature(t0: float, t1: float, t2: float, f0: float, f1: float, f2: float) -> float:
    """|f″| through three points. Unknown counts as infinite, which forces a closer look."""
    curvature = abs(2 * ((f2 - f1) * (t1 - t0) - (f1 - f0) * (t2 - t1)) / ((t2 - t1) * (t1 - t0) * (t2 - t0)))
    return curvature if curvature == curvature else inf


@inline
def _interpolation_error(width: float, curvature: float) -> float:
    return _SAFETY / 8 * curvature * width * width


@inline
def _levels_between(levels: Array, f0: float, f1: float, margin: float) -> tuple[int, int]:
    """The index range of the levels in (lower − margin, upper + margin]."""
    lower, upper = min(f0, f1) - margin, max(f0, f1) + margin
    if not (upper >= levels[0] and lower < levels[-1] and f0 == f0 and f1 == f1):
        return 0, 0
    first, stop = 0, len(levels)
    while first < stop:
        middle = (first + stop) // 2
        first, stop = (middle + 1, stop) if levels[middle] <= lower else (first, middle)
    while stop < len(levels) and levels[stop] <= upper:
        stop += 1
    return first, stop


@inline
def _count_levels(levels: Array, f0: float, f1: float, margin: float) -> int:
    first, stop = _levels_between(levels, f0, f1, margin)
    return stop - first


@inline
def _set_ends(row: Any, curve: int, t0: float, t1: float, f0: float, f1: float) -> None:
    row.curve, row.t0, row.t1, row.f0, row.f1 = curve, t0, t1, f0, f1


@kernel
def _first_intervals(samples: Samples, f: Array, levels: Array) -> Rows:
    """The intervals between samples in which the curve could reach a level."""
    (curve, t), intervals, count = samples, np.empty(len(f), _INTERVAL), 0
    behind = -1.0  # the curvature at the interval's first point; negative at the end of a curve
    for i in range(len(t) - 1):
        if curve[i] != curve[i + 1]:
            continue
        ahead = -1.0
        if i + 2 < len(t) and curve[i + 2] == curve[i]:
            ahead = _curvature(t[i], t[i + 1], t[i + 2], f[i], f[i + 1], f[i + 2])
        curvature = max(behind, ahead) if max(behind, ahead) >= 0 else inf
        if (behind < 0) != (ahead < 0):  # a longer neighbour would water down the curvature of a square-root end
            neighbour = t[i + 2] - t[i + 1] if behind < 0 else t[i] - t[i - 1]
            curvature *= max(0.5 + 0.5 * neighbour / (t[i + 1] - t[i]), 1.0)
        is_first, behind = behind < 0, ahead
        if _count_levels(levels, f[i], f[i + 1], _interpolation_error(t[i + 1] - t[i], curvature)):
            new, count = intervals[count], count + 1
            _set_ends(new, curve[i], t[i], t[i + 1], f[i], f[i + 1])
            new.curvature, new.is_first, new.is_last, new.halvings = curvature, is_first, ahead < 0, 0
    return intervals[:count]


@kernel
def _classify(earlier: Rows, intervals: Rows, levels: Array, edge: float) -> tuple[Rows, Rows, Samples]:
    """The earlier brackets and those among the intervals; then the intervals to be halved, and their midpoints."""
    room = found = len(earlier)
    for each in intervals:
        room += _count_levels(levels, each.f0, each.f1, 0.0)
    brackets, curve, middle = np.empty(room, _BRACKET), np.empty(len(intervals), np.intp), np.empty(len(intervals))
    for i in range(found):
        brackets[i] = earlier[i]
    undecided = 0
    for each in intervals:
        width = each.t1 - each.t0
        if width < edge and each.halvings >= _EDGE_HALVINGS and max(each.f0, each.f1) == inf:
            continue
        error = _interpolation_error(width, each.curvature)
        may_turn = (
            abs(each.f1 - each.f0) <= 4 * error  # the chord's slope is within |f″|·width/2 of zero
            or (each.is_first and _count_levels(levels, each.f0, each.f0, error) > 0)
            or (each.is_last and _count_levels(levels, each.f1, each.f1, error) > 0)
        )
        settled = not may_turn or error < _FLAT or width < _NARROWEST
        first, stop = _levels_between(levels, each.f0, each.f1, 0.0 if settled else error)
        if settled:
            for level in range(first, stop):
                new, found = brackets[found], found + 1
                _set_ends(new, each.curve, each.t0, each.t1, each.f0 - levels[level], each.f1 - levels[level])
                new.level, new.root = level, nan
        elif first < stop:
            curve[undecided], middle[undecided], intervals[undecided] = each.curve, each.t0 + 0.5 * width, each
            undecided += 1
    return brackets[:found], intervals[:undecided], Samples(curve[:undecided], middle[:undecided])


@kernel
def _halve(intervals: Rows, t: Array, f: Array) -> Rows:
    halves = np.empty(2 * len(intervals), _INTERVAL)
    for i in range(len(intervals)):
        whole, left, right = intervals[i], halves[2 * i], halves[2 * i + 1]
        _set_ends(left, whole.curve, whole.t0, t[i], whole.f0, f[i])
        _set_ends(right, whole.curve, t[i], whole.t1, f[i], whole.f1)
        left.is_first, left.is_last, right.is_first, right.is_last = whole.is_first, False, False, whole.is_last
        left.halvings = right.halvings = whole.halvings + 1
        # An inflection at the midpoint would hide the curvature, so the old bound fades instead of vanishing.
        faded = 0.5 * whole.curvature if whole.curvature < inf else 0.0
        left.curvature = right.curvature = max(_curvature(whole.t0, t[i], whole.t1, whole.f0, f[i], whole.f1), faded)
    return halves


@inline
def _secant(bracket: Any) -> float:
    return bracket.t1 - bracket.f1 * (bracket.t1 - bracket.t0) / (bracket.f1 - bracket.f0)


@kernel
def _first_trials(brackets: Rows) -> tuple[Indices, Samples]:
    unsolved, curve, t = np.empty(len(brackets), np.intp), np.empty(len(brackets), np.intp), np.empty(len(brackets))
    for i in range(len(brackets)):
        unsolved[i], curve[i], t[i] = i, brackets[i].curve, _secant(brackets[i])
    return unsolved, Samples(curve, t)


@kernel
def _anderson_bjorck(
    brackets: Rows, unsolved: Indices, trials: Samples, values: Array, levels: Array, tolerance: float, iteration: int
) -> tuple[Indices, Samples]:
    """One iteration. Returns the brackets still unsolved, and where to try them next."""
    (curve, t), count = trials, 0
    for i in range(len(values)):
        bracket = brackets[unsolved[i]]
        residual = values[i] - levels[bracket.level]
        if (residual < 0) == (bracket.f1 < 0):
            shrink = 1 - residual / bracket.f1
            bracket.f0 *= shrink if shrink > 0 else 0.5
        else:
            bracket.t0, bracket.f0 = bracket.t1, bracket.f1
        bracket.t1, bracket.f1 = t[i], residual
        low, high = min(bracket.t0, bracket.t1), max(bracket.t0, bracket.t1)
        above_low, below_high = nextafter(low, inf), nextafter(high, -inf)
        if abs(residual) <= tolerance:
            bracket.root = bracket.beyond = t[i]
        elif above_low < high and residual == residual:
            trial = 0.5 * (low + high) if iteration > _SECANT_ITERATIONS and iteration % 2 == 0 else _secant(bracket)
            unsolved[count], curve[count], t[count] = unsolved[i], bracket.curve, min(max(trial, above_low), below_high)
            count += 1
        elif abs(residual) < _JUMP:
            bracket.root, bracket.beyond = bracket.t1, bracket.t0
    return unsolved[:count], Samples(curve[:count], t[:count])


@kernel
def _roots_of(brackets: Rows) -> Roots:
    room, n = len(brackets), 0
    curve, t, level, beyond = np.empty(room, np.intp), np.empty(room), np.empty(room, np.intp), np.empty(room)
    for bracket in brackets:
        curve[n], t[n], level[n], beyond[n] = bracket.curve, bracket.root, bracket.level, bracket.beyond
        n += bracket.root == bracket.root
    return Roots(curve[:n], t[:n], level[:n], beyond[:n])
