"""The two failures that a user can mend, and the masking of passwords in their messages."""

import re

_SECRET = re.compile(r"(?<=://)([^:/\s]*:)\S*(?=@)|(password=)[^&\s]*", re.IGNORECASE)


def redact(text: object) -> str:
    return _SECRET.sub(lambda found: f"{found[1] or found[2]}***", str(text))


class InputError(ValueError):
    """A file, argument or database is not acceptable. Nothing was changed."""


class UnavailableError(ConnectionError):
    """The database or the broker cannot be used at the moment."""


def check_credentials(url: str, what: str) -> None:
    """Refuse a URL that would be split inside its password, since errors would then quote a part of it."""
    credentials, at, _ = url.partition("://")[2].rpartition("@")
    if at and ":" in credentials and re.search(r"[@/?#\s]", credentials):
        raise InputError(f"the {what} URL has @, /, ?, # or a space in its password; percent-encode it (@ is %40)")
