"""The keys of a search file, for a question that is too simple to need one."""

import math
from collections.abc import Sequence
from typing import Any

from lambert.astro.bodies import PLANETS, Body, hohmann_days
from lambert.mission.consistency import MAX_OPTIMISED_DAYS
from lambert.moons.known import MOONS
from lambert.targets.table import body_named
from lambert.targets.target import Target
from tourdb.errors import InputError

USUAL_FLYBYS = 2  # each one more multiplies the sequences to search
_DAYS_FOR_A_FLYBY = 365  # about one more orbit among the inner planets
_ORBITS_FOR_A_FLYBY = 2  # of the slower of two moons


def known_body(spelling: str) -> Body:
    if moon := MOONS.get(spelling.strip().title()):
        return moon
    targets: dict[str, Target] = {}
    name = body_named(spelling, targets)
    return PLANETS.get(name) or targets[name].as_body(name)


def sketch(
    origin: str,
    destination: str,
    launch: str,
    *,
    max_c3_km2_s2: float | None = None,
    launcher: str | None = None,
    max_tof_days: float | None = None,
    via: Sequence[str] = (),
    max_flybys: int | None = None,
    max_delta_v_km_s: float | None = None,
) -> dict[str, Any]:
    """`launch` is "START..END", or one date. The longest flight is by default twice a Hohmann transfer's.

    A tour from a moon is about its planet.
    """
    try:
        ends = [known_body(name) for name in (origin, destination)]
    except ValueError as error:
        raise InputError(str(error)) from None
    if ends[0].primary != ends[1].primary:
        first, second = (f"{body.name} goes round {body.centre.name if body.centre else 'the Sun'}" for body in ends)
        raise InputError(
            f"{first} and {second}, but a tour has one centre; to pass a moon on arriving at its planet, "
            "write a search file with arrival.moons"
        )
    dates = [date.strip() for date in str(launch).split("..")]
    if len(dates) > 2 or not all(dates):
        raise InputError(f"launch: should be START..END, such as 2028-01-01..2029-12-31, not {launch!r:.60}")
    flybys = (USUAL_FLYBYS if max_flybys is None else max_flybys) if via else 0
    planet = ends[0].centre
    flyby_days = (
        math.ceil(_ORBITS_FOR_A_FLYBY * max(body.period_days for body in ends)) if planet else _DAYS_FOR_A_FLYBY
    )
    usual_days = min(math.ceil(2 * hohmann_days(*ends)) + flyby_days * max(flybys, 0), MAX_OPTIMISED_DAYS)
    keys: dict[str, Any] = {
        "path": [body.name for body in ends],
        "max_tof_days": usual_days if max_tof_days is None else max_tof_days,
        "launch": {"start": dates[0], "end": dates[-1], "max_c3_km2_s2": max_c3_km2_s2, "launcher": launcher},
    }
    if planet:
        keys["centre"] = planet.name
    if via:
        keys |= {"via": {"bodies": list(via), "max_flybys": flybys}, "max_revolutions": 1}
    if max_delta_v_km_s is not None:
        keys["burns"] = {"max_delta_v_km_s": max_delta_v_km_s}
    return keys
