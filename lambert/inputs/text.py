"""Turns the bytes of users' files into text."""

import codecs
import gzip
import io
import zlib
from collections.abc import Iterator
from pathlib import Path

NOT_TEXT = "not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8"
_BLOCK = 1 << 20  # characters
_GZIP = b"\x1f\x8b"
_MOST_DEFLATION = 1032  # gzip can shrink nothing by more
_OTHER_ARCHIVES = b"PK\x03\x04", b"BZh9", b"\xfd7zX", b"7z\xbc\xaf", b"\x28\xb5\x2f\xfd"
_MARKS = {  # UTF-32's little-endian mark begins with UTF-16's, so it goes first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class CutShortError(ValueError):
    """What came before is sound."""


def encoding_of(raw: bytes, is_whole: bool = True) -> str | None:
    """Of a file, or of its start. None if it is not text."""
    for encoding in _likely_encodings(raw):
        try:
            if "\0" not in codecs.getincrementaldecoder(encoding)().decode(raw, is_whole):
                return encoding
        except UnicodeError:
            continue
    return None


def _likely_encodings(raw: bytes) -> list[str]:
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return [encoding]
    if b"\0" in raw:  # UTF-16 without a mark: ASCII letters leave every other byte zero
        return ["utf-16-le" if raw[1::2].count(0) > raw[0::2].count(0) else "utf-16-be"]
    return ["utf-8", "cp1252"]


def blocks(path: Path, most_bytes: int) -> Iterator[str]:
    """A file of any size, gzipped or not, with plain line ends, spaces and minus signs."""
    too_large = ValueError(f"such a file may hold {most_bytes:,} bytes of text at most; split it")
    try:
        with path.open("rb") as file:
            start, size = file.read(4), file.seek(0, io.SEEK_END)
            if start in _OTHER_ARCHIVES:
                raise ValueError("is an archive or a workbook, and only gzip is read; unpack it, or save it as CSV")
            if size > most_bytes:
                raise too_large
            if start.startswith(_GZIP) and size * _MOST_DEFLATION > most_bytes:
                file.seek(-4, io.SEEK_END)  # where it states its full size, less any multiple of 2³²
                if int.from_bytes(file.read(4), "little") > most_bytes:
                    raise ValueError(f"is truncated, or too large: {too_large}")
            file.seek(0)
            raw = gzip.GzipFile(fileobj=file) if start.startswith(_GZIP) else file
            if not (encoding := encoding_of(raw.read1(_BLOCK), is_whole=False)):
                raise ValueError(NOT_TEXT)
            raw.seek(0)
            text = io.TextIOWrapper(raw, encoding, errors="replace")
            while block := text.read(_BLOCK):
                if raw.tell() > most_bytes:
                    raise too_large
                yield block.replace("\ufeff", "").replace("\xa0", " ").replace("−", "-")
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise CutShortError("its gzip stream is truncated or damaged; download it again") from None
    except OSError as error:
        raise ValueError(f"cannot read it: {error.strerror or error}") from None


def lines(text: Iterator[str]) -> Iterator[str]:
    """Of its blocks. A line that is longer than a block comes in parts."""
    rest = ""
    for block in text:
        *whole, rest = (rest + block).split("\n")
        yield from whole
        if len(rest) > _BLOCK:
            yield rest
            rest = ""
    yield rest
