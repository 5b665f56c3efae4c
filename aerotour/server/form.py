"""The page's form for a search. To add a field, add it to `FIELDS`: the page draws it and keeps it in its address."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from functools import partial, reduce
from itertools import pairwise
from typing import Any

from aerotour.api.sketching import known_body, sketch
from aerotour.server import usual
from aerotour.server.field import Choices, Field, Values
from lambert.astro.bodies import PLANETS, SUN
from lambert.mission.consistency import MAX_OPTIMISED_DAYS
from lambert.mission.launchers import named_curves
from lambert.mission.sections import Spacecraft
from lambert.mission.thrusters import THRUSTERS
from lambert.moons.known import CENTRES, moons_of
from lambert.targets.known import known_names
from tourdb.errors import InputError

_FIRST_YEAR, _LAST_YEAR = 2, 4  # from now; the 30 months from January to June hold a window to Mars
_STAY_DAYS = 30, 600  # at Mars, this holds both the short stay and the wait for the next window home
_DAYS_FOR_AN_AU = 180  # of an escape; Voyager 1 takes 100
_PLAIN_ENGINE = 0.25, 3000  # newtons and seconds, as of a large ion thruster
_SPIRAL_DAYS = 1100  # more, for a flight with thrust. Dawn took 1,390 to Vesta, where Hohmann's is 400

_MOONS = {f"Moons of {name}": list(moons_of(planet)) for name, planet in CENTRES.items()}
_BODIES = {"Planets": list(PLANETS), "Small bodies": known_names(), **_MOONS}
_A_BODY = [name for group in _BODIES.values() for name in group]
_BY_CENTRE = dict.fromkeys(("Planets", "Small bodies", "Orbits"), ("centre", SUN.name))
_BY_CENTRE |= {f"Moons of {name}": ("centre", name) for name in CENTRES}
_BY_DESTINATION = {f"Moons of {name}": ("destination", name) for name in CENTRES}
_FLYBYS = {"Planets": ("Mercury", "Venus", "Earth", "Mars", "Jupiter", "Saturn"), **_MOONS}
_ENGINES = {"": "None", **{name: name.upper() for name in THRUSTERS}, "plain": "A given thrust and Isp"}
_STOPPING = {
    "orbit": "Burn into orbit",
    "aerocapture": "Into orbit, by air if better",
    "rendezvous": "Match its velocity",
}
_DEPARTURES = {"": "A launch", "orbit": "A burn from orbit", "rendezvous": "A burn from rest"}
_IN_ORBIT = "orbit", "aerocapture"
_STAYS, _ARRIVES, _AT_SUN = {"stay": _A_BODY}, {"destination": _A_BODY}, {"destination": [SUN.name]}
_PARKED, _BUDGETED = {"departure": ["orbit"]}, {"budget": ["given"]}
_SOLAR, _AMONG_MOONS = {"centre": [SUN.name]}, {"centre": list(CENTRES)}
_NAMED, _PLAIN, _THRUSTS = ({"engine": names} for names in (list(THRUSTERS), ["plain"], [*THRUSTERS, "plain"]))


def _menu(labels: Mapping[str, str]) -> Choices:
    return Choices({"": list(labels)}, labels)


# fmt: off
FIELDS = (
    Field("centre", "Centre", "menu", default=SUN.name,
          choices=_menu({SUN.name: "The Sun"} | {name: f"{name}, among its moons" for name in CENTRES})),
    Field("origin", "From", "menu", default=usual.origin, choices=Choices(_BODIES, {}, _BY_CENTRE)),
    Field("stay", "Stay on the way at", "menu", choices=Choices({"": [""]} | _BODIES, {"": "Nowhere"}, _BY_CENTRE)),
    Field("destination", "Destination", "menu", default=usual.destination,
          choices=Choices({"Orbits": [SUN.name]} | _BODIES, {SUN.name: "Sun (an orbit)"}, _BY_CENTRE)),
    Field("max_tof_days", "Longest flight (days)", key="max_tof_days", placeholder="automatic"),
    Field("via", "Try flybys of", "ticks", choices=Choices(_FLYBYS, {}, _BY_CENTRE)),
    Field("max_flybys", "Most flybys", "count", default=usual.flybys, placeholder="nothing ticked"),
    Field("max_delta_v_km_s", "Burns en route (km/s)", key="burns.max_delta_v_km_s", placeholder="none"),

    Field("start", "Launch from", "date", required=True, always_in_address=True, heading="Departure",
          default=lambda _: f"{date.today().year + _FIRST_YEAR}-01-01"),
    Field("end", "Launch until", "date", required=True, always_in_address=True, shown_if=_SOLAR,
          default=lambda _: f"{date.today().year + _LAST_YEAR}-06-30"),
    Field("window_days", "And for (days)", "count", default=usual.window_days, required=True, shown_if=_AMONG_MOONS),
    Field("departure", "Leave by", "menu", choices=_menu(_DEPARTURES), shown_if=_SOLAR),
    Field("launcher", "Launcher", "menu", key="launch.launcher", shown_if={"departure": [""]},
          choices=Choices({"": ["", *named_curves()]}, {"": "None"})),
    Field("parking_periapsis_km", "Parking orbit: lowest (km)", key="launch.orbit.periapsis_altitude_km",
          default=partial(usual.periapsis_km, "origin"), shown_if=_PARKED),
    Field("parking_apoapsis_km", "Parking orbit: highest (km)", key="launch.orbit.apoapsis_altitude_km",
          placeholder="circular", shown_if=_PARKED),
    Field("max_c3_km2_s2", "Highest C3 (km²/s²)", key="launch.max_c3_km2_s2",
          default=usual.c3_km2_s2, placeholder="what it can reach", shown_if=_SOLAR),
    Field("max_vinf_km_s", "Highest V∞ of the first flyby (km/s)", key="launch.max_vinf_km_s",
          default=usual.first_vinf_km_s, required=True, shown_if=_AMONG_MOONS),
    Field("max_declination_deg", "Highest declination (deg)", key="launch.max_declination_deg",
          default=usual.declination_deg, placeholder="no limit", shown_if=_SOLAR),

    Field("min_stay_days", "Shortest stay (days)", default=lambda _: _STAY_DAYS[0], required=True, shown_if=_STAYS,
          heading="Stay"),
    Field("max_stay_days", "Longest stay (days)", default=lambda _: _STAY_DAYS[1], required=True, shown_if=_STAYS),
    Field("stopping", "To stop there", "menu", default=usual.stopping, choices=_menu(_STOPPING), shown_if=_STAYS),
    Field("stay_drop_kg", "Mass left there (kg)", key="stays.{stay}.drop_kg", placeholder="negative if taken",
          shown_if=_STAYS),
    Field("stay_periapsis_km", "Its orbit: lowest (km)", key="stays.{stay}.orbit.periapsis_altitude_km",
          default=partial(usual.periapsis_km, "stay"), shown_if={"stopping": _IN_ORBIT}),
    Field("stay_period_days", "Its orbit: one turn (days)", key="stays.{stay}.orbit.period_days",
          default=partial(usual.period_days, "stay"), shown_if={"stopping": _IN_ORBIT}),

    Field("arrival", "On arrival", "menu", choices=_menu({"": "Fly by or enter"} | _STOPPING), shown_if=_ARRIVES,
          heading="Arrival"),
    Field("max_arrival_vinf_km_s", "Highest arrival V∞ (km/s)", key="arrival.max_vinf_km_s", placeholder="no limit",
          shown_if=_ARRIVES),
    Field("periapsis_altitude_km", "Periapsis altitude (km)", key="arrival.orbit.periapsis_altitude_km",
          default=partial(usual.periapsis_km, "destination"), shown_if={"arrival": _IN_ORBIT}),
    Field("period_days", "Period (days)", key="arrival.orbit.period_days",
          default=partial(usual.period_days, "destination"), shown_if={"arrival": _IN_ORBIT}),
    Field("max_entry_speed_km_s", "Highest entry speed (km/s)", key="arrival.max_entry_speed_km_s",
          placeholder="no limit", shown_if={"arrival": ["", "aerocapture"]}),
    Field("brake", "If it comes in faster", "menu", choices=_menu({"": "Drop the tour", "yes": "Brake by a burn"}),
          shown_if={"arrival": ["", *_IN_ORBIT]}),
    Field("moons", "Before the burn, try a pass of", "ticks", choices=Choices(_MOONS, {}, _BY_DESTINATION),
          shown_if={"arrival": ["orbit"], "destination": list(CENTRES)}),
    Field("titan_e_star", "E* (best L/D) in Titan's air", key="aga.e_star", placeholder="gravity alone",
          shown_if={"arrival": ["orbit"], "destination": ["Saturn"]}),

    Field("max_perihelion_au", "Highest perihelion (au)", key="arrival.max_perihelion_au", placeholder="any",
          shown_if=_AT_SUN, heading="Orbit about the Sun"),
    Field("min_inclination_deg", "Least inclination (deg)", key="arrival.min_inclination_deg", placeholder="any",
          shown_if=_AT_SUN),
    Field("distance_au", "Or a distance to reach (au)", key="arrival.distance_au", shown_if=_AT_SUN),

    Field("engine", "Electric propulsion", "menu", choices=_menu(_ENGINES), shown_if=_SOLAR | _ARRIVES,
          heading="Thrust"),
    Field("thruster_count", "Thrusters at once", "count", key="thrust.count", placeholder="1", shown_if=_NAMED),
    Field("power_kw", "Power at 1 au (kW)", key="thrust.power_kw", default=usual.power_kw, required=True,
          shown_if=_NAMED),
    Field("bus_power_kw", "Power for the bus (kW)", key="thrust.bus_power_kw", placeholder="0", shown_if=_NAMED),
    Field("thrust_n", "Thrust at 1 au (N)", key="thrust.thrust_n", default=lambda _: _PLAIN_ENGINE[0], required=True,
          shown_if=_PLAIN),
    Field("thrust_isp_s", "Isp of the thruster (s)", key="thrust.isp_s", default=lambda _: _PLAIN_ENGINE[1],
          required=True, shown_if=_PLAIN),
    Field("supply", "Source of power", "menu", choices=_menu({"": "Sunlight", "steady": "Steady, as a reactor"}),
          shown_if=_THRUSTS),
    Field("duty_cycle", "Duty cycle (fraction)", key="thrust.duty_cycle", placeholder="1", shown_if=_THRUSTS),
    Field("max_propellant_kg", "Most propellant (kg)", key="thrust.max_propellant_kg", placeholder="no limit",
          shown_if=_THRUSTS),
    Field("coast_days", "Coast at launch and flybys (days)", key="thrust.coast_days", placeholder="0",
          shown_if=_THRUSTS),

    Field("budget", "Mass and margins", "menu", default=usual.budget, choices=_menu({"": "None", "given": "As below"}),
          heading="Mission"),
    Field("min_sun_angle_deg", "Least Sun angle (deg)", key="operations.min_sun_angle_deg", placeholder="no limit"),
    Field("mass_kg", "Mass at the start (kg)", key="spacecraft.mass_kg", placeholder="all that is lifted",
          default=usual.mass_kg, shown_if=_BUDGETED),
    Field("dry_mass_kg", "Dry mass (kg)", key="spacecraft.dry_mass_kg", placeholder="none", shown_if=_BUDGETED),
    Field("isp_s", "Specific impulse (s)", key="spacecraft.isp_s", default=lambda _: Spacecraft().isp_s,
          shown_if=_BUDGETED),
    Field("tank_fraction", "Tanks (fraction of propellant)", key="spacecraft.tank_fraction", placeholder="0",
          shown_if=_BUDGETED),
    Field("delta_v_margin", "Δv margin (fraction)", key="spacecraft.delta_v_margin", placeholder="0",
          shown_if=_BUDGETED),
    Field("navigation_km_s", "Navigation, each flyby (km/s)", key="spacecraft.navigation_km_s", placeholder="0",
          shown_if=_BUDGETED),
    Field("launch_margin", "Launch margin (fraction)", key="launch.margin", placeholder="0",
          shown_if=_BUDGETED | {"launcher": list(named_curves())}),
    Field("arrival_drop_kg", "Probe released at the end (kg)", key="arrival.drop_kg", placeholder="none",
          shown_if=_BUDGETED | _ARRIVES),
    Field("name", "Name", "text", key="name", placeholder="optional"),
)
# fmt: on
_LABELS = {one.name: one.label for one in FIELDS}


def described() -> list[dict[str, Any]]:
    """The fields, for the page's script."""
    return [vars(one) | {"default": None, "choices": one.choices and one.choices._asdict()} for one in FIELDS]


def filled(given: Mapping[str, Sequence[str]]) -> Values:
    """Every field: as the user set it, or else with its default. One that is not shown is empty."""
    if unknown := given.keys() - {one.name for one in FIELDS}:
        raise InputError(f"the form has no field {min(unknown)!r:.60}")
    form: Values = {}
    hidden = set[str]()
    for one in FIELDS:
        if any(name in hidden or (form[name] or "") not in values for name, values in one.shown_if.items()):
            hidden.add(one.name)
            form[one.name] = None
        elif texts := one.still_offered(given.get(one.name, ()), form):
            form[one.name] = one.read(texts)
        else:
            form[one.name] = one.default(form) if callable(one.default) else one.default
    return form


def as_texts(form: Values) -> dict[str, list[str]]:
    """As the page's controls hold them."""
    lists = {name: value if isinstance(value, list) else [value] * (value is not None) for name, value in form.items()}
    return {
        name: [value if isinstance(value, str) else f"{value:g}" for value in values] for name, values in lists.items()
    }


def search_keys(form: Values) -> dict[str, Any]:
    _check(form)
    keys = _route(form)
    places = {one.key: form[one.name] for one in FIELDS if one.key and form[one.name] is not None}
    for menu, table in (("departure", "launch"), ("stopping", "stays.{stay}"), ("arrival", "arrival")):
        if form[menu] in ("rendezvous", "aerocapture"):
            places[f"{table}.{form[menu]}"] = True
    if form["departure"] == "orbit":
        places.setdefault("launch.orbit.apoapsis_altitude_km", form["parking_periapsis_km"])
    if form["stay"]:
        places["stays.{stay}.days"] = [form["min_stay_days"], form["max_stay_days"]]
    if form["brake"]:
        places["arrival.brake"] = True
    if form["moons"]:
        places["arrival.moons"] = [
            name + ":any" * (name == "Titan" and "aga.e_star" in places) for name in form["moons"]
        ]
    if form["engine"] in THRUSTERS:
        places["thrust.thruster"] = form["engine"]
    if form["supply"]:
        places["thrust.solar"] = False
    for key, value in places.items():
        *tables, name = (part.format(stay=form["stay"]) for part in key.split("."))
        reduce(lambda table, inner: table.setdefault(inner, {}), tables, keys)[name] = value
    return keys


def _route(form: Values) -> dict[str, Any]:
    """The path, the dates and the flybys. The longest flight has the usual room for each part of the path."""
    dates = f"{form['start'] or ''}..{_last_launch(form)}"
    parts = [
        sketch(start, end, dates, via=form["via"] or (), max_flybys=form["max_flybys"])
        for start, end in pairwise(usual.stops(form))
    ]
    days = sum(part["max_tof_days"] for part in parts) + (form["max_stay_days"] or 0)
    days += _DAYS_FOR_AN_AU * (form["distance_au"] or 0) + _SPIRAL_DAYS * bool(form["engine"])
    if form["engine"]:  # which takes as many revolutions as there is time for
        parts[0].pop("max_revolutions", None)
    path = [form["origin"], *[f"{form['stay']}:stay"] * bool(form["stay"]), form["destination"]]
    return parts[0] | {"path": path, "max_tof_days": min(days, MAX_OPTIMISED_DAYS)}


def _last_launch(form: Values) -> str:
    if form["centre"] == SUN.name:
        return form["end"] or ""
    try:
        return str(date.fromisoformat(form["start"]) + timedelta(form["window_days"]))
    except (TypeError, ValueError, OverflowError):
        raise InputError("Departure: give the first date, and for how many days after it a tour may start.") from None


def _check(form: Values) -> None:
    """What a search file would pass over, or would refuse in words that are not the form's."""
    if form["max_flybys"] and not form["via"]:
        body = "planet" if form["centre"] == SUN.name else "moon"
        raise InputError(
            f"Most flybys: no {body} is ticked, so there would be no flyby. Tick one, or empty this field."
        )
    if form["titan_e_star"] is not None and "Titan" not in (form["moons"] or ()):
        raise InputError(f"{_LABELS['titan_e_star']}: Titan is not ticked. Tick it, or empty this field.")
    if form["moons"] and form["brake"]:
        raise InputError(f"{_LABELS['moons']}: a pass and a brake are each a way to slow down. Keep one of them.")
    if form["max_c3_km2_s2"] is None and form["centre"] == SUN.name and not (form["launcher"] or form["departure"]):
        raise InputError("Highest C3: give one, or choose a launcher.")
    _check_orbit(form, "departure", "origin", _DEPARTURES, "parking_periapsis_km")
    _check_orbit(form, "stopping", "stay", _STOPPING, "stay_periapsis_km", "stay_period_days")
    _check_orbit(form, "arrival", "destination", _STOPPING, "periapsis_altitude_km", "period_days")
    if form["stay"] and None in (form["min_stay_days"], form["max_stay_days"]):
        raise InputError("Stay: give both the shortest and the longest.")
    if form["brake"] and not (form["max_arrival_vinf_km_s"] or form["max_entry_speed_km_s"]):
        raise InputError(f"{_LABELS['brake']}: a brake needs a highest arrival V∞ or entry speed to brake to.")
    goals = (form[name] is not None for name in ("max_perihelion_au", "min_inclination_deg", "distance_au"))
    if form["destination"] == SUN.name and not any(goals):
        raise InputError("Orbit about the Sun: give a perihelion, an inclination or a distance.")
    for name in ("stay_drop_kg", "dry_mass_kg", "arrival_drop_kg", "engine"):
        if form[name] and form["mass_kg"] is None and not form["launcher"]:
            raise InputError(
                f'{_LABELS[name]}: choose a launcher, or give the mass at the start in "Mass and margins".'
            )


def _check_orbit(form: Values, menu: str, body: str, choices: Mapping[str, str], *sizes: str) -> None:
    if form[menu] not in _IN_ORBIT:
        return
    if not usual.has_mass(known_body(form[body])):
        raise InputError(
            f"{_LABELS[menu]}: the mass of {form[body]} is not built in, so neither is an orbit about it. "
            f'Choose "{choices["rendezvous"]}", or paste a file that gives its mu_km3_s2.'
        )
    if any(form[name] is None for name in sizes):
        needs = "both its periapsis altitude and its period" if sizes[1:] else "its lowest altitude"
        raise InputError(f"{_LABELS[menu]}: an orbit needs {needs}.")
