"""The beam search alone, with no local optimisation after it."""

import numpy as np
import pytest

from lambert.mission.spec import SearchSpec
from lambert.optimise.beam.chains import Chains
from lambert.optimise.beam.search import search_trees
from lambert.optimise.model.design import VINF_OUT
from lambert.optimise.model.problem import Problem
from lambert.optimise.nlp.burns import burns_of
from lambert.optimise.nlp.program import leg_rows
from lambert.optimise.nlp.transcription import transcribe
from lambert.optimise.search import first_guesses
from tests.support.transcribed import SPAN, problem_of, values_and_jacobian


def test_first_guesses_nearly_fly():
    problem = problem_of(path=["Earth", "Venus:aga", "Mars"], max_tof_days=800, arrival={})
    guesses = list(first_guesses(problem, Chains(search_trees(problem, SPAN))))
    assert len(guesses) > 3
    for guess in guesses:
        values, _ = values_and_jacobian(transcribe(problem, guess, burns_of(problem, guess)), guess.rows.ravel())
        assert np.abs(values[leg_rows(0)]).max() < 1e-5 and np.abs(values[leg_rows(1)]).max() < 1e-5
        assert abs(values[17]) < 0.1  # the glide is within 1° of its relation


def test_it_finds_the_mars_opportunity_of_2020():
    """The least C3 of a type I transfer was 13.2 km²/s², on 18 July."""
    launch = {"start": "2020-05-01", "end": "2020-10-31", "max_c3_km2_s2": 30}
    spec = SearchSpec.model_validate({"path": ["Earth", "Mars"], "max_tof_days": 230, "launch": launch})
    span = 7425.5, 7608.5
    problem = Problem.around(spec, "c3_km2_s2", span)
    best = min(first_guesses(problem, Chains(search_trees(problem, span))), key=lambda guess: guess.cost)
    assert best.speeds(VINF_OUT)[0] == pytest.approx(13.2**0.5, abs=0.3)  # a cell
    assert best.days[0] == pytest.approx(7503.5, abs=18)
