"""Gauss–Legendre collocation of order 16 in Nyström form, for a spacecraft or a small body among point masses.

A step is solved by fixed-point iteration (Hairer, Lubich and Wanner, Geometric Numerical Integration, 2006), and is at
most a fixed fraction of the shortest time scale of any mass.
"""

from math import sqrt

import numpy as np
from numpy.polynomial import legendre

from lambert.astro.vectors import Array
from lambert.jit import inline

STAGES = 8  # the order is twice this
STEP_FRACTION = 0.4  # of a time scale; it keeps a flyby within 1e-11 of Kepler's


def _tableau() -> tuple[Array, Array, Array]:
    """The stages and then the end, as fractions of a step; and weights that integrate accelerations twice up to each.

    One more row of weights integrates once, up to the end. Last come the weights up to any moment, as (rising power,
    stage) of a time that runs from −1 to 1.
    """
    roots, weights = legendre.leggauss(STAGES)
    ends = np.append(roots, 1.0)
    basis = np.linalg.inv(legendre.legvander(roots, STAGES - 1))
    twice = legendre.legint(basis, 2, lbnd=-1, scl=0.5)
    powers = np.column_stack([legendre.leg2poly(series) for series in twice.T])
    return (ends + 1) / 2, np.vstack([legendre.legval(ends, twice).T, weights / 2]), powers


ABSCISSAE, WEIGHTS, DENSE_WEIGHTS = _tableau()


@inline
def squared_time_scale(mu: float, r_squared: float, v_squared: float) -> float:
    """Of the least time in which the distance to a mass could close."""
    return r_squared / (v_squared + 2 * mu / sqrt(r_squared))
