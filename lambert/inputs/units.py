"""Numbers that carry their unit: astropy's quantities, and durations. astropy itself is never imported."""

from datetime import timedelta
from typing import Any

import numpy as np

# How a key's ending spells its unit for astropy. The longest comes first.
_OF_KEYS = {
    "_km3_s2": "km3/s2",
    "_km2_s2": "km2/s2",
    "_kj_cm2": "kJ/cm2",
    "_w_cm2": "W/cm2",
    "_kg_m3": "kg/m3",
    "_deg_s": "deg/s",
    "_km_s": "km/s",
    "_days": "d",
    "_m_s": "m/s",
    "_deg": "deg",
    "_km": "km",
    "_au": "AU",
    "_kg": "kg",
    "_kw": "kW",
    "_m2": "m2",
    "_m": "m",
    "_n": "N",
    "_s": "s",
}
_SECONDS = {"s": 1, "d": 86_400}


def is_quantity(value: Any) -> bool:
    return isinstance(value, np.ndarray) and hasattr(value, "to_value")


def has_unit(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return bool(value) and has_unit(value[0])
    return is_quantity(value) or isinstance(value, timedelta) or getattr(getattr(value, "dtype", 0), "kind", 0) == "m"


def in_unit(value: Any, unit: Any, what: str) -> Any:
    """Plain numbers in `unit`, which is an astropy unit or its name. Those without a unit are taken to be in it."""
    if isinstance(value, list | tuple):
        return [in_unit(item, unit, what) for item in value] if any(map(has_unit, value)) else value
    if not has_unit(value):
        return value
    try:
        if is_quantity(value):
            return value.to_value(unit)
        seconds = np.asarray(value, "m8[us]" if isinstance(value, timedelta) else None) / np.timedelta64(1, "s")
        return seconds / (_SECONDS[unit] if isinstance(unit, str) else unit.to("s"))
    except (ValueError, TypeError, KeyError):
        given = f"in {value.unit}" if is_quantity(value) else "a duration"
        raise ValueError(f"{what} is {given}, which cannot be converted to {unit or 'a plain number'}") from None


def for_key(key: str, value: Any) -> Any:
    """In the unit that the key's name ends with."""
    unit = next((unit for ending, unit in _OF_KEYS.items() if key.endswith(ending)), "")
    if isinstance(value, dict) and unit:
        return {name: in_unit(item, unit, key) for name, item in value.items()}
    return in_unit(value, unit, key)


def consistent(r1: Any, r2: Any, tof: Any, mu: Any) -> tuple[list[Any], Any]:
    """Lambert's problem in plain numbers, and the unit of its velocities, or 1."""
    length: Any = "km"
    time: Any = "s"
    if is_quantity(mu):
        bases = dict(zip(mu.unit.powers, mu.unit.bases, strict=True))
        in_unit(mu, "km3/s2", "mu")  # refuses any other dimension
        if set(bases) != {3, -2} or len(mu.unit.bases) != 2:
            return consistent(r1, r2, tof, mu.to("km3/s2"))
        length, time = bases[3], bases[-2]
    sized = {"r1": r1, "r2": r2, "mu": mu}
    plain = [name for name, value in sized.items() if not has_unit(value)] + ["tof"] * (not has_unit(tof))
    for name, value in sized.items():
        unit = getattr(value[0] if isinstance(value, list | tuple) and value else value, "unit", None)
        if unit is not None and set(plain) - {"tof"} and unit != ("km3/s2" if name == "mu" else "km"):
            raise ValueError(f"{name} is in {unit}, but {plain[0]} has no unit; give units to all or to none")
    if "tof" in plain and time != "s":
        raise ValueError(f"mu is in {mu.unit}, but tof has no unit; give units to all or to none")
    problem = [in_unit(r1, length, "r1"), in_unit(r2, length, "r2"), in_unit(tof, time, "tof")]
    return ([*problem, mu.value], length / time) if is_quantity(mu) else ([*problem, in_unit(mu, "km3/s2", "mu")], 1)
