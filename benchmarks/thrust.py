"""Electric propulsion: the published legs beside pykep's Sims–Flanagan, and the reference searches as whole commands.

`python -m benchmarks.thrust [--python PEERS_PYTHON]`
"""

import argparse
import json
import os
import subprocess
import tempfile
import time
from pathlib import Path

import aerotour
from benchmarks.harness import Results, best_seconds, ivlam_solve_seconds, run_aerotour
from testbed.running import REFERENCE
from testbed.thrust import published_problems, transfer_of

PROBLEMS = "earth-mars", "earth-venus-3", "earth-dionysus"
TARGETS = {"earth-mars-vesta": 15, "earth-venus-mercury": 60}  # million ivLam solves
PATIENCE_S = 20  # for each of the peer's two solvers
_PEER = Path(__file__).parent / "peers" / "sims_flanagan.py"


def legs(results: Results, python: str | None) -> None:
    """Both sides are timed on one core, with their code loaded. The peer is given the better of its two solvers."""
    for name in PROBLEMS:
        problem = published_problems()[name]
        mass_kg = transfer_of(problem).final_mass_kg
        seconds = best_seconds(lambda problem=problem: transfer_of(problem), clock=time.process_time)
        results.show(f"{name}: kg", mass_kg, at_least=round(0.999 * problem["published_final_mass_kg"], 2))
        results.show(f"{name}: CPU seconds", seconds)
        if python:
            runs = [_by_pykep(python, problem, solver) for solver in ("slsqp", "ipopt")]
            theirs, their_kg = min(runs, key=lambda run: (min(run[0], PATIENCE_S), -run[1]))
            results.show(
                f"{name}: pykep's kg" + ", when it was stopped" * (theirs >= PATIENCE_S), their_kg, at_most=mass_kg
            )
            results.show(f"{name}: pykep's time, over ours", theirs / seconds, at_least=10)


def _by_pykep(python: str, problem: dict, solver: str) -> tuple[float, ...]:
    command = [python, "-P", _PEER, json.dumps(problem), solver, str(PATIENCE_S)]
    env = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    return tuple(map(float, subprocess.run(command, env=env, capture_output=True, check=True).stdout.split()[-2:]))


def searches(results: Results) -> None:
    with tempfile.TemporaryDirectory() as folder:
        run_aerotour("search", REFERENCE / "thrust/earth-mars-vesta.toml", "--db", f"{folder}/warm.db")
        for name, target in TARGETS.items():
            file, db, unit = REFERENCE / f"thrust/{name}.toml", f"{folder}/{name}.db", ivlam_solve_seconds()
            seconds, _ = run_aerotour("search", file, "--jobs", 2, "--db", db)
            known_kg = json.loads(file.with_suffix(".json").read_text())["delivered_mass_kg"]
            results.show(f"{name}: kg", aerotour.tours(1, db=db)["delivered_mass_kg"].max(), at_least=0.998 * known_kg)
            results.show(f"{name}: seconds", seconds)
            results.show(f"{name}: million ivLam solves", seconds / unit / 1e6, at_most=target)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.thrust", description=__doc__)
    parser.add_argument("--python", default=os.environ.get("PEERS_PYTHON"), help="one with pykep and pygmo")
    results = Results()
    legs(results, parser.parse_args().python)
    searches(results)
    results.finish()


if __name__ == "__main__":
    main()
