"""A path held as samples, in a text that is stored with its search."""

import base64
import functools
from dataclasses import dataclass

import numpy as np

from lambert.astro import kepler, pieces
from lambert.astro.bodies import DAY_S
from lambert.astro.vectors import Array
from lambert.targets.elements import spanning_shape

MAX_PIECES = 20_000
_LONGEST_DAYS = 256
_PIECE = np.dtype([("centre", "<f8"), ("half_days", "<f8"), ("km", "<f8", (pieces.TERMS, 3))])


def sampled(positions: pieces.Positions, first_day: float, last_day: float) -> str:
    count = int((last_day - first_day) / _LONGEST_DAYS) + 1
    half_days = (last_day - first_day) / count / 2
    centres, kept = first_day + (2 * np.arange(count) + 1) * half_days, np.empty(0, _PIECE)
    while len(centres):
        if len(kept) + len(centres) > MAX_PIECES:
            raise ValueError(
                f"its path about the Sun needs over {MAX_PIECES:,} polynomials; if it is a moon, aim at its planet, "
                "and otherwise search fewer years at a time"
            )
        rows = np.empty(len(centres), _PIECE)
        rows["centre"], rows["half_days"], rows["km"] = centres, half_days, pieces.sample(positions, centres, half_days)
        coarse = pieces.too_coarse(positions, centres, half_days, pieces.through(rows["km"]))
        kept = np.concatenate([kept, rows[~coarse]])
        centres, half_days = pieces.halves(centres[coarse], half_days), half_days / 2
    return base64.b64encode(kept[np.argsort(kept["centre"])].tobytes()).decode()


@dataclass(frozen=True)
class SampledPath:
    """Calling it gives positions, as DE440 does. Beyond its ends it coasts on a conic."""

    text: str

    @functools.cached_property
    def _pieces(self) -> Array:
        return np.frombuffer(base64.b64decode(self.text, validate=True), _PIECE)

    @functools.cached_property
    def _coefficients(self) -> Array:
        return pieces.through(self._pieces["km"])

    @property
    def _span(self) -> tuple[float, float]:
        first, last = self._pieces[0], self._pieces[-1]
        return first["centre"] - first["half_days"], last["centre"] + last["half_days"]

    def check(self) -> None:
        try:
            sound = len(self._pieces) and np.isfinite(self._pieces.view("<f8")).all()
        except ValueError:
            sound = False
        if not sound or self._pieces["half_days"].min() <= 0:
            raise ValueError("spk_samples are damaged; leave them out, and the kernel is read again")

    def covers(self, first_day: float, last_day: float) -> bool:
        return self._span[0] - 1e-4 <= first_day and last_day <= self._span[1] + 1e-4

    def shape(self) -> tuple[float, float]:
        """The perihelion in au and the eccentricity of an orbit that spans all of its osculating ones."""
        return spanning_shape(*self._states(np.arange(len(self._pieces)), np.zeros(len(self._pieces))))

    def _states(self, piece: Array, u: Array) -> tuple[Array, Array]:
        r = rate = np.zeros((len(u), 3))
        for term in self._coefficients[piece].transpose(1, 0, 2):
            r, rate = r * u[:, None] + term, rate * u[:, None] + r
        return r, rate / (self._pieces["half_days"][piece, None] * DAY_S)

    def __call__(self, day: Array, fraction: Array) -> Array:
        centres, half_days = self._pieces["centre"], self._pieces["half_days"]
        piece = np.searchsorted((centres + half_days)[:-1], day + fraction)
        u = (day - centres[piece] + fraction) / half_days[piece]
        r, v = self._states(piece, np.clip(u, -1, 1))
        if (outside := np.abs(u) > 1).any():
            beyond_days = (u - np.clip(u, -1, 1)) * half_days[piece]
            r[outside] = kepler.propagate(r[outside], v[outside], beyond_days[outside])[0]
        return r.T
