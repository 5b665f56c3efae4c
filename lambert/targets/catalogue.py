"""Finds one body's elements in a file from JPL Horizons, the Small-Body Database or the Minor Planet Center."""

import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from lambert.targets import horizons, mpc, sbdb
from lambert.targets.entries import Entry
from lambert.targets.known import check_stands_for
from lambert.targets.names import matching

MAX_CATALOGUE_BYTES = 50_000_000
_FENCE = re.compile(r"^```\w*$", re.MULTILINE)  # Markdown's, from a page that the text was copied from


def read_elements(path: Path, read_text: Callable[[Path, int], str], name: str, designation: Any) -> dict[str, Any]:
    """The keys of a target. In a file of several bodies, `designation` or else `name` picks one."""
    text = _FENCE.sub("", read_text(path, MAX_CATALOGUE_BYTES).replace("−", "-"))
    try:
        entry = _picked(_entries(text), name, designation)
        keys = entry.read()
        if designation is None and entry.name:
            check_stands_for(entry.name, name, path, "designation")
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    return keys


def _entries(text: str) -> list[Entry]:
    if text.lstrip().startswith(("{", "[")):
        try:
            answer = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise ValueError(f"is truncated, or is not valid JSON ({error}); download it again") from None
        if not (isinstance(answer, dict) and isinstance(answer.get("result"), str)):
            return sbdb.from_json(answer)
        text = answer["result"]  # Horizons' API wraps its text
    return horizons.entries(text) or mpc.entries(text) or sbdb.from_table(text)


def _picked(entries: list[Entry], name: str, designation: Any) -> Entry:
    if not entries:
        raise ValueError(
            "holds no elements that can be read; it should be a Horizons table, a Small-Body Database export in JSON "
            "or CSV, or whole lines from the Minor Planet Center (a kernel goes in `spk`)"
        )
    if len(entries) == 1 and designation is None:
        return entries[0]
    wanted = str(name if designation is None else designation)
    found = set(matching(wanted, {entry.name for entry in entries}))
    fitting = [entry for entry in entries if entry.name in found]
    if len(fitting) == 1 or (len(found) == 1 and all(entry.read() == fitting[0].read() for entry in fitting)):
        return fitting[0]
    examples = "; ".join(entry.name or "a body without a name" for entry in (fitting or entries)[:4])
    problem = f"has {len(fitting):,} entries for" if fitting else "has no entry for"
    raise ValueError(f"{problem} {wanted!r:.70}; set designation to one that it has once, such as: {examples}")
