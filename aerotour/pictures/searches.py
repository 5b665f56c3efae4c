"""A search's tours as a scatter."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from aerotour.pictures.labels import axis, is_date
from aerotour.pictures.model import HIGHLIGHT, INK, PALE, PALETTE, Axis, Panel, Picture, Series
from lambert.vectors import Array
from tourdb.errors import InputError
from tourdb.queries import Query, Table

STOUR_VIEW = {"x": "launch_jd", "y": "tof_days", "color": "launch_vinf_km_s"}


def search_picture(query: Query, title: str, view: dict[str, str]) -> Picture:
    """`view` names the columns for x, y and color."""
    x, y, colour = (name.strip().lower().replace("launch_date", "launch_jd") for name in (STOUR_VIEW | view).values())
    if "path" in (x, y):
        raise InputError("path is text, so it can be the colour but not an axis")
    table = query.values("id", x, y, colour)
    table = table[np.isfinite(_numbers(table, x) + _numbers(table, y))]
    if len(table) == 0:
        raise InputError(f"there is nothing to draw: no tour of this search is left with a value for {x} and {y}")
    front = table[np.isin(table["id"], query.front()["id"])]
    ink = INK if colour == "path" else HIGHLIGHT
    rings = Series("rings", _numbers(front, x), _numbers(front, y), ink, "Front on C3, flight time and arrival V∞")
    marks = [*_dots(table, front, x, y, colour), *[rings] * bool(len(front))]
    panel = Panel(_axis(table, x), _axis(table, y), marks, shade=None if colour == "path" else axis(colour))
    return Picture(f"{title}: {len(table):,} tours", [panel])


def _axis(table: Table, name: str) -> Axis:
    """A lone date gets the days around it."""
    values = _numbers(table, name)
    lone_date = is_date(name) and np.ptp(values) == 0
    return replace(axis(name), limits=(values[0] - 3, values[0] + 3) if lone_date else None)


def _dots(table: Table, front: Table, x: str, y: str, colour: str) -> Iterator[Series]:
    def dots(rows: Table, hue: str, name: str, shades: Array | None = None) -> Series:
        return Series("dots", _numbers(rows, x), _numbers(rows, y), hue, name, shades)

    if colour == "path":
        paths = [path for rows in (front, table) for path, _ in Counter(rows["path"]).most_common()]
        leading = list(dict.fromkeys(paths))[: len(PALETTE)]
        named = [(table["path"] == path, hue, path) for path, hue in zip(leading, PALETTE, strict=False)]
        unnamed = ~np.isin(table["path"], leading)
    else:
        named, unnamed = [], np.isnan(_numbers(table, colour))
    if unnamed.any():
        yield dots(table[unnamed], PALE, "Other paths" if named else "No value")
    for chosen, hue, path in named:
        yield dots(table[chosen], hue, path)
    if not named and not unnamed.all():
        lowest_last = table[~unnamed][np.argsort(-_numbers(table[~unnamed], colour), kind="stable")]
        yield dots(lowest_last, INK, "", _numbers(lowest_last, colour))


def _numbers(table: Table, name: str) -> Array:
    return table[name].astype(float)
