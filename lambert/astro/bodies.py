"""What is known of a body, and the constants of the Sun and the planets. The moons are in `lambert.moons`."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

SUN_MU_KM3_S2 = 1.32712440041279419e11
SUN_RADIUS_KM = 695_700.0
AU_KM = 149_597_870.7
DAY_S = 86_400.0
OBLIQUITY_RAD = math.radians(84_381.448 / 3600)

Vector = tuple[float, float, float]

_MOONS_AGAINST_POLE = ("Uranus", "Neptune")  # Uranus spins that way, and Triton goes against its planet's spin


def to_ecliptic(x: float, y: float, z: float) -> Vector:
    """Turn a vector from the equatorial J2000 frame into the ecliptic one."""
    cos, sin = math.cos(OBLIQUITY_RAD), math.sin(OBLIQUITY_RAD)
    return x, cos * y + sin * z, cos * z - sin * y


@dataclass(frozen=True)
class Body:
    name: str
    mu_km3_s2: float
    radius_km: float  # equatorial
    semi_major_axis_au: float  # mean elements about its primary: they size steps and bounds, and never place it
    eccentricity: float
    pole_deg: tuple[float, float] = (270.0, 66.560709)  # right ascension and declination, J2000
    rotation_rad_s: float = 0.0  # about the pole; negative is retrograde
    j2: float = 0.0  # for `radius_km`
    flattening: float = 0.0
    entry_altitude_km: float = 0.0  # where entry speed is quoted; the surface if there is no air
    glide_altitude_km: float | None = None  # set where the search can fly an aerogravity assist
    orbit: Callable[[Any, Any], Any] | None = None  # places a body that is not in DE440, about its primary
    centre: "Body | None" = None  # a moon's planet
    sidereal_days: float | None = None  # a moon's true period, which its planet's bulge takes off Kepler's third law

    @property
    def primary(self) -> "Body":
        """What it goes round, and what its states are measured from."""
        return self.centre or SUN

    @property
    def pole(self) -> Vector:
        """The north pole as a unit vector in the ecliptic frame."""
        ra, dec = map(math.radians, self.pole_deg)
        return to_ecliptic(math.cos(dec) * math.cos(ra), math.cos(dec) * math.sin(ra), math.sin(dec))

    @property
    def prograde_pole(self) -> Vector:
        """Of a centre: its large moons, or the Sun's planets, go anticlockwise about this unit vector."""
        if self == SUN:
            return 0.0, 0.0, 1.0
        x, y, z = self.pole
        return (-x, -y, -z) if self.name in _MOONS_AGAINST_POLE else (x, y, z)

    def circular_km2_s2(self, altitude_km: Any) -> Any:
        """μ/r: the square of the speed of a circular orbit at an altitude, or at an array of them."""
        return self.mu_km3_s2 / (self.radius_km + altitude_km)

    @property
    def sphere_of_influence_km(self) -> float:
        """Laplace's."""
        return self.usual_distance_km * (self.mu_km3_s2 / self.primary.mu_km3_s2) ** 0.4

    @property
    def semi_major_axis_km(self) -> float:
        return self.semi_major_axis_au * AU_KM

    @property
    def period_days(self) -> float:
        return self.sidereal_days or math.tau * math.sqrt(self.semi_major_axis_km**3 / self.primary.mu_km3_s2) / DAY_S

    @property
    def usual_distance_au(self) -> float:
        """From its primary, where a spacecraft is likely to meet it. For a comet that is near perihelion."""
        return self.semi_major_axis_au * min(1, 2 * (1 - self.eccentricity))

    @property
    def usual_distance_km(self) -> float:
        return self.usual_distance_au * AU_KM

    @property
    def distance_km(self) -> tuple[float, float]:
        """Bounds on the distance from its primary, with room for perturbations."""
        a_km, e = self.semi_major_axis_km, self.eccentricity
        return 0.985 * a_km * (1 - e), 1.015 * a_km * (1 + e)


def hohmann_days(origin: Body, target: Body) -> float:
    """Half the period of the ellipse that touches both mean orbits, which are about one primary."""
    days_at_one_au = 365.25 * math.sqrt(SUN_MU_KM3_S2 / origin.primary.mu_km3_s2)
    return days_at_one_au / 2 * ((origin.usual_distance_au + target.usual_distance_au) / 2) ** 1.5


SUN = Body("Sun", SUN_MU_KM3_S2, SUN_RADIUS_KM, 0.0, 0.0)

# The giants' J2 are published for other radii, and are scaled here by the square of the ratio: Jupiter's 14,736e-6
# is for 71,398 km, Saturn's 16,298e-6 for 60,330, Uranus's 3343.3e-6 for 26,200, and Neptune's 3411e-6 for 25,225.
# fmt: off
PLANETS = {body.name: body for body in (
    #    name       μ             radius    a, au    e       pole                 rotation      J2         flattening  entry  glide
    Body("Mercury", 22_031.869,   2440.53,  0.38710, 0.2056, (281.010, 61.416),   1.24001e-6,   50.3e-6),
    Body("Venus",   324_858.592,  6051.8,   0.72333, 0.0068, (272.76, 67.16),     -2.99245e-7,  4.458e-6,   0.0,        150,  100),
    Body("Earth",   398_600.4355, 6378.14,  1.00000, 0.0167, (0.0, 90.0),         7.292115e-5,  1082.63e-6, 0.0033528,  100,  65),
    Body("Mars",    42_828.375,   3396.2,   1.52371, 0.0934, (317.681, 52.887),   7.088218e-5,  1960.45e-6, 0.005886,   125,  40),
    Body("Jupiter", 126_686_534,  71_492.0, 5.20289, 0.0484, (268.057, 64.495),   1.758532e-4,  14_697e-6,  0.06487,    1000),
    Body("Saturn",  37_931_187,   60_268.0, 9.53668, 0.0539, (40.589, 83.537),    1.637884e-4,  16_332e-6,  0.09796,    1200),
    Body("Uranus",  5_793_939,    25_559.0, 19.1892, 0.0473, (257.311, -15.175),  -1.01237e-4,  3513.1e-6,  0.02293,    1000),
    Body("Neptune", 6_835_100,    24_764.0, 30.0699, 0.0086, (299.334, 42.950),   1.083383e-4,  3539.2e-6,  0.01708,    1000),
    Body("Pluto",   869.6,        1188.3,   39.4821, 0.2488, (132.993, -6.163),   1.138559e-5),
)}
# fmt: on
