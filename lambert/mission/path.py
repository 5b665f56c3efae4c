"""The entries of a search file's path, such as "Venus:aga" or "Mars:stay", and the stops that they stand for."""

from datetime import datetime
from typing import NamedTuple

from lambert.astro.bodies import PLANETS, SUN, Body
from lambert.inputs.model import choose
from lambert.mission.sections import GLIDING
from lambert.mission.tour import STAY
from lambert.targets.table import body_named
from lambert.targets.target import Target

MAX_BODIES = 12

_KINDS = {"": ("gravity",), "aga": ("aga",), "any": ("gravity", "aga"), "powered": ("gravity", "powered")}
_KINDS[STAY] = (STAY,)


class Stop(NamedTuple):
    """Where a leg may end."""

    body: Body
    kinds: tuple[str, ...]  # of encounter to try there; none at the end of the tour
    days_still_needed: float  # for all that comes after arriving, at the least


def name_of(entry: str) -> str:
    return entry.partition(":")[0]


def kinds_at(entry: str) -> tuple[str, ...]:
    name, _, kind = entry.partition(":")
    return tuple(kind for kind in _KINDS[kind] if kind != "aga" or name in GLIDING)


def is_stay(entry: str) -> bool:
    return STAY in kinds_at(entry)


def settled(
    entry: str, key: str, targets: dict[str, Target], launch: datetime, planet: Body | None, may_end: bool = False
) -> str:
    """Spelt in the one way that is stored. A well-known small body joins `targets`. `planet` is None about the Sun."""
    name, _, kind = entry.partition(":")
    is_sun = name.strip().lower() == "sun" and "sun" not in map(str.lower, targets) and not planet
    if is_sun and not may_end:
        raise ValueError(f"{key}: Sun can only end a path, where it asks for an orbit about the Sun")
    try:
        name = SUN.name if is_sun else body_named(name, targets, launch, planet)
        kind = kind and choose(kind, ("gravity", "aga", "any", "powered", STAY), "kind of flyby")
    except ValueError as error:
        raise ValueError(f"{key}: {error}") from None
    if kind == "aga" and name not in GLIDING:
        with_air = "Titan, the one moon that has one" if planet else ", ".join(filter(PLANETS.get, GLIDING))
        raise ValueError(f"{key}: no aerogravity assist at {name}; it needs the atmosphere of {with_air}")
    return name if kind in ("", "gravity") else f"{name}:{kind}"


def settled_path(path: list[str], targets: dict[str, Target], launch: datetime, planet: Body | None) -> list[str]:
    if not 2 <= len(path) <= MAX_BODIES:
        raise ValueError(f"path: needs 2 to {MAX_BODIES} bodies, not {len(path)}")
    path = [settled(entry, "path", targets, launch, planet, may_end=k == len(path)) for k, entry in enumerate(path, 1)]
    for end, table in ((path[0], "launch"), (path[-1], "arrival")):
        if is_stay(end):
            raise ValueError(f"path: '{end}' is an end of the path; give only its name, and its orbit as {table}.orbit")
        if ":" in end:
            raise ValueError(f"path: '{end}' is an end of the path, not a flyby; give only its name")
    return path
