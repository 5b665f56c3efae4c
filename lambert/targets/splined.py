"""A moon's path held as evenly spaced samples, in a text that is stored with its search.

A moon goes round hundreds of times in a search. One spline of high degree needs a quarter of the samples that
polynomials in pieces would, and its velocity has no jumps.
"""

import base64
import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from lambert.astro import kepler
from lambert.astro.bodies import DAY_S
from lambert.astro.pieces import Positions
from lambert.astro.vectors import Array, norm
from lambert.targets.paths import Span

MAX_MOON_SAMPLES = 100_000  # 3.2 MB of text, which is about 40 years of Io
_DEGREE = 11
_FIRST_TRY = 12  # samples to an orbit
_FEWEST = 4 * _DEGREE
_CHECKS = 200  # places between samples
_CLOSE_KM = 0.01
_ROUGH_KM = 1.0  # below this, an error that more samples do not halve is the kernel's own roughness


def splined(positions: Positions, span: Span, needed: Span, period_days: float) -> tuple[str, float]:
    """The text for a span, and the most by which its path was seen to stray on the days `needed`, in km.

    A spline is much worse near its ends, so a margin about those days saves samples.
    """
    first_day, last_day = span
    count, best = max(math.ceil(_FIRST_TRY * (last_day - first_day) / period_days), _FEWEST), ("", math.inf)
    while count <= MAX_MOON_SAMPLES:
        since, step = np.linspace(0, last_day - first_day, count, retstep=True)
        km = positions(np.full(count, first_day), since).T
        text = base64.b64encode(np.append([first_day, last_day], km).astype("<f8").tobytes()).decode()
        low, high = np.clip((np.array(needed) - first_day) // step, 0, count - 2)
        gaps = np.append(
            [low, high], np.random.default_rng(0).integers(int(low), int(high) + 1, _CHECKS)
        )  # so none aliases
        days = np.full(len(gaps), first_day), (gaps + 0.5) * step
        error_km = float(norm((SplinedPath(text, 1.0)(*days) - positions(*days)).T).max())
        if error_km < _CLOSE_KM:
            return text, error_km
        if best[1] / 2 < error_km and best[1] < _ROUGH_KM:
            return best
        count, best = count * 3 // 2, (text, error_km)
    if best[1] < _ROUGH_KM:
        return best
    raise ValueError(
        f"its path over {last_day - first_day:,.0f} days needs over {MAX_MOON_SAMPLES:,} samples; narrow the launch "
        "dates, max_tof_days or the arrival dates"
    )


@dataclass(frozen=True)
class SplinedPath:
    """Calling it gives positions from its planet. Beyond its ends it coasts on a conic."""

    text: str
    mu: float  # the planet's

    @functools.cached_property
    def _numbers(self) -> Array:
        """The first and last day, and then the positions."""
        return np.frombuffer(base64.b64decode(self.text, validate=True), "<f8")

    def check(self) -> None:
        try:
            numbers = self._numbers
            sound = len(numbers) % 3 == 2 and _FEWEST <= len(numbers) // 3 <= MAX_MOON_SAMPLES
        except ValueError:
            sound = False
        if not (sound and np.isfinite(numbers).all() and numbers[0] < numbers[1]):
            raise ValueError("spk_samples are damaged; leave them out, and the kernel is read again")

    def covers(self, first_day: float, last_day: float) -> bool:
        return bool(self._numbers[0] - 1e-4 <= first_day and last_day <= self._numbers[1] + 1e-4)

    def states_at_samples(self) -> tuple[Array, Array, Array]:
        """Days from the first, positions and velocities."""
        since = np.linspace(0, self._numbers[1] - self._numbers[0], len(self._numbers) // 3)
        return since, self._numbers[2:].reshape(-1, 3), _spline(self.text)(since, 1) / DAY_S

    def __call__(self, day: Array, fraction: Array) -> Array:
        spline, (first, last) = _spline(self.text), self._numbers[:2]
        since = day - first + fraction
        r = spline(inside := np.clip(since, 0, last - first))
        if (outside := inside != since).any():
            v = spline(inside[outside], 1) / DAY_S
            r[outside] = kepler.propagate(r[outside], v, (since - inside)[outside], self.mu)[0]
        return np.asarray(r.T)


@functools.lru_cache(maxsize=16)  # a stored search is validated again wherever it is read
def _spline(text: str) -> Any:
    from scipy.interpolate import make_interp_spline  # slow to import

    numbers = np.frombuffer(base64.b64decode(text), "<f8")
    km = numbers[2:].reshape(-1, 3)
    return make_interp_spline(np.linspace(0, numbers[1] - numbers[0], len(km)), km, _DEGREE)
