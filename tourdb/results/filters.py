"""Reads filters such as `tof_days < 520 and path = 'Earth-Mars'`. Values are bound, never pasted into SQL."""

import math
import operator
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date
from typing import Any, NamedTuple

import sqlalchemy as sa

from tourdb.errors import InputError

Filters = str | Sequence[str] | None

_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "<=": operator.le,
    ">=": operator.ge,
    "!=": operator.ne,
    "<>": operator.ne,
    "==": operator.eq,
    "=": operator.eq,
    "<": operator.lt,
    ">": operator.gt,
}
_COMPARISON = re.compile(
    rf"""\s*(?P<column>[\w.-]+)\s*(?:
        (?P<operator>{"|".join(_OPERATORS)})\s*(?P<value>'[^'\0]*'|"[^"\0]*"|[^\s'";\0]+)
        |\sis\s+(?P<negated>not\s+)?null
    )\s*(?:$|\band\b(?=\s*\S))""",
    re.IGNORECASE | re.VERBOSE,
)
_MAX_LENGTH = 2000
_MAX_COMPARISONS = 500  # SQLite nests them, to a depth of 1,000 at most


def as_list(given: Filters) -> list[str]:
    return [given] if isinstance(given, str) else list(given or [])


class Comparison(NamedTuple):
    column: str
    compare: Callable[[Any, Any], Any] | None  # None in a test for null
    text: str  # the value, without its quotes
    is_negated: bool  # "is not null"

    @property
    def is_number(self) -> bool:
        with suppress(ValueError):
            return math.isfinite(float(self.text))
        return False

    def needs(self, wanted: str) -> InputError:
        return InputError(f"the filter on {self.column} needs {wanted}, not {self.text!r}")


def comparisons(filters: Filters) -> list[Comparison]:
    found = []
    for text in as_list(filters):
        if len(text) > _MAX_LENGTH:
            raise InputError(f"a filter may be {_MAX_LENGTH} characters long at most")
        position = 0
        while position < len(text):
            match = _COMPARISON.match(text, position)
            if not match:
                raise InputError(
                    f"cannot read the filter {text!r}; write comparisons such as tof_days<520, joined by 'and'"
                )
            value = match["value"] or ""
            value = value[1:-1] if value.startswith(("'", '"')) else value
            found.append(Comparison(match["column"], _OPERATORS.get(match["operator"]), value, bool(match["negated"])))
            position = match.end()
    if len(found) > _MAX_COMPARISONS:
        raise InputError(f"filters may hold {_MAX_COMPARISONS} comparisons at most")
    return found


def conditions(filters: Filters, column: Callable[[str], sa.ColumnElement[Any]]) -> list[sa.ColumnElement[bool]]:
    return [_condition(column(comparison.column), comparison) for comparison in comparisons(filters)]


def _condition(column: sa.ColumnElement[Any], comparison: Comparison) -> sa.ColumnElement[bool]:
    if comparison.compare is None:
        return column.is_not(None) if comparison.is_negated else column.is_(None)
    value: Any = comparison.text
    if isinstance(column.type, sa.Date):
        try:
            value = date.fromisoformat(value)
        except ValueError:
            raise comparison.needs("a date such as 2021-11-22") from None
    elif not isinstance(column.type, sa.Text):
        if not comparison.is_number:
            raise comparison.needs("a number")
        value = sa.literal(float(value), sa.Double)
    return comparison.compare(column, value)
