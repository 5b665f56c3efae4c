"""Takes a design to its local optimum: every date, V∞ and burn at once."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from lambert.astro.system import System
from lambert.astro.vectors import Array
from lambert.optimise.model.design import BRAKE, DSM, ETA, SIZE, SLOT, Design
from lambert.optimise.model.problem import Problem
from lambert.optimise.nlp.augmented_lagrangian import Options
from lambert.optimise.nlp.burns import NO_BURN_KM_S, NO_COARSE_BURN_KM_S, TRIM_KM_S, Burn, burns_of, start_for
from lambert.optimise.nlp.heat import optimum_with_heat
from lambert.optimise.nlp.merit import EQUALITY
from lambert.optimise.nlp.phasing import phased_optimum
from lambert.optimise.nlp.placing import HOLDING, MOVING, Placing, adding, folds, with_a_dsm_placed
from lambert.optimise.nlp.program import Program, cost_of, leg_rows, solve, weighted, without_cost
from lambert.optimise.nlp.thrust import local as thrusting
from lambert.optimise.nlp.thrust import verification as thrust_verification
from lambert.optimise.nlp.transcription import cone_rows, transcribe
from lambert.optimise.nlp.verification import flies, flown_legs

_COARSE = Options(penalty=60.0, violation=2e-4, reduction=3e-5, steps=200)  # to about 1 m/s
_FINE = Options(penalty=1000.0, violation=1e-6, reduction=3e-8, steps=150)
_FIRM = Options(penalty=1e5, violation=1e-6, reduction=1e-5, steps=100)  # for a valley too flat to follow to its end
_FEASIBLE = Options(penalty=1e4, violation=2e-11, reduction=math.inf, steps=30)  # the legs then meet within metres
_MOST_DATE_ROUNDING = 25.0  # times that violation: among moons, the last digit of a date weighs so much more
_FEASIBILITY_KM_S = 1e-3  # what that last stage may cost
_AT_LIMIT_DAYS = 1e-3
_TRIM_ETAS = (0.3, 0.6)  # from where a DSM can steer a resonant return
_MOVE_GAIN_KM_S = 0.2  # what moving the DSMs may yet save
_FOLD_KM_S = 1e-4  # of burns: a DSM that saves less than this by standing apart is folded
_MASS_ROUNDS, _SAME_WEIGHT = 4, 0.03  # an error in a burn's weight costs only its square
_MOST_BENT_TURNS = 0.25  # further beyond its revolutions, a leg is of another family than any that keeps them


def coarse_optimum(problem: Problem, start: Design, ceiling: float = math.inf) -> Design | None:
    """None if it cannot keep the limits, or come near the ceiling on its cost."""
    best = thrusting.optimum(problem, start, False, ceiling) if problem.engine else _by_burns(problem, start, ceiling)
    if best and (kinds := _kinds_flown(best)) != best.kinds:
        return coarse_optimum(problem, replace(best, kinds=kinds, multipliers=None), ceiling) or best
    return best


def _by_burns(problem: Problem, start: Design, ceiling: float) -> Design | None:
    stages = [_scaled(_COARSE, problem.system)._replace(ceiling=ceiling + _MOVE_GAIN_KM_S * problem.system.speed_scale)]
    best = _optimum(problem, start, stages, MOVING)
    if best is None and (most := _most_dsms(problem)) > 1:  # it may take more than one DSM a leg to keep the limits
        best = _optimum(problem, start, stages, MOVING._replace(most=most))
    if best and problem.spec.min_coast_days and burns_of(problem, best) != burns_of(problem, start):
        rival = _optimum(problem, best, stages, MOVING)  # a leg has gained or lost the room for a DSM
        best = rival if rival and rival.cost < best.cost else best
    return best


def fine_optimum(problem: Problem, coarse: Design) -> Design | None:
    """A design that is fit to store: it flies, it keeps every limit, and its idle burns are gone."""
    if problem.moons:
        return phased_optimum(problem, coarse, coarse_optimum, _fine_optimum)
    return _fine_optimum(problem, coarse)


def _fine_optimum(problem: Problem, coarse: Design) -> Design | None:
    """Further DSMs are added only to a design that is fit to store, so allowing them can never make it worse."""
    if problem.engine:
        best = thrusting.optimum(problem, coarse, True)
        return best if best and thrust_verification.flies(problem, best) else None
    starts = chain([coarse], (_with_idle_dsms_at(eta, coarse) for eta in _TRIM_ETAS))
    best = next(filter(None, (_optimum(problem, start, _fine(problem), MOVING) for start in starts)), None)
    optima, most = [best], _most_dsms(problem)
    if best and most > 1:
        rough = _optimum(problem, best, [_scaled(_COARSE, problem.system)], adding(most, roughly=True))
        optima.append(_optimum(problem, rough or best, _fine(problem), adding(most, roughly=False)))
    finished = (_finished(problem, design) for design in optima if design)
    return min(filter(None, finished), key=lambda design: design.cost, default=None)


def _scaled(options: Options, system: System) -> Options:
    unit, (penalty, violation, reduction, steps, ceiling, _) = system.speed_scale, options
    return Options(penalty / unit, violation * unit, reduction * unit, steps, ceiling, unit)


def _fine(problem: Problem) -> list[Options]:
    return [_scaled(options, problem.system) for options in (_FINE, _FIRM)]


def _most_dsms(problem: Problem) -> int:
    return problem.spec.burns.max_per_leg if problem.spec.burns else 1


def _finished(problem: Problem, best: Design) -> Design | None:
    for start in folds(problem, best):
        folded = _optimum(problem, start, _fine(problem), HOLDING)
        is_as_good = folded and folded.cost < best.cost + _FOLD_KM_S * problem.cost.burns
        if folded and is_as_good and _burn_count(folded) < _burn_count(best) and (done := _finished(problem, folded)):
            return done
    exact = _made_feasible(problem, best)
    return exact if exact and flies(problem, exact) else None


def _burn_count(design: Design) -> int:
    return int(np.count_nonzero(design.rows[:-1, SIZE::SLOT] >= NO_BURN_KM_S))


def _made_feasible(problem: Problem, best: Design) -> Design | None:
    idle = best.rows[:-1, SIZE::SLOT] < NO_BURN_KM_S
    surcharge = problem.heat.of_design(best) + problem.mass.surcharge(best)
    returns = np.array([[best.is_return(k)] for k in range(len(best.kinds))])
    violation = _FEASIBLE.violation * min(max(problem.system.rate_scale, 1.0), _MOST_DATE_ROUNDING)
    options = _scaled(_FEASIBLE, problem.system)._replace(violation=violation)
    for dropped in (idle, idle & ~returns, idle & False):  # a resonant return may need its millimetres a second
        burns = burns_of(problem, best)
        unpowered = [kind == "powered" and drop for kind, drop in zip(best.kinds, dropped[:, 0], strict=True)]
        burns = [Burn.NONE if is_plain else burn for burn, is_plain in zip(burns, unpowered, strict=True)]
        start = start_for(problem, replace(best, multipliers=None), burns)
        program = transcribe(problem, start, burns)
        for k, n in np.argwhere(dropped).tolist():
            own = slice(DSM + n * SLOT, SIZE + n * SLOT + 1)
            start.rows[k, own] = program.scales.reshape(start.rows.shape)[k, own] = 0.0
        if start.rows[-1, BRAKE] < NO_BURN_KM_S:
            start.rows[-1, BRAKE] = program.scales.reshape(start.rows.shape)[-1, BRAKE] = 0.0
        is_at_limit = best.tof_days > problem.max_tof_days - _AT_LIMIT_DAYS * problem.system.time_scale
        if is_at_limit:  # or a worse tour, seconds shorter, joins the front
            roles = np.append(program.structure.roles[:-1], EQUALITY)
            program = program._replace(structure=program.structure._replace(roles=roles))
        exact = _solved(without_cost(program), start, options)
        cost = surcharge + cost_of(program, exact.rows.ravel()) if exact.cost < math.inf else math.inf
        if cost < best.cost + _FEASIBILITY_KM_S:
            kinds = ("gravity" if is_plain else kind for kind, is_plain in zip(best.kinds, unpowered, strict=True))
            return replace(exact, kinds=tuple(kinds), cost=cost, multipliers=None)
    return None


def _kinds_flown(design: Design) -> tuple[str, ...]:
    """A powered flyby that does not burn is a gravity assist, after which the leg may have a DSM of its own."""
    pairs = zip(design.kinds, design.rows[:, SIZE], strict=False)
    return tuple("gravity" if kind == "powered" and size < NO_COARSE_BURN_KM_S else kind for kind, size in pairs)


def _with_idle_dsms_at(eta: float, design: Design) -> Design:
    """Nothing holds an idle DSM in place, so it may have drifted to where it cannot trim a resonant return."""
    rows = np.array(design.rows)
    rows[(rows[:, SIZE] < 2 * TRIM_KM_S) & ~rows[:, SIZE + 1 :].any(axis=1), ETA] = eta
    return replace(design, rows=rows, multipliers=None)


def _optimum(problem: Problem, start: Design, stages: list[Options], placing: Placing) -> Design | None:
    """The limits on revolutions, closest distance and the Sun's angle become constraints once an optimum breaks one."""
    optimise = partial(_with_masses, problem, stages, placing)
    best = optimum_with_heat(problem.heat, start, optimise, is_fine=len(stages) > 1)
    legs = flown_legs(problem, best) if best else []
    if best is None or not all(leg.is_proper for leg in legs):
        return None
    if best.is_bent or all(leg.keeps_limits(problem) for leg in legs):
        return best
    is_near = max(leg.turns for leg in legs) < problem.spec.max_revolutions + 1 + _MOST_BENT_TURNS
    bent = (_optimum(problem, replace(one, is_bent=True), stages, placing) for one in [start, *[best] * is_near])
    return next(filter(None, bent), None)


def _with_masses(
    problem: Problem, stages: list[Options], placing: Placing, start: Design, heat_planes: Array
) -> Design | None:
    """Where drops or tanks make the weight of each burn depend on the others, by successive linearisation."""

    def transcribed(design: Design, weights: Array | None = None) -> Program:
        program = transcribe(problem, design, burns)
        program.parameters["heat"] = heat_planes
        return program if weights is None else weighted(program, weights)

    def true_cost(design: Design, surcharge: float) -> float:
        return cost_of(transcribed(design), design.rows.ravel()) + surcharge

    burns = burns_of(problem, start)
    start = start_for(problem, start, burns)
    if not problem.mass.counts:
        return _with_dsms_placed(transcribed, stages, placing, start, burns)
    surcharge, weights = problem.mass.linearised(start)
    for _ in range(_MASS_ROUNDS):
        linear = partial(transcribed, weights=weights)
        shift = cost_of(linear(start), start.rows.ravel()) - true_cost(start, surcharge)
        shifted = [options._replace(ceiling=options.ceiling + shift) for options in stages]
        if (best := _with_dsms_placed(linear, shifted, placing, start, burns)) is None:
            return None
        before, (surcharge, weights) = weights, problem.mass.linearised(best)
        start = replace(best, cost=true_cost(best, surcharge))
        if np.allclose(weights, before, rtol=_SAME_WEIGHT):
            break
    return start


def _with_dsms_placed(
    transcribed: Callable[[Design], Program], stages: list[Options], placing: Placing, start: Design, burns: list[Burn]
) -> Design | None:
    def converged(design: Design, ceiling: float = math.inf) -> tuple[Design, Program]:
        """Each stage goes on from where the one before gave up."""
        program = transcribed(design)
        for options in stages:
            design = _solved(program, design, options._replace(ceiling=min(options.ceiling, ceiling)))
            if design.cost < math.inf:
                break
        return design, program

    (best, program), tried = converged(start), set[tuple[int, int]]()
    for _ in range(placing.moves if best.cost < math.inf or len(stages) > 1 else 1):
        if (moved := with_a_dsm_placed(program, best, burns, placing, tried)) is None:
            break
        rival, its_program = converged(moved, best.cost)
        best, program = (rival, its_program) if rival.cost < best.cost else (best, program)
    return best if best.cost < math.inf else None


def _solved(program: Program, start: Design, options: Options) -> Design:
    """Its cost is infinite unless it has converged."""
    rows, roles = np.array(start.rows), program.structure.roles
    multipliers, shared = np.zeros(len(roles)), len(roles)
    multipliers[cone_rows(program)] = -program.cost.burns
    if start.multipliers is not None:  # with other DSMs or limits, it still has the same encounters and legs
        shared = shared if len(start.multipliers) == shared else leg_rows(len(start.kinds)).start
        multipliers[:shared] = start.multipliers[:shared]
    converged, cost = solve(program, rows.ravel(), multipliers, options)
    return replace(start, rows=rows, cost=cost if converged else math.inf, multipliers=multipliers)
