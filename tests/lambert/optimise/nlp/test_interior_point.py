"""The interior-point method alone, on textbook problems, with dense algebra in place of the Riccati recursion."""

import numpy as np
import pytest
from scipy.optimize import approx_fprime

from lambert.optimise.nlp.merit import CONE, CONE_ROWS, COST, EQUALITY, IN_CONE, INEQUALITY
from lambert.optimise.nlp.thrust import cones
from lambert.optimise.nlp.thrust.interior_point import Iterate, Options, Step, minimise

pytestmark = pytest.mark.slow
OPTIONS = Options(barrier=1e-9, violation_km_s=1e-8, steps=100)


class Dense:
    def __init__(self, function, roles):
        self.function, roles = function, np.array(roles)
        self.rows = cones.Rows(roles, np.ones(len(roles)), 1.0 * np.isin(roles, (INEQUALITY, CONE)))

    def values(self, x):
        return np.array(self.function(*x))

    def slopes(self, x):
        return np.transpose([self.values(x + 1e-30j * axis).imag * 1e30 for axis in np.eye(len(x))])

    def linearise(self, x, multipliers):
        self.jacobian, self.hessian = self.slopes(x), approx_fprime(x, lambda x: multipliers @ self.slopes(x))

    def newton_step(self, values, forces, rates, damping):
        weights, head = np.zeros((len(values), len(values))), 0
        for i, role in enumerate(self.rows.roles):
            head, size = head if role == IN_CONE else i, CONE_ROWS if role >= CONE else 1
            weights[i, head : head + size] = rates[i, :size]
        matrix = self.hessian + self.jacobian.T @ weights @ self.jacobian + damping * np.eye(len(self.hessian))
        if np.linalg.eigvalsh(matrix)[0] <= 0:
            return None
        change = self.jacobian @ (step := np.linalg.solve(matrix, -forces @ self.jacobian))
        return Step(step, change, forces + weights @ change, np.inf)


def solved(function, roles, start, options=OPTIONS):
    nlp = Dense(function, roles)
    at = Iterate.centred(nlp, np.array(start, float), 1.0)
    return minimise(nlp, at, options), at


def problem_71(a, b, c, d):
    bounds = [limit for x in (a, b, c, d) for limit in (x - 1, 5 - x)]
    return [a * d * (a + b + c) + c, a * a + b * b + c * c + d * d - 40, a * b * c * d - 25, *bounds]


def test_problem_71_of_hock_and_schittkowski():
    converged, at = solved(problem_71, [COST, EQUALITY, *[INEQUALITY] * 9], [1, 5, 5, 1])
    assert converged and at.cost == pytest.approx(17.0140173, abs=1e-6)
    assert at.x == pytest.approx([1, 4.7429994, 3.8211503, 1.3794082], abs=1e-5)


def test_it_stops_below_its_ceiling_or_its_steps_without_claiming_to_converge():
    for options in (OPTIONS._replace(ceiling=10), OPTIONS._replace(steps=3)):
        assert not solved(problem_71, [COST, EQUALITY, *[INEQUALITY] * 9], [1, 5, 5, 1], options)[0]


@pytest.mark.parametrize("seed", range(4))
def test_a_linear_cost_on_a_ball_is_least_opposite_its_gradient(seed):
    gradient = np.random.default_rng(seed).normal(size=3)
    converged, at = solved(lambda *x: [gradient @ x, 2.0, *x], [COST, CONE, *[IN_CONE] * 3], [3, -1, 0.5])
    assert converged and at.x == pytest.approx(-2 * gradient / np.linalg.norm(gradient), abs=1e-6)


def test_constraints_that_cannot_be_met_are_not_called_converged():
    assert not solved(lambda a, b: [a, a * a + b * b + 1], [COST, EQUALITY], [1, 1])[0]
