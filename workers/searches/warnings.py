"""The limits of the model that change a search's result."""

from collections.abc import Iterator
from typing import Any

import sqlalchemy as sa

from lambert.astro.epochs import J2000_JD
from lambert.mission.launchers import FROM_NASA
from lambert.mission.path import name_of
from lambert.mission.scales import scaled_default
from lambert.mission.spec import SearchSpec
from lambert.mission.tour import DEEP_SPACE
from lambert.moons.accuracy import model_warnings
from lambert.survey.spec import SurveySpec
from tourdb import schema
from workers.air import meets_air
from workers.searches import (
    mission_warnings,
    moon_pass_warnings,
    moon_tour_warnings,
    optimising,
    survey_warnings,
    thrust_warnings,
)
from workers.searches.exact import funnel_of
from workers.searches.shards import method_of
from workers.searches.stored import stored_spec

_tour, _stop = schema.tours.c, schema.encounters.c
_SHORT_COAST_DAYS = 5  # a slow vehicle takes about this long to leave Earth's sphere of influence
_ROUNDING = 1e-6  # an optimised tour often lies on a limit


def remarks(connection: sa.Connection, search: sa.Row[Any]) -> list[str]:
    """Why a complete search has no tours, or else a sentence or two for each warning."""
    search_id, spec = search.id, stored_spec(connection, search.id)
    if isinstance(spec, SurveySpec):
        of_the_method = list(survey_warnings.remarks(connection, search_id, spec))
    else:
        of_the_method = list(optimising.of_the_budget(connection, search_id, spec) if spec.optimises else ())
    if not search.tour_count:
        return [method_of(spec).why_empty(connection, search_id, spec), *of_the_method, *_of_powered_flybys(spec)]
    return [
        *of_the_method,
        *_of_the_launcher(connection, search_id, spec),
        *_of_heat(connection, search_id, spec),
        *_of_resonant_launches(connection, search_id, spec),
        *_of_powered_flybys(spec),
        *mission_warnings.remarks(connection, search_id, spec),
        *moon_pass_warnings.remarks(connection, search_id, spec),
        *thrust_warnings.remarks(connection, search_id, spec),
        *_of_the_air(connection, search_id, spec),
        *_of_the_rings(connection, search_id, spec),
        *_of_targets(connection, search_id, spec),
        *_of_moons(connection, search_id, spec),
        *moon_tour_warnings.remarks(connection, search_id, spec),
        *_of_trims(connection, search_id, spec),
        *_of_short_coasts(connection, search_id, spec),
    ]


def _of_the_launcher(connection: sa.Connection, search_id: int, spec: SearchSpec) -> Iterator[str]:
    launcher, curve = spec.launch.launcher, spec.launch.curve
    if curve is None:
        return
    first_c3 = float(curve.c3_km2_s2[0])
    conditions = (
        _tour.id.is_not(None),
        sa.func.abs(_tour.launch_declination_deg) > curve.declination_deg + _ROUNDING,
        _tour.c3_km2_s2 < first_c3 - _ROUNDING,
    )
    counts = sa.select(*[sa.func.count(sa.case((condition, 1))) for condition in conditions])
    total, steep, slow = list(connection.execute(counts.where(_tour.search_id == search_id)).one())
    if steep:
        fault, why = "too high", f"{launcher} lifts less than its curve says"
        if curve.steepest_deg < 90:
            fault, why = "only rough", f"what {launcher} lifts falls to nothing by {curve.declinations_deg[-1]:g}°"
        yield (
            f"The masses of {steep:,} of {total:,} tours are {fault}: they launch at a declination beyond "
            f"{curve.declination_deg:g}°, where {why}. "
            f"launch.max_declination_deg = {curve.declination_deg:g} rules that out."
        )
    if slow:
        yield (
            f"The masses of {slow:,} of {total:,} tours are too low: the launcher's curve starts at a C3 of "
            f"{first_c3:g} km²/s², and a slower launch is given that point's {spec.mass_model.most_kg:,.0f} kg."
        )
    if isinstance(launcher, str) and launcher not in FROM_NASA:
        falls = " They fall as the launch declination leaves the equator." * (curve.steepest_deg < 90)
        yield f"The curve of {launcher} has not been traced to a primary source, so its masses are only a guide.{falls}"


def _of_heat(connection: sa.Connection, search_id: int, spec: SearchSpec) -> Iterator[str]:
    if meets_air(spec):
        from workers.searches.heat import of_heat  # a search that meets no air loads none of aga

        yield from of_heat(connection, search_id, spec)


def _of_resonant_launches(connection: sa.Connection, search_id: int, spec: SearchSpec) -> Iterator[str]:
    if spec.optimises or spec.launch.max_declination_deg is None:
        return
    gates = funnel_of(connection, search_id).counts
    # Only a resonant launch is still without a direction after the first leg.
    if any(leg > 1 and stage == "declination" and out < into for (leg, *_, stage), (into, out, _) in gates.items()):
        yield (
            "Some resonant launches were dropped at launch.max_declination_deg. The exact search aims them where "
            "their flybys turn least, and does not try other directions; an optimising search does."
        )


def _of_powered_flybys(spec: SearchSpec) -> Iterator[str]:
    stops = (stop for position in range(spec.most_flybys) for stop in spec.stops_after(position))
    if not spec.optimises and any("powered" in stop.kinds for stop in stops):
        yield (
            "A powered flyby can be missed if its least burn lies in a dip narrower than the scan's step. "
            "A higher scan_density may find other tours."
        )


def _of_trims(connection: sa.Connection, search_id: int, spec: SearchSpec) -> Iterator[str]:
    if not spec.optimises or spec.burns:
        return
    trim = _stop.delta_v_km_s
    unasked = _tour.search_id == search_id, _stop.tour_id == _tour.id, trim > 0, _stop.kind != "powered"
    count, most = connection.execute(
        sa.select(sa.func.count(_tour.id.distinct()), sa.func.max(trim)).where(*unasked)
    ).one()
    if count:
        yield (
            f"{count:,} tours burn up to {1000 * most:.2g} m/s, since a resonant return cannot otherwise meet its "
            f"{'moon' if spec.planet else 'planet'} exactly. burns.max_delta_v_km_s = 0 forbids that."
        )


def _of_short_coasts(connection: sa.Connection, search_id: int, spec: SearchSpec) -> Iterator[str]:
    if not spec.burns:
        return
    days = scaled_default(_SHORT_COAST_DAYS, spec.time_scale)
    burn, end, soon = schema.manoeuvres.c, schema.encounters.alias().c, days - _ROUNDING
    on_leg = _stop.tour_id == burn.tour_id, _stop.position == burn.position, _stop.kind != "powered"
    ends = end.tour_id == burn.tour_id, end.position == burn.position + 1
    is_close = (burn.jd - sa.func.coalesce(_stop.leave_jd, _stop.jd) < soon) | (end.jd - burn.jd < soon)
    close = sa.select(sa.func.count(burn.tour_id.distinct())).where(burn.kind == DEEP_SPACE, *on_leg, *ends, is_close)
    if count := connection.scalar(close.where(_tour.search_id == search_id, _tour.id == burn.tour_id)):
        yield (
            f"{count:,} {'tour has' if count == 1 else 'tours have'} a deep-space burn within {days:g} days of an "
            "encounter, where the body's own pull is left out and there is little time to navigate. "
            f"burns.min_coast_days = {days:g} rules that out."
        )


def _at(search_id: int, body: str, *columns: sa.ColumnElement[Any]) -> sa.Select[Any]:
    return sa.select(*columns).where(_tour.search_id == search_id, _stop.tour_id == _tour.id, _stop.body == body)


def _flybys(spec: SearchSpec) -> list[str]:
    return list(dict.fromkeys(map(name_of, spec.flybys)))


def _of_the_air(connection: sa.Connection, search_id: int, spec: SearchSpec) -> Iterator[str]:
    for body in (spec.bodies[name] for name in dict.fromkeys([*_flybys(spec), *map(name_of, spec.arrival.moons)])):
        if spec.flyby.lowest_km(body) < body.entry_altitude_km:
            flybys = _at(search_id, body.name, sa.func.count(_stop.tour_id.distinct())).where(
                _stop.kind.in_(("gravity", "powered"))
            )
            if count := connection.scalar(flybys.where(_stop.altitude_km < body.entry_altitude_km)):
                yield (
                    f"{count:,} tours pass {body.name} inside its air, which starts at {body.entry_altitude_km:,g} km, "
                    "with no account of drag or heat. The default flyby.min_altitude_km keeps clear of it."
                )


def _of_the_rings(connection: sa.Connection, search_id: int, spec: SearchSpec) -> Iterator[str]:
    crossing = sa.select(sa.func.count(_tour.ring_crossing_km)).where(_tour.search_id == search_id)
    if "Saturn" in _flybys(spec) and (count := connection.scalar(crossing)):
        yield f'{count:,} tours fly through the rings of Saturn. --where "ring_crossing_km is null" leaves them out.'


def _of_moons(connection: sa.Connection, search_id: int, spec: SearchSpec) -> Iterator[str]:
    moons = {name: body for name, body in spec.bodies.items() if body.centre}
    if not moons:
        return
    dates = sa.select(_stop.body, sa.func.min(_stop.jd), sa.func.max(sa.func.coalesce(_stop.leave_jd, _stop.jd)))
    at_moons = _tour.search_id == search_id, _stop.tour_id == _tour.id, _stop.body.in_(moons)
    if rows := connection.execute(dates.where(*at_moons).group_by(_stop.body)).all():
        names, firsts, lasts = zip(*rows, strict=True)
        met = (body for name, body in moons.items() if name in names)
        yield from model_warnings(met, min(firsts) - J2000_JD, max(lasts) - J2000_JD)


def _of_targets(connection: sa.Connection, search_id: int, spec: SearchSpec) -> Iterator[str]:
    for name, target in spec.targets.items():
        dates = _at(search_id, name, sa.func.min(_stop.jd), sa.func.max(_stop.jd))
        first, last = list(connection.execute(dates).one())
        if first is not None:
            yield from target.remarks
            yield from target.warnings(name, first - J2000_JD, last - J2000_JD)
