"""The table [atmosphere]."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, ValidationInfo, model_validator

from aga import atmosphere
from aga.heating import NO_RADIATION, Heating, edelman_uranus, sutton_graves
from lambert.inputs.model import Model, Number
from workers.air.inputs.planet import BODIES
from workers.inputs.atmosphere_file import read_table

_MAX_TABLE_ROWS = 200_000
_UNTHINNED_ROWS = 2500
_THINNING_ERROR = 1e-3  # in density; GRAM prints four figures
_EARTH_INTERFACE_KM = 120.0  # Earth's entry speeds are quoted at 100 km, where the air already bites
_THINNEST_AIR_KG_M3 = 1e-9  # where an exponential atmosphere ends
_NEGLIGIBLE_AIR = 3e-3  # of the density at a pass's lowest point; thinner air brings under 2% of its heat load
_USUAL_PASSES_KG_M3 = (1e-3, 1e-4)  # at the lowest point, for when there is no flight to go by


class AtmosphereTable(Model):
    """The body's built-in table, unless an exponential or a table is given."""

    surface_density_kg_m3: Annotated[Number, Field(ge=1e-6, le=1e6)] | None = None
    scale_height_km: Annotated[Number, Field(ge=0.5, le=500)] | None = None
    file: str | None = Field(default=None, exclude=True)
    altitudes_km: list[Number] | None = None
    densities_kg_m3: list[Number] | None = None
    interpolation: Literal["spline", "log-linear"] = "spline"
    interface_altitude_km: Annotated[Number, Field(ge=10, le=20_000)] | None = None
    heating: Literal["sutton-graves", "edelman-uranus"] = "sutton-graves"
    sutton_graves_k: Annotated[Number, Field(ge=1e-5, le=1e-3)] | None = None  # in SI
    radiation: bool = True

    @model_validator(mode="after")
    def _resolve(self, info: ValidationInfo) -> Self:
        for pair in ("surface_density_kg_m3", "scale_height_km"), ("altitudes_km", "densities_kg_m3"):
            if (getattr(self, pair[0]) is None) != (getattr(self, pair[1]) is None):
                raise ValueError(f"give {pair[0]} and {pair[1]} together")
        if sum(source is not None for source in (self.scale_height_km, self.altitudes_km, self.file)) > 1:
            raise ValueError("give only one of scale_height_km, altitudes_km and file")
        if self.file is not None:
            folder = (info.context or {}).get("folder")
            if folder is None:
                raise ValueError("file: no file can be read here; give altitudes_km and densities_kg_m3")
            self.altitudes_km, self.densities_kg_m3 = read_table(folder / self.file)
            self.file = None
        if self.altitudes_km is not None and self.densities_kg_m3 is not None:
            self.altitudes_km, self.densities_kg_m3 = _rising(self.altitudes_km, self.densities_kg_m3)
        return self

    @property
    def is_built_in(self) -> bool:
        return self.scale_height_km is None and self.altitudes_km is None

    def build(self, body: str, *, smooth: bool = False) -> atmosphere.Atmosphere:
        """`smooth` insists on the spline, as an optimiser must."""
        smooth = smooth or self.interpolation == "spline"
        if self.surface_density_kg_m3 and self.scale_height_km:
            return atmosphere.exponential(self.surface_density_kg_m3, 1e3 * self.scale_height_km)
        if self.altitudes_km and self.densities_kg_m3:
            return atmosphere.tabulated([1e3 * h for h in self.altitudes_km], self.densities_kg_m3, smooth=smooth)
        return atmosphere.built_in(body, smooth=smooth)

    def build_heating(self, body: str, nose_radius_m: float) -> Heating:
        if self.heating == "edelman-uranus":
            heating = edelman_uranus(nose_radius_m)
        else:
            heating = sutton_graves(body, nose_radius_m, self.sutton_graves_k)
        return heating if self.radiation else heating._replace(radiation=NO_RADIATION)

    def interface_km(self, body: str) -> float:
        """Where flight begins and ends. Above it there is no air."""
        if self.interface_altitude_km:
            return self.interface_altitude_km
        if self.surface_density_kg_m3 and self.scale_height_km:
            return self.scale_height_km * math.log(self.surface_density_kg_m3 / _THINNEST_AIR_KG_M3)
        if self.altitudes_km:
            return self.altitudes_km[-1]
        return _EARTH_INTERFACE_KM if body == "Earth" else BODIES[body].entry_altitude_km

    def warnings(self, body: str, *lowest_km: float) -> list[str]:
        """What a result should say about its atmosphere, given the least altitude of each flight that it rests on."""
        found = ["Saturn's built-in atmosphere is rough"] if self.is_built_in and body == "Saturn" else []
        found += self._beyond_its_ends(body, lowest_km)
        if self.heating == "edelman-uranus" and body != "Uranus":
            found.append(f"heating = 'edelman-uranus' was fitted to the air of Uranus, and not to that of {body}")
        if not self.radiation:
            found.append("radiative heating is left out, as atmosphere.radiation asks")
        elif self.build_heating(body, 1.0).radiation == NO_RADIATION:
            found.append("radiative heating is not estimated: there is no correlation for this atmosphere")
        return found

    def qualified(self, reason: str | None, body: str, *lowest_km: float) -> str:
        """Why a flight was not found, with the ends of the air that may be to blame."""
        lowest = lowest_km or self.build(body).altitude_m(np.array(_USUAL_PASSES_KG_M3)) / 1e3
        return "; ".join(filter(None, (reason, *self._beyond_its_ends(body, tuple(lowest)))))

    def _beyond_its_ends(self, body: str, lowest_km: Sequence[float]) -> Iterator[str]:
        table_km = atmosphere.profile(body)[0] / 1e3 if self.is_built_in else self.altitudes_km or (-math.inf, math.inf)
        bottom_km, top_km, interface_km = table_km[0], table_km[-1], self.interface_km(body)
        if min(lowest_km) < bottom_km - 1e-3:
            yield f"density is extrapolated below the table, which ends at {bottom_km:g} km"
        air = self.build(body)
        thin = _NEGLIGIBLE_AIR * atmosphere.density(air, 1e3 * max(lowest_km))
        if atmosphere.density(air, 1e3 * min(top_km, interface_km)) <= thin:
            return
        if top_km < interface_km:
            yield f"density is extrapolated above the table, which ends at {top_km:g} km"
        if (density := atmosphere.density(air, 1e3 * interface_km)) > thin:
            cause = "the table" if top_km == interface_km else "the interface"
            yield (
                f"{cause} ends the air too low, at {interface_km:g} km and {density:.1e} kg/m³, so the drag and "
                "heat above are left out, and entry angles, heat and load may be far out; give air up to "
                f"about {air.altitude_m(thin / 10) / 1e3:,.0f} km, by a table or by atmosphere.interface_altitude_km"
            )


def _rising(altitudes: list[float], densities: list[float]) -> tuple[list[float], list[float]]:
    if len(altitudes) != len(densities):
        raise ValueError(f"there are {len(altitudes)} altitudes but {len(densities)} densities; give one for each")
    points = sorted(set(zip(altitudes, densities, strict=True)))
    if not 2 <= len(points) <= _MAX_TABLE_ROWS:
        raise ValueError(f"a table needs 2 to {_MAX_TABLE_ROWS:,} rows, not {len(points):,}")
    for altitude, density in points:
        if not 0 < density < 1e6:
            raise ValueError(f"density should be above 0 and below 1e6 kg/m³, but is {density:g} at {altitude:g} km")
    for (lower, denser), (upper, thinner) in pairwise(points):
        if lower == upper:
            raise ValueError(f"there are two densities at {lower:g} km; give one profile, of one body")
        if thinner > denser or (thinner == denser and len(points) <= _UNTHINNED_ROWS):  # fine steps tie by rounding
            raise ValueError(f"density should fall with altitude, but does not from {lower:g} to {upper:g} km")
    if points[0][0] < -1000 or not 10 <= points[-1][0] <= 20_000:
        span = f"{points[0][0]:g} to {points[-1][0]:g} km"
        raise ValueError(f"the table spans {span}, and should end between 10 and 20,000; check the unit of altitude")
    if len(points) > _UNTHINNED_ROWS:
        points = _thinned(points)
    return [altitude for altitude, _ in points], [density for _, density in points]


def _thinned(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """The rows that are needed to interpolate all the others."""
    altitudes, logs = np.array(points)[:, 0], np.log(np.array(points)[:, 1])
    distinct = np.flatnonzero(np.append(np.diff(logs) < 0, True))  # the last of each run of equal densities
    if len(distinct) < 2:
        raise ValueError("density should fall with altitude, but is the same throughout")
    kept = np.unique(np.linspace(0, len(distinct) - 1, 100).astype(int))
    x, y = altitudes[distinct], logs[distinct]
    while len(kept) < _UNTHINNED_ROWS:
        errors = np.abs(np.interp(x, x[kept], y[kept]) - y)
        if errors.max() <= _THINNING_ERROR:
            break
        kept = np.sort(np.append(kept, errors.argmax()))
    return [points[row] for row in distinct[kept]]
