"""OrbFit's orbital element files, as ESA's NEOCC, NEODyS and AstDyS give them: one line a body, or several."""

import math
import re
from collections.abc import Iterator

from lambert.targets.formats.rows import Fields, Row, is_note, number, unreadable

_END_OF_HEADER = "END_OF_HEADER"
_KINDS = {  # of elements
    "KEP": ("a", "e", "i", "om", "w", "ma"),
    "COM": ("q", "e", "i", "om", "w", "tp_mjd"),
    "EQU": ("a", "h", "k", "p", "q", "longitude"),
}
_RECORD = re.compile(r"\s*([A-Z]{3})\s+([-+.\d].*)")
_ONE_LINE = re.compile(r"\s*(?:'([^']*)'|(\S+))((?:\s+[-+.\d]\S*){7}\s.*)")


def recognises(head: str) -> bool:
    return _END_OF_HEADER in head and bool(re.search(r"format\s*=\s*.?OEF", head))


def rows(head: str, lines: Iterator[str]) -> Iterator[Row]:
    header = dict(re.findall(r"^\s*(\w+)\s*=\s*'?([^'!\n]*)", head.partition(_END_OF_HEADER)[0], re.MULTILINE))
    if (frame := " ".join(header.get("refsys", "").split())) != "ECLM J2000":
        raise ValueError(f"its refsys is {frame!r:.40}; take elements in the ecliptic of J2000, which is ECLM J2000")
    kind, is_header = header.get("elem", "KEP").strip(), True
    place = name = ""
    records: dict[str, list[str]] = {}
    for line_number, line in enumerate(lines, 1):
        is_header = is_header or line.lstrip().startswith("format")  # files may have been joined
        if is_header or line.lstrip().startswith(("!", "#", "```")) or not line.strip():
            is_header = is_header and _END_OF_HEADER not in line
        elif record := _RECORD.match(line):
            if record[1] in _KINDS and records.keys() & _KINDS:  # the next body's name is lost
                yield _row(place, name, records)
                name, records = "", {}
            place, records[record[1]] = place if name else f"line {line_number}", record[2].partition("!")[0].split()
        else:
            if records or not is_note(name):
                yield _row(place, name, records)
            place, name, records = f"line {line_number}", line.partition("!")[0].strip(), {}
            if whole := _ONE_LINE.match(line):
                name, (epoch, *values) = (whole[1] or whole[2] or "").strip(), whole[3].split()
                records = {kind: values[:6], "MJD": [epoch, "TDT"], "MAG": values[6:8]}
    if records or not is_note(name):
        yield _row(place, name, records)


def _row(place: str, name: str, records: dict[str, list[str]]) -> Row:
    kind, epoch = next((kind for kind in _KINDS if len(records.get(kind, ())) == 6), None), records.get("MJD", [])
    if not kind or len(epoch) < 2:
        return unreadable(place, name, f"is truncated, or lacks a whole line of MJD and one of {', '.join(_KINDS)}")
    if epoch[1] not in ("TDT", "TT", "TDB", "ET"):
        return unreadable(place, name, f"has its epoch in {epoch[1]!r:.20}, and not in TDT")
    fields: Fields = dict(zip(_KINDS[kind], records[kind], strict=True))
    try:
        fields = (
            _from_equinoctial(*(number(text, field) for field, text in fields.items())) if kind == "EQU" else fields
        )
    except ValueError as error:
        return unreadable(place, name, str(error))
    return Row(place, name, fields | {"epoch_mjd": epoch[0]} | dict(zip("hg", records.get("MAG", ()), strict=False)))


def _from_equinoctial(a: float, h: float, k: float, p: float, q: float, longitude: float) -> Fields:
    perihelion, node = math.degrees(math.atan2(h, k)), math.degrees(math.atan2(p, q))
    shape = {"a": a, "e": math.hypot(h, k), "i": math.degrees(2 * math.atan(math.hypot(p, q)))}
    return shape | {"om": node % 360, "w": (perihelion - node) % 360, "ma": (longitude - perihelion) % 360}
