"""One field of the page's form, and how its text is read."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from tourdb.errors import InputError

Values = dict[str, Any]  # by field: None if it is empty, and a list for ticks


class Choices(NamedTuple):
    groups: Mapping[str, Sequence[str]]  # by heading, which may be empty
    labels: Mapping[str, str] = {}  # of those that are not shown as they are
    offered_if: Mapping[str, tuple[str, str]] = {}  # by heading: a menu above it, and the value that this must show

    def offered(self, form: Values) -> list[str]:
        conditions = self.offered_if.items()
        withheld = {heading for heading, (menu, value) in conditions if form[menu] != value}
        return [value for heading, group in self.groups.items() if heading not in withheld for value in group]


@dataclass(frozen=True)
class Field:
    name: str  # in the address
    label: str
    kind: Literal["menu", "ticks", "date", "number", "count", "text"] = "number"
    key: str | None = None  # its place in a search file, in which {stay} is that body. Or `search_keys` places it
    default: Callable[[Values], Any] | str | None = None  # a function may read the menus and ticks above it
    choices: Choices | None = None
    placeholder: str = ""  # what it means when empty
    required: bool = False
    shown_if: Mapping[str, Sequence[str]] = field(default_factory=dict)  # the values that menus above it may show
    heading: str = ""  # of the part of the form that it starts
    always_in_address: bool = False  # since its default changes with the date

    def still_offered(self, texts: Sequence[str], form: Values) -> Sequence[str]:
        """A choice lapses when a menu above it changes, and is no longer offered."""
        if self.choices:
            known = {value for group in self.choices.groups.values() for value in group}
            if unknown := [text for text in texts if text not in known]:
                raise InputError(f"{self.label}: {unknown[0]!r:.60} is not one of the choices")
            return [text for text in texts if text in self.choices.offered(form)]
        return texts

    def read(self, texts: Sequence[str]) -> Any:
        if self.kind == "ticks":
            return list(texts)
        if not texts[0] or self.kind not in ("number", "count"):
            return texts[0] or None
        try:
            number = float(texts[0])
        except ValueError:
            number = math.nan
        if not math.isfinite(number) or (self.kind == "count" and not number.is_integer()):
            raise InputError(
                f"{self.label}: should be a {'whole ' * (self.kind == 'count')}number, not {texts[0]!r:.60}"
            )
        return int(number) if self.kind == "count" else number
