"""Exports a tour's states as a CCSDS Orbit Ephemeris Message, CSV, JSON or a SPICE kernel."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from numbers import Integral
from pathlib import Path
from typing import Any

from aerotour.exports import text
from aerotour.exports.destination import Output, checked_path, failure_explained, format_of, writing
from aerotour.exports.interpolation import LAGRANGE, PROMISED_KM
from aerotour.exports.sampling import Segment, exported_path, segments, tour_and_spec
from lambert.astro.bodies import SUN, Body
from lambert.astro.epochs import moment_of
from lambert.mission.spec import SearchSpec
from lambert.mission.tour import STAY
from lambert.moons.accuracy import model_warnings
from lambert.nbody.replay import SmoothArc
from tourdb.database import Location
from tourdb.errors import InputError
from tourdb.records import Analysis, Tour
from tourdb.results import searches
from workers.database import existing_database
from workers.inputs.faults import checked_choice
from workers.searches.stored import passes_a_moon

FORMATS = ("oem", "csv", "json", "bsp", "spk")
SPK_TYPES = (2, 3, 13)
_KERNELS = ("bsp", "spk")  # two names for one format
_NAIF_IDS_FROM = -9_000_000  # clear of those of real spacecraft
_USUAL_STEP_DAYS = 1.0
_ON_THRUST = "In each segment marked as thrusting, the thrust is constant in the radial-transverse-normal frame."


def export(
    tour_id: int | Tour,
    output: Output = None,
    *,
    format: str | None = None,
    step_days: float = _USUAL_STEP_DAYS,
    n_body: bool = False,
    arrival: bool = False,
    naif_id: int | None = None,
    spk_type: int | None = None,
    db: Location = None,
) -> str:
    """A tour's states as text, which is also written to `output` if that is given.

    `format` is "oem" (in the ICRF), "csv" or "json" (in ecliptic J2000); by default `output`'s ending, or else "oem".
    "spk" (.bsp) is binary, so it needs `output`, whose name is then what is returned. `naif_id` is its spacecraft's.
    Its `spk_type` is 13 by default; Skyfield and jplephem read 2 and 3.
    With `n_body` the states are those of the tour's n-body trajectory, which is found first if need be.
    With `arrival` they are those of its pass of a moon and its capture, about the planet.
    """
    path, format = _destination(output, format)
    whole = ""
    for piece in stream(tour_id, path, format, step_days, n_body, arrival, naif_id, spk_type, db):
        whole += piece  # CPython grows it in place, where a join would hold it twice
    return str(path) if format in _KERNELS else whole


def save(tour_id: int | Tour, output: Output, **options: Any) -> None:
    """Takes every option of `export`, and does not keep the text."""
    for _ in stream(tour_id, output, **options):
        pass


def stream(
    tour_id: int | Tour,
    output: Output,
    format: str | None,
    step_days: float,
    n_body: bool,
    arrival: bool,
    naif_id: int | None,
    spk_type: int | None,
    db: Location,
) -> Iterator[str]:
    """The text of `export`, in pieces. Every refusal comes before the first, and `output` appears after the last."""
    path, format = _destination(output, format)
    _check_kernel(format in _KERNELS, path, naif_id, spk_type)
    tour, spec = tour_and_spec(tour_id, db)
    arcs, flight = exported_path(tour, spec, step_days, n_body, arrival, db)
    centre, of_moons = arcs[0].centre, list(_notes_on_moons(tour, spec, arcs))
    notes = [_ON_THRUST] * any(arc.thrust for arc in arcs) + of_moons
    about = [f"Tour {tour.id} of search {tour.search_id}: {spec.name}", *_model(centre, flight), *notes]
    about += () if arrival else _stops(tour, flight)
    for note in of_moons if format == "csv" else ():  # which has no place for them
        logging.getLogger("aerotour").warning("%s", note)
    if path and format in _KERNELS:
        from aerotour.exports.spk import kernel  # which loads SPICE

        naif_id = naif_id or _NAIF_IDS_FROM - tour.id
        with failure_explained(path):
            content = kernel(arcs, spk_type or 13, step_days, naif_id, [*about, f"The spacecraft is body {naif_id}."])
        with writing(path) as file:
            file.write(content)
        return
    parts = segments(arcs, step_days, LAGRANGE if format == "oem" else None)
    if format == "oem":
        with existing_database(db).read() as connection:
            computed = datetime.fromtimestamp(searches.get(connection, tour.search_id).started_unix_s, UTC)
        pieces = text.oem(tour, [*about, *_shortening(parts, step_days)], computed, parts)
    else:
        subject = _subject(tour, spec.name, flight, notes) | {"center": centre.name, "frame": "ecliptic J2000"}
        pieces = text.csv(parts) if format == "csv" else text.json_object(subject, parts)
    yield from _also_written(pieces, path) if path else pieces


def _destination(output: Output, format: str | None) -> tuple[Path | None, str]:
    path = None if output is None else checked_path(output, () if format else FORMATS)
    return path, checked_choice(format or (format_of(path) if path else "oem"), FORMATS, "format")


def _also_written(pieces: Iterable[str], path: Path) -> Iterator[str]:
    with writing(path) as file:
        for piece in pieces:
            file.write(piece.encode("ascii"))
            yield piece


def _check_kernel(is_kernel: bool, path: Path | None, naif_id: int | None, spk_type: int | None) -> None:
    if is_kernel and path is None:
        raise InputError("an SPK kernel is binary, so it needs a file; give one, such as -o tour.bsp")
    for key, value in (("naif_id", naif_id), ("spk_type", spk_type)):
        if value is not None and not is_kernel:
            raise InputError(f"{key}: only an SPK kernel has one; leave it out, or write a file that ends in .bsp")
    if naif_id is not None and not (isinstance(naif_id, Integral) and -(2**31) < naif_id < 0):
        raise InputError(f"naif_id: a spacecraft's is a whole number from -1 to {1 - 2**31}, not {naif_id!r:.60}")
    if spk_type not in (None, *SPK_TYPES):
        raise InputError(f"spk_type: should be 13, or for Skyfield and jplephem 2 or 3, not {spk_type!r:.60}")


def _model(centre: Body, flight: Analysis | None) -> Iterator[str]:
    if flight is None:
        yield f"Patched conics about {'the ' * (centre == SUN)}{centre.name}: each encounter takes an instant."
        return
    yield f"n-body flight (analysis {flight.id}): the Sun, the planets and the Moon as point masses, on DE440."
    for burn in flight.details["burns"]:
        yield f"Burn of {burn['delta_v_m_s']:.3f} m/s at {burn['date_tdb']} TDB"
    if flight.reason:
        yield f"Warning: {flight.reason}"


def _notes_on_moons(tour: Tour, spec: SearchSpec, arcs: Sequence[SmoothArc]) -> Iterator[str]:
    if arcs[0].centre != SUN:
        moons = [body for one in tour.encounters if (body := spec.bodies[one.body]).centre]
        yield from model_warnings(moons, arcs[0].day, arcs[-1].day)
    elif passes_a_moon(tour, spec):
        *_, moon, planet = tour.encounters
        yield (
            f"The last leg runs to the centre of {planet.body}, so the pass of {moon.body} on "
            f"{moment_of(moon.jd).isoformat()} TDB is not in these states. Export with --arrival for that."
        )


def _stops(tour: Tour, flight: Analysis | None) -> Iterator[str]:
    """What the states leave out at the ends of legs."""
    for stay in _stays(tour, flight):
        jumps = " The path jumps to it from the end of one leg, and from it to the start of the next." * bool(flight)
        span = f"from {stay['from_tdb']} to {stay['to_tdb']} TDB"
        yield f"Stay at {stay['body']} {span}: the states are those of the body's centre.{jumps}"
    for burn in _burns_at_bodies(flight):
        yield f"Not in the states: {burn['kind']} burn of {burn['delta_v_m_s']:.3f} m/s at {burn['date_tdb']} TDB"


def _stays(tour: Tour, flight: Analysis | None) -> list[dict[str, str]]:
    rows = flight.details["encounters"] if flight else map(vars, tour.encounters)
    spans = ((row["body"], moment_of(row["jd"]), moment_of(row["leave_jd"])) for row in rows if row["kind"] == STAY)
    return [{"body": body, "from_tdb": first.isoformat(), "to_tdb": last.isoformat()} for body, first, last in spans]


def _burns_at_bodies(flight: Analysis | None) -> list[dict[str, Any]]:
    """An analysis of an earlier release has none."""
    return flight.details.get("burns_at_bodies", []) if flight else []


def _shortening(parts: Iterable[Segment], step_days: float) -> list[str]:
    """Tells whoever asked for long steps why they did not get them, and gives the same words for the file."""
    miss_km = max(part.unrefined_miss_km for part in parts)
    if step_days <= _USUAL_STEP_DAYS or not miss_km:
        return []
    note = (
        f"Steps of {step_days:g} days would leave the stated interpolation {float(f'{miss_km:.2g}'):,.10g} km off the "
        f"path, so they are shortened until it is well within {PROMISED_KM:g} km."
    )
    logging.getLogger("aerotour").warning("%s CSV and JSON keep the long steps.", note)
    return [note]


def _subject(tour: Tour, search_name: str, flight: Analysis | None, notes: list[str]) -> dict[str, Any]:
    subject = {"tour_id": tour.id, "search_id": tour.search_id, "search_name": search_name, "path": tour.path}
    if flight:
        subject |= {"analysis_id": flight.id, "warnings": flight.reason, "burns": flight.details["burns"]}
    of_missions = {"burns_at_bodies": _burns_at_bodies(flight), "stays": _stays(tour, flight), "notes": notes}
    return subject | {name: rows for name, rows in of_missions.items() if rows}
