"""The columns of `tours` and `encounters` that tell of heat. Without air, they keep their defaults."""

from collections import defaultdict

import numpy as np

from aga.survival import GREATEST_FLOWN_LOAD_KJ_CM2, heat_shield_fraction
from lambert.astro.vectors import Array
from lambert.mission.air import AirArrival, AirPass
from tourdb.results.bulk import Columns

_PEAKS = ("peak_total_heat_rate_w_cm2", "peak_load_g", "radiation_extrapolated")


def of_tours(glides: dict[int, AirPass], captures: dict[int, AirArrival]) -> Columns:
    """The worst of each peak, and one shield for the sum of the loads."""
    passes = list(_by_position(glides, captures).values())
    if not passes:
        return {}
    columns = {name: np.nan_to_num(np.fmax.reduce([one[name] for one in passes])) for name in _PEAKS}
    columns |= _shield(np.nansum([one["total_heat_load_kj_cm2"] for one in passes], axis=0))
    if glides:
        columns["required_e_star"] = np.max([one.estimate.e_star for one in glides.values()], axis=0)
    if captures:
        columns["aerocapture"] = np.any([one.by_air for one in captures.values()], axis=0).astype(float)
    return columns


def of_encounters(glides: dict[int, AirPass], captures: dict[int, AirArrival], tours: int, encounters: int) -> Columns:
    """NaN where there is no air."""
    columns: Columns = defaultdict(lambda: np.full((tours, encounters), np.nan))
    for position, figures in _by_position(glides, captures).items():
        for name, values in figures.items():
            columns[name][:, position] = values
    return {name: values.ravel() for name, values in columns.items()}


def _by_position(glides: dict[int, AirPass], captures: dict[int, AirArrival]) -> dict[int, Columns]:
    found = {k: _figures(one) | {"required_e_star": one.estimate.e_star} for k, one in glides.items()}
    for k, capture in captures.items():
        found[k] = {name: np.where(capture.by_air, each, np.nan) for name, each in _figures(capture.flown).items()}
    return found


def _figures(flown: AirPass) -> Columns:
    return {name: getattr(flown.estimate, name).astype(float) for name in _PEAKS} | _shield(flown.heat_load_kj_cm2)


def _shield(load_kj_cm2: Array) -> Columns:
    return {
        "total_heat_load_kj_cm2": load_kj_cm2,
        "heat_shield_fraction": heat_shield_fraction(load_kj_cm2),
        "heat_shield_extrapolated": (load_kj_cm2 > GREATEST_FLOWN_LOAD_KJ_CM2).astype(float),
    }
