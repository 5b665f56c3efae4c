"""The command that shows one tour."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Annotated, Any

from typer import Option

import aerotour
from aerotour.api.timeline import AT_A_BODY_ONLY, columns_in_use, timeline, tour_and_question
from aerotour.cli.display import HEAT, flatten, print_analysis
from aerotour.cli.options import Db, OutputFormat, TourId
from aerotour.cli.output import Format, print_gap, print_json, print_pairs, print_rows
from lambert.astro.epochs import moment_of
from lambert.mission.events import CAPTURE, DEPARTURE
from lambert.mission.spec import SearchSpec
from tourdb.records import Event

Row = dict[str, Any]

_ENCOUNTER = ("body", "kind", "date_tdb", "vinf_in_km_s", "vinf_out_km_s", "turn_deg", "altitude_km", "revolutions")
_ENCOUNTER_IF_USED = ("leave_date_tdb", "resonance", "delta_v_km_s", "burn_date_tdb", *HEAT, "peak_load_g")
_ONLY_IN_AIR = (*HEAT, "total_heat_load_kj_cm2", "peak_load_g", "radiation_extrapolated", "heat_shield_extrapolated")
_OF_A_PLACE = ("mass_after_kg", "sun_distance_au", "earth_distance_au", "sun_angle_deg")


def show(
    tour_id: TourId,
    only_events: Annotated[bool, Option("--events", help="Print only the table of events.")] = False,
    form: OutputFormat = Format.TABLE,
    db: Db = None,
) -> None:
    """Show one tour, with its encounters, its table of events and its analyses."""
    tour, spec = tour_and_question(tour_id, db)
    fields, events, analyses = asdict(tour), timeline(tour, spec), aerotour.analyses(tour=tour, db=db)
    encounters = [{"date_tdb": _date(one["jd"]), **one} for one in fields.pop("encounters")]
    manoeuvres, event_rows = fields.pop("manoeuvres"), [*map(vars, events)]
    if form is Format.CSV:
        # Programs count on a row for each encounter, for any tour that an earlier release could find.
        rows_of = _by_event if only_events or _is_whole_mission(spec) else _by_encounter
        _print_csv([*rows_of(encounters, events)])
    elif form is Format.JSON:
        parts = {"encounters": encounters, "manoeuvres": manoeuvres, "events": event_rows}
        print_json(event_rows if only_events else fields | parts | {"analyses": [*map(flatten, analyses)]})
    else:
        if not only_events:
            _print_summary(fields, encounters, spec, form)
        print_rows(["date_tdb", *columns_in_use(events)], event_rows, form)
        for analysis in () if only_events else analyses:
            print_gap(form)
            print_analysis(analysis, form)


def _print_summary(fields: Row, encounters: list[Row], spec: SearchSpec, form: Format) -> None:
    unused = [name for name in (*_ONLY_IN_AIR, "aerocapture") if not fields[name]]
    if spec.ends_at_sun:
        unused += AT_A_BODY_ONLY
        encounters[-1]["vinf_in_km_s"] = None
    print_pairs({name: value for name, value in fields.items() if name not in unused}, form)
    print_gap(form)
    for one in encounters:
        one |= {"burn_date_tdb": _date(one["burn_jd"]), "leave_date_tdb": _date(one["leave_jd"])}
    rare = [name for name in _ENCOUNTER_IF_USED if any(one[name] for one in encounters)]
    print_rows([*_ENCOUNTER, *rare], encounters, form)
    print_gap(form)


def _date(jd: float | None) -> str | None:
    return None if jd is None else moment_of(jd).isoformat()


def _print_csv(rows: Sequence[Row]) -> None:
    print_rows([name for name in rows[0] if "vector" not in name], rows, Format.CSV)


def _by_encounter(encounters: Sequence[Row], events: Sequence[Event]) -> Iterator[Row]:
    """Each with its place, and the mass after all that happens there."""
    last_there = {event.position: vars(event) for event in events if event.body}
    return (one | {name: last_there[one["position"]][name] for name in _OF_A_PLACE} for one in encounters)


def _by_event(encounters: Sequence[Row], events: Sequence[Event]) -> Iterator[Row]:
    """An encounter's columns come first still. They are filled at its own event, or at the burn that stands for it."""
    for event in events:
        encounter = encounters[event.position]
        is_own = event.kind in (encounter["kind"], DEPARTURE, CAPTURE)
        yield (encounter | {"burn_jd": None} if is_own else dict.fromkeys(encounter)) | vars(event)


def _is_whole_mission(spec: SearchSpec) -> bool:
    """Whether it has a stay, a departure, a brake, thrust, an end about the Sun, or a key of mass or of operations."""
    launch, arrival = spec.launch, spec.arrival
    of_path = spec.stays, spec.ends_at_sun, launch.orbit, arrival.brake, spec.thrust, spec.operations.min_sun_angle_deg
    of_craft = spec.spacecraft.model_dump(exclude={"isp_s"}).values()
    return any((*of_path, *of_craft, launch.margin, arrival.drop_kg, spec.flyby.drop_kg))
