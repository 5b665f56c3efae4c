"""JPL's tables ELEMENTS.NUMBR, ELEMENTS.UNNUM and ELEMENTS.COMET. Their lines need no heading."""

import re
from collections.abc import Iterator

from lambert.targets.formats.rows import Row, one_a_line

_NAME_AND_EPOCH, _FIELD, _REFERENCE = r"\s*(\S.{0,60}?)\s+(-?\d{1,7})", r"\s+(-?\d*\.\d+)", r"\s+(\S.*?)\s*"
_ASTEROID = re.compile(_NAME_AND_EPOCH + _FIELD * 8 + _REFERENCE)
_COMET = re.compile(_NAME_AND_EPOCH + _FIELD * 5 + r"\s+(-?\d{7,8}\.\d+)" + _REFERENCE)
_HEADING = re.compile(
    r"^\s?(Num\s+Name|Designation)\s+Epoch\s+[aq]\s+e\s+i\s+w\s+Node\s+(M|Tp)\b.*\n-+ -", re.MULTILINE
)
_NO_MAGNITUDE = "99.00"


def recognises(head: str) -> bool:
    """Without a heading, only JPL's own decimals tell its order of columns from anybody else's."""
    first = _row("", head.lstrip().partition("\n")[0])
    return bool(
        _HEADING.search(head) or (first and re.fullmatch(r"\d\.\d{8} \d+\.\d{5}", "{e} {i}".format_map(first.fields)))
    )


def rows(lines: Iterator[str]) -> Iterator[Row]:
    return one_a_line(enumerate(lines, 1), _row, "JPL's")


def _row(place: str, line: str) -> Row | None:
    if found := _COMET.fullmatch(line):
        names = ["epoch_mjd", "q", "e", "i", "w", "om", "tp_cal", "ref"]
    elif found := _ASTEROID.fullmatch(line):
        names = ["epoch_mjd", "a", "e", "i", "w", "om", "ma", "h", "g", "ref"]
    else:
        return None
    fields = dict(zip(names, found.groups()[1:], strict=True))
    return Row(place, " ".join(found[1].split()), fields | ({"h": None} if fields.get("h") == _NO_MAGNITUDE else {}))
