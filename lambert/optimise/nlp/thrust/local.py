"""Takes a design with thrusting legs to its local optimum, from an optimum nearby or a chain of the beam search."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from lambert.astro import equinoctial
from lambert.astro.equinoctial import LONGITUDE
from lambert.astro.vectors import Array, norm
from lambert.mission.tour import STAY
from lambert.mission.trajectory import body_state
from lambert.optimise.model.design import DAY, ETA, SIZE, SLOT, VINF_IN, VINF_OUT, Design
from lambert.optimise.model.history import History, closing_longitude
from lambert.optimise.model.problem import Problem
from lambert.optimise.nlp.burns import NO_COARSE_BURN_KM_S, burns_of, start_for
from lambert.optimise.nlp.heat import optimum_with_heat
from lambert.optimise.nlp.thrust import mesh, stages
from lambert.optimise.nlp.thrust.interior_point import Iterate
from lambert.optimise.nlp.thrust.shooting import Shooting
from lambert.optimise.nlp.thrust.transcription import at_rest, phases_of, transcribed

_FIRST_BURN_KM_S = 0.01  # of a DSM that is added
_WORTH_A_BURN = 1.05  # the primer vector, over the weight of a burn
_CLEAR_SHARE = 0.03  # of a leg, between a DSM that is added and its ends or another
_NEARLY_KM_S = 0.15  # of thrust that is lacking, which a higher price may yet remove
_SPENT_KM_S = 10.0  # of a chain's cost. Any more is taken to be mass that the launcher must leave behind
_IDLE, _IDLE_DAYS = 0.004, 1.0  # of a leg's most thrust, which is about what a barrier holds up; and for how long
_LEAST_MASS = 0.02  # of the most, in a first guess


def optimum(problem: Problem, start: Design, is_fine: bool, ceiling: float = math.inf) -> Design | None:
    """None if it is out of reach, or cannot come near the ceiling on its cost."""
    guess = start if start.thrust else with_spirals(problem, start)
    optimise = partial(_with_burns_added, problem, is_fine, ceiling)
    best = guess and optimum_with_heat(problem.heat, guess, optimise, is_fine)
    if best and problem.spec.operations.min_sun_angle_deg and not best.is_bent:  # it now knows which side to keep to
        return optimum(problem, replace(best, is_bent=True), is_fine, ceiling)
    if best and (sooner := _arriving_at_cutoff(problem, best)):
        return (optimum(problem.within(sooner.tof_days), sooner, True) or best) if is_fine else sooner
    return best


def _arriving_at_cutoff(problem: Problem, design: Design) -> Design | None:
    """Once its engine has stopped beside its target, a tour could claim any later date at no cost."""
    k, history = len(design.kinds) - 1, design.thrust[-1]
    assert history
    if (k + 1, VINF_IN) not in at_rest(problem, design) or design.rows[k, SIZE]:
        return None
    shorter, share = history.until_cutoff(_IDLE * norm(history.thrust_n).max())
    rows, days = design.rows.copy(), share * (design.days[-1] - design.days[k])
    rows[-1, DAY] = design.days[k] + days
    is_allowed = days > problem.spec.leg_bounds(-1)[0] and rows[-1, DAY] > problem.spec.arrival.window[0]
    is_sooner = rows[-1, DAY] < design.days[-1] - _IDLE_DAYS
    return replace(design, rows=rows, thrust=(*design.thrust[:-1], shorter)) if is_allowed and is_sooner else None


def with_spirals(problem: Problem, chain: Design) -> Design | None:
    """The burns of a chain only stood in for thrust. They leave nothing but the revolutions of each leg."""
    design, histories = replace(chain, rows=chain.rows.copy()), list[History | None]()
    most_kg = problem.spec.mass_model.most_kg
    if problem.cost.weighs_mass and chain.cost < math.inf:
        most_kg *= max(math.exp((_SPENT_KM_S - chain.cost) / problem.cost.exhaust_km_s), _LEAST_MASS)
    for k, column in at_rest(problem, chain):
        design.rows[k, column : column + 3] = 0.0
    for k, kind in enumerate(chain.kinds):
        if kind == STAY:
            histories.append(None)
            continue
        (r, v), vinfs = np.transpose([body_state(chain.bodies[n], chain.days[n]) for n in (k, k + 1)], (1, 0, 2)), []
        for rows in (chain.rows, design.rows):
            vinfs.append([rows[k, VINF_OUT : VINF_OUT + 3], rows[k + 1, VINF_IN : VINF_IN + 3]])
        with np.errstate(all="ignore"):
            (first, last), (start, end) = equinoctial.elements_of(np.array([r, r]), v + np.array(vinfs))
        if not np.isfinite([first, last, start, end]).all():
            return None
        days = chain.days[k + 1] - chain.days[k]
        angle = closing_longitude(first, last, days, chain.rows[k, ETA]) - first[LONGITUDE]
        end[LONGITUDE] += math.tau * round((start[LONGITUDE] + angle - end[LONGITUDE]) / math.tau)
        histories.append(History.guessed(start, end, days, most_kg))
        design = design if kind == "powered" else design.with_dsms(k, [])
    return replace(design, thrust=tuple(histories))


def _with_burns_added(
    problem: Problem, is_fine: bool, ceiling: float, start: Design, heat_planes: Array
) -> Design | None:
    """A DSM is tried only where the primer vector shows that it would pay, which is rare beside so frugal an engine."""
    burns, best = problem.spec.burns, None
    may_burn = bool(burns and burns.max_delta_v_km_s) and not is_fine
    for _ in range(1 + (burns.max_per_leg * len(start.legs) if burns and may_burn else 0)):
        if not (tour := _solved(problem, start, heat_planes, is_fine, math.inf if may_burn else ceiling)):
            break
        design = tour.design()
        if not stages.lacks_thrust(tour.nlp, tour.at) and (best is None or design.cost < best.cost):
            best = design
        if not (may_burn and (following := tour.with_a_dsm_added(design))):
            break
        start = following
    if best and may_burn:
        for k in (k for k in best.legs if best.kinds[k] != "powered"):
            best = best.with_dsms(k, [dsm for dsm in best.dsms(k) if dsm[-1] > NO_COARSE_BURN_KM_S])
    return best


def _solved(
    problem: Problem, start: Design, heat_planes: Array, is_fine: bool, ceiling: float
) -> "_ThrustingTour | None":
    """One that has outgrown its mesh, or that is all but within reach, is solved once more from where it ended.

    So is a fine one that has stalled: on a mesh that suits it, the corrections are smaller.
    """
    tour = _ThrustingTour(problem, start, heat_planes, is_fine, stages.DEAR if is_fine else stages.CHEAP)
    if not tour.solve(ceiling):
        if not is_fine:
            return None
        again = _ThrustingTour(problem, tour.design(), heat_planes, True, stages.DEAR)
        again.nlp.trims = True
        return again if again.solve(ceiling) else None
    lacking_km_s = tour.nlp.lacking_km_s(tour.at)
    is_near = stages.lacks_thrust(tour.nlp, tour.at) and (lacking_km_s < _NEARLY_KM_S or problem.spec.launch.launcher)
    if is_fine or not (is_near or (tour.nlp.is_outgrown(tour.at.x) and lacking_km_s < _NEARLY_KM_S)):
        return tour
    again = _ThrustingTour(problem, tour.design(), heat_planes, False, stages.DEAR if is_near else stages.CHEAP)
    return again if again.solve(ceiling) else None


class _ThrustingTour:
    """One design as an NLP, on a mesh of its own. Masses are in units of the most that it could start with."""

    def __init__(self, problem: Problem, start: Design, heat_planes: Array, is_fine: bool, price: float) -> None:
        self._is_fine, resolution = is_fine, mesh.FINE if is_fine else mesh.COARSE
        assert problem.engine and start.thrust
        self._problem, self._engine, self._burns = problem, problem.engine, burns_of(problem, start)
        self._start = start = start_for(problem, start, self._burns)
        program, self._layout = transcribed(problem, start, self._burns)
        program.parameters["heat"], self._model = heat_planes, problem.spec.mass_model
        self._phases = {k: phases_of(problem, start, self._burns, k) for k in start.legs}

        x, meshes, mass = np.zeros(len(self._layout.ends.scales)), [], 1.0
        x[: start.rows.size], x[list(self._layout.held)] = start.rows.ravel(), list(self._layout.held.values())
        for k, (link, loss) in enumerate(zip(self._layout.links, self._losses(start), strict=True)):
            mass = max((mass - link.drop) * math.exp(-loss), _LEAST_MASS)
            history = start.thrust[k] if start.thrust and k in self._phases else None
            if history and k == 0 and problem.spec.launch.launcher and problem.cost.weighs_mass:
                mass = min(mass, history.mass_kg[0] / self._model.most_kg)
            x[link.after] = mass
            for phase in self._phases.get(k, ()):
                assert history
                days = start.days[k + 1] - start.days[k]
                meshes.append(mesh.meshed(self._engine, history, days, phase, resolution, self._model.most_kg))
                mass = mesh.weigh(meshes[-1], mass, program.cost.exhaust_km_s)
        self.nlp = Shooting(self._engine, self._layout.ends, program, meshes, problem.spec.min_solar_distance_au, price)
        x = self.nlp.first_point(x)
        self._correct_links(x)
        is_warm = any(history and history.thrust_n.any() for history in start.thrust or ())
        self.at: Iterate = self.nlp.centred(x, stages.WARM if is_warm else stages.COLD)

    def solve(self, ceiling: float) -> bool:
        if self._is_fine:
            return stages.finely(self.nlp, self.at, self._correct_links, [*self._vinfs_in_air()])
        return stages.coarsely(self.nlp, self.at, ceiling + self._uncounted_km_s)

    def _vinfs_in_air(self) -> Iterator[int]:
        """The first column of each. A shield's mass rises with them in small steps, and the next leg must push it."""
        width, kinds = self._start.rows.shape[1], self._start.row_kinds
        for k in (k for k in self._problem.heat.aerocaptures(self._start) if kinds[k] == STAY):
            yield k * width + VINF_IN
        for k in (k for k, kind in enumerate(kinds) if kind == "aga"):
            yield from (k * width + VINF_IN, k * width + VINF_OUT)

    @property
    def _constant_burns_km_s(self) -> float:
        """From each orbit to escape, which the cost of every search leaves out."""
        return sum(capture.escape_km_s - capture.orbit_km_s for capture in self._problem.spec.captures)

    @property
    def _uncounted_km_s(self) -> float:
        return self._problem.cost.burns * self._constant_burns_km_s

    def _at(self, x: Array) -> Design:
        return replace(self._start, rows=x[: self._start.rows.size].reshape(self._start.rows.shape).copy())

    def _losses(self, design: Design) -> Array:
        """By row, as the mission model has it: the logarithm of the mass that is lost after the drop, but for DSMs."""
        _, losses = self._problem.mass.losses(design)
        dsms = design.rows[:, SIZE::SLOT].sum(axis=1) * [*(burn.has_dsm for burn in self._burns), False]
        kept = [
            self._model.delivered_fraction(one.delta_v_km_s - own, one.heat_shield_fraction)
            for one, own in zip(losses, dsms, strict=True)
        ]
        kept[0] *= max(self._problem.mass.launch_kg(design) / self._model.most_kg, _LEAST_MASS)
        return -np.log(kept)

    def _correct_links(self, x: Array) -> None:
        """Each leg starts with its true mass. The last link takes up the difference, so the cost keeps its meaning."""
        rows, before, after, drops = map(list, zip(*self._layout.links, strict=True))
        with np.errstate(invalid="ignore"):
            modelled = np.log((x[before] - drops) / x[after]) - (self.nlp.values(x)[rows] - self.nlp.offsets[rows])
        offsets, flybys = (
            modelled - self._losses(self._at(x)),
            len(self._start.legs) - 1 - self._start.kinds.count(STAY),
        )
        constant = (self._constant_burns_km_s + flybys * self._model.navigation_km_s) / self._model.exhaust_km_s
        offsets[-1] = -constant - offsets[:-1].sum()
        self.nlp.offsets[rows] = offsets

    def design(self) -> Design:
        design, meshes, histories = self._at(self.at.x), iter(self.nlp.phases(self.at.x)), list[History | None]()
        for k in range(len(design.kinds)):
            phases = phases_of(self._problem, design, self._burns, k) if k in self._phases else []
            own = [(phase, next(meshes)) for phase in phases]
            histories.append(mesh.history_of(self._engine, own, self._model.most_kg) if own else None)
        return replace(design, cost=self.at.cost - self._uncounted_km_s, thrust=tuple(histories), multipliers=None)

    def with_a_dsm_added(self, design: Design) -> Design | None:
        """Where it would pay most, on a leg that has room for one."""
        spec, prices, places = self._problem.spec, iter(self.nlp.thrust_prices(self.at)), []
        assert spec.burns and design.thrust and self.nlp.program
        of_thrust = self._problem.cost.burns / self.nlp.program.cost.burns
        for k, phases in self._phases.items():
            primer, history = of_thrust + np.concatenate([next(prices) for _ in phases])[:-1], design.thrust[k]
            dsms, days = [dsm for dsm in design.dsms(k) if self._burns[k].has_dsm], design.days[k + 1] - design.days[k]
            assert history
            if design.kinds[k] != "powered" and len(dsms) < spec.burns.max_per_leg and days > 2 * spec.min_coast_days:
                middles, clear = (
                    (history.shares[1:] + history.shares[:-1]) / 2,
                    max(_CLEAR_SHARE, spec.min_coast_days / days),
                )
                for dsm in dsms:
                    primer[np.abs(middles - dsm[0]) < _CLEAR_SHARE] = 0.0
                eta = float(np.clip(middles[primer.argmax()], clear, 1 - clear))
                places.append((primer.max(), k, [*dsms, (eta, 0.0, 0.0, 0.0, _FIRST_BURN_KM_S)]))
        length, k, its_dsms = max(places, default=(0.0, 0, []), key=lambda place: place[0])
        return design.with_dsms(k, its_dsms) if length > _WORTH_A_BURN * self._problem.cost.burns else None
