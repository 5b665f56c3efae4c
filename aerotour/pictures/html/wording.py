"""What the report says about its search, and about what it leaves out."""

import json
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from aerotour.pictures.labels import words
from lambert.mission.objectives import MAXIMISED
from lambert.mission.spec import SearchSpec
from tourdb.records import Search
from tourdb.results import filters
from tourdb.results.filters import Filters


def facts(searches: Sequence[Search], specs: Mapping[int, SearchSpec], on_front: int) -> Iterator[str]:
    for search in searches:
        yield f"Search {search.id}"
        yield from asked(specs[search.id])
    yield f"{sum(search.tours for search in searches):,} tours, {on_front:,} on the front"


def asked(spec: SearchSpec) -> Iterator[str]:
    launch, arrival = spec.launch, spec.arrival
    yield " → ".join(spec.path) + (f", by way of {', '.join(spec.via.bodies)}" if spec.via else "")
    yield f"Launch {launch.start.date()} to {launch.end.date()}"
    by_c3 = not (launch.vinf_km_s or launch.max_vinf_km_s)
    low, high = (speed**2 if by_c3 else speed for speed in launch.speed_range)
    span = f"up to {high:g}" if low == 0 else f"{low:g}" + f" to {high:g}" * (high > low)
    yield f"C3 {span} km²/s²" if by_c3 else f"Launch V∞ {span} km/s"
    if launch.launcher:
        yield f"On {launch.launcher}" if isinstance(launch.launcher, str) else "On the file's own launcher"
    if launch.max_declination_deg:
        yield f"Declination within {launch.max_declination_deg:g}°"
    yield f"Up to {spec.max_tof_days:,g} days"
    if spec.burns:
        most, coast = spec.burns.max_per_leg, spec.burns.min_coast_days
        more = f", {most} a leg" * (most > 1) + f", {coast:g} days from any encounter" * (coast > 0)
        yield f"Burns up to {spec.burns.max_delta_v_km_s:g} km/s{more}"
    if dates := [f"{word} {end.date()}" for word, end in (("from", arrival.start), ("by", arrival.end)) if end]:
        yield f"Arrival {', '.join(dates)}"
    if orbit := arrival.orbit:
        days, top = orbit.period_days, orbit.apoapsis_altitude_km
        size = f"period {days:g} days" if days else f"apoapsis {top:,.0f} km"
        yield f"Into orbit: periapsis {orbit.periapsis_altitude_km:,.0f} km, {size}"
    if arrival.rendezvous:
        yield "Rendezvous"
    if spec.objective:
        yield f"{'Most' if spec.objective in MAXIMISED else 'Least'} {words(spec.objective)}"


def notices(
    searches: Sequence[Search], where: Filters, passing: int, on_front: int, kept: int, drawn: int
) -> Iterator[str]:
    for search in searches:
        lines = [*(search.message or "").splitlines(), *search.failures]
        if search.status != "done":
            lines.insert(0, f"This search is {search.status}, so its tours and its front may be incomplete.")
        yield from (f"Search {search.id}: " * (len(searches) > 1) + line for line in lines)
    if where:
        tests = " and ".join(filters.as_list(where))
        yield f"Only the {passing:,} tours with {tests} count here, and the front is theirs."
    if kept < passing:
        yield (
            f"Thinned to {kept:,} of {passing:,} tours. All {on_front:,} on the front are kept, and the best of "
            "each route. The others are a tour from each cell of launch date and flight time, analysed tours, and then "
            "a random sample. To see all of a part, narrow the report with --where."
        )
    if drawn < kept:
        yield (
            f"To stay under 20 MB, orbits and analyses are here for {drawn:,} of these {kept:,} tours, the front "
            "first. The others have only their figures."
        )


def settings(table: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    """A line for each key that has a value."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from settings(value, f"{prefix}{key}.")
        elif key == "follow_up":
            for number, keys in enumerate(value):
                yield from settings(keys, f"{key}[{number}].")
        elif value is not None:
            yield f"{prefix}{key} = {textwrap.shorten(json.dumps(value, ensure_ascii=False), 1000)}"
