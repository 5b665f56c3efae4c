"""A table under [targets]: a body on a fixed conic, or on the path that an SPK kernel gives."""

import math
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from lambert.astro.bodies import AU_KM, SUN_MU_KM3_S2, SUN_RADIUS_KM, Body
from lambert.astro.epochs import day_of
from lambert.astro.kepler import Orbit, period_for_inverse_axis
from lambert.inputs.dates import Moment
from lambert.inputs.model import Model, NonNegative, Number, Positive, Whole
from lambert.targets.catalogue import read_elements
from lambert.targets.known import known_target
from lambert.targets.sampled import SampledPath

_ANGLES = ("inclination_deg", "ascending_node_deg", "argument_of_perihelion_deg")
_SIZES = ("semi_major_axis_au", "perihelion_au", "eccentricity")
_ELEMENTS = ("epoch", *_SIZES, *_ANGLES, "mean_anomaly_deg", "perihelion_time")
_WIDEST_AU = 20_000.0  # an ellipse this wide stands in for an open orbit, wherever steps and bounds are sized
_FARTHEST_AU = 1000
_ROUNDING = 5e-3  # catalogues print as few as three figures

_Angle = Annotated[Number, Field(ge=-360, le=360)]


class Target(Model):
    """Elements are heliocentric, in the ecliptic J2000 frame."""

    epoch: Moment | None = None
    semi_major_axis_au: Annotated[Number, Field(ge=-1e9, le=1e9)] | None = None
    perihelion_au: Annotated[Positive, Field(le=_FARTHEST_AU)] | None = None
    eccentricity: Annotated[NonNegative, Field(le=1000)] | None = None
    inclination_deg: Annotated[NonNegative, Field(le=180)] | None = None
    ascending_node_deg: _Angle | None = None
    argument_of_perihelion_deg: _Angle | None = None
    mean_anomaly_deg: Annotated[Number, Field(ge=-1e7, le=1e7)] | None = None
    perihelion_time: Moment | None = None
    mu_km3_s2: Positive = 1e-9
    radius_km: Positive = 1.0
    spk: str | None = None
    naif_id: Annotated[Whole, Field(gt=-(2**31), lt=2**31)] | None = None
    spk_samples: str | None = None  # what was read from the kernel, so that nobody needs the file again
    remarks: list[str] = Field(default=[], max_length=20)  # what every result must say of how its file was read
    file: str | None = Field(default=None, exclude=True)  # these two give way to the elements that they lead to
    designation: str | int | None = Field(default=None, exclude=True)

    @classmethod
    def completed(cls, name: str, given: Any, context: dict[str, Any], launch: datetime | None) -> Any:
        """The keys of a table, with those that its `file` or its well-known name supplies."""
        if not isinstance(given, dict):
            return given
        given = {key: str(value) if isinstance(value, Path) else value for key, value in given.items()}
        keys = {str(key).strip().lower(): value for key, value in given.items() if value is not None}
        file, wanted = keys.get("file"), keys.get("designation")
        own = [key for key in ("spk", *_ELEMENTS) if key in keys]
        if file is not None and own:
            raise ValueError(f"file and {own[0]} are both given, and each sets the orbit; keep one of them")
        if isinstance(file, str):
            found = read_elements(_in_folder(context.get("folder"), file), context["read_text"], name, wanted)
        else:
            known = None if own else known_target(str(wanted or name), launch)
            found = known[1] if known else {}
        return {key: value for key, value in found.items() if key not in keys} | given

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.spk is None:
            if self.naif_id is not None or self.spk_samples is not None:
                raise ValueError("naif_id names a body in a kernel; give the kernel's file as spk")
            self._check_complete()
            self.conic()
        elif own := [key for key in _ELEMENTS if getattr(self, key) is not None]:
            raise ValueError(f"spk and {own[0]} are both given, and each sets the orbit; keep one of them")
        elif self.spk_samples is not None:
            SampledPath(self.spk_samples).check()
        return self

    def _check_complete(self) -> None:
        missing = [key for key in _ANGLES if getattr(self, key) is None]
        if sum(getattr(self, key) is not None for key in _SIZES) < 2:
            size = self.semi_major_axis_au is None and self.perihelion_au is None
            missing += ["perihelion_au (or semi_major_axis_au)"] * size + ["eccentricity"] * (self.eccentricity is None)
        if self.mean_anomaly_deg is None and self.perihelion_time is None:
            missing.append("perihelion_time (or mean_anomaly_deg and epoch)")
        if self.mean_anomaly_deg is not None and self.epoch is None:
            missing.append("epoch, the date of mean_anomaly_deg")
        if missing:
            raise ValueError(f"needs {', '.join(missing)}; or in place of elements, a file or an spk")

    def _shape(self) -> tuple[float, float]:
        """The perihelion in au, and the eccentricity."""
        a, q, e = self.semi_major_axis_au, self.perihelion_au, self.eccentricity
        if a is not None and e is not None and a * (1 - e) <= 0:
            needs = "a positive one" if e < 1 else "a negative one" if e > 1 else "none"
            raise ValueError(
                f"semi_major_axis_au ({a:g}) contradicts eccentricity ({e:g}), which needs {needs}; "
                "give perihelion_au in its place"
            )
        if a is None or q is None:
            return q or (a or 0) * (1 - (e or 0)), e or 0
        if e is None and 0 <= a < q:
            raise ValueError(f"perihelion_au ({q:g}) contradicts semi_major_axis_au ({a:g}), which cannot be smaller")
        if e is not None and abs(a * (1 - e) - q) > _ROUNDING * q + 1e-4 * abs(a):
            raise ValueError(
                f"perihelion_au ({q:g}) contradicts semi_major_axis_au and eccentricity, which put it at "
                f"{a * (1 - e):.6g}; take all from one source, or leave one out"
            )
        return q, 1 - q / a if e is None else e

    def _perihelion_day(self, q: float, e: float) -> float:
        stated = None if self.perihelion_time is None else day_of(self.perihelion_time)
        if self.mean_anomaly_deg is None or self.epoch is None:
            return stated or 0.0
        if e == 1:
            raise ValueError("a parabola (eccentricity 1) has no mean_anomaly_deg; give only perihelion_time")
        days_a_degree = float(period_for_inverse_axis(abs(1 - e) / (q * AU_KM), SUN_MU_KM3_S2)) / 360
        degrees = self.mean_anomaly_deg if e > 1 else math.remainder(self.mean_anomaly_deg, 360)
        implied = day_of(self.epoch) - degrees * days_a_degree
        if stated is None:
            return implied
        gap = stated - implied if e > 1 else math.remainder(stated - implied, 360 * days_a_degree)
        if abs(gap) > 1 + 1.5 * _ROUNDING * abs(stated - day_of(self.epoch)) + 0.005 * days_a_degree:
            raise ValueError(
                f"perihelion_time contradicts mean_anomaly_deg and epoch, by {abs(gap):,.1f} days; "
                "take all from one source, or leave one out"
            )
        return stated

    def conic(self) -> Orbit:
        q, e = self._shape()
        if q * AU_KM <= SUN_RADIUS_KM:
            raise ValueError(f"the perihelion, {q:.3g} au, is inside the Sun ({SUN_RADIUS_KM / AU_KM:.5f} au)")
        if q > _FARTHEST_AU:
            raise ValueError(f"the perihelion, {q:.3g} au, is beyond the limit of {_FARTHEST_AU:,} au")
        angles = (math.radians(getattr(self, key)) for key in _ANGLES)
        return Orbit.from_elements(self._perihelion_day(q, e), q * AU_KM, e, *angles)

    @property
    def epoch_day(self) -> float | None:
        """When the elements hold best. None for a kernel."""
        moment = self.epoch or self.perihelion_time
        return None if moment is None else day_of(moment)

    def settle(self, name: str, folder: Path | None, first_day: float, last_day: float) -> None:
        if self.spk is not None and self.spk_samples is None:
            from lambert.targets.spk import read_spk  # SPICE is slow to import

            reading = read_spk(_in_folder(folder, self.spk), name, self.naif_id, first_day, last_day)
            self.naif_id, self.spk_samples, self.remarks = reading
        elif self.spk_samples is not None and not SampledPath(self.spk_samples).covers(first_day, last_day):
            raise ValueError("spk_samples were taken for other dates; leave them out, and the kernel is read again")

    def as_body(self, name: str) -> Body:
        path = SampledPath(self.spk_samples) if self.spk_samples else None
        q, e = path.shape() if path else self._shape()
        a = q / max(1 - e, q / _WIDEST_AU)
        return Body(name, self.mu_km3_s2, self.radius_km, a, 1 - q / a, orbit=path or self.conic())


def _in_folder(folder: Path | None, file: str) -> Path:
    if folder is None:
        raise ValueError("no file can be read here; give the elements")
    return folder / Path(file).expanduser()
