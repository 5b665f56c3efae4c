from dataclasses import dataclass

import numpy as np
import pytest

from lambert.exact import tree_size
from lambert.exact.depth_first import DepthFirstSearch, Move
from lambert.mission.path import Stop
from lambert.mission.spec import SearchSpec
from testbed.running import search_keys


@dataclass
class Boards:
    encounters: np.ndarray  # the column of the queen in each row so far

    def __len__(self):
        return len(self.encounters)

    def __getitem__(self, which):
        return Boards(self.encounters[which])


@dataclass
class Queens:
    """The backtracking tree of the n queens problem, with a move for each column."""

    n: int
    start = Boards(np.empty((1, 0), int))

    def moves(self, boards, kinds):
        is_last = boards.encounters.shape[1] == self.n - 1
        return [Move(column, Stop(None, () if is_last else ("more",), 0)) for column in range(self.n)]

    def prepared(self, boards, column):
        return boards

    def expand(self, boards, first, move, funnel):
        across = np.abs(boards.encounters - move.kind)
        safe = boards.encounters[((across > 0) & (across != np.arange(across.shape[1], 0, -1))).all(axis=1)]
        return Boards(np.column_stack([safe, np.full(len(safe), move.kind)])), len(boards)


def test_a_tree_that_is_expanded_whole_is_counted_exactly(monkeypatch):
    monkeypatch.setattr(tree_size, "_MOVES_A_LEVEL", 10**6)
    assert tree_size.estimate(Queens(6)).encounters == 6 * 4


def test_the_mean_of_many_estimates_is_the_92_solutions_for_eight_queens(monkeypatch):
    rng = np.random.default_rng(1)
    monkeypatch.setattr(np.random, "default_rng", lambda _: rng)
    assert np.mean([tree_size.estimate(Queens(8)).encounters / 8 for _ in range(150)]) == pytest.approx(92, rel=0.3)


def test_it_foretells_how_many_encounters_a_search_will_store():
    via = {"bodies": ["Venus:any", "Earth", "Mars"], "max_flybys": 3}
    keys = search_keys("Earth Mars", "2021-09-01", "2021-12-31", [4, 4.5, 5], 1200, 4, via=via, aga={"e_star": 4})
    spec = SearchSpec.model_validate(keys)
    search = DepthFirstSearch(spec, spec.launch.days(0, spec.launch.date_count))
    stored = sum(len(tours) * len(tours.encounters) for tours in search)
    assert 1 / 3 < tree_size.estimate(search).encounters / stored < 3
