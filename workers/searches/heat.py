"""How many of a search's tours pass each mark of heat, and what the search must say about them.

Each shard counts its own while they are still arrays, which saves a pass over the database.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from types import SimpleNamespace
from typing import Any

import numpy as np
import sqlalchemy as sa

from aga.survival import CREW_LOAD_G, GREATEST_FLOWN_LOAD_KJ_CM2, HEAT_SHIELDS_W_CM2
from lambert.mission.spec import SearchSpec
from tourdb import schema
from tourdb.results import searches
from tourdb.results.bulk import Columns
from workers.air.inputs.vehicle import HOPELESS_E_STAR

Census = dict[str, float]

_HOTTEST_W_CM2 = max(HEAT_SHIELDS_W_CM2.values())
_GREATEST = ("peak_total_heat_rate_w_cm2", "required_e_star")  # among the tours that glide


def _marks(tour: Any) -> dict[str, Any]:
    """Of arrays or of SQL's columns, by name."""
    return {
        "all": tour["id"] > 0,
        "gliding": tour["e_star"] > 0,
        "short": tour["required_e_star"] > 1.05 * tour["e_star"],
        "captured": tour["aerocapture"] == 1,
        "hot": tour["peak_total_heat_rate_w_cm2"] > _HOTTEST_W_CM2,
        "soaked": tour["heat_shield_extrapolated"] == 1,
        "all_shield": tour["heat_shield_fraction"] >= 1,
        "crushed": tour["peak_load_g"] > CREW_LOAD_G,
        "radiant": tour["radiation_extrapolated"] == 1,
    }


def census_of(batches: Iterable[Columns]) -> Census:
    return _sum(map(_of_batch, batches))


def _of_batch(columns: Columns) -> Census:
    tour = defaultdict(lambda: np.zeros(len(columns["id"])), columns)  # without air, heat is left out
    marks = _marks(tour)
    counts: Census = {name: int(np.count_nonzero(mark)) for name, mark in marks.items()}
    return counts | {name: float(tour[name].max(where=marks["gliding"], initial=0)) for name in _GREATEST}


def _census(connection: sa.Connection, search_id: int, spec: SearchSpec) -> Census:
    """From its shards, unless tours have been dropped or added since they counted."""
    job, search = schema.jobs.c, searches.get(connection, search_id)
    counted = sa.select(job.census).where(job.search_id == search_id, job.census.is_not(None))
    census = _sum(connection.scalars(counted))
    if census["all"] == search.tour_count and spec.keep == "all" and not search.truncated:
        return census
    tour = schema.tours.c
    marks = _marks(tour)
    counts = (sa.func.count().filter(mark).label(name) for name, mark in marks.items())
    greatest = (sa.func.max(tour[name]).filter(marks["gliding"]).label(name) for name in _GREATEST)
    found = connection.execute(sa.select(*counts, *greatest).where(tour.search_id == search_id)).one()
    return {name: figure or 0 for name, figure in found._asdict().items()}


def _sum(parts: Iterable[Census]) -> Census:
    total: Census = defaultdict(int)
    for part in parts:
        for name, figure in part.items():
            total[name] = max(total[name], figure) if name in _GREATEST else total[name] + figure
    return total


def _glides_at(connection: sa.Connection, search_id: int, spec: SearchSpec, body: str) -> bool:
    ours = schema.tours.c.search_id == search_id, schema.tours.c.path.contains(f"-{body}:aga-")
    return body in spec.bodies and bool(connection.scalar(sa.select(sa.exists().where(*ours))))


def of_heat(connection: sa.Connection, search_id: int, spec: SearchSpec) -> Iterator[str]:
    aga, by_air = spec.aga, [one for one in spec.captures if one.aerocapture]
    capture = by_air[0].aerocapture if by_air else None
    found = SimpleNamespace(**_census(connection, search_id, spec))
    if aga and found.gliding:
        if not (aga.heat_shield or aga.max_total_heat_rate_w_cm2):
            yield (
                "No heat shield is named, and tours with an assist reach "
                f"{found.peak_total_heat_rate_w_cm2:,.0f} W/cm². "
                'heat_shield = "heeet" under [aga], for one, keeps those that it survives.'
            )
        if found.short:
            hopeless = f" No vehicle could fly those above {HOPELESS_E_STAR:g}." * (
                found.required_e_star > HOPELESS_E_STAR
            )
            yield (
                f"{found.short:,} of {found.gliding:,} tours with an assist need over 5% more E* than their e_star, "
                f"and {found.required_e_star:,.1f} at most. "
                f"required_e_star gives each, and aga.vehicle.e_star limits it.{hopeless}"
            )
        if _glides_at(connection, search_id, spec, "Titan"):
            yield (
                "At Titan only convection is counted, since there is no correlation for the radiation of its air. That "
                "may be the larger part of the heat, so leave room in the limits and the shield."
            )
    if capture and not found.captured:
        yield "No tour arrives by aerocapture: for each, the pass breaks a limit or the burn costs less."
    elif capture:
        rough = " Saturn's atmosphere is only roughly known." * any(one.body.name == "Saturn" for one in by_air)
        figures = (
            f"Their peaks are the least that allow a corridor of {capture.min_corridor_deg:g}°."
            if capture.min_corridor_deg
            else "Their figures are those of the corridor's shallow edge, with no margin; "
            "the aerocapture analysis gives its width, "
            f"and {by_air[0].key}.aerocapture.min_corridor_deg sets the least."
        )
        yield f"{found.captured:,} of {found.all:,} tours arrive by aerocapture. {figures}{rough}"
    beyond = {
        f"any flown heat shield's rate ({_HOTTEST_W_CM2:,.0f} W/cm²)": found.hot,
        f"any flown heat load ({GREATEST_FLOWN_LOAD_KJ_CM2:g} kJ/cm²; heat_shield_extrapolated)": found.soaked,
        "the load at which the shield is the whole vehicle": found.all_shield,
        f"a crew's limit ({CREW_LOAD_G:g} g)": found.crushed,
        "the range of a correlation for radiation (radiation_extrapolated)": found.radiant,
    }
    if parts := [f"{count:,} beyond {what}" for what, count in beyond.items() if count]:
        yield f"Of {found.all:,} tours, there are {'; '.join(parts)}."
