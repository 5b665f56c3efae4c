"""What the report says about its search, and about what it leaves out."""

import json
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from aerotour.pictures.labels import words
from aerotour.pictures.searches import launch_cap_km_s
from lambert.mission.arrival import Arrival
from lambert.mission.objectives import MAXIMISED
from lambert.mission.parking import ParkingOrbit, Stopping
from lambert.mission.spec import SearchSpec
from lambert.mission.thrust import Thrust
from tourdb.records import Search
from tourdb.results import filters
from tourdb.results.filters import Filters


def facts(searches: Sequence[Search], specs: Mapping[int, SearchSpec], on_front: int) -> Iterator[str]:
    for search in searches:
        yield f"Search {search.id}"
        yield from asked(specs[search.id])
    yield f"{sum(search.tours for search in searches):,} tours, {on_front:,} on the front"


def asked(spec: SearchSpec) -> Iterator[str]:
    yield " → ".join(spec.path) + (f", by way of {', '.join(spec.via.bodies)}" if spec.via else "")
    if spec.planet:
        yield f"About {spec.centre}, no nearer to its centre than {spec.closest_km:,.0f} km"
    yield from _of_launch(spec)
    yield f"Up to {spec.max_tof_days:,g} days"
    if spec.thrust:
        yield from _of_thrust(spec.thrust)
    if spec.burns:
        most, coast = spec.burns.max_per_leg, spec.burns.min_coast_days
        more = f", {most} a leg" * (most > 1) + f", {coast:g} days from any encounter" * (coast > 0)
        yield f"Burns up to {spec.burns.max_delta_v_km_s:g} km/s{more}"
    if spec.max_total_delta_v_km_s:
        yield f"Total Δv up to {spec.max_total_delta_v_km_s:g} km/s"
    for name, stay in spec.stays.items():
        where = f"in orbit: {_size(stay.orbit)}" if stay.orbit else "as a rendezvous"
        yield f"{_span(*stay.days)} days at {name}, {where}{_air_and_drop(stay)}"
    yield from _of_arrival(spec.arrival)
    yield from _of_margins(spec)
    if spec.objective:
        yield f"{'Most' if spec.objective in MAXIMISED else 'Least'} {words(spec.objective)}"


def _of_launch(spec: SearchSpec) -> Iterator[str]:
    launch = spec.launch
    yield f"{'Start' if spec.planet else 'Launch'} {launch.start.date()} to {launch.end.date()}"
    if launch_cap_km_s(spec):
        by_c3 = not (launch.vinf_km_s or launch.max_vinf_km_s)
        low, high = (speed**2 if by_c3 else speed for speed in launch.speed_range)
        span = f"up to {high:g}" if low == 0 else _span(low, high)
        yield f"C3 {span} km²/s²" if by_c3 else f"{'First' if spec.planet else 'Launch'} V∞ {span} km/s"
    if launch.launcher:
        name = launch.launcher if isinstance(launch.launcher, str) else "the file's own launcher"
        yield f"On {name}" + f", less {100 * launch.margin:g}%" * (launch.margin > 0)
    if launch.orbit:
        yield "From a rendezvous" if launch.orbit.rendezvous else f"From orbit: {_size(launch.orbit)}"
    if launch.max_declination_deg:
        yield f"Declination within {launch.max_declination_deg:g}°"


def _of_thrust(thrust: Thrust) -> Iterator[str]:
    count, where = f"{thrust.count} × " * (thrust.count > 1), " at 1 au" * thrust.solar
    if thrust.thruster:
        name = thrust.thruster.upper() if isinstance(thrust.thruster, str) else "the file's own thruster"
        yield f"Thrust by {count}{name}, with {thrust.power_kw:g} kW{where}"
    else:
        yield f"Thrust of {count}{thrust.thrust_n:g} N{where}, with an Isp of {thrust.isp_s:,g} s"
    yield from _given(
        ("{:g} kW for the bus", thrust.bus_power_kw),
        ("Duty cycle {:g}%", 100 * thrust.duty_cycle * (thrust.duty_cycle < 1)),
        ("Up to {:,.10g} kg of propellant for thrust", thrust.max_propellant_kg),
        ("{:g} days of coasting after launch and before a flyby", thrust.coast_days),
    )


def _of_arrival(arrival: Arrival) -> Iterator[str]:
    if dates := [f"{word} {end.date()}" for word, end in (("from", arrival.start), ("by", arrival.end)) if end]:
        yield f"Arrival {', '.join(dates)}"
    if arrival.brake:
        speeds = {"a V∞": arrival.max_vinf_km_s, "an entry": arrival.max_entry_speed_km_s}
        yield "Braking to " + " and ".join(f"{what} of {km_s:g} km/s" for what, km_s in speeds.items() if km_s)
    if arrival.orbit or arrival.rendezvous:
        yield (f"Into orbit: {_size(arrival.orbit)}" if arrival.orbit else "Rendezvous") + _air_and_drop(arrival)
    elif arrival.drop_kg:
        yield f"On arrival{_air_and_drop(arrival)}"
    if arrival.moons:
        yield f"May first pass {' or '.join(arrival.moons)}"
    yield from _given(
        ("Perihelion within {:g} au", arrival.max_perihelion_au),
        ("Inclination of {:g}° or more", arrival.min_inclination_deg),
        ("To {:g} au from the Sun", arrival.distance_au),
    )


def _of_margins(spec: SearchSpec) -> Iterator[str]:
    craft = spec.spacecraft
    return _given(
        ("Up to {:,.10g} kg at the start" if spec.launch.launcher else "{:,.10g} kg at the start", craft.mass_kg),
        ("Dry mass {:,.10g} kg", craft.dry_mass_kg),
        ("Tanks {:g}% of the propellant", 100 * craft.tank_fraction),
        ("Δv margin {:g}%", 100 * craft.delta_v_margin),
        ("{:g} m/s to navigate each flyby", 1e3 * craft.navigation_km_s),
        ("Sun angle of {:g}° or more", spec.operations.min_sun_angle_deg),
    )


def _given(*phrases: tuple[str, float | None]) -> Iterator[str]:
    return (phrase.format(value) for phrase, value in phrases if value)


def _span(low: float, high: float) -> str:
    return f"{low:g}" + f" to {high:g}" * (high > low)


def _size(orbit: ParkingOrbit) -> str:
    days, top = orbit.period_days, orbit.apoapsis_altitude_km
    size = f"period {days:g} days" if days else f"apoapsis {top:,.0f} km"
    return f"periapsis {orbit.periapsis_altitude_km:,.0f} km, {size}"


def _air_and_drop(stop: Stopping) -> str:
    air = stop.aerocapture and (", by aerocapture" if stop.aerocapture.required else ", aerocapture allowed")
    drop = f", {'leaving' if stop.drop_kg > 0 else 'taking on'} {abs(stop.drop_kg):,.10g} kg"
    return (air or "") + drop * bool(stop.drop_kg)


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
