"""The two failures that a user can mend, and the masking of passwords in their messages."""

import re

_PASSWORD_KEY = re.compile(r"(?:pass(?:word|wd)?|pwd)\s*(?:=|%3D)\s*", re.IGNORECASE)
_SECRETS = (
    re.compile(rf"({_PASSWORD_KEY.pattern})(?:'[^']*'|[^&\s]*)", re.IGNORECASE),
    re.compile(r"(://[^:/\s]*?(?::|%3A))\S*(?=@)", re.IGNORECASE),
    re.compile(r"(rediss?://)[^:\s]*(?=@)", re.IGNORECASE),  # whoever leaves the colon out has still typed a password
)
_SCHEME = re.compile(r"(?:[\w+]+://)?")
_PLACE = re.compile(r"(?:[\w.-]+|\[[\w:]+\])(?::\d+)?(?:/[\w./-]*)?")  # a host, a port and a path, and nothing else


def redact(text: object) -> str:
    masked = str(text)
    for secret in _SECRETS:
        masked = secret.sub(r"\1***", masked)
    return masked


def redact_malformed(url: str) -> str:
    """In a URL that cannot be read, the password may be anywhere. So only what cannot be part of it is kept."""
    scheme = "".join(_SCHEME.findall(url)[:1])
    credentials, at, rest = url.removeprefix(scheme).rpartition("@")
    place, mark, _ = rest.partition("?")
    # With no @, what looks like a host and a port may be a user and a password.
    if _PASSWORD_KEY.search(credentials) or not _PLACE.fullmatch(place) or (":" in place and not at):
        return f"{scheme}***"
    return scheme + "***@" * bool(at) + place + "?***" * bool(mark)


def may_hold_password(text: str) -> bool:
    """Of text that should have been something else, such as a file's name."""
    return bool(re.search(r"(?si)(:[^\\]|%3A).*@", text) or _PASSWORD_KEY.search(text))


class InputError(ValueError):
    """A file, argument or database is not acceptable. Nothing was changed."""


class NotFoundError(InputError):
    """No search, tour or analysis has this id."""


class UnavailableError(ConnectionError):
    """The database or the broker cannot be used at the moment."""


class BusyError(UnavailableError):
    """Another process has kept a lock for longer than we would wait."""


class RefusedError(UnavailableError):
    """The service is up, and our password, its certificate or our rights will not do."""


def check_credentials(url: str, what: str) -> None:
    """Refuse a URL that would be split inside its password, since errors would then quote a part of it."""
    credentials, at, _ = url.partition("://")[2].rpartition("@")
    if at and re.search("(?i):|%3A", credentials) and re.search(r"[@/?#\s]", credentials):
        raise InputError(f"the {what} URL has @, /, ?, # or a space in its password; percent-encode it (@ is %40)")
