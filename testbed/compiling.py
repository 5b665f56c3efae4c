"""Compiles the kernels, one family to a process. Tests that ran side by side would each compile the same ones.

`python -m testbed.compiling` runs a small problem of each sort, so with the kernels cached it takes a few seconds.
"""

import gc
import tempfile
import tomllib
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import aerotour
from testbed.running import EXAMPLES, REFERENCE


def _exact_search(db: Path) -> None:
    for name in ("europa-clipper", "powered-mars-flyby", "demo"):  # with pruning tables, burns and glides
        aerotour.search(EXAMPLES / f"{name}.toml", jobs=1, db=db)
    aerotour.analyze(EXAMPLES / "tfe-perihelia.toml", jobs=1, db=db)


def _optimising_search_and_n_body_flight(db: Path) -> None:
    search = aerotour.search(REFERENCE / "burns/cassini.toml", jobs=1, db=db)
    aerotour.analyze({"kind": "n-body"}, search=search, select=1, sort="total_delta_v_km_s", jobs=1, db=db)
    aerotour.search(EXAMPLES / "dawn.toml", jobs=1, db=db)


def _atmospheric_flight(db: Path) -> None:
    analyze = partial(aerotour.analyze, jobs=1, db=db)
    analyze(EXAMPLES / "mars-alpha-control.toml")
    for name in ("mars-aga", "uranus", "earth-two-stage"):
        analyze(tomllib.loads((EXAMPLES / f"{name}-guidance.toml").read_text(encoding="utf-8")) | {"cases": 1})


def main() -> None:
    families = _exact_search, _optimising_search_and_n_body_flight, _atmospheric_flight
    gc.set_threshold(400_000)  # the compiler makes many lasting objects
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(len(families)) as pool:
        for running in [pool.submit(family, Path(folder, f"{family.__name__}.db")) for family in families]:
            running.result()


if __name__ == "__main__":
    main()
