"""Surveys: their best tours against an independent grid, JPL and searches by name; their time and memory.

python -m benchmarks.survey CATALOGUE [--by-name 200] [--years 11] [--only reference|by-name|whole]

CATALOGUE is the Minor Planet Center's nea_extended.json.gz. A search by name takes about 15 seconds of one core.
"""

import argparse
import csv
import resource
import tempfile
import tomllib
from pathlib import Path
from typing import Any

import numpy as np

import aerotour
from benchmarks.harness import Results, ivlam_solve_seconds, run_aerotour
from lambert.astro.epochs import J2000_JD
from lambert.targets.batch import Batch
from lambert.targets.names import identity
from testbed.running import EXAMPLES, REFERENCE
from workers.inputs.catalogues import Selection

STUDY = EXAMPLES / "asteroid-round-trips.toml"
CAP_KM_S = 12
MOST_SOLVES = 750e6  # on two cores
WELL_KNOWN = 2  # the most of the Minor Planet Center's uncertainty U
TRIPS = "total_delta_v_km_s"


def keys_for(catalogue: Path) -> dict[str, Any]:
    return tomllib.loads(STUDY.read_text()) | {"survey": {"file": str(catalogue)}}


def write_catalogue(path: Path, batches: list[Batch]) -> Path:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["full_name", "epoch", "tp", "q", "e", "i", "om", "w"])
        for batch in batches:
            epoch, passage, *others = batch.elements
            writer.writerows(zip(batch.names, epoch + J2000_JD, passage + J2000_JD, *others, strict=True))
    return path


def against_the_grid(results: Results, db: Path) -> None:
    ours = {row["target"]: row[TRIPS] for row in aerotour.targets(aerotour.search(STUDY, db=db), db=db)}
    with (REFERENCE / "targets" / "round-trips.csv").open() as file:
        theirs = {row["full_name"]: float(row["dv_total"]) for row in csv.DictReader(file) if row["dv_total"]}
    worst = max(np.nan_to_num(ours[name] - best, nan=np.inf) for name, best in theirs.items())
    results.show(f"Most above the independent grid, of {len(theirs)} round trips, m/s", 1000 * worst, at_most=5)


def against_jpl(results: Results, batches: list[Batch], db: Path) -> None:
    with (REFERENCE / "targets" / "nhats.csv").open() as file:
        theirs = {identity(row["designation"])[:2]: row for row in csv.DictReader(file)}

    def listed(name: str) -> dict[str, str]:
        number, provisional, _ = identity(name)
        return theirs.get((number, "")) or theirs.get(("", provisional)) or {}

    gaps = []
    for dates in sorted({(row["first_launch"], row["last_launch"]) for row in theirs.values()}):
        chosen = [one.take([listed(name).get("first_launch") == dates[0] for name in one.names]) for one in batches]
        keys = keys_for(write_catalogue(db.with_name("nhats.csv"), chosen))
        keys["launch"] |= dict(zip(("start", "end"), dates, strict=True))
        for row in aerotour.targets(aerotour.search(keys, db=db), db=db):
            jpl = listed(row["target"])
            is_known = int(jpl["mpc_u"]) <= WELL_KNOWN
            gaps.append((is_known, 1000 * (np.fmin(row[TRIPS], np.inf) - float(jpl["jpl_dv"]))))
            if gaps[-1][1] > 1:
                print(f"{row['target']}, U = {jpl['mpc_u']}: {gaps[-1][1]:.1f} m/s above JPL", flush=True)
    known = [gap for is_known, gap in gaps if is_known]
    results.show(f"Most above JPL's NHATS, of {len(known)} well-known orbits, m/s", max(known), at_most=1)
    results.show(f"Most above it, of all {len(gaps)}, m/s", max(gap for _, gap in gaps))


def against_searches_by_name(results: Results, batches: list[Batch], count: int, years: int, db: Path) -> None:
    """Most bodies have no trip, so half of those compared are drawn from the others."""
    rng, share = np.random.default_rng(0), 20 * count / sum(len(batch.names) for batch in batches)
    sample = write_catalogue(
        db.with_name("sample.csv"), [one.take(rng.random(len(one.names)) < share) for one in batches]
    )
    keys = keys_for(sample)
    keys["launch"]["end"] = f"{keys['launch']['start'].year + years - 1}-12-31"
    rows = aerotour.targets(aerotour.search(keys, db=db), db=db)
    reached, others = (rng.permutation(np.flatnonzero(np.isnan(rows["id"]) == lacks)) for lacks in (False, True))
    del keys["survey"]
    keys |= {"path": ["Earth", "It:stay", "Earth"], "stays": {"It": keys["stays"]["*"]}}
    gaps = []
    for row in rows[np.r_[reached[: count // 2], others[: count - count // 2]]]:
        if "hits" not in (row["reason"] or ""):
            target = {"It": {"file": str(sample), "designation": row["target"]}}
            best = aerotour.tours(aerotour.search(keys | {"targets": target}, db=db), db=db)[TRIPS].min(
                initial=CAP_KM_S
            )
            gaps.append(1000 * (np.fmin(row[TRIPS], CAP_KM_S) - best))
            if abs(gaps[-1]) > 10:
                print(f"{row['target']}: {row[TRIPS]:.3f} km/s in the survey, and {best:.3f} by name", flush=True)
    results.show(f"Most above a search by name, of {len(gaps)} bodies, m/s", max(gaps), at_most=10)
    results.show("Most below one, m/s", -min(gaps), at_most=10)


def timed(catalogue: Path, db: Path) -> tuple[float, float, float]:
    """Seconds on the clock and of CPU, and the megabytes of the largest process."""

    def cpu_seconds() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    file, before = db.with_suffix(".toml"), cpu_seconds()
    file.write_text(STUDY.read_text().replace('"asteroids.csv"', repr(str(catalogue))))
    seconds, megabytes = run_aerotour("search", file, "--jobs", 2, "--db", db)
    return seconds, cpu_seconds() - before, megabytes


def whole(results: Results, catalogue: Path, batches: list[Batch], folder: Path) -> None:
    count, solve_s = sum(len(batch.names) for batch in batches), ivlam_solve_seconds()
    tenth = write_catalogue(
        folder / "tenth.csv", [batch.take(slice(n % 10, None, 10)) for n, batch in enumerate(batches)]
    )
    _, tenths_cpu, tenths_megabytes = timed(tenth, folder / "tenth.db")
    seconds, cpu, megabytes = timed(catalogue, db := folder / "whole.db")
    results.show(f"Bodies with a tour, of {count:,}", np.isfinite(aerotour.targets(1, db=db)["id"]).sum())
    results.show("Tours", aerotour.status(1, db=db).tours)
    results.show("Seconds of CPU", cpu)
    results.show("Seconds on the clock", seconds)
    for what, time in (("Half the CPU time", cpu / 2), ("The time on the clock", seconds)):
        results.show(f"{what}, in millions of ivLam solves", time / solve_s / 1e6, at_most=MOST_SOLVES / 1e6)
    results.show("The largest process, MB", megabytes, at_most=1000)
    results.show("CPU time, over that of a tenth of the bodies", cpu / tenths_cpu, at_most=11)
    results.show("Memory, over that of a tenth", megabytes / tenths_megabytes, at_most=1.2)
    results.show("The database, MB", db.stat().st_size / 1e6)


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("catalogue", type=Path)
    parser.add_argument("--by-name", type=int, default=200)
    parser.add_argument("--years", type=int, default=11, help="of launch dates, in the searches by name")
    parser.add_argument("--only", choices=("reference", "by-name", "whole"))
    given, results = parser.parse_args(), Results()
    batches = list(Selection(str(given.catalogue), Path()))
    with tempfile.TemporaryDirectory() as folder:
        if given.only in (None, "reference", "whole"):  # which also compiles the kernels
            against_the_grid(results, Path(folder, "reference.db"))
        if given.only in (None, "reference"):
            against_jpl(results, batches, Path(folder, "jpl.db"))
        if given.only in (None, "whole"):
            whole(results, given.catalogue.resolve(), batches, Path(folder))
        if given.only in (None, "by-name"):
            against_searches_by_name(results, batches, given.by_name, given.years, Path(folder, "names.db"))
    results.finish()


if __name__ == "__main__":
    main()
