"""States as the text of a CCSDS Orbit Ephemeris Message, of CSV or of JSON, a few at a time."""

import json
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any

from aerotour.exports.interpolation import LAGRANGE
from aerotour.exports.sampling import Segment, as_table, column_names, in_blocks, in_icrf
from tourdb.records import Tour

_ROWS_AT_ONCE = 2000  # under a megabyte of text
_OEM_LINE_LETTERS = 254
_OEM_ROW = "{}" + " {: .15e}" * 6 + "\n"
# What Unicode does not take apart into a plain letter and its accents.
_SPELT = str.maketrans(
    dict(zip("ØøŁłĐđÐðĦħıʻʼ‘’“”−–—·×ǃǀ", "OoLlDdDdHhi''''\"\"---.x!|", strict=True))
    | {"ß": "ss", "Æ": "Ae", "æ": "ae", "Œ": "Oe", "œ": "oe", "Þ": "Th", "þ": "th", "ǁ": "||", "ǂ": "="}
    | {"∞": "inf", "°": " deg", "Δ": "delta-"}
)


def in_ascii(text: str) -> str:
    """Šteins gives Steins. A letter of another script is written as its number in Unicode, so that nothing is lost."""
    plain = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return plain.translate(_SPELT).encode("ascii", "backslashreplace").decode()


def oem(tour: Tour, about: Iterable[str], computed: datetime, parts: Sequence[Segment]) -> Iterator[str]:
    """CCSDS 502.0-B-2, in its key-value notation. A reader never interpolates across two segments."""
    yield "CCSDS_OEM_VERS = 2.0\n"
    yield from map(_comment, about)
    yield f"CREATION_DATE = {computed:%Y-%m-%dT%H:%M:%S}\nORIGINATOR = AEROTOUR\n"
    for part in parts:
        start, stop = part.dates[[0, -1]]
        metadata = {
            "OBJECT_NAME": f"TOUR {tour.id}",
            "OBJECT_ID": f"AEROTOUR-{tour.search_id}-{tour.id}",
            "CENTER_NAME": part.arc.centre.name.upper(),
            "REF_FRAME": "ICRF",
            "TIME_SYSTEM": "TDB",
            "START_TIME": start,
            "STOP_TIME": stop,
            "INTERPOLATION": "LAGRANGE",
            "INTERPOLATION_DEGREE": min(LAGRANGE.states, len(part.seconds)) - 1,
        }
        yield f"\nMETA_START\n{_comment(part.arc.name)}"
        yield from (f"{key} = {value}\n" for key, value in metadata.items())
        yield "META_STOP\n\n"
        for block in in_blocks([part], _ROWS_AT_ONCE):
            yield "".join(map(_OEM_ROW.format, block.dates.astype(str).tolist(), *in_icrf(block.states).T.tolist()))


def _comment(text: str) -> str:
    return f"COMMENT {in_ascii(text)}"[:_OEM_LINE_LETTERS] + "\n"


def csv(parts: Sequence[Segment]) -> Iterator[str]:
    names = column_names(parts)
    yield ",".join(names) + "\n"
    yield from map("".join, _rows(parts, ",".join(["%s"] * len(names)) + "\n"))


def json_object(subject: Mapping[str, Any], parts: Sequence[Segment]) -> Iterator[str]:
    """As `json.dumps` would indent it, with the rows last, under `states`."""
    yield json.dumps({**subject, "states": []}, indent=2).removesuffix("]\n}")
    cells = (f'\n      "{name}": ' + ('"%s"' if name == "date_tdb" else "%s") for name in column_names(parts))
    for number, rows in enumerate(_rows(parts, "\n    {" + ",".join(cells) + "\n    }")):
        yield "," * (number > 0) + ",".join(rows)
    yield "\n  ]\n}\n"


def _rows(parts: Sequence[Segment], layout: str) -> Iterator[list[str]]:
    """With every digit."""
    for block in in_blocks(parts, _ROWS_AT_ONCE):
        rows = as_table([block]).tolist()
        yield [layout % (leg, date.isoformat(timespec="milliseconds"), *numbers) for leg, date, *numbers in rows]
