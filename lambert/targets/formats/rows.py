"""What the readers of catalogues share. Fields bear the names that JPL's Small-Body Database gives them."""

import functools
import math
import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

Fields = dict[str, Any]
Wanted = Callable[[str], object]  # whether a name may be the one that is sought

_ALIASES = {
    "full_name": "fullname object_fullname designation_and_name designation object",
    "e": "eccentricity ecc",
    "a": "semi_major_axis_au semi_major_axis semimajor_axis",
    "q": "perihelion_au perihelion_dist perihelion_distance",
    "i": "inclination_deg inclination incl inc",
    "om": "node ascending_node_deg ascending_node",
    "w": "peri argument_of_perihelion_deg argument_of_perihelion",
    "ma": "m mean_anomaly_deg mean_anomaly",
    "ad": "aphelion_dist",
    "epoch": "epoch_jd",
    "tp": "tp_jd perihelion_time",
    "pdes": "principal_desig",
}
_FIELDS = {alias: field for field, aliases in _ALIASES.items() for alias in aliases.split()}


class Row(NamedTuple):
    """A body in a file, or a line that may have been meant for one."""

    place: str  # such as "line 7"
    name: str  # as the catalogue has it; the line's own text if it cannot be read
    fields: Fields
    problem: str | None = None
    table: tuple["Row", ...] = ()  # the same body at several epochs


def unreadable(place: str, text: str, problem: str) -> Row:
    return Row(place, " ".join(text[:1000].split()), {}, problem)


def number(text: Any, what: str) -> float:
    try:
        value = float(str(text).strip().lower().replace("d", "e").replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ValueError(f"{what} should be a number, not {str(text).strip()!r:.40}")
    return value


@functools.lru_cache(maxsize=1024)
def field_of(spelling: str) -> str:
    """A column's name, in lower case and without its unit."""
    name = re.sub(r"[\s.-]+", "_", re.sub(r"[(\[].*", "", spelling).strip(" \t'\"#\u200b").lower())
    if name in ("epoch", "tp") and "mjd" in spelling.lower():
        return f"{name}_mjd"
    return "ad" if re.match(r"\s*Q\b", spelling) and name == "q" else _FIELDS.get(name, name)


def named(place: str, fields: Fields, problem: str | None = None) -> Row:
    """The MPC's JSON is named as its one-line file is."""
    full, its_number, name, designation = (
        str(fields.get(field) or "").strip() for field in ("full_name", "number", "name", "pdes")
    )
    parts = (its_number, name or designation) if its_number else (designation, name)
    return Row(place, full or " ".join(parts).strip(), fields, problem)


def is_note(line: str) -> bool:
    """Whether it can be no part of a body's line: blank, a comment, a rule, or words alone."""
    return not re.search(r"\d", line) or line.lstrip().startswith(("#", "!", "```"))


def one_a_line(numbered: Iterable[tuple[int, str]], read: Callable[[str, str], Row | None], of: str) -> Iterator[Row]:
    """`read` takes a line's place and its text."""
    for line_number, line in numbered:
        if row := read(place := f"line {line_number}", line):
            yield row
        elif not is_note(line):
            yield unreadable(place, line, f"is truncated or altered; copy {of} whole line")
