"""The moons that come with aerotour, as bodies."""

import math
from dataclasses import replace

from lambert.astro.bodies import AU_KM, DAY_S, PLANETS, Body
from lambert.moons.series import BuiltInPath

# Radii are mean ones. An eccentricity is about the greatest that the moon reaches.
# fmt: off
_MOONS = (
    # name        planet     NAIF μ         radius  a, km      e       period, days
    ("Io",        "Jupiter", 501, 5959.92,  1821.5, 421_800,   0.0043, 1.769138),
    ("Europa",    "Jupiter", 502, 3202.71,  1560.8, 671_100,   0.0098, 3.551181),
    ("Ganymede",  "Jupiter", 503, 9887.83,  2631.2, 1_070_400, 0.0030, 7.154553),
    ("Callisto",  "Jupiter", 504, 7179.28,  2410.3, 1_882_700, 0.0077, 16.689017),
    ("Mimas",     "Saturn",  601, 2.5035,   198.2,  185_540,   0.0200, 0.942422),
    ("Enceladus", "Saturn",  602, 7.2104,   252.1,  238_040,   0.0049, 1.370218),
    ("Tethys",    "Saturn",  603, 41.2135,  531.1,  294_670,   0.0002, 1.887803),
    ("Dione",     "Saturn",  604, 73.1161,  561.4,  377_420,   0.0024, 2.736916),
    ("Rhea",      "Saturn",  605, 153.9418, 763.5,  527_070,   0.0013, 4.517503),
    ("Titan",     "Saturn",  606, 8978.14,  2575.0, 1_221_870, 0.0290, 15.945448),
    ("Iapetus",   "Saturn",  608, 120.5151, 734.3,  3_560_840, 0.0300, 79.331013),
    ("Miranda",   "Uranus",  705, 4.3,      235.8,  129_850,   0.0015, 1.413479),
    ("Ariel",     "Uranus",  701, 83.5,     578.9,  190_930,   0.0020, 2.520379),
    ("Umbriel",   "Uranus",  702, 85.1,     584.7,  265_980,   0.0045, 4.144177),
    ("Titania",   "Uranus",  703, 226.9,    788.9,  436_280,   0.0035, 8.705868),
    ("Oberon",    "Uranus",  704, 205.3,    761.4,  583_450,   0.0035, 13.463237),
    ("Triton",    "Neptune", 801, 1428.495, 1352.6, 354_760,   0.0001, 5.876854),
)
# fmt: on


def _moon(name: str, planet: str, _: int, mu: float, radius: float, a: float, e: float, days: float) -> Body:
    """It keeps one face to its planet."""
    centre, motion, orbit = PLANETS[planet], math.tau / (days * DAY_S), BuiltInPath(name)
    spin = motion if centre.prograde_pole == centre.pole else -motion
    return Body(name, mu, radius, a / AU_KM, e, centre.pole_deg, spin, orbit=orbit, centre=centre, sidereal_days=days)


NAIF_IDS = {name: naif_id for name, _, naif_id, *_ in _MOONS}
MOONS = {row[0]: _moon(*row) for row in _MOONS}
MOONS["Titan"] = replace(
    MOONS["Titan"],
    pole_deg=(39.483, 83.428),
    rotation_rad_s=4.560678e-6,
    j2=31.8e-6,
    entry_altitude_km=1000,
    glide_altitude_km=350,
)
CENTRES = {moon.primary.name: moon.primary for moon in MOONS.values()}


def moons_of(planet: Body) -> dict[str, Body]:
    """From the innermost."""
    return {name: moon for name, moon in MOONS.items() if moon.centre == planet}
