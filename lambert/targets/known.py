"""The much-studied targets whose elements come with aerotour."""

import csv
import functools
import logging
from datetime import datetime
from importlib.resources import files
from typing import Any

from lambert.targets.names import identity, matching

_TEXT = ("name", "designation", "from_launch")


@functools.cache
def _rows() -> dict[str, list[dict[str, str]]]:
    """Each body's sets of elements, from the earliest."""
    lines = files(__package__).joinpath("known.csv").read_text("utf-8").splitlines()
    bodies: dict[str, list[dict[str, str]]] = {}
    for row in csv.DictReader(line for line in lines if not line.startswith("#")):
        bodies.setdefault(row["designation"], []).append(row)
    return bodies


def known_names() -> list[str]:
    return [rows[0]["name"] for rows in _rows().values()]


def known_target(name: str, launch: datetime | None = None) -> tuple[str, dict[str, Any]] | None:
    """Its usual name, and the keys that suit a launch on that date."""
    found = matching(name, _rows())
    if len(found) != 1:
        return None
    row = [row for row in _rows()[found[0]] if row["from_launch"] <= (launch.isoformat() if launch else "")][-1]
    keys = {key: float(value) for key, value in row.items() if key not in _TEXT and value}
    return row["name"], {**keys, "propagation": "n-body"}


def full_designation(name: str) -> str:
    """All that is known of a well-known body's name. Any other stays as it is."""
    found = matching(name, _rows())
    return found[0] if len(found) == 1 else name


def check_stands_for(held: str, name: str, source: object, key: str, described: str = "") -> None:
    """For a file of one body, `held`, which `key` did not ask for. The table's `name` may be a mere label."""
    if identity(name).agrees_with(identity(held)):
        return
    wanted, found = (identity(full_designation(each)) for each in (name, held))
    held = described or held
    if wanted.is_designated and wanted.differs_from(found):
        raise ValueError(f"holds only {held}, which is not {name}; take another file, or if it is meant, set {key}")
    if not wanted.agrees_with(found):
        message = "%s holds only %s, which is taken to be %s; if that is meant, set %s."
        logging.getLogger("aerotour").warning(message, source, held, name, key)
