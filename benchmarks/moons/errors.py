"""The table of docs/validation/moons.md: the greatest errors of the built-in model of each moon, in km.

python -m benchmarks.moons.errors [POSITIONS]

POSITIONS is a CSV file from independent theories, laid out as the tests' sample is, which is the default. It needs
Debian's packages swetest and swe-sat-data.
"""

import sys
from pathlib import Path

import numpy as np

from benchmarks.moons import jpl
from benchmarks.moons.fit import fitted
from lambert.astro.epochs import J2000_JD
from lambert.astro.vectors import Array, norm
from lambert.moons.accuracy import CHECKED_YEARS, ERROR_KM, FITTED_YEARS
from lambert.moons.known import MOONS
from lambert.moons.series import Series, series_of
from testbed.running import REFERENCE

_DATES = 2000


def worst_km(series: Series, days: Array, r: Array) -> float:
    return float(norm(series.positions(days, np.zeros(len(days))).T - r).max())


def from_jpl_km(moon: str, series: Series, years: tuple[int, int]) -> float:
    """On other dates than the fit's."""
    return worst_km(series, *jpl.scattered(moon, years, _DATES, seed=2))


if __name__ == "__main__":
    path = Path(sys.argv[1]) if sys.argv[1:] else REFERENCE / "moon-positions.csv"
    table = np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8")
    print("| Moon | JPL | Independent | Stated | JPL, fitted years | JPL, all years |")
    for moon in MOONS:
        series, rows, (first, last) = series_of(moon), table[table["moon"] == moon], FITTED_YEARS[moon]
        theory = rows["jd"] - J2000_JD, np.stack([rows[f"{axis}_km"] for axis in "xyz"], axis=-1)
        figures = [from_jpl_km(moon, series, CHECKED_YEARS), worst_km(series, *theory), ERROR_KM[moon]]
        figures += [from_jpl_km(moon, series, years) for years in ((first, last), jpl.YEARS[moon])]
        print(f"| {moon} | {' | '.join(f'{km:,.0f}' for km in figures)} |")
    for moon, (first, last) in FITTED_YEARS.items():
        if (ahead := CHECKED_YEARS[1] - last) > 0:
            km = from_jpl_km(moon, fitted(moon, (first, last - ahead)), (last - ahead, last))
            print(f"{moon}, fitted to {last - ahead}, is within {km:,.0f} km of JPL for the next {ahead} years.")
