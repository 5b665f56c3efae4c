"""The [targets] table as a whole, and the names by which a path may call on it."""

from contextlib import suppress
from datetime import datetime
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo

from lambert.astro.bodies import PLANETS, SUN, Body
from lambert.astro.epochs import day_of
from lambert.inputs.model import Refused, choose
from lambert.moons.known import MOONS, moons_of
from lambert.targets.known import known_names, known_target
from lambert.targets.names import check_name, settle_name
from lambert.targets.satellites import built_in_moon
from lambert.targets.target import Target

MAX_TARGETS = 100


def _completed(tables: Any, info: ValidationInfo) -> Any:
    if not isinstance(tables, dict) or len(tables) > MAX_TARGETS:
        return tables
    completed, launch = {}, info.data.get("launch")  # which is missing if it has a fault of its own
    folder, longest = (info.context or {}).get("folder"), info.data.get("max_tof_days", 0)
    span = launch and (day_of(launch.start), day_of(launch.end) + longest)
    for name, keys in tables.items():
        try:
            completed[name] = Target.completed(str(name), keys, folder, launch and launch.start, span)
        except ValueError as error:
            completed[name] = Refused(str(error))
    return completed


def _check_names(targets: dict[str, Target]) -> dict[str, Target]:
    taken = {"all", *map(str.lower, PLANETS)}
    for name in targets:
        check_name(name)
        if name.lower() in taken:
            raise ValueError(f"the name {name!r} is taken")
        taken.add(name.lower())
    return targets


Targets = Annotated[
    dict[str, Target], Field(max_length=MAX_TARGETS), BeforeValidator(_completed), AfterValidator(_check_names)
]


def body_named(
    spelling: str, targets: dict[str, Target], launch: datetime | None = None, centre: Body | None = None
) -> str:
    """A planet, one of `targets`, or a well-known body, which then joins them and is stored with the search.

    About a planet, it is one of its moons or of `targets`.
    """
    if centre and centre != SUN:
        return _moon_named(spelling, targets, centre)
    with suppress(ValueError):
        return settle_name(spelling, [*PLANETS, *targets])
    if known := known_target(spelling, launch):
        name, keys = known
        with suppress(ValueError):  # the file's own elements for that body come first
            return settle_name(name, targets)
        targets[name] = Target.model_validate(keys)
        return name
    if moon := MOONS.get(spelling.strip().title()):
        planet = moon.primary.name
        raise ValueError(
            f'{moon.name} is a moon of {planet}; for a tour among its moons set centre = "{planet}", or to pass it on '
            f"arriving end the path at {planet} and name it in arrival.moons. An asteroid of that name needs a table "
            f"[targets.{moon.name}]"
        )
    return choose(spelling, [*PLANETS, *targets, *known_names()], "body")


def _moon_named(spelling: str, targets: dict[str, Target], centre: Body) -> str:
    moons = list(dict.fromkeys([*moons_of(centre), *targets]))
    with suppress(ValueError):
        return settle_name(spelling, moons)
    advice = f"choose from {', '.join(moons)}" if moons else f"{centre.name} has no built-in moon"
    try:
        built_in_moon(spelling, centre)
    except ValueError as error:
        raise ValueError(f"{error}; {advice}") from None
    if spelling.strip().title() in (SUN.name, *PLANETS) or known_target(spelling) or not moons:
        raise ValueError(f"{spelling.strip():.100} is not a moon of {centre.name}; {advice}")
    return choose(spelling, moons, f"moon of {centre.name}")
