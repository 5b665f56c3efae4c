"""What the Python API returns for one stored thing."""

import math
from dataclasses import dataclass
from datetime import date
from typing import Any

from tourdb.errors import InputError
from tourdb.notebook import as_html

Vector = tuple[float, float, float]
CUT_SHORT = "Cut short by a budget"  # starts the line of a search's message that says so


class _Record:
    def _row(self) -> dict[str, Any]:
        return vars(self)

    def _repr_html_(self) -> str:
        return as_html([self._row()])


@dataclass(frozen=True)
class Encounter(_Record):
    """A row of `encounters`. Vectors are in the ecliptic J2000 frame; None marks what does not apply."""

    position: int
    body: str
    kind: str  # launch, gravity, aga, powered, stay or arrival
    jd: float
    vinf_in_km_s: float | None
    vinf_out_km_s: float | None
    vinf_in_vector_km_s: Vector | None
    vinf_out_vector_km_s: Vector | None
    turn_deg: float | None
    altitude_km: float | None
    revolutions: int | None
    resonance: str | None
    delta_v_km_s: float | None
    burn_jd: float | None
    burn_vector_km_s: Vector | None
    peak_total_heat_rate_w_cm2: float | None = None
    total_heat_load_kj_cm2: float | None = None
    peak_load_g: float | None = None
    heat_shield_fraction: float | None = None
    radiation_extrapolated: int | None = None
    heat_shield_extrapolated: int | None = None
    required_e_star: float | None = None
    leave_jd: float | None = None  # the end of a stay


@dataclass(frozen=True)
class Manoeuvre(_Record):
    """A row of `manoeuvres`: an impulsive burn or a segment of thrust, with its vector in the ecliptic J2000 frame."""

    position: int  # of its encounter, or of the one that starts its leg
    number: int  # among those of that position, from 0
    kind: str  # departure, deep-space, flyby, capture, leaving, brake or thrust. The second and last change a path
    jd: float
    delta_v_km_s: float
    vector_km_s: Vector  # for thrust, it points as the thrust does in the middle of the segment
    days: float | None = None  # the rest are of thrust alone, which starts at `jd`
    mass_kg: float | None = None  # at its start
    propellant_kg: float | None = None
    thrust_radial_n: float | None = None
    thrust_transverse_n: float | None = None
    thrust_normal_n: float | None = None


@dataclass(frozen=True)
class Event(_Record):
    """One line of a mission's timeline. It is worked out from the stored rows; None marks what does not apply."""

    position: int  # of its encounter, or of the one that starts its leg
    jd: float
    date_tdb: str
    kind: str  # that of a manoeuvre, or of an encounter that has no orbit; or drop, or heat-shield
    body: str | None
    vinf_in_km_s: float | None = None
    vinf_out_km_s: float | None = None
    altitude_km: float | None = None  # of a flyby, or of an orbit's periapsis
    declination_deg: float | None = None  # of the V∞ that an orbit must serve
    delta_v_km_s: float | None = None
    allowance_km_s: float | None = None  # which the mass pays for too: a burn's margin, or a flyby's navigation
    propellant_kg: float | None = None
    drop_kg: float | None = None  # negative for mass that is taken on
    mass_after_kg: float | None = None
    sun_distance_au: float | None = None
    earth_distance_au: float | None = None
    sun_angle_deg: float | None = None  # at Earth, between the Sun and the vehicle
    note: str | None = None
    days: float | None = None  # of a thrust arc, which starts at `jd`
    centre_distance_km: float | None = None  # from the planet, in a tour among its moons


@dataclass(frozen=True)
class Tour(_Record):
    """A row of `tours`, with its encounters and its manoeuvres in the order in which they are flown."""

    id: int
    search_id: int
    path: str
    launch_date: date
    launch_jd: float
    launch_vinf_km_s: float
    c3_km2_s2: float
    launch_declination_deg: float
    tof_days: float
    arrival_vinf_km_s: float
    entry_speed_km_s: float
    e_star: float | None
    delta_v_km_s: float
    parent_id: int | None
    encounters: tuple[Encounter, ...]
    arrival_date: date | None = None
    launch_right_ascension_deg: float | None = None
    arrival_declination_deg: float | None = None
    min_solar_distance_au: float | None = None
    capture_delta_v_km_s: float | None = None
    total_delta_v_km_s: float | None = None
    launch_mass_kg: float | None = None
    delivered_mass_kg: float | None = None
    ring_crossing_km: float | None = None
    peak_total_heat_rate_w_cm2: float = 0.0
    total_heat_load_kj_cm2: float = 0.0
    peak_load_g: float = 0.0
    heat_shield_fraction: float = 0.0
    radiation_extrapolated: int = 0
    heat_shield_extrapolated: int = 0
    required_e_star: float | None = None
    aerocapture: int = 0
    manoeuvres: tuple[Manoeuvre, ...] = ()
    departure_delta_v_km_s: float | None = None
    stay_days: float | None = None
    mass_margin_kg: float | None = None
    min_sun_angle_deg: float | None = None
    final_perihelion_au: float | None = None
    final_inclination_deg: float | None = None
    capture_clears_rings: int | None = None
    target: str | None = None
    thrust_delta_v_km_s: float | None = None
    thrust_propellant_kg: float | None = None
    min_centre_distance_km: float | None = None

    def _repr_html_(self) -> str:
        tables = (self,), self.encounters, self.manoeuvres
        return "".join(as_html([record._row() for record in records]) for records in tables if records)


@dataclass(frozen=True)
class Analysis(_Record):
    """A row of `analyses`. `results` holds the kind's headline figures, and `details` the rest."""

    id: int
    search_id: int | None
    tour_id: int | None
    kind: str
    status: str  # pending, ok, infeasible, failed or cancelled
    reason: str | None
    inputs: dict[str, Any]
    results: dict[str, Any]
    details: dict[str, Any]

    def _row(self) -> dict[str, Any]:
        """With its figures spread out, and NaN for NULL."""
        own = {name: value for name, value in vars(self).items() if not isinstance(value, dict)}
        return {name: math.nan if value is None else value for name, value in (own | self.results).items()}


@dataclass(frozen=True)
class Search(_Record):
    """A search and how far it has got."""

    id: int
    name: str
    status: str  # running, interrupted, done, truncated, cancelled or failed
    queued: bool
    tours: int
    shards: int
    shards_done: int
    analyses: int
    analyses_done: int
    jobs_open: int
    seconds_left: float | None
    failures: tuple[str, ...]
    message: str | None = None  # why it has no tours or why it stopped, and a line for each warning
    health: str | None = None  # while it has work left: healthy, waiting, unattended or stalled
    workers: int = 0  # the live ones that take its kind of job
    jobs_waiting: int = 0
    seconds_since_progress: float | None = None
    cut_short: bool | None = None  # of a complete optimising search: whether a budget left work undone


@dataclass(frozen=True)
class AnalysisProgress(_Record):
    """An analysis that stands alone and has no outcome yet."""

    id: int
    kind: str
    status: str  # running, interrupted, cancelled or failed
    queued: bool
    jobs: int
    jobs_done: int
    health: str | None
    seconds_since_progress: float | None
    message: str | None


@dataclass(frozen=True)
class Worker(_Record):
    name: str
    queues: tuple[str, ...]
    processes: int
    seconds_since_seen: float


@dataclass(frozen=True)
class Health(_Record):
    """The state of the whole service."""

    status: str  # idle, healthy, unattended or stalled
    message: str | None
    workers: tuple[Worker, ...]
    queue_depth: dict[str, int]  # the queued jobs that wait, by queue
    jobs_running: int
    seconds_since_progress: float | None
    analyses: tuple[AnalysisProgress, ...]


def id_of(given: Any, kind: type) -> Any:
    """A record stands for its id, and so does a row of tours."""
    found: type
    if getattr(given, "ndim", None) == 0 and "id" in (given.dtype.names or ()):
        found, given = Tour, given["id"].item()
    elif isinstance(given, Search | Tour | Analysis):
        found, given = type(given), given.id
    else:
        found = kind
    if found is not kind:
        raise InputError(f"this needs a {kind.__name__} or its id, not {found.__name__} {given}")
    return int(given) if isinstance(given, float) and given.is_integer() else given  # as an array of targets has it


def search_ids(given: Any) -> list[int]:
    """One search, or several."""
    several = isinstance(given, list | tuple | range | set) or getattr(given, "ndim", None) == 1
    if several and len(given) == 0:
        raise InputError("give one search at least")
    return [id_of(search, Search) for search in (given if several else [given])]
