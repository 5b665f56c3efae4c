"""Reads input as people save it, and turns what is wrong with it into one clear message."""

import logging
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from pydantic import BaseModel, ValidationError

from lambert.inputs.text import NOT_TEXT, encoding_of
from tourdb.errors import InputError
from workers.inputs.faults import describe
from workers.inputs.toml import parse

Checked = TypeVar("Checked", bound=BaseModel)

MAX_FILE_BYTES = 1_000_000  # far beyond any typed file, so that a wrong one is refused quickly


class Document(NamedTuple):
    """The keys of an input file, and where they came from."""

    keys: dict[str, Any]
    origin: str = ""  # starts each message
    folder: Path | None = Path()  # what file names inside it are relative to; None forbids them

    def has(self, key: str) -> bool:
        return key in (str(spelling).strip().lower() for spelling in self.keys)

    def error(self, problem: object) -> InputError:
        return InputError(f"{self.origin}{problem}")

    def validate(self, model: type[Checked]) -> Checked:
        try:
            return model.model_validate(self.keys, context={"folder": self.folder})
        except ValidationError as error:
            raise self.error(describe(error, model)) from None


Source = str | os.PathLike[str] | Mapping[str, Any] | Document


def read_document(source: Source) -> Document:
    """A TOML file, or a mapping with the same keys."""
    if isinstance(source, Document):
        return source
    if isinstance(source, Mapping):
        return Document(dict(source))
    path = Path(source)
    return Document(parse(read_text(path), f"{path}: "), f"{path}: ", path.parent)


def read_text(path: Path, most_bytes: int = MAX_FILE_BYTES) -> str:
    """A text file in any usual encoding, with plain line ends."""
    try:
        with path.open("rb") as file:
            raw = file.read(most_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    if len(raw) > most_bytes:
        raise InputError(f"{path}: such a file may be {most_bytes:,} bytes at most")
    return decode(raw, path)


def decode(raw: bytes, path: Path | str) -> str:
    if not (encoding := encoding_of(raw)):
        raise InputError(f"{path}: {NOT_TEXT}")
    if encoding == "cp1252":  # a file does not say which code page it is in
        logging.getLogger("aerotour").warning("%s: not UTF-8, so its letters are read as Windows-1252.", path)
    return raw.decode(encoding).lstrip("\ufeff").replace("\xa0", " ").replace("\r\n", "\n").replace("\r", "\n")
