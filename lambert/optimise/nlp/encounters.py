"""The cost and the constraints of one encounter, with their Jacobian. Every value is scaled to be about a km/s."""

from math import acos, asin, degrees
from typing import Any

import numpy as np

from lambert.astro import hyperbola
from lambert.astro.vectors import Array
from lambert.jit import inline, kernel
from lambert.jit.borrowing import borrowed
from lambert.jit.vec import Vec, direction, length, read, write
from lambert.optimise.model.cost import CostFunction, oberth_cost, smooth_launch_cost
from lambert.optimise.model.design import BRAKE, CAPTURE, ESCAPE, SIZE, VINF_IN, VINF_OUT
from lambert.optimise.model.savings import BURN, GAIN, Savings, saving_at
from lambert.optimise.nlp.merit import CONE, COST, EQUALITY, IN_CONE, INEQUALITY

LAUNCH, GRAVITY, GLIDE, PERIAPSIS_BURN, ARRIVAL = range(5)  # a stay is an ARRIVAL, and then a LAUNCH
TO_BODY, TO_GOAL, NOT_FLOWN = range(3)  # where its leg leads: the second is an orbit about the Sun
PARAMETERS = np.dtype(  # of an encounter, and of the leg that leaves it
    [
        ("kind", np.intp),
        ("leg", np.intp),
        ("track", np.intp),
        ("lift", float),  # the weight of the launcher's cost
        ("weight", float),  # these two are an `Oberth`, at a launch or an arrival
        ("escape", float),
        ("may_brake", np.bool_),
        ("is_capped", np.bool_),  # whether the burn of its orbit is a variable; the next two are then that orbit's
        ("orbit_escape", float),
        ("orbit_speed", float),
        ("after_air", float),  # the burn that takes its place in an aerocapture, or 0
        ("slowest", float),  # V∞: on leaving at launch, and on arriving elsewhere
        ("fastest", float),
        ("circular", float),  # μ/r at the lowest periapsis, or at the glide
        ("e_star", float),
        ("pole", float, 3),
        ("sin_declination", float),
        ("delay_days", float),  # from a powered flyby to its burn
        ("heat", float, (3, 3)),  # what a pass through air adds to each of `_HEAT_ROWS`, by 1, V∞ in and V∞ out
        ("seconds", float),  # that turn the leg's defect in position into a speed
        ("match", float),  # the share of the leg at which its halves meet
        ("width", np.intp),  # of a row of the design
        ("dsms", np.intp),  # the slots that the leg uses, which are at least one
        ("coast_days", float),  # between its DSMs and its ends
        ("is_bent", np.bool_),  # whether the next three are constraints
        ("most_turns", float),  # about the Sun
        ("closest_km", float),
        ("sun_angle", float),  # the least
        ("earth", np.intp),  # its track
        ("centre", np.intp),  # the same for the planet of a tour among moons, or else −1
        ("north", float, 3),  # the pole about which a leg is prograde
        ("has_dsm", np.bool_),
    ]
)
ENCOUNTER_ROLES = (COST, EQUALITY, *[INEQUALITY] * 4, CONE, *[IN_CONE] * 3)
_COST, _RELATION, _SLOWEST, _FASTEST, _LIMIT, _OTHER_LIMIT, _MOST_TURN, _TURN = range(8)
_HEAT_ROWS = _COST, _OTHER_LIMIT, _MOST_TURN  # the last two are otherwise idle at a glide and at arrival
IDLE = 1.0  # the value of an inequality that an encounter does not use
_KM_S_A_RADIAN = 5.0  # a usual V∞
_LEAST_LOSS_KM_S = 1e-6  # of a glide, which must not gain speed

_IN, _OUT = (*range(VINF_IN, VINF_IN + 3),), (*range(VINF_OUT, VINF_OUT + 3),)
_BOTH = _IN + _OUT
_COLUMNS: dict[int, list[tuple[int, ...]]] = {  # that each row depends on, by kind
    LAUNCH: [_OUT, (), _OUT, _OUT, _OUT, _OUT, (), (), (), ()],
    GRAVITY: [(), _BOTH, _IN, _IN, (), (), _IN, *zip(_IN, _OUT, strict=True)],
    GLIDE: [_BOTH, _BOTH, _IN, _IN, _BOTH, _BOTH, _BOTH, (), (), ()],
    PERIAPSIS_BURN: [(), (*_BOTH, ESCAPE), _IN, _IN, *[(*_BOTH, ESCAPE, SIZE)] * 2, (), (), (), ()],
    ARRIVAL: [_IN, (), _IN, _IN, (), _IN, _IN, (), (), ()],
}


def encounter_columns(at: Any) -> list[tuple[int, ...]]:
    columns = list(_COLUMNS[at["kind"]])
    if at["is_capped"]:
        columns[_RELATION] = (*(_OUT if at["kind"] == LAUNCH else _IN), CAPTURE)
    for row in (_COST, _FASTEST, *[_RELATION] * int(at["is_capped"])) if at["may_brake"] else ():
        columns[row] += (BRAKE,)
    return columns


@inline
def _orbit_burn(at: Any, x: Array, column: int, values: Array, jacobian: Array) -> None:
    """At a launch or an arrival, whose V∞ is in this column. A brake comes before it."""
    vinf, brake = read(x, column), x[BRAKE] if at.may_brake else 0.0
    speed, along = length(vinf) - brake * (at.escape > 0), direction(vinf)
    cost, over_speed = oberth_cost(at.weight, at.escape, speed)
    values[_COST] += cost
    write(jacobian[_COST], column, read(jacobian[_COST], column) + along * (over_speed * speed))
    if at.may_brake:
        values[_FASTEST] += brake
        jacobian[_FASTEST, BRAKE], jacobian[_COST, BRAKE] = 1.0, -over_speed * speed * (at.escape > 0)
    if at.is_capped:
        speed = length(vinf) - brake
        burn, over_speed = oberth_cost(1.0, at.orbit_escape, speed)
        is_paid = at.after_air == 0
        values[_RELATION] = x[CAPTURE] - at.after_air - (burn + at.orbit_escape - at.orbit_speed) * is_paid
        write(jacobian[_RELATION], column, along * (-over_speed * speed * is_paid))
        jacobian[_RELATION, CAPTURE] = 1.0
        if at.may_brake:
            jacobian[_RELATION, BRAKE] = over_speed * speed * is_paid


@inline
def _moon_pass(at: Any, savings: Savings, vinf: Vec, values: Array, jacobian: Array) -> None:
    """What it takes off the cost, and off the burn that a cap counts."""
    for row, layer, weight in ((_COST, GAIN, -at.weight * (at.escape > 0)), (_RELATION, BURN, 1.0 * at.is_capped)):
        if weight:
            saving, gradient = saving_at(savings, layer, vinf)
            values[row] += weight * saving
            write(jacobian[row], VINF_IN, read(jacobian[row], VINF_IN) + gradient * weight)


@kernel
def encounter(at: Any, cost: CostFunction, x: Array, values: Array, jacobian: Array) -> None:
    """Fills in the rows of `ENCOUNTER_ROLES`, which start as zeros, for the encounter's row `x` of the design."""
    cost, x, values, jacobian = borrowed((cost, x, values, jacobian))
    vinf_in, vinf_out = read(x, VINF_IN), read(x, VINF_OUT)
    speed_in, speed_out = length(vinf_in), length(vinf_out)
    along_in, along_out = direction(vinf_in), direction(vinf_out)
    values[_LIMIT] = values[_OTHER_LIMIT] = values[_MOST_TURN] = IDLE
    column, speed, along = (VINF_OUT, speed_out, along_out) if at.kind == LAUNCH else (VINF_IN, speed_in, along_in)
    values[_SLOWEST], values[_FASTEST] = speed - at.slowest, at.fastest - speed
    write(jacobian[_SLOWEST], column, along)
    write(jacobian[_FASTEST], column, along * -1.0)

    if at.kind == LAUNCH:
        if at.lift:
            sin = min(max(along_out @ read(at.pole), -1.0), 1.0)
            lifting, by_speed, by_degree = smooth_launch_cost(cost, speed_out, degrees(asin(sin)))
            by_vinf = along_out * by_speed + direction(read(at.pole) - along_out * sin) * degrees(by_degree / speed_out)
            values[_COST] = at.lift * lifting
            write(jacobian[_COST], VINF_OUT, by_vinf * at.lift)
        for row, sign in ((_LIMIT, 1.0), (_OTHER_LIMIT, -1.0)):
            values[row] = speed_out * at.sin_declination + sign * (vinf_out @ read(at.pole))
            write(jacobian[row], VINF_OUT, along_out * at.sin_declination + read(at.pole) * sign)
    if at.kind == LAUNCH or at.kind == ARRIVAL:
        _orbit_burn(at, x, column, values, jacobian)
        if cost.savings.table.size and at.kind == ARRIVAL and at.leg != NOT_FLOWN:  # which would be a stay
            _moon_pass(at, cost.savings, vinf_in, values, jacobian)
    elif at.kind == GRAVITY:
        values[_RELATION] = speed_out - speed_in
        _write_both(jacobian[_RELATION], along_in * -1.0, along_out)
        # The turn is bounded as a chord between the two V∞, which unlike the angle is smooth where there is none.
        e = hyperbola.eccentricity(speed_in, at.circular)
        values[_MOST_TURN] = 2 * speed_in / e
        write(jacobian[_MOST_TURN], VINF_IN, along_in * (2 * (2 - e) / (e * e)))
        write(values, _TURN, vinf_out - vinf_in)
        for k in range(3):
            jacobian[_TURN + k, VINF_IN + k], jacobian[_TURN + k, VINF_OUT + k] = -1.0, 1.0
    else:
        # θ, the turn beyond what gravity gives, is paid for by drag in a glide, and is zero in a powered flyby.
        circular = at.circular if at.kind == GLIDE else 0.5 * x[ESCAPE] ** 2
        cos = min(max(along_in @ along_out, -1.0), 1.0)
        theta = hyperbola.aerodynamic_turn(speed_in, speed_out, acos(cos), circular)
        rate_in = hyperbola.half_turn_derivative(speed_in, circular)
        rate_out = hyperbola.half_turn_derivative(speed_out, circular)
        by_in = (direction(along_out - along_in * cos) + along_in * rate_in) * (-1 / speed_in)
        by_out = (direction(along_in - along_out * cos) + along_out * rate_out) * (-1 / speed_out)
        if at.kind == GLIDE:
            theta -= at.e_star * hyperbola.glide_loss(speed_in, speed_out, circular)
            by_in = by_in - vinf_in * (at.e_star / (speed_in * speed_in + circular))
            by_out = by_out + vinf_out * (at.e_star / (speed_out * speed_out + circular))
            values[_LIMIT] = speed_in - speed_out - _LEAST_LOSS_KM_S
            _write_both(jacobian[_LIMIT], along_in, along_out * -1.0)
        else:
            jacobian[_RELATION, ESCAPE] = _KM_S_A_RADIAN * (rate_in + rate_out) / x[ESCAPE]
            before, after = (
                hyperbola.periapsis_speed(speed_in, circular),
                hyperbola.periapsis_speed(speed_out, circular),
            )
            for row, sign in ((_LIMIT, 1.0), (_OTHER_LIMIT, -1.0)):  # SIZE bounds the burn, forwards or backwards
                values[row] = x[SIZE] + sign * (after - before)
                _write_both(jacobian[row], vinf_in * (-sign / before), vinf_out * (sign / after))
                jacobian[row, ESCAPE], jacobian[row, SIZE] = sign * x[ESCAPE] * (1 / after - 1 / before), 1.0
        values[_RELATION] = _KM_S_A_RADIAN * theta
        _write_both(jacobian[_RELATION], by_in * _KM_S_A_RADIAN, by_out * _KM_S_A_RADIAN)

    for n in range(len(_HEAT_ROWS) if at.kind == GLIDE or at.kind == ARRIVAL else 0):
        row, plane = _HEAT_ROWS[n], read(at.heat[n])
        values[row] += plane @ Vec(1.0, speed_in, speed_out)
        by_in, by_out = read(jacobian[row], VINF_IN), read(jacobian[row], VINF_OUT)
        _write_both(jacobian[row], by_in + along_in * plane.y, by_out + along_out * plane.z)


@inline
def _write_both(gradient: Array, by_vinf_in: Vec, by_vinf_out: Vec) -> None:
    write(gradient, VINF_IN, by_vinf_in)
    write(gradient, VINF_OUT, by_vinf_out)
