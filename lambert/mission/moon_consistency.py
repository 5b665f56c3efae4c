"""The checks of `arrival.moons` against the rest of a search file. Each raises `ValueError`, and names a key."""

from lambert.astro.bodies import PLANETS, Body
from lambert.inputs.model import choose
from lambert.mission.path import kinds_at, name_of, settled
from lambert.mission.search_file import SearchFile

MAX_PASS_E_STARS = 8  # an optimising search tabulates the glides of each, which takes about a second
FALL_DAYS = 10.0  # before its arrival, within which a tour passes the moon


def resolve_moons(spec: SearchFile) -> None:
    """Settles their names. The path must be settled already."""
    arrival, planet = spec.arrival, _planet(spec)
    arrival.moons = list(dict.fromkeys(_settled(spec, entry, planet) for entry in arrival.moons))
    on_the_way = {name_of(entry) for entry in (*spec.path, *spec.flybys)}
    for name in on_the_way.intersection(map(name_of, arrival.moons)):
        raise ValueError(f"arrival.moons: {name} is met on the way, so it goes round the Sun; name a moon")
    if any("aga" in kinds_at(entry) for entry in arrival.moons):
        if spec.aga is None:
            raise ValueError("aga: an aerogravity assist needs an [aga] table, such as e_star = [1]")
        if spec.optimises and len(spec.aga.e_star) > MAX_PASS_E_STARS:
            raise ValueError(
                f"aga.e_star: with a glide in arrival.moons it may hold {MAX_PASS_E_STARS} values at most, "
                f"not {len(spec.aga.e_star)}"
            )


def _planet(spec: SearchFile) -> Body:
    if spec.planet:
        raise ValueError(
            f"arrival.moons: is for arriving from the Sun, and this tour is about {spec.centre}; name the moons in path"
        )
    if spec.path[-1] not in PLANETS:
        raise ValueError(f"arrival.moons: the path ends at {spec.path[-1]}, which is no planet; leave moons out")
    return PLANETS[spec.path[-1]]


def _settled(spec: SearchFile, entry: str, planet: Body) -> str:
    try:
        if kind := entry.partition(":")[2]:
            choose(kind, ("gravity", "aga", "any"), "kind of pass")
    except ValueError as error:
        raise ValueError(f"arrival.moons: {error}") from None
    return settled(entry, "arrival.moons", spec.targets, spec.launch.start, planet)
