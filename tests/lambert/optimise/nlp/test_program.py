import numpy as np
import pytest

from lambert.optimise.model.design import DAY, ESCAPE, VINF_IN, VINF_OUT, WIDTH, Design
from lambert.optimise.nlp.burns import burns_of
from lambert.optimise.nlp.program import hessian_of
from lambert.optimise.nlp.transcription import transcribe
from tests.support.transcribed import problem_of, values_and_jacobian


def random_program(seed, delay_days):
    """With every kind of row. Odd seeds have several DSMs on a leg, and limits on its path."""
    burns, rng = {"max_delta_v_km_s": 2, "min_coast_days": 10 * (seed % 2)}, np.random.default_rng(seed)
    problem = problem_of(
        powered={"max_delta_v_km_s": 1, "delay_days": delay_days}, burns=burns, min_solar_distance_au=0.5
    )
    rows = np.zeros((5, WIDTH))
    rows[:, DAY], rows[:, ESCAPE] = 10_970 + np.cumsum([0, *rng.uniform(100, 600, 4)]), 9.0
    rows[:, VINF_IN : VINF_IN + 3], rows[:, VINF_OUT : VINF_OUT + 3] = rng.normal(0, 3, (2, 5, 3))
    bodies = tuple(problem.spec.bodies[name.partition(":")[0]] for name in problem.spec.path)
    design = Design(bodies, ("launch", "aga", "powered", "gravity"), 3.0, rows, 0.0, is_bent=bool(seed % 2))
    for k, count in enumerate([5, 1, 1, 2] if seed % 2 else [1] * 4):
        etas = rng.uniform(0.05, 0.95, count) if k != 2 else [0.5 * (not delay_days)]
        design = design.with_dsms(k, [(eta, *rng.normal(0, 0.3, 3), 0.4) for eta in etas])
    program = transcribe(problem, design, burns_of(problem, design))
    program.parameters["heat"] = rng.normal(0, 1, (5, 3, 3))
    return program, design.rows.ravel()


def central_differences(function, program, x, step):
    return np.array([(function(x + dx) - function(x - dx)) / (2 * step) for dx in step * np.diag(program.scales)]).T


@pytest.mark.parametrize("delay_days", [0, 5])
@pytest.mark.parametrize("seed", range(4))
def test_the_jacobian_equals_central_differences(seed, delay_days):
    program, x = random_program(seed, delay_days)
    expected = central_differences(lambda x: values_and_jacobian(program, x)[0], program, x, 1e-4)
    jacobian, exact = values_and_jacobian(program, x)[1], slice(program.blocks[8, 2:].sum())  # the paths' come after
    assert np.allclose(jacobian[exact], expected[exact], rtol=1e-5, atol=1e-6)
    assert np.allclose(jacobian, expected, rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize("seed", range(2))
def test_the_hessian_equals_central_differences(seed):
    program, x = random_program(seed, delay_days=5)
    weights = np.random.default_rng(seed).normal(size=len(program.structure.roles))
    hessian = np.zeros(program.structure.hessian_size)
    hessian_of(program, x, weights, hessian)
    hessian[-1] = 0.0
    expected = central_differences(lambda x: weights @ values_and_jacobian(program, x)[1], program, x, 1e-3)
    assert np.allclose(hessian[program.structure.places], expected, rtol=2e-3, atol=5e-3)
