"""The [stays] table of a search file: how long the vehicle stops at a body on its way, and in what orbit."""

from collections.abc import Collection
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from lambert.inputs.model import NonNegative
from lambert.mission.parking import Stopping


def _as_range(given: Any) -> Any:
    return given if isinstance(given, list | tuple) else (given, given)


class Stay(Stopping):
    """Without an orbit, it is a rendezvous."""

    days: Annotated[tuple[NonNegative, NonNegative], BeforeValidator(_as_range)]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.days[1] < self.days[0]:
            raise ValueError(f"days: the longest stay ({self.days[1]:g}) is below the shortest ({self.days[0]:g})")
        return self


def check_names(stays: Collection[str], in_path: Collection[str]) -> None:
    if unused := [name for name in stays if name not in in_path]:
        raise ValueError(f'stays.{unused[0]}: the path has no stay there; write "{unused[0]}:stay" in it')
    if missing := [name for name in in_path if name not in stays]:
        raise ValueError(f"stays: {missing[0]}:stay needs a table [stays.{missing[0]}], such as days = [30, 90]")
