"""The Minor Planet Center's one-line formats, for minor planets (MPCORB) and for comets (CometEls).

Elements are found by their order, since a line that is copied from a web page loses its columns.
"""

import functools
import itertools
import re
from collections.abc import Iterator

from lambert.targets.formats.rows import Row, Wanted, one_a_line
from lambert.targets.names import unpacked

_NUMBER = r"\d{1,9}\.\d+"
_FIELD = rf"\s+({_NUMBER})"
_EPOCH = r"[I-L]\d\d[1-9A-C][1-9A-V]"
# An axis of 1,000 au fills its columns, and touches the mean motion. A line that ends in too few decimals is cut.
_MINOR_PLANET = re.compile(
    rf"\s*(\S{{5,7}})(?:\s+(-?\d+\.?\d*))?(?:\s+(-?\d+\.?\d*))?\s+({_EPOCH}){_FIELD * 5}"
    rf"\s+(\d+\.\d{{8}}(?=\d{{4,}}\.)|{_NUMBER}(?=\s))\s*({_NUMBER}(?=\s+\S)|\d+\.\d{{7}}(?!\S))(.*)"
)
_COMET = re.compile(
    rf"\s*(\d{{4}}[PDI]\S*(?:\s+[a-z]{{1,2}})?|[CPDXAI]\S{{7}})\s+(-?\d{{1,4}})\s+(\d\d?){_FIELD * 5}"
    rf"\s+({_NUMBER}(?=\s+\S)|\d+\.\d{{4}}(?!\S))(?:\s+(\d{{8}}))?(?:\s+(-?\d+\.\d+)(?!\S))?(?:\s+(-?\d+\.\d+)(?!\S))?(.*)"
)
_LIKE_ONE = re.compile(
    rf"^ *\S{{5,12}}[ \t].{{0,20}}?({_EPOCH}|\d{{4}}[ \t]+\d\d?)[ \t]+\d+\.\d+[ \t]+\d", re.MULTILINE
)
_READABLE_NAME = re.compile(r"\s[0-9A-F]{4}\s+(\(\d+\).*?|[\dA]\d{3} [A-Z]\S+|\S+)\s*(\d{8})?\s*$")
_MINOR_PLANET_FIELDS = "h", "g", "epoch_cal", "ma", "w", "om", "i", "e", "n", "a"
_WIDTH, _NAME = 202, slice(166, 194)
_FURTHER = {  # named as in the MPC's JSON
    "u": slice(105, 106),
    "ref": slice(107, 116),
    "num_obs": slice(117, 122),
    "num_opps": slice(123, 126),
    "arc": slice(127, 136),
    "rms": slice(137, 141),
    "hex_flags": slice(161, 165),
    "last_obs": slice(194, 202),
}


def recognises(head: str) -> bool:
    return bool(_LIKE_ONE.search(head))


def rows(head: str, lines: Iterator[str], wanted: Wanted | None) -> Iterator[Row]:
    """May leave out the bodies that are not wanted, and a line that repeats the last."""
    first_body = _LIKE_ONE.search(head)
    rule = re.search(r"^-{20,} *$", head[: first_body.start() if first_body else 0], re.MULTILINE)
    numbered: Iterator[tuple[int, str]] = enumerate(lines, 1)
    numbered = itertools.islice(numbered, head.count("\n", 0, rule.end()) if rule else 0, None)  # past the heading
    return one_a_line(_sifted(numbered, wanted) if wanted else numbered, _row, "the Minor Planet Center's")


def _is_in_its_columns(line: str) -> bool:
    return len(line) == _WIDTH and line[29] == "." and line[165] == " " and line[-1] != " "


def _sifted(numbered: Iterator[tuple[int, str]], wanted: Wanted) -> Iterator[tuple[int, str]]:
    """Looks at a name alone, which is several times quicker than reading its line."""
    last = None
    for line_number, line in numbered:
        if not _is_in_its_columns(line) or (wanted(line[_NAME].strip() or unpacked(line[:7].strip())) and line != last):
            yield line_number, (last := line)


def _row(place: str, line: str) -> Row | None:
    if found := _MINOR_PLANET.fullmatch(line):
        fields = dict(zip(_MINOR_PLANET_FIELDS, found.groups()[1:], strict=False))
        fields["epoch_cal"] = _unpacked_date(found[4])
        if _is_in_its_columns(line):
            fields |= {field: line[columns] for field, columns in _FURTHER.items()}
            return Row(place, line[_NAME].strip() or unpacked(found[1]), fields)
        return Row(place, _name(found[1], found[12]), fields)
    if found := _COMET.fullmatch(line):
        fields = dict(zip(("q", "e", "w", "om", "i", "epoch_cal", "h", "g"), found.groups()[4:], strict=False))
        name = re.split(r"\s{2,}|\t|\s+MPE?C", found[13].strip())[0]
        fields["tp_cal"] = f"{found[2]:0>4}-{found[3]}-{found[4]}"
        return Row(place, _comets_name(found[1], name), fields)
    return None


def _name(packed: str, rest: str) -> str:
    """A name at the very end of a line may be cut, and 2024 YR4 without its last digit is another body."""
    found, designation = _READABLE_NAME.search(rest), unpacked(packed)
    is_whole = found and (found[2] or designation == packed or found[1].startswith(designation))
    return found[1] if found and is_whole else designation


def _comets_name(packed: str, name: str) -> str:
    """By the same token, 73P-B must not be read as 73P."""
    if numbered := re.fullmatch(r"0*(\d+[PDI])\s*([a-z]*)", packed):
        designation = numbered[1] + f"-{numbered[2].upper()}" * bool(numbered[2])
        return name if name.startswith(numbered[1]) and "/" in name else designation
    return name or packed


@functools.cache
def _unpacked_date(packed: str) -> str:
    return f"{int(packed[0], 36)}{packed[1:3]}-{int(packed[3], 36)}-{int(packed[4], 36)}"
