"""JPL's positions of the moons, from Debian's package swe-sat-data, through the program of its package swetest.

Astrodienst compressed them from JPL Horizons in September 2020, and gives them under CC0. SE_EPHE_PATH names the folder
that holds `sat`, if it is not Debian's.
"""

import os
import subprocess

import numpy as np

from lambert.astro.bodies import AU_KM, to_ecliptic
from lambert.astro.epochs import J2000_JD
from lambert.astro.vectors import Array
from lambert.moons.accuracy import day_of_year
from lambert.moons.known import NAIF_IDS

YEARS = dict.fromkeys(NAIF_IDS, (1800, 2200)) | {"Mimas": (1900, 2048), "Triton": (1851, 2050)}  # that the files cover
_RUNS = 40  # of evenly spaced dates, which is all that swetest gives. Each has its own step, so that none aliases
_GEOMETRIC = "-bary", "-true", "-j2000", "-icrs", "-fx", "-ep", "-head"  # no light time; the ICRS's axes; 17 decimals


def scattered(moon: str, years: tuple[float, float], count: int, seed: int) -> tuple[Array, Array]:
    """Rising days from J2000 in TDB, and positions from the planet's centre, in km and in ecliptic axes."""
    first, last = day_of_year(max(years[0], YEARS[moon][0])), day_of_year(min(years[1], YEARS[moon][1]) - 0.01)
    rng, each = np.random.default_rng(seed), count // _RUNS
    steps = (last - first) / each * rng.uniform(0.99, 1, _RUNS)
    starts = first + rng.uniform(0, 1, _RUNS) * (last - first - (each - 1) * steps)
    runs = np.floor(np.array([starts, steps]).T * 2**24) / 2**24  # which a Julian date holds exactly
    days = np.concatenate([start + step * np.arange(each) for start, step in runs])
    r = np.concatenate([evenly(moon, start, step, each) for start, step in runs])
    return np.sort(days), r[np.argsort(days)]


def evenly(moon: str, first_day: float, step_days: float, count: int) -> Array:
    def barycentric_au(naif_id: int) -> Array:
        folder = os.environ.get("SE_EPHE_PATH", "/usr/share/libswe/ephe")
        dates = f"-bj{J2000_JD + first_day:.10f}", f"-s{step_days:.15f}", f"-n{count}"
        command = ["swetest", f"-edir{folder}", *dates, "-pv", f"-xv{9000 + naif_id}", *_GEOMETRIC]
        text = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        return np.array(text.split(), float).reshape(count, 3)

    km = AU_KM * (barycentric_au(NAIF_IDS[moon]) - barycentric_au(NAIF_IDS[moon] // 100 * 100 + 99))
    return np.stack(to_ecliptic(*km.T), axis=-1)
