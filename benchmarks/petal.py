"""star-search's `jovian_petal`, as four whole commands: one for each choice of its third and fourth moons.

`python -m benchmarks.petal`

That example also sets a least V∞ at each moon, limits each leg's burn and revolutions, and keeps the last leg outside
Ganymede's orbit. Our keys cannot say those, so the search is of a wider question, and they are applied to its tours.
"""

import json
import resource
import tempfile
import tomllib
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.harness import Results, ivlam_solve_seconds, run_aerotour
from testbed.independent import MU_AND_RADIUS, deep_space_burns, norm
from testbed.missions import Keys
from testbed.moon_tours import check_moon_tours, moon_state
from testbed.running import EXAMPLES, whole_tours

TARGET = 500  # million ivLam solves
_LEAST_VINF_KM_S, _MOST_REVOLUTIONS = (3.75, 4.5, 4.0, 3.5, 3.5), (1, 6, 6, 3, 2)  # by leg, at its end
_MOST_DSM_KM_S, _SAFE_PERIAPSIS_KM = 0.025, 1_070_900


def meets_the_rest(tour, keys: Keys) -> bool:
    """Of the example's limits."""
    mu, start, ends = MU_AND_RADIUS["Jupiter"][0], tour.encounters[-2], tour.encounters[1:]
    r, v = moon_state(keys, start.body, start.jd)
    momentum = np.cross(r, v := v + start.vinf_out_vector_km_s)
    periapsis_km = momentum @ momentum / mu / (1 + norm(np.cross(v, momentum) / mu - r / norm(r)))
    return periapsis_km > _SAFE_PERIAPSIS_KM and all(
        end.vinf_in_km_s >= _LEAST_VINF_KM_S[k]
        and end.revolutions <= _MOST_REVOLUTIONS[k]
        and sum(burn.delta_v_km_s for burn in deep_space_burns(tour, k)) <= _MOST_DSM_KM_S
        for k, end in enumerate(ends)
    )


def _children_cpu_seconds() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def main() -> None:
    results, text = Results(), (EXAMPLES / "jovian-petal.toml").read_text(encoding="utf-8")
    path, solves, cpu_solves, safe = tomllib.loads(text)["path"], 0.0, 0.0, []
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "petal.toml")
        file.write_text(text.replace("max_revolutions = 6", "max_revolutions = 0"), encoding="utf-8")
        run_aerotour("search", file, "--db", f"{folder}/warm.db")
        for middle in product(("Ganymede", "Callisto"), repeat=2):
            file.write_text(text.replace(json.dumps(path), json.dumps([*path[:2], *middle, *path[4:]])), "utf-8")
            keys, name = tomllib.loads(file.read_text(encoding="utf-8")), "-".join(middle)
            db, unit, before = f"{folder}/{name}.db", ivlam_solve_seconds(), _children_cpu_seconds()
            seconds, megabytes = run_aerotour("search", file, "--jobs", 2, "--db", db)
            solves, cpu_solves = solves + seconds / unit, cpu_solves + (_children_cpu_seconds() - before) / unit
            tours = whole_tours(1, db)
            check_moon_tours(tours, keys)
            safe += (kept := [tour for tour in tours if meets_the_rest(tour, keys)])
            results.show(f"by {name}: tours, each flown independently", len(tours))
            results.show("  those that meet the rest of the example's limits", len(kept))
            results.show("  seconds", seconds)
            results.show("  MB, largest process", megabytes, at_most=1000)
    results.show("least Δv within all the limits, km/s", min(tour.total_delta_v_km_s for tour in safe), at_most=0.1)
    results.show("shortest flight within all the limits, days", min(tour.tof_days for tour in safe))
    results.show("all four: CPU time, in million ivLam solves", cpu_solves / 1e6)
    results.show("all four: time on the clock, in million ivLam solves", solves / 1e6, at_most=TARGET)
    results.finish()


if __name__ == "__main__":
    main()
