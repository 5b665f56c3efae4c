import functools
import shutil

import pytest

import aerotour
from tests.support.thrust_and_moons import SEARCHES


@pytest.fixture(scope="session")
def best_of(tmp_path_factory):
    """Puts the named search in the test's database, as search 1, and gives its best tour. Each runs only once."""

    @functools.cache
    def searched(name):
        folder = tmp_path_factory.mktemp("search")
        assert aerotour.search(SEARCHES[name], jobs=1, db=folder / "aerotour.db").tours
        return folder

    def restore(name):
        for path in searched(name).iterdir():
            shutil.copy(path, path.name)
        return aerotour.tour(aerotour.routes(1)[0])

    return restore
