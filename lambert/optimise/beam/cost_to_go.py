"""The cost-to-go: what the rest of a tour will take, from each body, date, V∞ and pump angle.

It is tabulated by dynamic programming, backwards from the destination, over Lambert arcs on a coarse grid. The crank
angle is left free, and the DSMs are estimated, so it leans low. It is a heuristic, not a lower bound.
"""

from math import asin, cos, floor, inf, pi, sin
from typing import Any, NamedTuple

import numpy as np

from lambert.astro import ephemeris, flyby, kepler
from lambert.astro.bodies import SUN, Body
from lambert.astro.ephemeris import Track, state_at
from lambert.astro.pump_crank import along_for_speed, frame_of
from lambert.astro.system import System
from lambert.astro.vectors import Array
from lambert.jit import inline, kernel
from lambert.jit.borrowing import borrowed
from lambert.jit.vec import length, read
from lambert.mission.events import LEAVING
from lambert.mission.path import Stop, kinds_at, name_of
from lambert.mission.tour import STAY
from lambert.optimise.beam import spirals
from lambert.optimise.beam.ballistic import ARC, DSM_PER_SPEED, fill_arcs, resonant_period
from lambert.optimise.beam.itineraries import Itinerary, Step
from lambert.optimise.beam.nodes import COST, DELTA_V, SUMS, Terms
from lambert.optimise.beam.solar import GoalTerms, judged
from lambert.optimise.beam.spirals import Thruster, spread_cost
from lambert.optimise.model.cells import cell_days

DISCOUNT = 0.7  # on the Δv to go, before it may rule a node out, since the coarse grid can overstate it
_SPEEDS, _SPEED_STEP_KM_S, _PUMPS = 56, 0.5, 16  # the last speed stands for all above it
_CELLS_A_ROW, _FEWEST_ROWS, _MOST_ROWS, _SHORTEST_ROW_DAYS = 2, 30, 400, 2.0  # the work grows as the square of the rows
_MOST_MOON_ROWS = 2000  # a tour may last hundreds of a moon's orbits, and each needs several rows
_PUMP_OF_COSINE = np.minimum(np.arccos(np.linspace(-1, 1, 1025)) * _PUMPS / pi, _PUMPS - 1).astype(np.intp)
_FREE_PUMPS = 0.7  # of a bin: the turn that is let off, since both V∞ may lie anywhere in their bins
_LEAST_SINE = 0.3  # of the pump: where turning hardly changes the period, it is still not free
_MOST_FLYBY_KM_S = 3.0  # a flyby that needs more help is not worth its time
_MOST_LEVERAGED_KM_S = 6.0  # by which a DSM is taken to change V∞
_DSM_PER_EXCESS = 0.3  # to shed 1 km/s of V∞ that is too fast to arrive with
_HALF_A_BIN_KM_S = 0.2
_ARRIVAL_TILT_RAD = 0.3  # of V∞ from the plane of a body, that a leg from another may bring
_BEYOND_DAYS = 100, 400  # before and after the search's dates, as far as a row of an outer planet reaches
_LIGHTER = 0.8  # the share of its mass that a vehicle is taken to have left, for a spiral
_SPIRAL_SPEEDS, _SPIRAL_CRANKS = 12, 6  # up to 12 km/s, from which a spiral is more a transfer
_CRANKS = 8  # that are tried towards an orbit about the Sun


class CostToGo(NamedTuple):
    first_row: int
    days: float  # of a row
    speed_step: float  # of a column, in km/s
    table: Array  # [cell, sum] on arriving. Cells run by row, speed and pump; cell 0 is infinite, for all outside them

    @property
    def last_day(self) -> float:
        return (self.first_row + len(self.table) // (_SPEEDS * _PUMPS)) * self.days

    @property
    def speeds(self) -> Array:
        return (np.arange(_SPEEDS) + 0.5) * self.speed_step


class Stage(NamedTuple):
    step: Step
    stops: dict[Stop, CostToGo]


class _LegTerms(NamedTuple):
    shortest: float
    longest: float
    max_revolutions: int
    period_days: float  # of the body, if the leg returns to it; otherwise 0
    most_delta_v: float  # for all the rest of the tour
    by_burn: Array
    system: System


@inline
def _cell(row: int, column: int, cosine: float) -> int:
    return 1 + (row * _SPEEDS + column) * _PUMPS + _PUMP_OF_COSINE[int(min(max(cosine, -1.0), 1.0) * 512 + 512.5)]


@inline
def _rows(to_go: CostToGo) -> int:
    return len(to_go.table) // (_SPEEDS * _PUMPS)


@inline
def cell_of(to_go: CostToGo, day: float, speed: float, along: float) -> int:
    """For a V∞ of this speed, with so much of it along the body's velocity."""
    row = floor(day / to_go.days) - to_go.first_row
    if not (0 <= row < _rows(to_go) and speed > 0):
        return 0
    return _cell(row, int(min(speed * (1 / to_go.speed_step), _SPEEDS - 1)), along / speed)


@inline
def look_up_arc(to_go: CostToGo, day: float, arc: Any) -> None:
    """Gives it the better cost-to-go of itself as it is, and laid flat."""
    flat = steep = 0
    if arc.speed > 0:
        along = arc.along_in - (arc.vinf_in**2 - arc.flat_in**2) / (2 * arc.body_speed_in)
        flat, steep = cell_of(to_go, day, arc.flat_in, arc.along_in), cell_of(to_go, day, arc.vinf_in, along)
    for n in range(SUMS):
        arc.to_go[n] = min(to_go.table[flat, n], to_go.table[steep, n])


@kernel
def cells_of(to_go: CostToGo, day: Array, speed: Array, along: Array) -> Array:
    cells = np.empty(len(day), np.intp)
    for k in range(len(day)):
        cells[k] = cell_of(to_go, day[k], speed[k], along[k])
    return cells


@inline
def _relax_by_arc(leaving: Array, row: int, arc: Any, own: float, vinf: tuple[float, float], leg: _LegTerms) -> None:
    """Each speed, at the pump that gives the arc's period. `vinf` is the range of speeds that need no DSM."""
    (low, high), step = vinf, _SPEED_STEP_KM_S * leg.system.speed_scale
    top = (_SPEEDS - 0.5) * step
    left, least_vinf = leg.most_delta_v - arc.to_go[DELTA_V], abs(arc.speed - own)
    reach = min(left / arc.dsm_per_vinf, _MOST_LEVERAGED_KM_S * leg.system.speed_scale)
    slowest, fastest = min(max(low - reach, least_vinf - left / DSM_PER_SPEED, 0.0), top), min(high + reach, top)
    for column in range(int(slowest * (1 / step)), int(fastest * (1 / step)) + 1):
        speed = (column + 0.5) * step if column < _SPEEDS - 1 else max(top, low)
        dsm = max(low - speed, speed - high, 0.0) * arc.dsm_per_vinf + max(least_vinf - speed, 0.0) * DSM_PER_SPEED
        cell = np.uintp(_cell(row, column, along_for_speed(own, speed, arc.speed) / speed))
        for n in range(SUMS):
            leaving[cell, n] = min(leaving[cell, n], arc.to_go[n] + leg.by_burn[n] * np.float32(dsm))


@inline
def _relax_by_returns(here: CostToGo, row: int, radius: float, own: float, there: CostToGo, leg: _LegTerms) -> None:
    """A resonant return comes back with the V∞ that it left with. Its time may be a little outside the leg's."""
    for halves in range(1, int(2 * leg.longest / leg.period_days + 0.2) + 1):
        days = 0.5 * halves * leg.period_days
        for own_orbits in range(1, leg.max_revolutions + 2 if days > 0.98 * leg.shortest else 0):
            period = resonant_period(halves, own_orbits, leg.period_days)
            needed = kepler.speed_for_period(radius, period, leg.system.mu)
            for column in range(_SPEEDS):
                speed = (column + 0.5) * here.speed_step
                along = along_for_speed(own, speed, needed)
                if abs(along) < speed:
                    cell = _cell(row, column, along / speed)
                    onward = cell_of(there, (here.first_row + row + 0.5) * here.days + days, speed, along)
                    for n in range(SUMS):
                        here.table[cell, n] = min(here.table[cell, n], there.table[onward, n])


@kernel
def _relax_by_leg(here: CostToGo, origin: Track, there: CostToGo, target: Track, leg: _LegTerms) -> None:
    """Lowers `here`, whose speeds and pumps are for now those on leaving, to what this leg offers."""
    here, origin, there, target, leg = borrowed((here, origin, there, target, leg))
    for row in range(_rows(here)):
        day = (here.first_row + row + 0.5) * here.days
        state = state_at(origin, day)
        r, own = read(state), length(read(state, 3))
        first = max(floor((day + leg.shortest - here.days) / there.days), there.first_row, floor(day / there.days) + 1)
        stop = min(floor((day + leg.longest + here.days) / there.days) + 1, there.first_row + _rows(there))
        arcs = np.empty((2 * leg.max_revolutions + 1, max(stop - first, 0)), ARC)
        fill_arcs(arcs, leg.system, day, r, read(state, 3), target, first, there.days)
        for branch in range(len(arcs)):
            for k in range(arcs.shape[1]):
                arc = arcs[branch, k]
                look_up_arc(there, (first + k + 0.5) * there.days, arc)
                if not arc.to_go[DELTA_V] < leg.most_delta_v:
                    continue
                # An arc stands for the dates around it too, and their V∞ reach halfway to its neighbours'.
                low, high = arc.flat_out, arc.vinf_out
                for other in (arcs[branch, max(k - 1, 0)], arcs[branch, min(k + 1, arcs.shape[1] - 1)]):
                    if other.speed > 0:
                        middle = 0.5 * (arc.flat_out + other.flat_out)
                        low, high = min(low, middle), max(high, middle)
                _relax_by_arc(here.table, row, arc, own, (low, high), leg)
        if leg.period_days:
            _relax_by_returns(here, row, length(r), own, there, leg)


@kernel
def _relax_by_goal(
    here: CostToGo, origin: Track, terms: GoalTerms, leg: _LegTerms, span: tuple[float, float], most_tilt: Array
) -> None:
    """The same for the leg into an orbit about the Sun. Dates count from the start of `span`, and end with it.

    A free crank would make any inclination look easy. So V∞ is charged for leaving the plane by more than `most_tilt`.
    """
    for row in range(_rows(here)):
        day = (here.first_row + row + 0.5) * here.days
        state, longest = state_at(origin, day), max(min(leg.longest, span[1] - day) + here.days, leg.shortest)
        frame = frame_of(read(state), read(state, 3))
        for k in range((_PUMPS + 1) * _CRANKS):  # at the edges of the cells, each of which serves both sides
            edge, crank = k // _CRANKS, 2 * pi * (k % _CRANKS) / _CRANKS
            across = (frame.outward * cos(crank) + frame.normal * sin(crank)) * sin(edge * pi / _PUMPS)
            heading = frame.along * cos(edge * pi / _PUMPS) + across
            tilt = asin(min(abs(heading @ frame.normal), 1.0))
            for column in range(_SPEEDS):
                v = frame.v + heading * ((column + 1) * here.speed_step)
                cost, dsm, days = judged(terms, frame.r, v, leg.shortest, longest)
                speed = (column + 0.5) * here.speed_step
                cost += terms.by_burn[COST] * DSM_PER_SPEED * speed * max(tilt - most_tilt[column], 0.0)
                for pump in range(max(edge - 1, 0), min(edge + 1, _PUMPS) if dsm < leg.most_delta_v else 0):
                    sums = here.table[1 + (row * _SPEEDS + column) * _PUMPS + pump]
                    for n in range(SUMS):
                        on_time = terms.by_day[n] * (day + days - span[0])
                        sums[n] = min(sums[n], terms.by_cost[n] * cost + terms.by_burn[n] * dsm + on_time)


@kernel
def _relax_by_spirals(
    here: CostToGo, origin: Track, there: CostToGo, target: Track, leg: _LegTerms, thruster: Thruster, mass: float
) -> None:
    """The same for a leg that spirals to rest beside its body. Each pair of speeds shares one estimate."""
    count = _SPIRAL_SPEEDS * _PUMPS
    starts, energies = np.empty((6, _SPIRAL_CRANKS * count)), np.empty(_SPIRAL_CRANKS * count)
    for row in range(_rows(here)):
        day = (here.first_row + row + 0.5) * here.days
        state, arrivals = state_at(origin, day), (there.first_row + 0.5 + np.arange(_rows(there))) * there.days
        frame, days = frame_of(read(state), read(state, 3)), arrivals - day
        arrivals = arrivals[(days > leg.shortest - here.days) & (days < leg.longest + here.days)]
        found, phase = spirals.spirals_from(thruster, day, frame.r, frame.v, target, arrivals)
        for n in range(len(energies) if len(found) else 0):
            pump, crank = (n % _PUMPS + 0.5) * pi / _PUMPS, 2 * pi * (n // count + 0.5) / _SPIRAL_CRANKS
            heading = frame.along * cos(pump) + (frame.outward * cos(crank) + frame.normal * sin(crank)) * sin(pump)
            speed = (2 * (n % count // _PUMPS) + 1) * here.speed_step
            spirals.set_start(starts, n, frame.r, frame.v + heading * speed, 0.0, phase)
        for spiral in found:
            onward, capacity = (
                there.table[cell_of(there, spiral.day, 1e-6, 0.0)],
                spiral.capacity * thruster.acceleration,
            )
            if not onward[DELTA_V] < leg.most_delta_v:
                continue
            spirals.fill_energies(spiral, starts, energies)
            for n in range(count):
                least = inf
                for crank in range(_SPIRAL_CRANKS):
                    least = energies[crank * count + n] if energies[crank * count + n] < least else least
                size = spirals.delta_v_km_s(spiral, least)
                if size < leg.most_delta_v:
                    cost = spread_cost(size, capacity / mass, thruster.exhaust_km_s)
                    cell = 1 + (row * _SPEEDS + 2 * (n // _PUMPS)) * _PUMPS + n % _PUMPS
                    for k in range(SUMS):
                        offer = onward[k] + leg.by_burn[k] * (size if k == DELTA_V else cost)
                        here.table[cell, k] = min(here.table[cell, k], offer)
                        here.table[cell + _PUMPS, k] = min(here.table[cell + _PUMPS, k], offer)


@kernel
def _relax_by_flyby(
    arriving: Array, leaving: Array, most_turn: Array, speed_burn: Array, by_burn: Array, scale: float
) -> None:
    """Lowers `arriving` to what a flyby makes of `leaving`. Their rows come last, so that the loop vectorises."""
    arriving, leaving = borrowed((arriving, leaving))
    for into in range(_SPEEDS):
        for out in range(_SPEEDS):
            speed_out = (out + 0.5) * _SPEED_STEP_KM_S * scale
            for pump_in in range(_PUMPS if speed_burn[into, out] < inf else 0):
                for pump_out in range(_PUMPS):
                    short = max((abs(pump_in - pump_out) - _FREE_PUMPS) * pi / _PUMPS - most_turn[into, out], 0.0)
                    middle = (pump_out + 0.5) * pi / _PUMPS + 0.5 * short * (1 if pump_in > pump_out else -1)
                    dsm = speed_out * short * max(sin(middle), _LEAST_SINE) * DSM_PER_SPEED
                    burn = np.float32(speed_burn[into, out] + dsm)
                    for n in range(SUMS if burn < _MOST_FLYBY_KM_S * scale else 0):
                        best, offered, extra = arriving[into, pump_in, n], leaving[out, pump_out, n], by_burn[n] * burn
                        for row in range(len(best)):
                            best[row] = min(best[row], offered[row] + extra)


def tabulate(terms: Terms, itineraries: list[Itinerary], deadline: float) -> list[list[Stage]]:
    """For each leg of each itinerary. Those that end alike share their last stages."""
    stages: dict[Itinerary, Stage] = {}
    for steps in reversed(itineraries):
        for k in (k for k in reversed(range(len(steps))) if steps[k:] not in stages):
            dates = terms.span[0] + steps[k].soonest, terms.span[1] + sum(step.longest for step in steps[: k + 1])
            tables = {
                stop: _table_at(terms, stop, dates, stages.get(steps[k + 1 :]), deadline) for stop in steps[k].stops
            }
            stages[steps[k:]] = Stage(steps[k], tables)
    return [[stages[steps[k:]] for k in range(len(steps))] for steps in itineraries]


def _table_at(
    terms: Terms, stop: Stop, dates: tuple[float, float], following: Stage | None, deadline: float
) -> CostToGo:
    last_day = max(there.last_day for there in following.stops.values()) if following else deadline
    row_days = _CELLS_A_ROW * max(cell_days(stop.body), terms.cell(stop.body).days)
    here = _blank(terms, row_days, dates[0], min(dates[1], last_day, deadline - stop.days_still_needed))
    if following is None:
        _fill_destination(here, terms)
        return here
    most_delta_v = (terms.cap_km_s + terms.overspend_km_s) / DISCOUNT
    if STAY in stop.kinds:
        _fill_stay(here, terms, stop.body, following)
        return _without_late_rows(here, most_delta_v)
    leaving = _by_row(_on_leaving(here, terms, stop.body, following, most_delta_v, deadline))
    if LEAVING in stop.kinds:
        burns = terms.sums(terms.cost.of_stay(terms.stay_at(stop.body)).of(here.speeds), 0.0, 0.0)[:, None]
        _by_row(here)[:] = (leaving + burns).min(axis=(1, 2), keepdims=True)
    else:
        arriving, left = (np.moveaxis(each, 0, -1).copy() for each in (_by_row(here), leaving))
        for kind in stop.kinds:
            turns, burns = _flyby_tables(terms, stop.body, kind, here)
            _relax_by_flyby(arriving, left, turns, burns, terms.by_burn.astype(np.float32), terms.speed_scale)
        _by_row(here)[:] = np.moveaxis(arriving, -1, 0)
    return _without_late_rows(here, most_delta_v)


def _on_leaving(
    blank: CostToGo, terms: Terms, body: Body, following: Stage, most_delta_v: float, deadline: float
) -> CostToGo:
    """By the speed and pump with which a tour leaves."""
    leaving, spec, by_burn = blank._replace(table=blank.table.copy()), terms.spec, terms.by_burn.astype(np.float32)
    early, late = (days * terms.system.time_scale for days in _BEYOND_DAYS)
    span = terms.span[0] - early, deadline + late
    for stop, there in following.stops.items():
        period_days, (_, shortest, longest, _) = body.period_days * (stop.body == body), following.step
        leg = _LegTerms(shortest, longest, spec.max_revolutions, period_days, most_delta_v, by_burn, terms.system)
        if stop.body is SUN:
            goal = GoalTerms.of(terms, may_burn=terms.cap_km_s > 0)
            # With `via`, one flyby goes to gaining speed. After a stay, V∞ may point anywhere.
            visits = max(spec.most_flybys - 1, 1) if spec.via else [*map(name_of, spec.flybys)].count(body.name)
            tilt = _ARRIVAL_TILT_RAD + visits * 2 * flyby.half_turn(body, blank.speeds, spec.flyby.lowest_km(body))
            tilt += pi * (body.name in spec.stays) + pi * any("aga" in kinds_at(entry) for entry in spec.flybys)
            _relax_by_goal(leaving, ephemeris.track(body, *span), goal, leg, (terms.span[0], deadline), tilt)
        else:
            _relax_by_leg(leaving, ephemeris.track(body, *span), there, ephemeris.track(stop.body, *span), leg)
        if terms.thruster and terms.ends_slowly(stop):
            tracks = ephemeris.track(body, *span), there, ephemeris.track(stop.body, *span)
            _relax_by_spirals(leaving, *tracks, leg, terms.thruster, _LIGHTER * terms.lightest_launch)
    return leaving


def _fill_stay(here: CostToGo, terms: Terms, body: Body, following: Stage) -> None:
    """Only its dates tie the rest of a tour to the way that it came."""
    (there,), (_, shortest, longest, _) = following.stops.values(), following.step
    days, slack = _days_of(there) - _days_of(here)[:, None], (here.days + there.days) / 2
    is_allowed = (days > shortest - slack) & (days < longest + slack)
    onward = np.where(is_allowed[..., None], _by_row(there)[:, 0, 0], inf).min(axis=1, initial=inf)
    capture = terms.sums(terms.heat.of_stays(terms.stay_at(body), here.speeds)[0], 0.0, 0.0)
    _by_row(here)[:] = (onward[:, None] + capture)[:, :, None]


def _days_of(to_go: CostToGo) -> Array:
    return (to_go.first_row + 0.5 + np.arange(len(_by_row(to_go)))) * to_go.days


def _blank(terms: Terms, row_days: float, first_day: float, last_day: float) -> CostToGo:
    span = last_day - first_day
    longest = max(span / _FEWEST_ROWS, _SHORTEST_ROW_DAYS * terms.system.time_scale)
    days = float(np.clip(row_days, span / (_MOST_MOON_ROWS if terms.spec.planet else _MOST_ROWS), longest))
    first, stop = floor(first_day / days), floor(last_day / days) + 1
    table = np.full((1 + max(stop - first, 0) * _SPEEDS * _PUMPS, SUMS), inf, np.float32)
    return CostToGo(first, days, _SPEED_STEP_KM_S * terms.speed_scale, table)


def _by_row(to_go: CostToGo) -> Array:
    return to_go.table[1:].reshape(-1, _SPEEDS, _PUMPS, SUMS)


def _without_late_rows(to_go: CostToGo, most_delta_v: float) -> CostToGo:
    """Those from which the destination is out of reach in the time that is left."""
    is_open = (_by_row(to_go)[..., DELTA_V] < most_delta_v).any(axis=(1, 2))
    return to_go._replace(table=to_go.table[: 1 + (np.flatnonzero(is_open).max(initial=-1) + 1) * _SPEEDS * _PUMPS])


def _fill_destination(here: CostToGo, terms: Terms) -> None:
    table, days = _by_row(here), _days_of(here)[:, None]
    too_fast = _DSM_PER_EXCESS * np.maximum(here.speeds - here.speed_step - terms.spec.fastest_arrival_km_s, 0)
    cost = too_fast + terms.heat.of_arrivals(here.speeds, days - terms.span[0])
    table[:] = terms.sums(cost, too_fast, days - terms.span[0])[:, :, None]
    table[days[:, 0] + here.days < terms.spec.arrival.window[0]] = inf


def _flyby_tables(terms: Terms, body: Body, kind: str, here: CostToGo) -> tuple[Array, Array]:
    """The most turn, and the burn, that join each speed in to each speed out. The burn is infinite where none does."""
    spec, into, out = terms.spec, here.speeds[:, None], here.speeds[None, :]
    half_a_bin = _HALF_A_BIN_KM_S * terms.speed_scale
    lowest_km, burn = spec.flyby.lowest_km(body), np.where(into == out, 0.0, inf)
    turn = flyby.half_turn(body, into, lowest_km) + flyby.half_turn(body, out, lowest_km)
    if spec.aga and kind == "aga":
        altitude_km, e_stars = spec.aga.glide_altitude_km[body.name], spec.aga.e_star
        turn = flyby.glide_turn(body, into, out - half_a_bin, altitude_km, e_stars[-1])
        least = flyby.glide_turn(body, into, out + here.speed_step, altitude_km, e_stars[0])
        burn = np.where((out <= into) & (least < pi), 0.0, inf)
    elif spec.powered and kind == "powered" and not spec.powered.delay_days:
        burn = np.abs(flyby.periapsis_burn_km_s(body, into, out, lowest_km))
        burn[burn > spec.powered.max_delta_v_km_s + half_a_bin] = inf
    return turn, np.where(into - here.speed_step < spec.flyby.fastest_km_s(body), burn, inf)
