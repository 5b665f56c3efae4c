"""What sets a target that goes round a planet apart from one that goes round the Sun."""

import math
from dataclasses import replace

import numpy as np

from lambert.astro import kepler
from lambert.astro.bodies import AU_KM, Body
from lambert.astro.pieces import Positions
from lambert.astro.vectors import cross, dot, norm
from lambert.moons.known import MOONS
from lambert.targets.splined import SplinedPath


def built_in_moon(name: str, centre: Body) -> Body | None:
    """The moon of that name, if there is one. It must be this planet's."""
    moon = MOONS.get(name.strip().title())
    if moon and moon.centre != centre:
        raise ValueError(f"{moon.name} is a moon of {moon.primary.name}, not of {centre.name}")
    return moon


def check_bound(centre: Body, periapsis_km: float, apoapsis_km: float) -> None:
    if periapsis_km <= centre.radius_km:
        raise ValueError(f"the periapsis, {periapsis_km:,.6g} km, is inside {centre.name} ({centre.radius_km:,g} km)")
    if apoapsis_km > centre.sphere_of_influence_km:
        raise ValueError(
            f"the apoapsis, {apoapsis_km:,.0f} km, is beyond the sphere of influence of {centre.name} "
            f"({centre.sphere_of_influence_km:,.0f} km)"
        )


def satellite(name: str, centre: Body, path: Positions, shape: tuple[float, float], mu: float, radius: float) -> Body:
    """`shape` is a semi-major axis in km and an eccentricity. A built-in moon of that name lends its air and spin."""
    like = built_in_moon(name, centre) or Body(name, mu, radius, 0.0, 0.0, centre=centre)
    return replace(
        like,
        mu_km3_s2=mu,
        radius_km=radius,
        semi_major_axis_au=shape[0] / AU_KM,
        eccentricity=shape[1],
        orbit=path,
        sidereal_days=_sidereal_days(path) if isinstance(path, SplinedPath) else None,
    )


def check_samples(centre: Body, path: SplinedPath) -> None:
    _, r, v = path.states_at_samples()
    with np.errstate(all="ignore"):
        if not (kepler.inverse_axis(r, v, path.mu) > 0).all():
            raise ValueError(f"its path is not bound to {centre.name} on all the dates of the search, as a moon's is")
    a, e = mean_shape(path)
    check_bound(centre, a * (1 - e), a * (1 + e))


def mean_shape(path: SplinedPath) -> tuple[float, float]:
    """Of an ellipse that spans all of its osculating ones."""
    _, r, v = path.states_at_samples()
    periapses = kepler.perihelion_km(r, v, path.mu)
    nearest, farthest = periapses.min(), (2 / kepler.inverse_axis(r, v, path.mu) - periapses).max()
    return float(nearest + farthest) / 2, float((farthest - nearest) / (farthest + nearest))


def _sidereal_days(path: SplinedPath) -> float | None:
    """The mean time of its whole turns. None if the samples hold none."""
    since, r, _ = path.states_at_samples()
    turned = np.append(0, np.cumsum(np.arctan2(norm(cross(r[:-1], r[1:])), dot(r[:-1], r[1:]))))
    turns = math.floor(turned[-1] / math.tau)
    return float(np.interp(turns * math.tau, turned, since)) / turns if turns else None
