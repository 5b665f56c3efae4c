"""The page's form for a search. To add a field, add it to `FIELDS`: the page draws it and keeps it in its address."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import reduce
from typing import Any, Literal, NamedTuple

from aerotour.api.sketching import USUAL_FLYBYS, known_body, sketch
from lambert.astro.bodies import AU_KM, DAY_S, PLANETS, SUN_MU_KM3_S2, Body
from lambert.mission.launchers import named_curves
from lambert.targets.known import known_names
from lambert.targets.target import Target
from tourdb.errors import InputError

Values = dict[str, Any]  # by field: None if it is empty, and a list for ticks

_FIRST_YEAR, _LAST_YEAR = 2, 4  # from now; the 30 months from January to June hold a window to Mars
_USUAL_C3_KM2_S2 = 30  # reaches Venus or Mars in any window, and from there a flyby can reach the rest
_C3_OVER_HOHMANN = 1.5  # real orbits are eccentric and inclined
_PERIAPSIS_RADII, _PERIAPSIS_ATMOSPHERES = 0.1, 2  # its altitude clears both the ground and the air
_APOAPSIS_SPHERES = 0.1  # of influence: cheap to enter, yet safe from the Sun's pull. About a day at Venus


class Choices(NamedTuple):
    groups: Mapping[str, Sequence[str]]  # by heading, which may be empty
    labels: Mapping[str, str] = {}  # of those that are not shown as they are


@dataclass(frozen=True)
class Field:
    name: str  # in the address
    label: str
    kind: Literal["menu", "ticks", "date", "number", "count", "text"] = "number"
    key: str | None = None  # its place in a search file; without one, `search_keys` must place it
    default: Callable[[Values], Any] | str | None = None  # a function may read the menus and ticks above it
    choices: Choices | None = None
    placeholder: str = ""  # what it means when empty
    required: bool = False
    shown_if: Mapping[str, str] = field(default_factory=dict)  # the values of menus above it
    always_in_address: bool = False  # since its default changes with the date

    def read(self, texts: Sequence[str]) -> Any:
        if self.choices:
            known = {value for group in self.choices.groups.values() for value in group}
            if unknown := [text for text in texts if text not in known]:
                raise InputError(f"{self.label}: {unknown[0]!r:.60} is not one of the choices")
        if self.kind == "ticks":
            return list(texts)
        if not texts[0] or self.kind not in ("number", "count"):
            return texts[0] or None
        try:
            number = float(texts[0])
        except ValueError:
            number = math.nan
        if not math.isfinite(number) or (self.kind == "count" and not number.is_integer()):
            raise InputError(
                f"{self.label}: should be a {'whole ' * (self.kind == 'count')}number, not {texts[0]!r:.60}"
            )
        return int(number) if self.kind == "count" else number


def _one_figure(value: float) -> float:
    return float(f"{value:.1g}")


def _has_mass(body: Body) -> bool:
    return body.mu_km3_s2 > Target.model_fields["mu_km3_s2"].default


def _usual_c3_km2_s2(form: Values) -> float | None:
    """A launcher's curve is its own limit. A flight with no flyby needs at least the C3 of Hohmann's transfer."""
    if form["launcher"]:
        return None
    near_km, far_km = (AU_KM * known_body(form[end]).usual_distance_au for end in ("origin", "destination"))
    hohmann = SUN_MU_KM3_S2 / near_km * (math.sqrt(2 * far_km / (near_km + far_km)) - 1) ** 2
    return max(_USUAL_C3_KM2_S2, 0 if form["via"] else 10 * math.ceil(_C3_OVER_HOHMANN * hohmann / 10))


def _rated_declination_deg(form: Values) -> float | None:
    return named_curves()[form["launcher"]].declination_deg if form["launcher"] else None


def _usual_periapsis_km(form: Values) -> float | None:
    body = known_body(form["destination"])
    clear_km = max(_PERIAPSIS_RADII * body.radius_km, _PERIAPSIS_ATMOSPHERES * body.entry_altitude_km)
    return _one_figure(clear_km) if _has_mass(body) else None


def _usual_period_days(form: Values) -> float | None:
    body = known_body(form["destination"])
    axis_km = (body.radius_km + _APOAPSIS_SPHERES * body.sphere_of_influence_km) / 2
    return _one_figure(math.tau * math.sqrt(axis_km**3 / body.mu_km3_s2) / DAY_S) if _has_mass(body) else None


_ARRIVALS = {"": "Fly by or enter", "orbit": "Burn into orbit", "rendezvous": "Match its velocity"}
_IN_ORBIT = {"arrival": "orbit"}

# fmt: off
FIELDS = (
    Field("origin", "From", "menu", default="Earth", choices=Choices({"": list(PLANETS)})),
    Field("destination", "Destination", "menu", default="Mars",
          choices=Choices({"Planets": list(PLANETS), "Small bodies": known_names()})),
    Field("start", "Launch from", "date", required=True, always_in_address=True,
          default=lambda _: f"{date.today().year + _FIRST_YEAR}-01-01"),
    Field("end", "Launch until", "date", required=True, always_in_address=True,
          default=lambda _: f"{date.today().year + _LAST_YEAR}-06-30"),
    Field("via", "Try flybys of", "ticks",
          choices=Choices({"": ("Mercury", "Venus", "Earth", "Mars", "Jupiter", "Saturn")})),
    Field("max_flybys", "Most flybys", "count", placeholder="no planet ticked",
          default=lambda form: USUAL_FLYBYS if form["via"] else None),
    Field("max_tof_days", "Longest flight (days)", key="max_tof_days", placeholder="automatic"),
    Field("launcher", "Launcher", "menu", key="launch.launcher",
          choices=Choices({"": ["", *named_curves()]}, {"": "None"})),
    Field("max_c3_km2_s2", "Highest C3 (km²/s²)", key="launch.max_c3_km2_s2",
          default=_usual_c3_km2_s2, placeholder="the launcher's"),
    Field("max_declination_deg", "Highest declination (deg)", key="launch.max_declination_deg",
          default=_rated_declination_deg, placeholder="no limit"),
    Field("max_delta_v_km_s", "Burns en route (km/s)", key="burns.max_delta_v_km_s", placeholder="none"),
    Field("arrival", "On arrival", "menu", choices=Choices({"": list(_ARRIVALS)}, _ARRIVALS)),
    Field("max_arrival_vinf_km_s", "Highest arrival V∞ (km/s)", key="arrival.max_vinf_km_s", placeholder="no limit"),
    Field("periapsis_altitude_km", "Periapsis altitude (km)", key="arrival.orbit.periapsis_altitude_km",
          default=_usual_periapsis_km, shown_if=_IN_ORBIT),
    Field("period_days", "Period (days)", key="arrival.orbit.period_days",
          default=_usual_period_days, shown_if=_IN_ORBIT),
    Field("name", "Name", "text", key="name", placeholder="optional"),
)
# fmt: on


def described() -> list[dict[str, Any]]:
    """The fields, for the page's script."""
    return [vars(one) | {"default": None, "choices": one.choices and one.choices._asdict()} for one in FIELDS]


def filled(given: Mapping[str, Sequence[str]]) -> Values:
    """Every field: as the user set it, or else with its default. One that is not shown is empty."""
    if unknown := given.keys() - {one.name for one in FIELDS}:
        raise InputError(f"the form has no field {min(unknown)!r:.60}")
    form: Values = {}
    for one in FIELDS:
        if any(form[name] != value for name, value in one.shown_if.items()):
            form[one.name] = None
        elif given.get(one.name):
            form[one.name] = one.read(given[one.name])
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
    dates = f"{form['start'] or ''}..{form['end'] or ''}"
    keys = sketch(form["origin"], form["destination"], dates, via=form["via"] or (), max_flybys=form["max_flybys"])
    places = {one.key: form[one.name] for one in FIELDS if one.key and form[one.name] is not None}
    if form["arrival"] == "rendezvous":
        places["arrival.rendezvous"] = True
    for key, value in places.items():
        *tables, name = key.split(".")
        reduce(lambda table, inner: table.setdefault(inner, {}), tables, keys)[name] = value
    return keys


def _check(form: Values) -> None:
    """What a search file would pass over, or would refuse in words that are not the form's."""
    if form["max_flybys"] and not form["via"]:
        raise InputError("Most flybys: no planet is ticked, so there would be no flyby. Tick one, or empty this field.")
    if form["max_c3_km2_s2"] is None and not form["launcher"]:
        raise InputError("Highest C3: give one, or choose a launcher.")
    if form["arrival"] == "orbit" and not _has_mass(known_body(form["destination"])):
        raise InputError(
            f"On arrival: the mass of {form['destination']} is not built in, so neither is an orbit about it. "
            f'Choose "{_ARRIVALS["rendezvous"]}", or paste a file that gives its mu_km3_s2.'
        )
    if form["arrival"] == "orbit" and None in (form["periapsis_altitude_km"], form["period_days"]):
        raise InputError("On arrival: an orbit needs both its periapsis altitude and its period.")
