"""The ways to leave a body, all in one shape: V∞ may point anywhere in a band of angles from an axis.

At a flyby the axis is the V∞ that arrived, and at launch it is the pole. The angle is held as its modified Rodrigues
parameter (MRP), the tangent of a quarter of it, which needs no trigonometry. The speed is a cubic in the MRP: level,
except in a glide.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lambert.astro import ephemeris, flyby
from lambert.astro.bodies import Body
from lambert.astro.vectors import Array, angle, norm, unit
from lambert.jit import inline
from lambert.jit.vec import Vec, cross, direction, read
from lambert.optimise.beam.nodes import SUMS

Exits = NDArray[Any]
EXIT = np.dtype(
    [
        ("day", float),
        ("r", float, 3),  # of the body
        ("v", float, 3),
        ("axis", float, 3),
        ("least_mrp", float),
        ("most_mrp", float),
        ("speed", float, 4),  # in rising powers of the MRP
        ("slowest", float),  # the speeds about the centre that the band spans
        ("fastest", float),
        ("max_dsm", float),  # the largest that is worth trying on the next leg
        ("delta_v_left", float),  # for the whole tour
        ("so_far", float, SUMS),  # less its node's credit
        ("niche", np.intp),  # its route's part of that
        ("earliest", float),  # arrival
        ("latest", float),
    ]
)
_SLOWEST_GLIDE_KM_S = 1.0  # on leaving; below it the speed is no cubic
_BISECTIONS = 12  # to a few metres a second


class Band(NamedTuple):
    axis: Vec
    least_mrp: float
    most_mrp: float
    speed: tuple[float, float, float, float]


class Aim(NamedTuple):
    """A V∞ inside a band, and its derivatives by two angles: away from the axis, and around it."""

    vinf: Vec
    away: Vec
    around: Vec
    mrp: float
    cotangent: float


@inline
def band_of(exit: Any) -> Band:
    speed = exit.speed[0], exit.speed[1], exit.speed[2], exit.speed[3]
    return Band(read(exit.axis), exit.least_mrp, exit.most_mrp, speed)


@inline
def speed_in(band: Band, mrp: float) -> float:
    return band.speed[0] + mrp * (band.speed[1] + mrp * (band.speed[2] + mrp * band.speed[3]))


@inline
def aim(band: Band, wanted: Vec) -> Aim:
    """The V∞ that points as nearly as it may along `wanted`."""
    heading = direction(wanted)
    cos = heading @ band.axis
    side = direction(heading - band.axis * cos + Vec(1e-12, 2e-12, 3e-12))  # any side will do, on the axis itself
    mrp = math.sqrt(abs(0.5 - 0.5 * cos)) / (1 + math.sqrt(abs(0.5 + 0.5 * cos)))
    mrp = min(max(mrp, band.least_mrp), band.most_mrp)
    shrink = 1 / (1 + mrp * mrp)
    half_cos, half_sin = (1 - mrp * mrp) * shrink, 2 * mrp * shrink
    cos, sin = 1 - 2 * half_sin * half_sin, 2 * half_sin * half_cos
    speed, rate = speed_in(band, mrp), (band.speed[1] + mrp * (2 * band.speed[2] + 3 * mrp * band.speed[3])) * 0.25
    heading = band.axis * cos + side * sin
    away = (side * cos - band.axis * sin) * speed + heading * (rate * (1 + mrp * mrp))
    return Aim(heading * speed, away, cross(band.axis, side) * speed, mrp, cos / (sin + 1e-4))


@inline
def vinf_at(exit: Any, mrp: float, crank: float) -> Vec:
    """So far from the axis of its band, and so far around it."""
    band = band_of(exit)
    side = direction(cross(band.axis, read(exit.r)))
    half_cos, half_sin = (1 - mrp * mrp) / (1 + mrp * mrp), 2 * mrp / (1 + mrp * mrp)
    across = side * math.cos(crank) + cross(band.axis, side) * math.sin(crank)
    return (band.axis * (1 - 2 * half_sin**2) + across * (2 * half_sin * half_cos)) * speed_in(band, mrp)


def launches(body: Body, day: Array, speed: Array, max_declination_deg: float) -> Exits:
    least = np.full(len(day), math.radians(90 - max_declination_deg))
    return _exits(body, day, np.tile(body.pole, (len(day), 1)), least, math.pi - least, _level(speed))


def swingbys(body: Body, day: Array, vinf_in: Array, speed_out: Array, lowest_km: float) -> Exits:
    """Gravity assists or, where the speed changes, burns at periapsis."""
    most = flyby.half_turn(body, norm(vinf_in), lowest_km) + flyby.half_turn(body, speed_out, lowest_km)
    return _exits(body, day, unit(vinf_in), np.zeros(len(day)), most, _level(speed_out))


def glides(body: Body, day: Array, vinf_in: Array, e_star: Array, altitude_km: float, speed_scale: float) -> Exits:
    """Aerogravity assists: from no glide at all to a half turn, or to where drag has taken nearly all of V∞."""
    arriving = norm(vinf_in)

    def turn(leaving: Array) -> Array:
        return flyby.glide_turn(body, arriving, leaving, altitude_km, e_star)

    slow, fast = np.minimum(_SLOWEST_GLIDE_KM_S * speed_scale, 0.5 * arriving), arriving
    for _ in range(_BISECTIONS):
        middle = (slow + fast) / 2
        slow, fast = np.where(turn(middle) > math.pi, (middle, fast), (slow, middle))
    speeds = arriving + (fast - arriving) * np.array([0, 0.25, 0.75, 1])[:, None]  # Chebyshev's points
    turns = turn(speeds)
    powers = np.tan(turns.T / 4)[:, :, None] ** np.arange(4)
    cubics = np.linalg.solve(powers, speeds.T[:, :, None])[:, :, 0]
    return _exits(body, day, unit(vinf_in), turns[0], turns[-1], cubics)


def _level(speed: Array) -> Array:
    return speed[:, None] * np.array([1.0, 0, 0, 0])


def _exits(body: Body, day: Array, axis: Array, least: Array, most: Array, speed: Array) -> Exits:
    exits = np.zeros(len(day), EXIT)
    if len(day) == 0:
        return exits
    exits["day"], exits["axis"], exits["speed"] = day, axis, speed
    exits["r"], exits["v"] = ephemeris.states_of(body, day)
    exits["least_mrp"], exits["most_mrp"] = np.tan(least / 4), np.tan(most / 4)
    pump, own = angle(axis, exits["v"]), norm(exits["v"])
    turns = np.clip([pump, math.pi - pump, *np.linspace(least, most, 5)], least, most)
    vinf = np.polynomial.polynomial.polyval(np.tan(turns / 4), speed.T, tensor=False)
    exits["fastest"] = np.sqrt(own**2 + vinf**2 + 2 * own * vinf * np.cos(pump - turns)).max(axis=0)
    exits["slowest"] = np.sqrt(np.abs(own**2 + vinf**2 + 2 * own * vinf * np.cos(pump + turns))).min(axis=0)
    return exits
