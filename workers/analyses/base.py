"""What every kind of analysis provides."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, Literal, NamedTuple, TypeVar

import sqlalchemy as sa

from lambert.inputs.model import Model
from lambert.mission import tour as mission
from lambert.mission.spec import SearchSpec
from tourdb.database import Database
from tourdb.records import Tour

Inputs = TypeVar("Inputs", bound=Model)
Scope = Literal["alone", "tour", "search"]
Feature = Literal["thrust", "centre", "arrival.moons"]  # a key of a search file that gives tours of another sort


class Subject(NamedTuple):
    """What is analysed: a tour, a whole search, or (with neither) only what the inputs state."""

    tour: Tour | None = None
    spec: SearchSpec | None = None
    search_id: int | None = None
    database: Database | None = None


@dataclass(frozen=True)
class Outcome:
    """Figures and details may hold NumPy values. Whatever is not finite is stored as null."""

    status: Literal["ok", "infeasible", "failed"]
    reason: str | None = None
    figures: Mapping[str, Any] = field(default_factory=dict)
    details: Mapping[str, Any] = field(default_factory=dict)
    child: mission.Tour | None = None  # one new tour, stored with the analysed tour as its parent


def as_reason(warnings: Sequence[tuple[str, Sequence[str]]], overall: Sequence[str] = ()) -> str | None:
    """The warnings of each pass, by its body, and then those of the whole.

    As the reason of an `ok` result, they show wherever its status does.
    """
    named = len(warnings) > 1
    return "; ".join([*(f"at {body}, " * named + text for body, texts in warnings for text in texts), *overall]) or None


class Kind(ABC, Generic[Inputs]):
    inputs: type[Inputs]  # its JSON dump must validate again to the same model, on any machine
    figures: ClassVar[tuple[str, ...]]  # the headline numbers, which become the columns of a view
    tours_per_job: ClassVar[int] = 1
    cannot_take: ClassVar[Mapping[Feature, str]] = {}  # why not, and what to do instead

    def check(self, inputs: Inputs, scope: Scope, spec: SearchSpec | None) -> None:
        """Raise ValueError if the inputs make no sense for this scope or search. Runs before anything is stored."""
        if scope == "search":
            raise ValueError("select: this kind works on tours, not on a whole search; use pareto, all or a number")

    def inherited(self, inputs: Inputs, spec: SearchSpec) -> dict[str, Any]:
        """The tables that a search supplies or completes, for an analysis of its tours."""
        return {}

    def left_out(self, inputs: Inputs, subject: Subject) -> str | None:
        """What its model leaves out of this subject, for the result to say, whatever its status."""
        return None

    def store(self, inputs: Inputs, connection: sa.Connection, search_id: int) -> None:
        """Keep with the search whatever a worker needs that is too large for the inputs. Runs after `check`."""

    @abstractmethod
    def run(self, inputs: Inputs, subject: Subject) -> Outcome:
        """Returns within a bounded time. An exception ends this one analysis as failed."""


class Case(NamedTuple):
    """One flight of a Monte Carlo study: a row of `cases`."""

    law: str
    number: int
    outcome: str  # ok, or the cause of failure
    delta_v_m_s: float | None
    peak_heat_rate_w_cm2: float | None
    heat_load_kj_cm2: float | None
    peak_load_g: float | None
    details: Mapping[str, Any]


class Study(Kind[Inputs]):
    """A kind whose cases are shared out among jobs."""

    @abstractmethod
    def parts(self, inputs: Inputs) -> int: ...

    @abstractmethod
    def fly(self, inputs: Inputs, subject: Subject, part: int) -> Sequence[Case] | Outcome:
        """The cases of one part, or an outcome that ends the whole study, such as `infeasible`."""

    @abstractmethod
    def summarise(self, inputs: Inputs, subject: Subject, cases: Sequence[Case]) -> Outcome:
        """Takes every case, in order of law and number. Runs inside a transaction, so it must be quick."""

    def run(self, inputs: Inputs, subject: Subject) -> Outcome:
        cases: list[Case] = []
        for part in range(self.parts(inputs)):
            flown = self.fly(inputs, subject, part)
            if isinstance(flown, Outcome):
                return flown
            cases += flown
        return self.summarise(inputs, subject, sorted(cases, key=lambda case: (case.law, case.number)))
