"""A table under [targets]: a body by its elements, integrated or on a fixed conic, or by an SPK kernel."""

import functools
import math
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, PrivateAttr, model_validator

from lambert.astro.bodies import AU_KM, SUN, Body
from lambert.astro.epochs import J2000_JD, day_of, moment_of
from lambert.astro.kepler import Orbit
from lambert.inputs.dates import Moment
from lambert.inputs.model import Model, NonNegative, Number, Positive, Whole, choose
from lambert.moons.known import MOONS
from lambert.targets import elements, satellites
from lambert.targets.elements import FARTHEST_AU, MOST_ECCENTRIC, NEAREST_AU, Elements, small_body
from lambert.targets.from_file import keys_from_file
from lambert.targets.known import full_designation, known_target
from lambert.targets.names import identity
from lambert.targets.passes import deep_pass_warning, impact_text
from lambert.targets.paths import Paths, Span
from lambert.targets.sampled import SampledPath
from lambert.targets.splined import SplinedPath

_ANGLES = ("inclination_deg", "ascending_node_deg", "argument_of_perihelion_deg")
_SIZES = ("semi_major_axis_au", "perihelion_au", "eccentricity")
_ELEMENTS = ("epoch", *_SIZES, "semi_major_axis_km", *_ANGLES, "mean_anomaly_deg", "perihelion_time")
_ROUNDING = 5e-3  # catalogues print as few as three figures
_BESIDE_DAYS = 600  # beyond a search's dates, as far as its pruning tables may look
_FRESH_DAYS = 730  # from their epoch, for which a conic, or a comet without its jets, passes without a word
_FRESH_TURNS = 10  # the same for a moon's conic. Io's is then about 15,000 km out

_Propagation = Literal["n-body", "conic"]
Propagation = Annotated[
    _Propagation, BeforeValidator(lambda given: choose(given, get_args(_Propagation), "propagation"))
]
_Angle = Annotated[Number, Field(ge=-360, le=360)]


class Target(Model):
    """Elements are in ecliptic J2000 axes, about the Sun, or with `semi_major_axis_km` about a planet."""

    epoch: Moment | None = None
    semi_major_axis_au: Annotated[Number, Field(ge=-1e9, le=1e9)] | None = None
    semi_major_axis_km: Annotated[Positive, Field(le=1e9)] | None = None
    perihelion_au: Annotated[Positive, Field(le=FARTHEST_AU)] | None = None
    eccentricity: Annotated[NonNegative, Field(le=MOST_ECCENTRIC)] | None = None
    inclination_deg: Annotated[NonNegative, Field(le=180)] | None = None
    ascending_node_deg: _Angle | None = None
    argument_of_perihelion_deg: _Angle | None = None
    mean_anomaly_deg: Annotated[Number, Field(ge=-1e7, le=1e7)] | None = None
    perihelion_time: Moment | None = None
    propagation: Propagation | None = None  # elements that do not say, as in a search of an older release, are a conic
    mu_km3_s2: Positive = elements.USUAL_MU_KM3_S2
    radius_km: Positive = elements.USUAL_RADIUS_KM
    spk: str | None = None
    naif_id: Annotated[Whole, Field(gt=-(2**31), lt=2**31)] | None = None
    spk_samples: str | None = None  # what was read from the kernel, so that nobody needs the file again
    spk_centre: str | None = None  # the planet from which those samples are measured, if not the Sun
    remarks: list[str] = Field(default=[], max_length=20)  # what every result must say of how its file was read
    file: str | None = Field(default=None, exclude=True)  # these two give way to the elements that they lead to
    designation: str | int | None = Field(default=None, exclude=True)
    _span: Span | None = PrivateAttr(default=None)  # the days on which its search may meet it
    _centre: Body | None = PrivateAttr(default=None)  # the planet that its search takes it to go round

    @classmethod
    def completed(cls, name: str, given: Any, folder: Path | None, launch: datetime | None, span: Span | None) -> Any:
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
            is_conic = str(keys.get("propagation")).strip().lower() == "conic"
            found = keys_from_file(_in_folder(folder, file), name, wanted, span, is_conic) | {"propagation": "n-body"}
        else:
            known = None if own else known_target(str(wanted or name), launch)
            found = known[1] if known else {}
        return {key: value for key, value in found.items() if key not in keys} | {
            key: value for key, value in given.items() if value is not None or key not in found
        }

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.spk is None:
            if self.naif_id is not None or self.spk_samples is not None or self.spk_centre is not None:
                raise ValueError("naif_id names a body in a kernel; give the kernel's file as spk")
            self._check_complete()
            if self.semi_major_axis_km is None:
                self.conic()
            else:
                self._check_about_a_planet()
            self.propagation = self.propagation or "conic"
        elif own := [key for key in (*_ELEMENTS, "propagation") if getattr(self, key) is not None]:
            raise ValueError(f"spk and {own[0]} are both given, and each sets the orbit; keep one of them")
        elif self.spk_samples is not None:
            self._samples.check()
        return self

    def _check_about_a_planet(self) -> None:
        if in_au := [key for key in _SIZES[:2] if getattr(self, key) is not None]:
            raise ValueError(f"semi_major_axis_km is about a planet, and {in_au[0]} about the Sun; keep one of them")
        if (self.eccentricity or 0) >= 1:
            raise ValueError(f"eccentricity ({self.eccentricity:g}) must be below 1 in an orbit about a planet")
        if self.propagation == "n-body":
            raise ValueError('elements about a planet are not integrated; set propagation = "conic", or give an spk')

    def _check_complete(self) -> None:
        missing = [key for key in _ANGLES if getattr(self, key) is None]
        if self.semi_major_axis_km is not None:
            missing += ["eccentricity"] * (self.eccentricity is None)
        elif sum(getattr(self, key) is not None for key in _SIZES) < 2:
            size = self.semi_major_axis_au is None and self.perihelion_au is None
            missing += ["perihelion_au (or semi_major_axis_au, or for a moon semi_major_axis_km)"] * size
            missing += ["eccentricity"] * (self.eccentricity is None)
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

    def _perihelion_day(self, q: float, e: float, mu: float = SUN.mu_km3_s2) -> float:
        stated = None if self.perihelion_time is None else day_of(self.perihelion_time)
        if self.mean_anomaly_deg is None or self.epoch is None:
            return stated or 0.0
        if e == 1:
            raise ValueError("a parabola (eccentricity 1) has no mean_anomaly_deg; give only perihelion_time")
        days_a_degree = float(elements.days_a_degree(q, e, mu))
        implied = float(elements.perihelion_day(day_of(self.epoch), self.mean_anomaly_deg, q, e, mu))
        if stated is None:
            return implied
        gap = stated - implied if e > 1 else math.remainder(stated - implied, 360 * days_a_degree)
        slack_days = min(1, days_a_degree) if self._centre else 1
        if abs(gap) > slack_days + 1.5 * _ROUNDING * abs(stated - day_of(self.epoch)) + 0.005 * days_a_degree:
            decimals = 3 if self._centre else 1
            raise ValueError(
                f"perihelion_time contradicts mean_anomaly_deg and epoch, by {abs(gap):,.{decimals}f} days; "
                "take all from one source, or leave one out"
            )
        return stated

    def _row(self) -> tuple[float, ...]:
        """Of `Elements`."""
        q, e = self._shape()
        if q <= NEAREST_AU:
            raise ValueError(f"the perihelion, {q:.3g} au, is inside the Sun ({NEAREST_AU:.5f} au)")
        if q > FARTHEST_AU:
            raise ValueError(f"the perihelion, {q:.3g} au, is beyond the limit of {FARTHEST_AU:,} au")
        return self.epoch_day or 0.0, self._perihelion_day(q, e), q, e, *(getattr(self, key) for key in _ANGLES)

    def conic(self) -> Orbit:
        if self._centre is None:
            return Elements.of_one(self._row()).conic(0)
        (a, e), mu = self._ellipse, self._centre.mu_km3_s2
        satellites.check_bound(self._centre, a * (1 - e), a * (1 + e))
        inclination, node, argument = (math.radians(getattr(self, key)) for key in _ANGLES)
        day = self._perihelion_day(a * (1 - e) / AU_KM, e, mu)
        return Orbit.from_elements(day, a * (1 - e), e, inclination, node, argument, mu)

    @property
    def _ellipse(self) -> tuple[float, float]:
        """About a planet: the semi-major axis in km, and the eccentricity."""
        return self.semi_major_axis_km or 0.0, self.eccentricity or 0.0

    @property
    def _samples(self) -> SampledPath | SplinedPath:
        if self.spk_centre is None:
            return SampledPath(self.spk_samples or "")
        return SplinedPath(self.spk_samples or "", (self._centre or SUN).mu_km3_s2)

    @property
    def epoch_day(self) -> float | None:
        """When the elements hold best. None for a kernel."""
        moment = self.epoch or self.perihelion_time
        return None if moment is None else day_of(moment)

    @property
    def _paths(self) -> Paths:
        row = self._row()
        return _integrated(row, self._span or (row[0], row[0]))

    def settle(
        self, name: str, folder: Path | None, first_day: float, last_day: float, centre: Body | None = None
    ) -> None:
        """Makes sure that it has a path, about `centre` or the Sun, on the days when its search may meet it."""
        self._span, self._centre = (first_day, last_day), None if centre == SUN else centre
        planet = self._centre.name if self._centre else None
        if self._centre:
            self._settle_as_moon(name, self._centre)
        elif self.semi_major_axis_km is not None:
            raise ValueError(
                "semi_major_axis_km is for an orbit about a planet; set centre, or name this moon in arrival.moons, "
                "or for an orbit about the Sun give semi_major_axis_au"
            )
        if self.spk is not None and self.spk_samples is None:
            from lambert.targets.spk import read_spk  # SPICE is slow to import

            reading = read_spk(_in_folder(folder, self.spk), name, self.naif_id, first_day, last_day, self._centre)
            self.naif_id, self.spk_samples, self.remarks = reading
            self.spk_centre = planet
        elif self.spk_samples is not None and self.spk_centre != planet:
            raise ValueError(
                "spk_samples were taken about another centre; leave them out, and the kernel is read again"
            )
        elif self.spk_samples is not None and not self._samples.covers(first_day, last_day):
            raise ValueError("spk_samples were taken for other dates; leave them out, and the kernel is read again")
        elif self.propagation == "n-body" and (why := self._paths.why_lost(0)):
            if not self._paths.impact(0):
                raise ValueError(f'{why}; set propagation = "conic"')
            raise ValueError(
                f"{why}, but the search may meet it from {_date(first_day)} to {_date(last_day)}; change the launch "
                "dates, max_tof_days or arrival.end so that every tour meets it in space"
            )
        if self._centre and self.spk_samples:
            satellites.check_samples(self._centre, SplinedPath(self.spk_samples, self._centre.mu_km3_s2))

    def _settle_as_moon(self, name: str, centre: Body) -> None:
        if moon := satellites.built_in_moon(name, centre):
            if name != moon.name:
                raise ValueError(f"to replace the built-in {moon.name}, spell its name so")
            for key in {"mu_km3_s2", "radius_km"} - self.model_fields_set:
                setattr(self, key, getattr(moon, key))
        if self.spk is None:
            if self.semi_major_axis_km is None:
                raise ValueError(
                    f"its elements are about the Sun, and it must go round {centre.name}; give elements with "
                    "semi_major_axis_km, or an spk" + ", or leave the table out for the built-in moon" * (name in MOONS)
                )
            self.conic()

    @property
    def is_smooth(self) -> bool:
        """Whether its path is known to bend no more sharply than its orbit about the Sun."""
        if self.propagation != "n-body":
            return self.spk is None
        (first, last), passes = self._paths.span, self._paths.passes.get(0, ())
        return not any(first - _BESIDE_DAYS < each.day < last + _BESIDE_DAYS for each in passes)

    def as_body(self, name: str) -> Body:
        if self._centre:
            spline = SplinedPath(self.spk_samples, self._centre.mu_km3_s2) if self.spk_samples else None
            shape = satellites.mean_shape(spline) if spline else self._ellipse
            return satellites.satellite(
                name, self._centre, spline or self.conic(), shape, self.mu_km3_s2, self.radius_km
            )
        if self.propagation == "n-body":
            return self._paths.body(0, name, self.mu_km3_s2, self.radius_km)
        path = SampledPath(self.spk_samples) if self.spk_samples else None
        return small_body(
            name, path or self.conic(), path.shape() if path else self._shape(), self.mu_km3_s2, self.radius_km
        )

    def warnings(self, name: str, first_day: float, last_day: float) -> Iterator[str]:
        """For tours that meet it on these days."""
        if (epoch := self.epoch_day) is None:
            return
        if self.propagation == "n-body":
            passes = self._paths.passes.get(0, [])
            yield from filter(None, [deep_pass_warning(name, passes, epoch, first_day, last_day)])
            yield from (f"{name} {impact_text(each, epoch)}." for each in passes if each.is_impact)
        days = max(last_day - epoch, epoch - first_day)
        if self._centre:
            if (turns := days / self.as_body(name).period_days) > _FRESH_TURNS:
                yield (
                    f"The elements of {name} are for {_date(epoch)}, and tours meet it up to {turns:,.0f} orbits "
                    f"from then. A fixed conic leaves out the bulge of {self._centre.name} and the other moons, which "
                    "can move a real moon by thousands of km in an orbit; an SPK kernel has them."
                )
            return
        if days <= _FRESH_DAYS:
            return
        age = f"The elements of {name} are for {_date(epoch)}, and tours meet it "
        age += f"up to {days / 365.25:,.1f} years from then."
        if self.propagation == "conic":
            yield (
                f"{age} The planets' pull is left out, and can move it by millions of km in that time; "
                'set propagation = "n-body", or give an SPK kernel.'
            )
        elif identity(full_designation(name)).is_comet:
            yield (
                f"{age} The push of a comet's jets is left out, and can move it by a million km in a few returns; "
                "give elements for a nearer date, or an SPK kernel."
            )


@functools.lru_cache(maxsize=128)  # a stored search is validated again wherever it is read
def _integrated(row: tuple[float, ...], span: Span) -> Paths:
    return Paths.of(Elements.of_one(row), *span)


def _date(day: float) -> str:
    return str(moment_of(J2000_JD + day).date())


def _in_folder(folder: Path | None, file: str) -> Path:
    if folder is None:
        raise ValueError("no file can be read here; give the elements")
    return folder / Path(file).expanduser()
