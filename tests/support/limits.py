"""The tables of docs/reference/limits.md, from the code. `python -m tests.support.limits` writes them into the page."""

import pkgutil
import re
from collections import defaultdict
from itertools import groupby

from lambert.mission.spec import SearchSpec
from testbed.running import ROOT
from workers.analyses import kinds

PAGE = ROOT / "docs/reference/limits.md"
SIZES = {
    "workers.inputs.files:MAX_FILE_BYTES": "Bytes in a search or analysis file",
    "lambert.inputs.model:MAX_RANGE_VALUES": "Values in a range",
    "lambert.mission.path:MAX_BODIES": "Bodies in `path`",
    "lambert.mission.sections:MAX_E_STARS": "Values of `aga.e_star`",
    "lambert.mission.moon_consistency:MAX_PASS_E_STARS": "The same, in an optimising search that glides at a moon",
    "lambert.mission.consistency:MAX_SEQUENCES": "Sequences that `[via]` makes, in an exact search",
    "lambert.mission.consistency:MAX_FLYBY_COUNTS": "Ways to share the flybys of `via` before and after the stays",
    "lambert.mission.consistency:MAX_LAUNCH_DATES": "Launch dates of an exact search",
    "lambert.mission.consistency:MAX_GRID_POINTS": r"Its dates × speeds × values of E\*",
    "lambert.mission.consistency:MAX_OPTIMISED_DAYS": "Days of launch dates, and of flight, in an optimising search",
    "lambert.mission.consistency:MAX_OPTIMISED_ORBITS": "The same among moons, in orbits of the quickest",
    "lambert.mission.centre:MAX_MOON_TOUR_DAYS": "Days of flight in any search among moons",
    "lambert.mission.centre:MAX_MOON_LAUNCH_DAYS": "Days of its launch dates",
    "lambert.targets.names:_MAX_LETTERS": "Characters in a target's name",
    "lambert.targets.catalogue:MAX_CATALOGUE_BYTES": "Bytes in a file of targets' elements",
    "lambert.targets.spk:MAX_KERNEL_BYTES": "Bytes in a target's SPK kernel",
    "lambert.targets.sampled:MAX_PIECES": "Polynomials that a target's path takes over a search's dates",
    "lambert.targets.splined:MAX_MOON_SAMPLES": "Samples that a moon from a kernel takes over a search's dates",
    "workers.inputs.atmosphere_file:MAX_TABLE_BYTES": "Bytes in a file of an atmosphere's density",
    "workers.air.inputs.atmosphere:_MAX_TABLE_ROWS": "Rows in a table of density",
    "workers.analyses.guidance.inputs:_WIDEST_AERODYNAMIC_PERCENT": "A dispersion of lift or drag times `scale`, in %",
    "workers.analyses.tours.tfe:MAX_CELLS": "Pairs of offsets in a `tfe` sweep",
    "workers.analyses.tours.tfe:MAX_COMBINATIONS": "Combinations in a `tfe` sweep",
    "tourdb.results.filters:_MAX_LENGTH": "Characters in a filter",
    "tourdb.results.filters:_MAX_COMPARISONS": "Comparisons in all the filters of a query",
    "aerotour.exports.spacing:MAX_STATES": "States in an export",
    "aerotour.api.running:MAX_PROCESSES": "Processes, by `--jobs` or `--concurrency`",
}
_SYNONYMS = {"minimum": "ge", "maximum": "le", "exclusiveMinimum": "gt", "exclusiveMaximum": "lt"}
_BOUNDS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}
_COUNTED = {"Items": "entries", "Properties": "entries", "Length": "characters"}
_OBVIOUS = ("above 0", "at least 0")
_SIZED_ELSEWHERE = ("aga.e_star", "10,000 entries"), ("targets.NAME.remarks", "entries")  # the second is never typed


def _number(value):
    return f"{int(value):,}" if value == int(value) else f"{value:.10f}".rstrip("0")


def _span(node):
    bounds = {_SYNONYMS.get(key, key): value for key, value in node.items()}
    if "ge" in bounds and "le" in bounds:
        text = f"{_number(bounds['ge'])} to {_number(bounds['le'])}"
    else:
        text = " and ".join(f"{words} {_number(bounds[key])}" for key, words in _BOUNDS.items() if key in bounds)
    return text.replace("-", "−")


def _limits(node, definitions, key="", is_member=False):
    """Each key under a node of a JSON schema, with a limit in words."""
    node = definitions.get(node.get("$ref", "").rpartition("/")[2], {}) | node
    if (span := _span(node)) and span not in _OBVIOUS:
        yield key, "each " * is_member + span
    for suffix, things in _COUNTED.items():
        if (most := node.get(f"max{suffix}")) and "prefixItems" not in node:
            least = node.get(f"min{suffix}", 0)
            yield key, f"{f'{least} to' if least > 1 else 'at most'} {most:,} {things}"
    for name, child in node.get("properties", {}).items():
        yield from _limits(child, definitions, f"{key}.NAME.{name}" if is_member else f"{key}.{name}".lstrip("."))
    for child in (*node.get("anyOf", ()), *node.get("oneOf", ())):
        yield from _limits(child, definitions, key, is_member)
    for child in (node.get("items"), node.get("additionalProperties"), *node.get("prefixItems", ())):
        if isinstance(child, dict):
            yield from _limits(child, definitions, key, is_member=True)


def ranges_of(model):
    schema, found = model.model_json_schema(), defaultdict(list)
    for key, text in dict.fromkeys(_limits(schema, schema.get("$defs", {}))):
        if not any(key == other and words in text for other, words in _SIZED_ELSEWHERE):
            found[key].append(text)
    return {key: "; ".join(text for text in texts if f"each {text}" not in texts) for key, texts in found.items()}


def _table(heading, rows):
    return "".join(f"| {' | '.join(row)} |\n" for row in (heading, *rows)).replace("\n", "\n|---|---|\n", 1)


def _keys_table(ranges):
    """Neighbours with the same range share a row."""
    runs = groupby(ranges, lambda pair: pair[1])
    return _table(("Key", "Range"), [(", ".join(f"`{key}`" for key, _ in run), text) for text, run in runs])


def tables():
    """Everything from the page's first heading of the second level."""
    sizes = [(what, _number(pkgutil.resolve_name(name))) for name, what in SIZES.items()]
    sections = {"Sizes": _table(("Subject", "At most"), sizes), "Searches": _keys_table(ranges_of(SearchSpec).items())}
    users, by_users = defaultdict(list), defaultdict(list)
    for name in kinds.NAMES:
        for key, text in ranges_of(kinds.get(name).inputs).items():
            if not (key.startswith("aga.") and (key.removeprefix("aga."), text) in users):
                users[key, text].append(f"`{name}`")
    for limit, names in users.items():
        by_users[" and ".join(filter(None, (", ".join(names[:-1]), names[-1])))].append(limit)
    sections |= {names: _keys_table(limits) for names, limits in by_users.items()}
    return "\n".join(f"## {title}\n\n{table}" for title, table in sections.items())


def page_as_it_should_be():
    return re.split(r"(?m)^## ", PAGE.read_text("utf-8"))[0] + tables()


if __name__ == "__main__":
    PAGE.write_text(page_as_it_should_be(), "utf-8")
