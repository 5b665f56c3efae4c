"""Joins the thrusting legs of one route to the encounters of the ordinary transcription.

That is transcribed for delivered mass, whatever the objective. The cost of each encounter is then the logarithm of the
mass that it takes, which links the mass at the end of one leg to that at the start of the next.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lambert.astro.equinoctial import LONGITUDE, SPEED_KM_S, TIME_DAYS
from lambert.mission.events import LEAVING
from lambert.mission.tour import STAY
from lambert.optimise.model.design import BRAKE, DAY, DSM, ETA, SIZE, SLOT, VINF_IN, VINF_OUT, Design
from lambert.optimise.model.problem import Problem
from lambert.optimise.nlp.burns import Burn
from lambert.optimise.nlp.encounters import ENCOUNTER_ROLES
from lambert.optimise.nlp.merit import CONE, CONE_ROWS, COST, EQUALITY, INEQUALITY
from lambert.optimise.nlp.paths import PATH, SUN_ANGLES
from lambert.optimise.nlp.program import LEG, STRIDE, Program, leg_rows
from lambert.optimise.nlp.thrust.ends import ROW, VARIABLE, Draft, Ends, Term
from lambert.optimise.nlp.thrust.joints import AFTER_BURN, AT_BODY, SPAN
from lambert.optimise.nlp.thrust.mesh import Phase
from lambert.optimise.nlp.thrust.riccati import END
from lambert.optimise.nlp.thrust.segments import DURATION, MASS
from lambert.optimise.nlp.transcription import transcribe

_COST_ROW, _SPEED_ROW = ENCOUNTER_ROLES.index(COST), ENCOUNTER_ROLES.index(INEQUALITY)  # that is V∞, less a constant
_OF_DATES = {PATH: 2, SUN_ANGLES: 2}  # how many rows of such a block depend on dates alone
_NO_LAUNCH_KM_S = 0.01  # a V∞, or a cap on it, that is as good as none
_NO_GRAVITY_KM2_S2 = 1e-3  # μ/r of a body that turns V∞ by under a metre a second, which leaves its cone no inside
_NO_ROOM = 1e-4  # between two bounds, which are then one equality
_INSIDE = 2e-8  # every limit is drawn in by what the solver may leave of a violation
_SHORTEST_THRUST_DAYS = 0.5  # of a phase, between its coasts


class Link(NamedTuple):
    """Of the masses before and after one row of the design."""

    row: int
    before: int  # the column of each
    after: int
    drop: float


class Layout(NamedTuple):
    ends: Ends
    links: list[Link]
    held: dict[int, float]  # the variables that are constants


def at_rest(problem: Problem, design: Design) -> Iterator[tuple[int, int]]:
    """The row and column of each V∞ that is zero, since the thruster alone makes a rendezvous."""
    spec = problem.spec
    for k, (body, kind) in enumerate(zip(design.bodies, design.row_kinds, strict=True)):
        capture = spec.capture_at(body, STAY if kind == LEAVING else kind)
        if (capture and capture.orbit.rendezvous) or (k == 0 and spec.launch.speed_range[1] < _NO_LAUNCH_KM_S):
            yield k, VINF_OUT if kind in ("launch", LEAVING) else VINF_IN


def phases_of(problem: Problem, design: Design, burns: list[Burn], k: int) -> list[Phase]:
    spec, days = problem.spec, design.days[k + 1] - design.days[k]
    assert spec.thrust
    delay = spec.powered.delay_days / days if spec.powered and burns[k] is Burn.DELAYED else 0.0
    shares = [0.0, *(min(dsm[0] + delay, 1 - 1 / days) for dsm in design.dsms(k) if burns[k].has_dsm), 1.0]
    phases = [Phase(*pair) for pair in pairwise(shares)]
    if k == 0:
        phases[0] = phases[0]._replace(first_coast_days=spec.thrust.coast_days)
    if design.row_kinds[k + 1] not in (STAY, "arrival"):
        phases[-1] = phases[-1]._replace(last_coast_days=spec.thrust.coast_days)
    elif design.row_kinds[k + 1] == "arrival":
        phases[-1] = phases[-1]._replace(last_coast_days=problem.moon_coast_days)
    return phases


def transcribed(problem: Problem, design: Design, burns: list[Burn]) -> tuple[Program, Layout]:
    program = transcribe(problem.weighing_mass(), design, burns)
    for k, column in at_rest(problem, design):
        program.scales.reshape(design.rows.shape)[k, column : column + 3] = 0.0
    if design.thrust and design.speeds(VINF_OUT)[0] < _NO_LAUNCH_KM_S:  # whose length is too curved there to optimise
        program.scales[VINF_OUT : VINF_OUT + 3] = 0.0
    program = program._replace(blocks=program.blocks[program.blocks[:, 0] != LEG])
    is_narrow = (
        np.ptp(problem.launch_days) < _NO_ROOM,
        program.scales[VINF_OUT],
        *program.scales[DAY :: design.rows.shape[1]],
    )
    key = Layout, *design.route, *burns, *design.dsm_counts, design.rows.shape, len(program.structure.roles), *is_narrow
    key += (problem.moon_coast_days,)
    if key not in problem.transcriptions:
        problem.transcriptions[key] = _Drafter(problem, design, burns, program).layout()
    return program, problem.transcriptions[key]


class _Drafter:
    def __init__(self, problem: Problem, design: Design, burns: list[Burn], program: Program) -> None:
        self._problem, self._design, self._burns, self._program = problem, design, burns, program
        self._spec, self._draft, self._width = problem.spec, Draft(program.scales.tolist()), design.rows.shape[1]
        self._zero, self._one = self._draft.add_variable(is_free=False), self._draft.add_variable(is_free=False)
        self._by_burn = 1 / self._spec.mass_model.exhaust_km_s  # the logarithm of the mass that a km/s takes
        self._unit_kg = self._spec.mass_model.most_kg

    def layout(self) -> Layout:
        draft, design, mass, links = self._draft, self._design, self._one, []
        self._copy_rows()
        for k, kind in enumerate(design.row_kinds):
            phases = phases_of(self._problem, design, self._burns, k) if kind not in (STAY, "arrival") else []
            columns = [draft.add_phase() for _ in phases]
            links.append(self._link(k, mass, columns[0] + MASS if columns else draft.add_variable()))
            if phases:
                self._join(k, phases, columns)
            mass = columns[-1] + END + MASS if columns else links[-1].after
        self._add_objective(links)
        assert self._spec.thrust
        if most_kg := self._spec.thrust.max_propellant_kg:
            burnt = {(VARIABLE, c + end + MASS): sign for c in draft.phases for end, sign in ((0, -1.0), (END, 1.0))}
            draft.add_row(INEQUALITY, burnt, most_kg / self._unit_kg - _INSIDE, SPEED_KM_S)
        return Layout(Ends(draft, self._program, self._problem.tracks), links, {self._zero: 0.0, self._one: 1.0})

    def _copy_rows(self) -> None:
        """The ordinary constraints that bear on a free variable, but for those of the legs."""
        program, design = self._program, self._design
        roles, (starts, entries) = (
            program.structure.roles.tolist(),
            (program.structure.starts, program.structure.entries),
        )
        columns = [[j for j in entries[a:b, 1].tolist() if program.scales[j]] for a, b in pairwise(starts)]
        for k, (body, kind) in enumerate(zip(design.bodies, design.kinds, strict=False)):
            roles[leg_rows(k)] = [COST] * len(roles[leg_rows(k)])
            if kind == "gravity" and body.circular_km2_s2(0.0) < _NO_GRAVITY_KM2_S2:
                cone = roles.index(CONE, k * STRIDE)
                roles[roles.index(EQUALITY, k * STRIDE)], roles[cone : cone + CONE_ROWS] = COST, [COST, *[EQUALITY] * 3]
        for kind, _, first, count in program.blocks.tolist():
            if kind in _OF_DATES:  # the rest of its rows take the leg for a conic
                roles[first + _OF_DATES[kind] : first + count] = [COST] * (count - _OF_DATES[kind])
        for i, room in enumerate(program.offsets[:-1] + program.offsets[1:], len(roles) - len(program.offsets)):
            if roles[i] == roles[i + 1] == INEQUALITY and columns[i] == columns[i + 1] and abs(room) < _NO_ROOM:
                roles[i : i + 2] = EQUALITY, COST
        for i, role in enumerate(roles):
            if role != COST and columns[i]:
                own = INEQUALITY if role == CONE and not columns[i + 1] else role  # a cone may be only its head
                self._draft.add_row(own, {(ROW, i): 1.0}, -_INSIDE * (role in (INEQUALITY, CONE)))

    def _link(self, k: int, before: int, after: int) -> Link:
        """A launcher may be given less than it could lift, if that delivers more."""
        draft, spec, kind, first = self._draft, self._spec, self._design.row_kinds[k], k * self._width
        own = STAY if kind == LEAVING else kind
        drop = spec.drop_kg(self._design.bodies[k], own) * (kind != STAY) / self._unit_kg
        terms = {draft.add_logarithm({before: 1.0}, -drop): 1.0, draft.add_logarithm({after: 1.0}): -1.0}
        terms[ROW, k * STRIDE + _COST_ROW] = -1 / self._program.cost.exhaust_km_s
        if kind == "arrival" and spec.arrival.brake:
            terms[VARIABLE, first + BRAKE] = -self._by_burn
        elif kind != "arrival" and self._burns[k] is Burn.PERIAPSIS:
            terms[VARIABLE, first + SIZE] = -self._by_burn
        role = INEQUALITY if k == 0 and spec.launch.launcher and self._problem.cost.exhaust_km_s else EQUALITY
        return Link(draft.add_row(role, terms, 0.0, SPEED_KM_S), before, after, drop)

    def _join(self, k: int, phases: list[Phase], columns: list[int]) -> None:
        draft, first, tracks = self._draft, k * self._width, self._program.parameters["track"]
        for end, vinf, own in ((0, VINF_OUT, columns[0]), (1, VINF_IN, columns[-1] + END)):
            row = first + end * self._width
            self._match(own, AT_BODY, [row + DAY, *range(row + vinf, row + vinf + 3)], tracks[k + end])
        slots = [first + n * SLOT for n in range(len(phases) - 1)]
        for slot, (before, after) in zip(slots, pairwise(columns), strict=True):
            self._match(after, AFTER_BURN, [*range(before + END, before + END + MASS), *range(slot + DSM, slot + SIZE)])
            logs = {
                draft.add_logarithm({before + END + MASS: 1.0}): 1.0,
                draft.add_logarithm({after + MASS: 1.0}): -1.0,
            }
            draft.add_row(EQUALITY, logs | {(VARIABLE, slot + SIZE): -self._by_burn}, 0.0, SPEED_KM_S)

        shares = pairwise([self._zero, *(slot + ETA for slot in slots), self._one])
        delay_days = float(self._program.parameters["delay_days"][k])
        for n, (phase, column, its_shares) in enumerate(zip(phases, columns, shares, strict=True)):
            span = draft.add_joint(SPAN, [first + DAY, first + self._width + DAY, *its_shares])[0]
            duration, delay = (VARIABLE, column + DURATION), delay_days * (-1 if n else 1)
            draft.add_row(EQUALITY, {span: 1 / TIME_DAYS, duration: -1.0}, delay / TIME_DAYS, SPEED_KM_S)
            if coasts := phase.first_coast_days + phase.last_coast_days:
                draft.add_row(INEQUALITY, {duration: 1.0}, -(coasts + _SHORTEST_THRUST_DAYS) / TIME_DAYS)
        angle = {(VARIABLE, columns[0] + LONGITUDE): 1.0, (VARIABLE, columns[-1] + END + LONGITUDE): -1.0}
        draft.add_row(INEQUALITY, angle, math.tau * (self._spec.max_revolutions + 1) - _INSIDE)

    def _match(self, first: int, kind: int, inputs: list[int], track: int = 0) -> None:
        """The six elements from this column on are the outputs of a joint."""
        for i, output in enumerate(self._draft.add_joint(kind, [*inputs, first + LONGITUDE], track)):
            self._draft.add_row(EQUALITY, {output: 1.0, (VARIABLE, first + i): -1.0}, 0.0, SPEED_KM_S)

    def _add_objective(self, links: list[Link]) -> None:
        """Tanks take a share of all that is burnt, as in `MassCost`."""
        cost, tanks, last = self._problem.cost, self._problem.mass.tank_share, len(links) - 1
        start = links[0].after if self._spec.launch.launcher else self._one
        counted = {links[-1].after: 1.0, start: -tanks}, tanks * (1 + sum(link.drop for link in links))
        weight = self._program.cost.exhaust_km_s * cost.burns / self._program.cost.burns
        terms: dict[Term, float] = {self._draft.add_logarithm(*counted): -weight}
        if not cost.exhaust_km_s:
            terms |= {(VARIABLE, DAY): -cost.days, (VARIABLE, last * self._width + DAY): cost.days}
            terms |= {(ROW, _SPEED_ROW): cost.launch, (ROW, last * STRIDE + _SPEED_ROW): cost.arrival.weight}
        self._draft.add_row(COST, terms)
