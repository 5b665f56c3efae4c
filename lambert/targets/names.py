"""The names of small bodies, which catalogues spell in many ways."""

import re
import string
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from lambert.inputs.model import choose

_MAX_LETTERS = 60
_RULES = {  # what a name must not have, and what is then said of it
    r"[^\w ./'ʻ‘’`()+-]": "holds {!r}; a name takes only letters, digits, spaces and _ . / - + ' ( )",
    r"^[^\w('ʻ‘’`]": "starts with {!r}; a name starts with a letter, a digit, an apostrophe or (",
    r"(?<=.)[^\w)']$": "ends in {!r}; a name ends in a letter, a digit, ' or )",
}
# Two letters that another word follows are the start of a name, as in 1958 De Sitter.
_PROVISIONAL = re.compile(
    r"(?:\b[acpdxi]/(-?\d{1,4})|\b(1[89]\d\d|20\d\d|a\d{3}|\d{4}(?=[ _]?(?:[pt]-[l\d]|[a-z]{1,2}\d))))[ _]?"
    r"((?:[pt]-[l\d]|[a-z]{1,2}\d+|[a-z]{2}(?![ '-]+[a-z]{3}))(?:-[a-z]{1,2}\d?)?)\b"
)
_NUMBER = re.compile(r"\s*\(?0*(\d+(?:[pdi](?:-[a-z]{1,2}\b)?)?)(?![^\W_])\)?")
_LAST_FRAGMENT = re.compile(r"(?:(?<=\d)-([A-Za-z]{1,2})|(?<=[a-z])-([A-Z]{1,2})|-([A-Za-z]))\s*$")  # as JPL puts it
_BASE_62 = string.digits + string.ascii_uppercase + string.ascii_lowercase


class Identity(NamedTuple):
    """What a name tells of a body, without case, accents or punctuation. A part that it does not tell is empty."""

    number: str  # 433, 9p, or for a fragment 73p-b
    provisional: str  # 2024yr4
    proper: str  # lasilla

    @property
    def is_designated(self) -> bool:
        """Whether it can be no mere label of the user's."""
        return bool(self.number or self.provisional)

    @property
    def is_comet(self) -> bool:
        return bool(re.match(r"\d+[pdi]", self.number) or re.match(r"-?\d+[a-z]\d", self.provisional))

    @property
    def _surname(self) -> str:
        return self.proper.rstrip(string.digits)

    def agrees_with(self, other: "Identity") -> bool:
        """Whether they have a part in common that is one body's alone, and none that differs."""
        number, provisional, proper = (a == b if a and b else None for a, b in zip(self, other, strict=True))
        if number:  # JPL's 9P/Tempel 1 is the MPC's 9P/Tempel, and a body can have been discovered twice
            return provisional is not False if proper is None else self._surname == other._surname
        if False in (number, provisional) or (proper is False and not self.is_comet):
            return False
        # Many comets bear one discoverer's name, and so may an asteroid.
        may_be_namesakes = self.is_designated and other.is_designated and (self.is_comet or other.is_comet)
        return bool(provisional or (proper and not may_be_namesakes))

    def differs_from(self, other: "Identity") -> bool:
        """Whether they are surely two bodies. A number alone and a name alone neither agree nor differ."""
        if self.is_designated != other.is_designated and self._surname and self._surname == other._surname:
            return False  # Tempel 1 may be 9P/Tempel, or another of his comets
        are_comparable = any(a and b for a, b in zip(self, other, strict=True))
        are_two_kinds = self.is_designated and other.is_designated and self.is_comet != other.is_comet
        return (are_comparable or are_two_kinds) and not self.agrees_with(other)


def identity(name: str) -> Identity:
    name = name.strip()
    text = unicodedata.normalize("NFKD", re.sub("[‐-―−]", "-", unpacked(name) if len(name) == 7 else name))
    text, fragment = "".join(letter for letter in text if not unicodedata.combining(letter)), ""
    if re.match(r"\d+[PDpd]/", text) and (last := _LAST_FRAGMENT.search(text)):
        text, fragment = text[: last.start()], last[0].strip().lower()
    text, provisional, number = text.lower(), "", ""
    if found := _PROVISIONAL.search(text):
        text, provisional = _PROVISIONAL.sub(" ", text), (found[1] or found[2]) + found[3]
    if found := _NUMBER.match(text):
        text, number = text[found.end() :], found[1] + fragment
    return Identity(number, provisional, re.sub(r"[\W_ʻ]", "", text))


def unpacked(packed: str) -> str:
    """A minor planet's number or provisional designation, from the MPC's packed form. Other text stays as it is."""
    if re.fullmatch(r"[0-9A-Za-z]\d{4}", packed):
        return f"({_base_62(packed[0]) * 10_000 + int(packed[1:])})"
    if re.fullmatch(r"~[0-9A-Za-z]{4}", packed):
        return f"({620_000 + _base_62(packed[1:])})"
    if re.fullmatch(r"[I-L]\d\d[A-Y][0-9A-Za-z]\d[A-Z]", packed):
        cycle = 10 * _base_62(packed[4]) + int(packed[5])
        return f"{_base_62(packed[0])}{packed[1:3]} {packed[3]}{packed[6]}{cycle or ''}"
    if re.fullmatch(r"(PL|T[123])S\d{4}", packed):
        return f"{packed[3:]} {packed[0]}-{packed[1]}"
    return packed


def _base_62(digits: str) -> int:
    return sum(_BASE_62.index(digit) * 62**place for place, digit in enumerate(reversed(digits)))


def matching(name: str, names: Iterable[str]) -> list[str]:
    """Those that `name` can stand for: 67P, Ceres and 1 Ceres (A801 AA) are each enough."""
    wanted = identity(name)
    fitting = {other: its for other in names if wanted.agrees_with(its := identity(other))}
    return [other for other, its in fitting.items() if its == wanted] or list(fitting)


def settle_name(name: str, names: Iterable[str]) -> str:
    """The body that a name means."""
    names = list(names)
    found = [] if str(name).strip().lower() in map(str.lower, names) else matching(str(name), names)
    return found[0] if len(found) == 1 else choose(name, names, "body")


def check_name(name: str) -> None:
    """Of a target. No name can then start like a spreadsheet's formula, or be taken for a kind of flyby."""
    if not 0 < len(name) <= _MAX_LETTERS:
        raise ValueError(f"{name!r:.70} has {len(name):,} characters; a name has 1 to {_MAX_LETTERS}")
    for pattern, fault in _RULES.items():
        if found := re.search(pattern, unicodedata.normalize("NFC", name)):  # an accent may be typed after its letter
            raise ValueError(f"{name!r} {fault.format(found[0])}")
