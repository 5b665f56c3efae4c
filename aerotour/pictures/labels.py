"""What is written on an axis. A name ends in its unit, so a new column or figure needs no entry here."""

import functools
import math
import re

import numpy as np

from aerotour.pictures.model import Axis
from lambert.astro.vectors import Array

_UNITS = {  # a longer ending goes before one that it ends in
    "km2_s2": "km²/s²",
    "km_s": "km/s",
    "m_s": "m/s",
    "kj_cm2": "kJ/cm²",
    "w_cm2": "W/cm²",
    "kg_m3": "kg/m³",
    **{unit: unit for unit in ("days", "deg", "km", "au", "kg", "s", "m", "g")},
}
_SYMBOLS = {
    "c3": "C3",
    "vinf": "V∞",
    "tof": "flight time",
    "e star": "E*",
    "delta v": "Δv",
    "lift to drag": "L/D",
    "alpha": "angle of attack",
    "opens": "opening",
    "closes": "closing",
    "jd": "date",
    "p99": "99th-percentile",
    "sun": "Sun",
    "earth": "Earth",
    "clean up": "clean-up",
    "b dot t": "B·T",
    "b dot r": "B·R",
}


# In these kinds, the names of heat that do not say "total" leave radiation out. Each is given with its total.
ASSISTS = ("aga", "aga-guidance")
TOTALS = {"heat_load_kj_cm2": "total_heat_load_kj_cm2", "peak_heat_rate_w_cm2": "peak_total_heat_rate_w_cm2"}


def in_full(name: str, kind: str) -> str:
    """A name that says what a figure holds in this kind of analysis, so that no part is taken for the whole."""
    is_part = kind in ASSISTS and re.sub("^(mean|p99)_", "", name) in TOTALS
    return name.replace("heat_", "convective_heat_") if is_part else name


@functools.cache
def label(name: str) -> str:
    """`launch_vinf_km_s` gives "Launch V∞ (km/s)", and `aga.e_star` gives "E* (aga)"."""
    kind, _, name = name.rpartition(".")
    notes = ", ".join(filter(None, ("TDB" if is_date(name) else _UNITS.get(_ending(name)), kind)))
    text = words(in_full(name, kind))
    return text[0].upper() + text[1:] + f" ({notes})" * bool(notes)


def words(name: str) -> str:
    """As in a sentence: `launch_vinf_km_s` gives "launch V∞"."""
    text = f" {name.removesuffix(f'_{_ending(name)}').replace('_', ' ')} "
    for spelt, symbol in _SYMBOLS.items():
        text = text.replace(f" {spelt} ", f" {symbol} ")
    return text[1:-1]


def _ending(name: str) -> str:
    return next((ending for ending in _UNITS if name.endswith(f"_{ending}")), "")


def is_date(name: str) -> bool:
    return name.rpartition("_")[2] in ("jd", "date")


def axis(name: str) -> Axis:
    return Axis(label(name), "date" if is_date(name) else "linear")


def round_levels(low: float, high: float, most: int) -> Array:
    """Round numbers, about `most` of them or fewer, that reach from `low` to `high`."""
    least_step = max(high - low, 1e-3) / most
    step = min(n * 10.0 ** math.ceil(math.log10(least_step / n)) for n in (1, 2, 5))
    return step * np.arange(math.floor(low / step), math.floor(high / step) + 2, dtype=float)
