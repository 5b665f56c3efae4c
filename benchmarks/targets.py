"""Reading catalogues and integrating their bodies.

python -m benchmarks.targets [CATALOGUE]

CATALOGUE is any file that a target may come from, such as the Minor Planet Center's nea_extended.json.gz. Without one,
the 40 asteroids of the tests are taken 100 times each.
"""

import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.harness import Results, ivlam_solve_seconds
from lambert.astro import ephemeris
from lambert.targets.catalogue import chunks, find
from lambert.targets.paths import Paths
from testbed.running import REFERENCE

MPCORB_LINES = 1_500_000
SPAN = 10957.5, 15400.0  # days from J2000: 2030 to 2042
GRID_DAYS = 8


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def read_mpcorb(results: Results, path: Path) -> None:
    first, last = (REFERENCE / "targets" / "asteroids.dat").read_text().splitlines(keepends=True)[:2]
    with path.open("w") as file:
        file.writelines([*[first * 1000] * (MPCORB_LINES // 1000), last])
    start = time.process_time()
    find(path, "Vesta")
    results.show(f"Finding the last of {MPCORB_LINES:,} lines of MPCORB.DAT, s", seconds := time.process_time() - start)
    start = time.process_time()
    count = sum(map(len, chunks(path)))
    results.show(f"Reading all {count:,} as columns, s", time.process_time() - start)
    results.show("Peak memory of both, MB", peak_megabytes(), at_most=200)
    results.show("Finding, in millions of ivLam solves", seconds / ivlam_solve_seconds() / 1e6, at_most=30)


def integrate(results: Results, path: Path) -> None:
    Paths.of(next(chunks(path, 1)).elements, *SPAN).states(np.array(SPAN))  # loads the kernels
    seconds, bodies, tracks, lost, deep = np.zeros(4), 0, 0, 0, 0
    marks = [time.process_time()]
    for chunk in chunks(path):
        marks.append(time.process_time())
        paths = Paths.of(chunk.elements, *SPAN)
        marks.append(time.process_time())
        paths.states(np.arange(*SPAN, GRID_DAYS))
        marks.append(time.process_time())
        sound = [n for n in range(len(chunk)) if not paths.why_lost(n)]
        for n in sound[::100]:
            ephemeris.track(paths.body(n, chunk.names[n]), *SPAN)
        seconds += np.diff([*marks, time.process_time()])
        bodies, tracks = bodies + len(chunk), tracks + len(sound[::100])
        lost, deep = lost + len(chunk) - len(sound), deep + len(paths.passes.keys() & sound)
        marks = [time.process_time()]
    results.show(f"Reading {bodies:,} bodies, s", seconds[0])
    results.show("Integrating from the epoch to 2042, ms a body", 1e3 * seconds[1] / bodies, at_most=1)
    results.show(f"States every {GRID_DAYS} days from 2030, ms a body", 1e3 * seconds[2] / bodies)
    results.show("One body's track for the searches, ms", 1e3 * seconds[3] / tracks)
    results.show("Bodies with a deep pass", deep)
    results.show("Bodies that hit, or whose epoch is outside DE440", lost)
    results.show("Peak memory, MB", peak_megabytes())


def main() -> None:
    results = Results()
    with tempfile.TemporaryDirectory() as folder:
        read_mpcorb(results, Path(folder, "MPCORB.DAT"))
        header, *lines = (REFERENCE / "targets" / "asteroids.csv").read_text().splitlines(keepends=True)
        (repeated := Path(folder, "repeated.csv")).write_text("".join([header, *lines * 100]))
        integrate(results, Path(sys.argv[1]) if len(sys.argv) > 1 else repeated)
    results.finish()


if __name__ == "__main__":
    main()
