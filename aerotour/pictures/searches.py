"""A search's tours as a scatter."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import sqlalchemy as sa

from aerotour.pictures import surveys
from aerotour.pictures.labels import ASSISTS, axis, in_full, is_date, words
from aerotour.pictures.model import HIGHLIGHT, INK, PALE, PALETTE, Axis, Panel, Picture, Series
from lambert.astro.epochs import UNIX_EPOCH_JD
from lambert.astro.vectors import Array
from lambert.mission.spec import SearchSpec
from tourdb.errors import InputError
from tourdb.results.analyses import view_name
from tourdb.results.queries import Query, Table
from workers.searches.stored import stored_spec

_CATEGORIES = ("path", "search_id", "target")


def specs_of(connection: sa.Connection, query: Query) -> dict[int, SearchSpec]:
    return {number: stored_spec(connection, number) for number in query.search_ids}


def shared_objective(specs: dict[int, SearchSpec]) -> str | None:
    objectives = {spec.objective for spec in specs.values()}
    return objectives.pop() if len(objectives) == 1 else None


def launch_cap_km_s(spec: SearchSpec) -> float | None:
    """The highest V∞ at launch. A departure from an orbit need not have one."""
    launch = spec.launch
    return launch.speed_range[1] if getattr(launch, launch.speed_key) else None


def usual_view(specs: dict[int, SearchSpec]) -> dict[str, str]:
    """The columns for x, y and color: STOUR's for an exact search, and the trade for an optimising one or several."""
    objective = shared_objective(specs)
    if objective is None and len(specs) == 1:
        return {"x": "launch_jd", "y": "tof_days", "color": "launch_vinf_km_s"}
    y = objective if objective and objective != "tof_days" else "c3_km2_s2"
    colour = "launch_jd" if surveys.are_surveys(specs) else "path"
    return {"x": "tof_days", "y": y, "color": colour if len(specs) == 1 else "search_id"}


def front_name(specs: dict[int, SearchSpec]) -> str:
    if objective := shared_objective(specs):
        return f"Front on {' and '.join(map(words, dict.fromkeys([objective, 'tof_days'])))}"
    return "Front on C3, flight time and arrival V∞"


def title(specs: dict[int, SearchSpec]) -> str:
    return " against ".join(dict.fromkeys(spec.name for spec in specs.values()))


def search_picture(query: Query, specs: dict[int, SearchSpec], view: dict[str, str]) -> Picture:
    """`view` holds what differs from the usual view."""
    usual, bodies = usual_view(specs), surveys.keep_one_a_body(query, specs)
    names = (usual | ({"x": "launch_jd", "color": "tof_days"} if bodies == 1 else {}) | view).values()
    x, y, colour = (name.strip().lower().replace("launch_date", "launch_jd") for name in names)
    if text := next((name for name in ("path", "target") if name in (x, y)), None):
        raise InputError(f"{text} is text, so it can be the colour but not an axis")
    table = query.values("id", x, y, colour)
    table = table[np.isfinite(_numbers(table, x) + _numbers(table, y))]
    if len(table) == 0:
        raise InputError(f"there is nothing to draw: no tour of this search is left with a value for {x} and {y}")
    front = table[np.isin(table["id"], query.front()["id"])]
    ink = INK if colour in _CATEGORIES else HIGHLIGHT
    rings = Series("rings", _numbers(front, x), _numbers(front, y), ink, front_name(specs))
    marks = [*_dots(table, front, x, y, colour, specs), *[rings] * bool(len(front))]
    shade = None if colour in _CATEGORIES else _named_axis(query, colour)
    panel = Panel(_axis(query, table, x), _axis(query, table, y), marks, shade=shade)
    return Picture(f"{title(specs)}: {len(table):,} {'bodies' if bodies > 1 else 'tours'}", [panel])


def _named_axis(query: Query, name: str) -> Axis:
    """A figure may be asked for without its kind, on which its meaning depends."""
    view = getattr(getattr(query.column(name), "table", None), "name", None)
    kind = next((kind for kind in ASSISTS if view_name(kind) == view), "")
    return axis(in_full(name, kind))


def _axis(query: Query, table: Table, name: str) -> Axis:
    """A lone date gets the days around it."""
    values = _numbers(table, name)
    lone_date = is_date(name) and np.ptp(values) == 0
    return replace(_named_axis(query, name), limits=(values[0] - 3, values[0] + 3) if lone_date else None)


def _dots(table: Table, front: Table, x: str, y: str, colour: str, specs: dict[int, SearchSpec]) -> Iterator[Series]:
    def dots(rows: Table, hue: str, name: str, shades: Array | None = None) -> Series:
        return Series("dots", _numbers(rows, x), _numbers(rows, y), hue, name, shades)

    if colour in _CATEGORIES:
        values = [value for rows in (front, table) for value, _ in Counter(rows[colour].tolist()).most_common()]
        leading = list(dict.fromkeys(values))[: len(PALETTE)]
        labels = [f"Search {value}: {specs[value].name}" if colour == "search_id" else value or "" for value in leading]
        named = list(zip((table[colour] == value for value in leading), PALETTE, labels, strict=False))
        unnamed = ~np.isin(table[colour], leading)
    else:
        named, unnamed = [], np.isnan(_numbers(table, colour))
    if unnamed.any():
        others = "Other searches" if colour == "search_id" else f"Other {colour}s"
        yield dots(table[unnamed], PALE, others if named else "No value")
    for chosen, hue, name in named:
        yield dots(table[chosen], hue, name)
    if not named and not unnamed.all():
        lowest_last = table[~unnamed][np.argsort(-_numbers(table[~unnamed], colour), kind="stable")]
        yield dots(lowest_last, INK, "", _numbers(lowest_last, colour))


def _numbers(table: Table, name: str) -> Array:
    return table[name].astype(float) + UNIX_EPOCH_JD * (table[name].dtype.kind == "M")
