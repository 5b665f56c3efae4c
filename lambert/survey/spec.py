"""The search file of a survey, and the search of any one of its bodies."""

import re
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Protocol, Self, TypeVar

from pydantic import BeforeValidator, Field, PrivateAttr, field_serializer, model_validator

from lambert.astro.bodies import SUN, Body
from lambert.astro.epochs import day_of
from lambert.inputs.model import Model
from lambert.mission.path import name_of
from lambert.mission.sections import Flyby
from lambert.mission.spec import SearchSpec
from lambert.targets.batch import Batch
from lambert.targets.paths import Span
from lambert.targets.target import Propagation, Target

STAR = "*"
# Takes the star's place wherever a search is checked or sized as a whole: an ordinary near-Earth asteroid.
_STAND_IN = {"perihelion_au": 1.0, "eccentricity": 0.2, "inclination_deg": 5, "perihelion_time": "2000-01-01"}
_STAND_IN |= {"ascending_node_deg": 0, "argument_of_perihelion_deg": 0}
_UNFIT_FOR_A_PATH = re.compile(r"[^\w ./'ʻ‘’`()+-]|^[ ./+-]")
_MOST_LETTERS = 60  # as in any target's name

Value = TypeVar("Value")


class Catalogue(Protocol):
    """The bodies that pass a survey's filter."""

    count: int

    def __iter__(self) -> Iterator[Batch]: ...


class Survey(Model):
    file: Annotated[str, BeforeValidator(lambda given: str(given) if hasattr(given, "__fspath__") else given)]
    where: Annotated[list[str], BeforeValidator(lambda given: [given] if isinstance(given, str) else given)] = Field(
        default=[]
    )
    propagation: Propagation = "n-body"


class BodySpec(SearchSpec):
    """An ordinary search, for one body of a survey."""

    target: str = Field(exclude=True)  # its name in the catalogue


class SurveySpec(SearchSpec):
    survey: Survey | None = None
    _catalogue: Catalogue | None = PrivateAttr(default=None)

    @model_validator(mode="after")
    def _check_kind(self) -> Self:
        if not self.optimises:
            key = self.launch.speed_key
            raise ValueError(
                f"survey: needs an optimising search, but the list in launch.{key} asks for an exact one; "
                f"give launch.max_{key} in its place"
            )
        if self.thrust:
            raise ValueError("thrust: a survey rules bodies out by their burns; search each by name to use [thrust]")
        return self

    def _resolve_path(self) -> None:
        if self.planet:
            raise ValueError(f"centre: a survey's bodies go round the Sun, not {self.centre}; leave one of the two out")
        stars = [k for k, entry in enumerate(self.path) if _is_star(entry)]
        if len(stars) > 1:
            raise ValueError(f'path: has {len(stars)} stars, and a survey takes one body at a time; keep one "*"')
        if not stars:
            raise ValueError('survey: the path has no "*" for its bodies; write one, as in ["Earth", "*"]')
        if self.survey is None:
            raise ValueError('path: "*" needs a [survey] table that names a catalogue, such as file = "asteroids.csv"')
        if stars == [0]:
            raise ValueError('path: "*" may be the destination, a flyby or a stay, but not the start')
        if self.via and any(map(_is_star, self.via.bodies)):
            raise ValueError('via.bodies: "*" belongs in path, and only there')
        self.targets = self.targets | {STAR: Target.model_validate(_STAND_IN)}
        super()._resolve_path()
        key, stop = ("arrival", self.arrival) if self.path[-1] == STAR else ('stays."*"', self.stays.get(STAR))
        if stop and stop.orbit:
            raise ValueError(f"{key}.orbit: no one orbit suits every body of a catalogue; set rendezvous = true")

    @field_serializer("targets", mode="wrap")
    def _without_stand_in(self, targets: dict[str, Target], serialise: Any) -> Any:
        return serialise({name: target for name, target in targets.items() if name != STAR})

    @property
    def catalogue(self) -> Catalogue:
        """Only a survey that has just been read from its file has one. A stored survey's bodies are rows."""
        assert self._catalogue
        return self._catalogue

    def take_bodies(self, catalogue: Catalogue) -> None:
        self._catalogue = catalogue

    @property
    def propagation(self) -> Propagation:
        assert self.survey
        return self.survey.propagation

    @property
    def span(self) -> Span:
        """The days on which a tour may meet a body."""
        last = min(day_of(self.launch.end) + self.max_tof_days, self.arrival.window[1])
        return day_of(self.launch.start) + self.leg_bounds(0)[0], last

    def label(self, name: str) -> str:
        """What a path calls a body: its name, made fit for a path and unlike any other body's."""
        label = _UNFIT_FOR_A_PATH.sub("_", name[:_MOST_LETTERS])
        return f"{label} (surveyed)" if label in (*self.bodies, SUN.name, "all") else label

    def of_body(self, name: str, target: Target, body: Body | None = None) -> BodySpec:
        """`body` saves integrating the target again, where that has been done together with others."""
        label = self.label(name)

        def renamed(by_body: Mapping[str, Value]) -> dict[str, Value]:
            return {label if key == STAR else key: value for key, value in by_body.items()}

        flyby: dict[str, Any] = {key: renamed(getattr(self.flyby, key)) for key in Flyby.model_fields}
        keys: dict[str, Any] = {key: getattr(self, key) for key in SearchSpec.model_fields} | {
            "path": [entry.replace(STAR, label) for entry in self.path],
            "stays": renamed(self.stays),
            "flyby": Flyby.model_construct(**flyby),
            "targets": renamed(self.targets) | {label: target},
        }
        spec = BodySpec.model_construct(**keys, target=name)
        if body is None:
            target.settle(label, None, *self.span)
        else:
            spec.bodies = renamed(self.bodies) | {label: body}
        return spec


def model_for(keys: Mapping[str, Any]) -> type[SearchSpec]:
    """That of a search file with these keys."""
    given = {str(key).strip().lower(): value for key, value in keys.items()}
    path = given["path"] if isinstance(given.get("path"), list | tuple) else ()
    return SurveySpec if "survey" in given or any(map(_is_star, path)) else SearchSpec


def _is_star(entry: object) -> bool:
    return name_of(str(entry)).strip() == STAR
