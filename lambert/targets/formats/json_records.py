"""JSON, read a body at a time: the Minor Planet Center's lists, and a query or a lookup of the Small-Body Database."""

import itertools
import json
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from lambert.inputs.text import CutShortError
from lambert.targets.formats import horizons
from lambert.targets.formats.rows import Fields, Row, field_of, named, unreadable

_START = re.compile(r'\s*(?:```\w*\s*)?(?=\{\s*["}]|\[\s*[{\]])')  # past Markdown's fence, if it came from a page
_LONGEST_ENTRY = 100_000  # characters; the MPC's have about 700
_SPACE = re.compile(r"\s*")
_BETWEEN_ENTRIES = re.compile(r"\}\s*,\s*(?=\{)|\]\s*,\s*(?=\[)")
_MPC_DATES = {
    "epoch_cal": ("epoch_year", "epoch_month", "epoch_day"),
    "tp_cal": ("year_of_perihelion", "month_of_perihelion", "day_of_perihelion"),
}
_CUT_SHORT = "is truncated, or is not valid JSON; download it again"
_decode = json.JSONDecoder().raw_decode


class _Damaged(str):
    """The text of an entry that is not JSON."""


class _Stream:
    def __init__(self, blocks: Iterator[str], start: int) -> None:
        self._blocks, self._text, self._at = blocks, next(blocks), start

    def _look_ahead(self, length: int) -> None:
        while len(self._text) - self._at < length and (block := next(self._blocks, None)):
            self._text, self._at = self._text[self._at :] + block, 0

    def takes(self, mark: str) -> bool:
        """Steps over white space, and over this mark if it comes next."""
        self._look_ahead(_LONGEST_ENTRY)
        self._at = _SPACE.match(self._text, self._at).end()  # type: ignore[union-attr]
        self._at += (is_there := self._text.startswith(mark, self._at)) * len(mark)
        return is_there

    def has_ended(self) -> bool:
        self.takes("```")
        self.takes("")
        return self._at == len(self._text)

    def value(self, longest: int) -> Any:
        self.takes("")
        self._look_ahead(longest)
        try:
            value, self._at = _decode(self._text, self._at)
        except (ValueError, RecursionError):
            raise CutShortError(_CUT_SHORT) from None
        return value

    def entries(self) -> Iterator[Any]:
        """Of a list that has been opened."""
        while not self.takes("]"):
            try:
                yield self.value(_LONGEST_ENTRY)
            except CutShortError:
                if not (after := _BETWEEN_ENTRIES.search(self._text, self._at)):
                    raise
                yield _Damaged(self._text[self._at : after.start()])
                self._at = after.end()
            self.takes(",")


def recognises(head: str) -> bool:
    return bool(_START.match(head))


def rows(head: str, blocks: Iterator[str]) -> Iterator[Row]:
    stream = _Stream(blocks, _START.match(head).end())  # type: ignore[union-attr]
    places = (f"entry {count}" for count in itertools.count(1))
    while not stream.has_ended():  # files may have been joined
        if stream.takes("["):
            yield from _of_entries(stream.entries(), [], places)
        elif stream.takes("{"):
            yield from _of_answer(stream, places)
        else:
            raise CutShortError(_CUT_SHORT)


def _of_answer(stream: _Stream, places: Iterator[str]) -> Iterator[Row]:
    answer: dict[str, Any] = {}
    while not stream.takes("}"):
        key = str(stream.value(_LONGEST_ENTRY))
        stream.takes(":")
        if key == "data" and stream.takes("["):
            answer[key] = [] if "fields" in answer else list(stream.entries())
            yield from _of_entries(stream.entries(), answer["fields"], places) if "fields" in answer else ()
        else:
            answer[key] = stream.value(horizons.MOST_CHARACTERS if key == "result" else 10 * _LONGEST_ENTRY)
        stream.takes(",")
    if isinstance(result := answer.get("result"), str) and horizons.recognises(result):  # its API wraps its text
        yield from horizons.rows(result)
    elif isinstance(answer.get("data"), list):
        yield from _of_entries(answer["data"], answer.get("fields"), places)
    elif "e" in answer or "orbit" in answer:
        yield from _of_entries([answer], [], places)
    else:
        said = answer.get("message") or answer.get("error") or answer.get("result") or answer
        yield unreadable(next(places), str(said), "holds no elements that can be read")


def _of_entries(entries: Iterable[Any], header: Any, places: Iterator[str]) -> Iterator[Row]:
    columns = [field_of(str(name)) for name in header] if isinstance(header, list) else []
    for entry, place in zip(entries, places, strict=False):
        if isinstance(entry, dict):
            yield named(place, _of_lookup(entry) or _of_record(entry))
        elif isinstance(entry, list) and len(entry) == len(columns):
            yield named(place, dict(zip(columns, entry, strict=True)))
        elif isinstance(entry, _Damaged):
            yield unreadable(place, entry, "is not valid JSON")
        else:
            yield unreadable(place, str(entry), f"does not have the {len(columns)} fields that the file lists")


def _of_record(record: dict[str, Any]) -> Fields:
    fields = dict(zip(map(field_of, record), record.values(), strict=True))
    for field, parts in _MPC_DATES.items():
        if fields.get(parts[0]) is not None:
            year, month, day = (str(fields.get(part)).removesuffix(".0") for part in parts)
            fields[field] = f"{year:0>4}-{month}-{day}"
    return fields


def _of_lookup(answer: dict[str, Any]) -> Fields | None:
    if "orbit" in answer:
        with suppress(KeyError, TypeError, AttributeError):
            body, orbit, physical = answer["object"], answer["orbit"], answer.get("phys_par") or []
            fields = {field_of(str(item["name"])): item["value"] for item in (*physical, *orbit["elements"])}
            return fields | {"epoch": orbit["epoch"], "full_name": body.get("fullname"), "pdes": body.get("des")}
    return None
