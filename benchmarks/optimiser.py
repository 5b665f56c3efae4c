"""Whole optimising searches from the command line: their time, their memory, and how good their best tour is.

`python -m benchmarks.optimiser [NAME ...]`
"""

import json
import sys
import tempfile
from pathlib import Path

import aerotour
from benchmarks.harness import Results, ivlam_solve_seconds, run_aerotour
from testbed.running import REFERENCE

TARGETS = {
    "cassini": 8,
    "jupiter": 50,
    "saturn": 450,
    "mars-short-stay": 8,
    "mars-round-trips": 150,
    "petal-by-any-route": 500,
}  # million ivLam solves


def main() -> None:
    results = Results()
    files = [file for files in ("burns/*", "routes/*", "missions/mars*") for file in REFERENCE.glob(f"{files}.toml")]
    files += [Path(__file__).with_name(f"{name}.toml") for name in ("mars-round-trips", "petal-by-any-route", "saturn")]
    wanted = sys.argv[1:] or [file.stem for file in files]
    with tempfile.TemporaryDirectory() as folder:
        run_aerotour("search", REFERENCE / "burns/juno.toml", "--db", f"{folder}/warm.db")
        for file in sorted(file for file in files if file.stem in wanted):
            db, name, unit = f"{folder}/{file.stem}.db", file.stem, ivlam_solve_seconds()
            seconds, megabytes = run_aerotour("search", file, "--jobs", 2, "--db", db)
            best = aerotour.tours(1, sort="total_delta_v_km_s", limit=1, db=db)[0]
            known = file.with_suffix(".json")
            limit = json.loads(known.read_text())["total_delta_v_km_s"] + 0.005 if known.exists() else None
            results.show(f"{name}: total Δv by {best['path']}, km/s", best["total_delta_v_km_s"], at_most=limit)
            results.show(f"{name}: seconds", seconds)
            results.show(f"{name}: million ivLam solves", seconds / unit / 1e6, at_most=TARGETS.get(name))
            results.show(f"{name}: MB, largest process", megabytes, at_most=1000)
            if name == "jupiter":
                by_a_moon(results, folder, file, seconds / unit)
        if "cassini" in wanted:
            launch_period(results, folder)
    results.finish()


def by_a_moon(results: Results, folder: str, file: Path, solves_alone: float) -> None:
    """The same search, whose last table is [arrival], with a pass of Ganymede or Callisto."""
    for source in (REFERENCE / "burns/juno.toml", file):  # the first compiles
        with_moons, db = Path(folder, "moons.toml"), f"{folder}/{source.stem}-moons.db"
        with_moons.write_text(f'{source.read_text()}\nmoons = ["Ganymede", "Callisto"]')
        unit, (seconds, _) = ivlam_solve_seconds(), run_aerotour("search", with_moons, "--jobs", 2, "--db", db)
    best = aerotour.tours(1, sort="total_delta_v_km_s", limit=1, db=db)[0]
    results.show(f"jupiter by a moon: total Δv by {best['path']}, km/s", best["total_delta_v_km_s"])
    results.show("jupiter by a moon: time, over that without", seconds / unit / solves_alone, at_most=4 / 3)


def launch_period(results: Results, folder: str) -> None:
    """Of the best tour that the search of Cassini's route has stored."""
    file, db = Path(folder, "period.toml"), f"{folder}/cassini.db"
    best = aerotour.tours(1, sort="total_delta_v_km_s", limit=1, db=db)["id"][0]
    for days in (2, 21):  # the first compiles
        file.write_text(f'kind = "launch-period"\ndays = {days}')
        unit, (seconds, _) = ivlam_solve_seconds(), run_aerotour("analyze", file, "--tour", best, "--db", db)
    worst = aerotour.analyses(tour=int(best), db=db)[-1].results["worst_total_delta_v_km_s"]
    results.show("cassini, 21-day launch period: worst total Δv, km/s", worst)
    results.show("cassini, 21-day launch period: seconds", seconds)
    results.show("cassini, 21-day launch period: million ivLam solves", seconds / unit / 1e6, at_most=10)


if __name__ == "__main__":
    main()
