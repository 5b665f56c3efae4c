"""What a field of the form holds until it is typed over, given the choices above it."""

import math

from aerotour.api.sketching import USUAL_FLYBYS, known_body
from aerotour.server.field import Values
from lambert.astro.bodies import DAY_S, SUN, Body
from lambert.mission.launchers import named_curves
from lambert.mission.thrusters import THRUSTERS
from lambert.moons.known import CENTRES, moons_of
from lambert.targets.target import Target

_USUAL_C3_KM2_S2 = 30  # reaches Venus or Mars in any window, and from there a flyby can reach the rest
_C3_OVER_HOHMANN = 1.5  # real orbits are eccentric and inclined
_VINF_OVER_HOHMANN, _LEAST_FIRST_VINF_KM_S = 2, 1.0  # a tour among moons starts fast, from a large orbit
_WINDOW_ORBITS = 2  # of the slowest moon, in which two moons come round to each other at least once or twice
_POWER_OVER_FULL = 2  # so that one thruster has all that it can use as far out as Mars
_THRUSTED_KG = 1200  # as Dawn had
_PERIAPSIS_RADII, _PERIAPSIS_ATMOSPHERES = 0.1, 2  # its altitude clears both the ground and the air
_APOAPSIS_SPHERES = 0.1  # of influence: cheap to enter, yet safe from the Sun's pull. About a day at Venus


def has_mass(body: Body) -> bool:
    return body.mu_km3_s2 > Target.model_fields["mu_km3_s2"].default


def origin(form: Values) -> str:
    return _usual_ends(form)[0]


def destination(form: Values) -> str:
    """A mission with a stay mostly comes home."""
    return form["origin"] if form["stay"] else _usual_ends(form)[-1]


def _usual_ends(form: Values) -> list[str]:
    """About a planet, inwards between its two heaviest moons."""
    if form["centre"] == SUN.name:
        return ["Earth", "Mars"]
    heaviest = sorted(moons_of(CENTRES[form["centre"]]).values(), key=lambda moon: -moon.mu_km3_s2)[:2]
    return [moon.name for moon in sorted(heaviest, key=lambda moon: -moon.period_days)]


def window_days(form: Values) -> int:
    return math.ceil(_WINDOW_ORBITS * max(known_body(name).period_days for name in stops(form)))


def stops(form: Values) -> list[str]:
    """The bodies that it must reach. To reach an orbit about the Sun, that is the furthest one that may turn it."""
    *bodies, last = filter(None, (form["origin"], form["stay"], form["destination"]))
    if last == SUN.name:
        last = max(form["via"] or bodies[-1:], key=lambda name: known_body(name).usual_distance_au)
    return [*bodies, last]


def flybys(form: Values) -> int | None:
    """They count on each side of a stay."""
    return (1 if form["stay"] else USUAL_FLYBYS) if form["via"] else None


def c3_km2_s2(form: Values) -> float | None:
    """A launcher's curve is its own limit, and a departure burn needs none. Without help, a flight needs Hohmann's."""
    if form["launcher"] or form["departure"]:
        return None
    has_help = form["via"] and form["destination"] != SUN.name
    return max(_USUAL_C3_KM2_S2, 0 if has_help else 10 * math.ceil(_C3_OVER_HOHMANN * _hohmann_c3(form) / 10))


def first_vinf_km_s(form: Values) -> float:
    """Among moons."""
    return max(math.ceil(10 * _VINF_OVER_HOHMANN * math.sqrt(_hohmann_c3(form))) / 10, _LEAST_FIRST_VINF_KM_S)


def _hohmann_c3(form: Values) -> float:
    start, end = map(known_body, stops(form)[:2])
    near_km, far_km = start.usual_distance_km, end.usual_distance_km
    return start.primary.mu_km3_s2 / near_km * (math.sqrt(2 * far_km / (near_km + far_km)) - 1) ** 2


def power_kw(form: Values) -> float:
    return math.ceil(_POWER_OVER_FULL * THRUSTERS[form["engine"]].power_kw[-1])


def budget(form: Values) -> str | None:
    """Thrust needs a mass to push."""
    return "given" if mass_kg(form) else None


def mass_kg(form: Values) -> float | None:
    return _THRUSTED_KG if form["engine"] and not form["launcher"] else None


def declination_deg(form: Values) -> float | None:
    return named_curves()[form["launcher"]].declination_deg if form["launcher"] else None


def stopping(form: Values) -> str:
    return "orbit" if has_mass(known_body(form["stay"])) else "rendezvous"


def periapsis_km(field: str, form: Values) -> float | None:
    """At the body that this field names."""
    body = known_body(form[field])
    clear_km = max(_PERIAPSIS_RADII * body.radius_km, _PERIAPSIS_ATMOSPHERES * body.entry_altitude_km)
    return _one_figure(clear_km) if has_mass(body) else None


def period_days(field: str, form: Values) -> float | None:
    """A moon's sphere of influence is so small that its orbit is all but circular."""
    body = known_body(form[field])
    if (altitude_km := periapsis_km(field, form)) is None:
        return None
    axes_km = (body.radius_km + _APOAPSIS_SPHERES * body.sphere_of_influence_km) / 2, body.radius_km + altitude_km
    wide, circular = (math.tau * math.sqrt(km**3 / body.mu_km3_s2) / DAY_S for km in axes_km)
    return max(_one_figure(wide), math.ceil(100 * circular) / 100)


def _one_figure(value: float) -> float:
    return float(f"{value:.1g}")
