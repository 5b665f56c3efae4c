"""What the benchmarks share: timing, the ivLam yardstick, and the table of results."""

import os
import platform
import subprocess
import sys
import threading
import time
from collections.abc import Callable

import numpy as np
import psutil

os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each command would be timed compiling its Python source


def best_seconds(work: Callable[[], object], repeats: int = 5, clock: Callable[[], float] = time.perf_counter) -> float:
    times = []
    for _ in range(repeats):
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)


def earth_mars_problems(count: int = 200_000) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Seeded transfers of 100 to 500 days between real positions, in canonical units (μ = 1)."""
    from lambert.astro.bodies import AU_KM, PLANETS
    from lambert.astro.ephemeris import states_of

    rng = np.random.default_rng(0)
    launch, days = rng.uniform(0, 10_000, count), rng.uniform(100, 500, count)
    r1, r2 = states_of(PLANETS["Earth"], launch)[0], states_of(PLANETS["Mars"], launch + days)[0]
    return r1 / AU_KM, r2 / AU_KM, days / 58.1324


def ivlam_arguments(r1: np.ndarray, r2: np.ndarray, tof: np.ndarray) -> tuple[np.ndarray, ...]:
    """Prograde, and laid out as Fortran wants them, so that no copying is charged to ivLam."""
    from ivlam import ivlam

    ivlam.initialize()
    return r1.T, r2.T, tof, np.where(np.cross(r1, r2)[:, 2] >= 0, 1, -1).astype(np.int32)


def ivlam_solve_seconds() -> float:
    """The yardstick for whole searches: one zero-revolution solve on one core."""
    from ivlam import ivlam

    arguments = ivlam_arguments(*earth_mars_problems())
    return best_seconds(lambda: ivlam.zerorev_multipleinput(*arguments)) / len(arguments[2])


def run_aerotour(*arguments: object) -> tuple[float, float]:
    """Run a command as a user would. Returns its seconds, and the peak megabytes of its largest process."""
    start, peak = time.perf_counter(), 0.0
    command = [sys.executable, "-m", "aerotour", *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    watched, waiter = psutil.Process(process.pid), threading.Thread(target=process.wait)  # a timed wait would poll
    waiter.start()
    while waiter.is_alive():
        peak = max(peak, largest_megabytes(watched))
        waiter.join(0.1)
    if process.returncode:
        raise SystemExit(f"{' '.join(command)} exited with {process.returncode}")
    return time.perf_counter() - start, peak


def largest_megabytes(parent: psutil.Process) -> float:
    try:
        return max(process.memory_info().rss for process in [parent, *parent.children(recursive=True)]) / 1e6
    except psutil.NoSuchProcess:
        return 0.0


def has_avx512() -> bool:
    from numba import config
    from numba.core.codegen import get_host_cpu_features

    return "+avx512f" in (config.CPU_FEATURES or get_host_cpu_features())


class Results:
    """Prints each figure beside its target. `finish` exits with 1 if any was missed."""

    def __init__(self) -> None:
        self.missed = False
        print(f"{platform.machine()}, {psutil.cpu_count()} cores, AVX-512: {has_avx512()}")

    def show(self, what: str, value: float, *, at_most: float | None = None, at_least: float | None = None) -> None:
        met = (at_most is None or value <= at_most) and (at_least is None or value >= at_least)
        self.missed |= not met
        target = f"≤ {at_most:g}" if at_most is not None else f"≥ {at_least:g}" if at_least is not None else ""
        print(f"{what:<76} {value:>10.4g}  {target:<8} {'' if met else 'MISSED'}".rstrip(), flush=True)

    def finish(self) -> None:
        raise SystemExit(int(self.missed))
