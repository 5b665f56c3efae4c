"""The solar system's gravity, sharing no code with the product: about its barycentre, on DE440 read directly."""

import numpy as np
from scipy.integrate import solve_ivp

from testbed.independent import PLANETS, SUN_MU, TO_ECLIPTIC, _spk, norm

# DE440's own masses. A planet's includes its moons, but for Earth's.
MU = {
    "Sun": SUN_MU,
    "Mercury": 22031.868551,
    "Venus": 324858.592,
    "Earth": 398600.435507,
    "Moon": 4902.800118,
    "Mars": 42828.375816,
    "Jupiter": 126712764.1,
    "Saturn": 37940584.8418,
    "Uranus": 5794556.4,
    "Neptune": 6836527.10058,
    "Pluto": 975.5,
}
_LINKS = {name: [(0, number)] for number, name in enumerate(PLANETS, 1)}
_LINKS |= {"Sun": [(0, 10)], "Earth": [(0, 3), (3, 399)], "Moon": [(0, 3), (3, 301)]}


def _dates(seconds):
    days, rest = np.divmod(seconds, 86400)
    return 2451545 + days, rest / 86400


def _position(name, seconds):
    return (TO_ECLIPTIC @ sum(_spk()[link].compute(*_dates(seconds)) for link in _LINKS[name])).T


def barycentric(name, seconds):
    r, v = sum(np.array(_spk()[link].compute_and_differentiate(*_dates(seconds))) for link in _LINKS[name])
    return np.hstack([(TO_ECLIPTIC @ r).T, (TO_ECLIPTIC @ v).T / 86400])


def heliocentric(name, seconds):
    return barycentric(name, seconds) - barycentric("Sun", seconds)


def fly(states, start_s, end_s, small=(), masses=MU):
    """Many Sun-centred states at once, by DOP853. `small` holds a mass and a function of time for each other body."""
    span, first = (end_s - start_s)[:, None], states + barycentric("Sun", start_s)

    def rates(share, changes):
        now, seconds = first + changes.reshape(-1, 6), start_s + share * span[:, 0]
        pulling = [(mu, _position(name, seconds)) for name, mu in masses.items()]
        pulling += [(mu, place(seconds) + _position("Sun", seconds)) for mu, place in small]
        pull = sum(mu * (r - now[:, :3]) / norm(r - now[:, :3])[:, None] ** 3 for mu, r in pulling)
        return (span * np.hstack([now[:, 3:], pull])).ravel()

    close = np.tile(np.repeat([1e-6, 1e-10], 3), len(first))
    found = solve_ivp(rates, (0, 1), np.zeros(first.size), "DOP853", rtol=1e-12, atol=close, first_step=1)
    assert found.success
    return first + found.y[:, -1].reshape(-1, 6) - barycentric("Sun", end_s)


def seconds_and_states(table):
    """Of what `aerotour.states` returns."""
    seconds = (table["date_tdb"] - np.datetime64("2000-01-01T12")) / np.timedelta64(1, "s")
    return np.array(seconds), np.column_stack([np.array(table[name]) for name in table.dtype.names[3:]])
