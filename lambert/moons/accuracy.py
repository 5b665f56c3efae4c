"""How far the built-in model can be trusted, and what a result says of it."""

import math
from collections.abc import Iterable, Iterator

from lambert.astro.bodies import DAY_S, Body
from lambert.astro.epochs import J2000_JD, moment_of
from lambert.moons.known import MOONS
from lambert.moons.series import BuiltInPath

CHECKED_YEARS = 2020, 2060  # from the start of one to the start of the other
FITTED_YEARS = dict.fromkeys(MOONS, (1950, 2100)) | {"Mimas": (1900, 2048), "Triton": (1900, 2050)}  # JPL's data end

# The greatest distance from an independent theory in the checked years, rounded up, by benchmarks.moons.errors. Most of
# it lies between that theory and JPL's, so it shows how well the moon's place is known at all.
ERROR_KM = {
    "Io": 300, "Europa": 300, "Ganymede": 300, "Callisto": 450,
    "Mimas": 3600, "Enceladus": 1700, "Tethys": 600, "Dione": 550, "Rhea": 500, "Titan": 500, "Iapetus": 1400,
    "Miranda": 900, "Ariel": 850, "Umbriel": 1800, "Titania": 1500, "Oberon": 1900, "Triton": 200,
}  # fmt: skip


def day_of_year(year: float) -> float:
    """Its start, to within a day."""
    return (year - 2000) * 365.25


def model_warnings(bodies: Iterable[Body], first_day: float, last_day: float) -> Iterator[str]:
    """For a result that meets these bodies between these days. Any that the model does not place is passed over."""
    moons = [body for body in dict.fromkeys(bodies) if isinstance(body.orbit, BuiltInPath)]
    if not moons:
        return
    errors = _listed([f"{moon.name} (good to about {ERROR_KM[moon.name]:,} km)" for moon in moons])
    seconds = max(ERROR_KM[moon.name] / moon.semi_major_axis_km / math.tau * moon.period_days * DAY_S for moon in moons)
    yield (
        f"This result rests on the built-in model of {errors}, which can shift a pass by about "
        f"{float(f'{seconds:.1g}'):g} s. An SPK kernel, as [targets.{moons[0].name}] spk, would replace it."
    )
    if _lie_within(CHECKED_YEARS, first_day, last_day):
        return
    years = " to ".join(dict.fromkeys(str(moment_of(J2000_JD + day).year) for day in (first_day, last_day)))
    beyond = [moon.name for moon in moons if not _lie_within(FITTED_YEARS[moon.name], first_day, last_day)]
    fault = "so its error may be larger"
    if beyond:
        fault = f"beyond the years to which it is fitted for {_listed(beyond)}. It may be out by many thousands of km"
    yield f"That model is checked from {CHECKED_YEARS[0]} to {CHECKED_YEARS[1]}, and is used here for {years}, {fault}."


def _lie_within(years: tuple[int, int], first_day: float, last_day: float) -> bool:
    return day_of_year(years[0]) - 1 <= first_day and last_day <= day_of_year(years[1])


def _listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
