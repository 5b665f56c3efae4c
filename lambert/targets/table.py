"""The [targets] table as a whole, and the names by which a path may call on it."""

from contextlib import suppress
from datetime import datetime
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo

from lambert.astro.bodies import PLANETS
from lambert.astro.epochs import day_of
from lambert.inputs.model import Refused, choose
from lambert.targets.known import known_names, known_target
from lambert.targets.names import check_name, settle_name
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


def body_named(spelling: str, targets: dict[str, Target], launch: datetime | None = None) -> str:
    """A planet, one of `targets`, or a well-known body, which then joins them and is stored with the search."""
    with suppress(ValueError):
        return settle_name(spelling, [*PLANETS, *targets])
    if known := known_target(spelling, launch):
        name, keys = known
        with suppress(ValueError):  # the file's own elements for that body come first
            return settle_name(name, targets)
        targets[name] = Target.model_validate(keys)
        return name
    return choose(spelling, [*PLANETS, *targets, *known_names()], "body")
