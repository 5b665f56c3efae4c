"""Samples a stored tour's arcs, or its n-body trajectory, and checks that a reader of the samples can follow them."""

import logging
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aerotour.api.analysing import n_body_flight
from aerotour.api.timeline import timeline
from aerotour.exports.interpolation import ACCEPTED_KM, PROMISED_KM, Interpolation
from aerotour.exports.spacing import MAX_STATES, MIN_STEP_DAYS, Spacing
from lambert.astro.bodies import DAY_S, to_ecliptic
from lambert.astro.epochs import J2000_JD, moment_of
from lambert.astro.vectors import Array
from lambert.mission import tour as mission
from lambert.mission.spec import SearchSpec
from lambert.mission.trajectory import SAME_DATE_DAYS
from lambert.nbody.replay import NO_LEG, SmoothArc, arrival_arcs, smooth_arcs
from tourdb.database import Location
from tourdb.errors import InputError
from tourdb.records import Analysis, Event, Tour, id_of
from tourdb.results import tours
from tourdb.results.queries import Rows, Table
from workers.database import existing_database
from workers.searches.stored import as_tour, spec_of_tour

_COLUMNS = ("leg", "date_tdb", "jd", "x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s")
_WITH_THRUST = ("mass_kg", "thrust_x_n", "thrust_y_n", "thrust_z_n")
_AIM_KM = PROMISED_KM / 10  # steps shorten until a reader is this close
_ROUNDS = 12  # of shortening; a smooth path takes three or four
_ORDER = 8  # a reader's error goes as this power of the step
_MOST_SHORTENING = 4.0  # in one round, since that law fails for a step that is far too long
_STATES_AT_ONCE = 50_000  # bounds the memory
_DAY_MS = 86_400_000
_J2000 = np.datetime64("2000-01-01T12:00", "ms")
_TO_ECLIPTIC = np.array(to_ecliptic(*np.eye(3)))


class Segment(NamedTuple):
    """States along one arc, with both of its ends."""

    arc: SmoothArc
    seconds: Array  # from J2000, in whole milliseconds, so that each state is that of the very date written beside it
    states: Array  # (n, 6), in the ecliptic frame
    unrefined_miss_km: float = 0.0  # how far off a reader would have been, if the steps had to be shortened for it

    @property
    def dates(self) -> NDArray[np.datetime64]:
        return _J2000 + np.rint(1e3 * self.seconds).astype("m8[ms]")


def states(
    tour_id: int | Tour, *, step_days: float = 1.0, n_body: bool = False, arrival: bool = False, db: Location = None
) -> Table:
    """A tour's ecliptic J2000 states about its centre, as a NumPy structured array that `pandas.DataFrame` takes.

    Steps are `step_days` at most, and shorter near the centre. A flyby, a burn or a change of thrust has two rows:
    before it, and after. During a stay `leg` is 0, and the states are the body's. In a search with [thrust], each
    row ends with the mass and the thrust.
    With `n_body` they are those of its n-body trajectory, which is found first if need be.
    With `arrival` they are those of its pass of a moon and its capture, about the planet.
    """
    arcs, _ = exported_path(*tour_and_spec(tour_id, db), step_days, n_body, arrival, db)
    return as_table(segments(arcs, step_days)).view(Rows)


def tour_and_spec(tour_id: int | Tour, db: Location) -> tuple[Tour, SearchSpec]:
    with existing_database(db).read() as connection:
        tour = tours.get(connection, id_of(tour_id, Tour))
        return tour, spec_of_tour(connection, tour)


def exported_path(
    tour: Tour, spec: SearchSpec, step_days: float, n_body: bool, arrival: bool, db: Location
) -> tuple[list[SmoothArc], Analysis | None]:
    """With the n-body analysis that it comes from, if any. A step that will not do is refused before that is run."""
    planned = as_tour(tour, spec)
    arcs = _arrival(tour, planned, spec) if arrival else smooth_arcs(planned)
    shortest = max(sum(arc.days for arc in arcs) / MAX_STATES, MIN_STEP_DAYS)
    if not shortest <= step_days < math.inf:
        raise InputError(
            f"step_days: should be at least {1.01 * shortest:.3g} for this tour, not {step_days:g}; "
            f"the limit is {MAX_STATES:,} states"
        )
    flight = n_body_flight(tour.id, db) if n_body else None
    if flight and flight.reason:
        logging.getLogger("aerotour").warning("Analysis %s warns: %s.", flight.id, flight.reason)
    if flight:
        arcs = smooth_arcs(planned, flight.details)
    elif spec.thrust:
        arcs = list(_weighed(arcs, timeline(tour, spec)))
    return [arc for arc in arcs if round(arc.day * _DAY_MS) < round((arc.day + arc.days) * _DAY_MS)], flight


def _arrival(record: Tour, tour: mission.Tour, spec: SearchSpec) -> list[SmoothArc]:
    if not (tour.moon_pass and spec.capture):
        raise InputError(
            f"arrival: tour {record.id} passes no moon on its way into orbit about a planet; leave this out to export "
            "its legs, or take a tour that passes one of arrival.moons"
        )
    return arrival_arcs(tour, spec.capture)


def _weighed(arcs: Sequence[SmoothArc], events: Sequence[Event]) -> Iterator[SmoothArc]:
    """With the masses of the table of events. A moon is passed before the last leg ends, but belongs to no leg."""
    for arc in arcs:
        last_jd = J2000_JD + arc.day + arc.days - SAME_DATE_DAYS
        last_position = math.inf if arc.leg == NO_LEG else arc.leg
        past = [one for one in events if one.jd < last_jd and one.position <= last_position]
        yield arc._replace(mass_kg=(past or events[:1])[-1].mass_after_kg)


def segments(
    arcs: Sequence[SmoothArc], step_days: float, reader: Interpolation | None = None, overrun_s: float = 0.0
) -> list[Segment]:
    """With steps short enough for `reader` to follow the path. `overrun_s` carries it on beyond both of its ends."""
    found = []
    for arc in arcs:
        spacing, overruns = Spacing.along(arc, step_days), (overrun_s * (arc is arcs[0]), overrun_s * (arc is arcs[-1]))
        found.append(_followed(arc, spacing, overruns, reader) if reader else _sampled(arc, spacing, overruns))
    return found


def _sampled(arc: SmoothArc, spacing: Spacing, overruns_s: tuple[float, float]) -> Segment:
    seconds = np.unique(np.rint((arc.day + spacing.sample_days()) * _DAY_MS)) / 1e3
    seconds[[0, -1]] += -overruns_s[0], overruns_s[1]
    return Segment(arc, seconds, states_at(arc, seconds))


def _followed(arc: SmoothArc, spacing: Spacing, overruns_s: tuple[float, float], reader: Interpolation) -> Segment:
    """Compares the reader's path with the true one in the middle of every step, and shortens those that miss."""
    unrefined_km = 0.0
    for _ in range(_ROUNDS):
        part = _sampled(arc, spacing, overruns_s)
        middles = (part.seconds[:-1] + part.seconds[1:]) / 2
        misses = reader.misses_km(part.seconds, part.states, middles, states_at(arc, middles)[:, :3])
        if misses.max() <= _AIM_KM:
            break
        unrefined_km = unrefined_km or misses.max()
        # To half the aim, since the next states will fall elsewhere.
        shortening = np.clip((2 * misses / _AIM_KM) ** (1 / _ORDER), 1, _MOST_SHORTENING)
        days = np.clip(middles / DAY_S - arc.day, 0, arc.days)
        spacing = spacing.within(days, np.diff(part.seconds) / DAY_S / shortening)
    check_miss(arc, middles[misses.argmax()], misses.max())
    return part._replace(unrefined_miss_km=unrefined_km)


def check_miss(arc: SmoothArc, second: float, miss_km: float) -> None:
    """Of the best that could be done."""
    if miss_km > ACCEPTED_KM:
        raise InputError(
            f"this tour cannot be interpolated to within {PROMISED_KM:g} km: its path breaks by some {miss_km:.3g} km "
            f"{_place(arc, second)}; CSV and JSON give its states as they are"
        )


def states_at(arc: SmoothArc, seconds: Array) -> Array:
    """(n, 6), for rising times from J2000."""
    found = np.empty((len(seconds), 6))
    for start in range(0, len(seconds), _STATES_AT_ONCE):
        rows = slice(start, start + _STATES_AT_ONCE)
        found[rows] = np.hstack(arc.states(seconds[rows] / DAY_S - arc.day))
    if (lost := ~np.isfinite(found).all(axis=1)).any():
        raise InputError(f"this tour cannot be exported: its path cannot be flown {_place(arc, seconds[lost][0])}")
    return found


def _place(arc: SmoothArc, second: float) -> str:
    return f"on {moment_of(J2000_JD + second / DAY_S):%Y-%m-%d at %H:%M} TDB ({arc.name})"


def in_icrf(states: Array) -> Array:
    return (states.reshape(-1, 3) @ _TO_ECLIPTIC).reshape(states.shape)


def in_blocks(parts: Sequence[Segment], rows: int) -> Iterator[Segment]:
    """The same states, so many at a time at most."""
    for arc, seconds, states, _ in parts:
        for start in range(0, len(seconds), rows):
            yield Segment(arc, seconds[start : start + rows], states[start : start + rows])


def column_names(parts: Sequence[Segment]) -> tuple[str, ...]:
    return _COLUMNS if parts[0].arc.mass_kg is None else _COLUMNS + _WITH_THRUST


def as_table(parts: Sequence[Segment]) -> Table:
    names, dates = column_names(parts), np.concatenate([part.dates for part in parts])
    columns = (
        np.concatenate([np.full(len(part.seconds), part.arc.leg + 1) for part in parts]),
        dates,
        J2000_JD + (dates - _J2000) / np.timedelta64(1, "D"),
        *np.concatenate([part.states for part in parts]).T,
    )
    if parts[0].arc.mass_kg is not None:
        columns += (*np.concatenate([arc.mass_and_thrust(seconds / DAY_S - arc.day) for arc, seconds, *_ in parts]).T,)
    table = np.empty(len(dates), [(name, column.dtype) for name, column in zip(names, columns, strict=True)])
    for name, column in zip(names, columns, strict=True):
        table[name] = column
    return table
