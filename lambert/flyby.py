"""How V∞ may change at a planet. Speeds are V∞ in km/s, and angles are in radians."""

import numpy as np

from lambert.bodies import Body
from lambert.vectors import Array


def half_turn(body: Body, speed: Array, altitude_km: float | Array) -> Array:
    """How far gravity bends one arm of a hyperbola with this periapsis."""
    return np.arcsin(1 / (1 + speed**2 * ((body.radius_km + altitude_km) / body.mu_km3_s2)))


def periapsis_altitude_km(body: Body, speed: Array, turn: Array) -> Array:
    """The altitude at which a gravity assist gives this turn."""
    return body.mu_km3_s2 / speed**2 * (1 / np.sin(np.maximum(turn, 1e-12) / 2) - 1) - body.radius_km


def glide_angle(body: Body, speed_in: Array, speed_out: Array, turn: Array, altitude_km: float) -> Array:
    """θ: the part of an aerogravity assist's turn that is flown on lift."""
    return turn - half_turn(body, speed_in, altitude_km) - half_turn(body, speed_out, altitude_km)


def glide_mismatch(
    body: Body, speed_in: Array, speed_out: Array, turn: Array, altitude_km: float, e_star: Array
) -> Array:
    """Zero when a level glide at this E* joins the two V∞ (Edelman eq. 3.12, multiplied out of its pole)."""
    circular = body.mu_km3_s2 / (body.radius_km + altitude_km)
    drag_loss = np.log((speed_in**2 + circular) / (speed_out**2 + circular))
    return e_star * drag_loss - 2 * glide_angle(body, speed_in, speed_out, turn, altitude_km)


def entry_speed_km_s(body: Body, speed: Array) -> Array:
    return np.sqrt(speed**2 + 2 * body.mu_km3_s2 / (body.radius_km + body.entry_altitude_km))
