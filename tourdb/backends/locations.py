"""Reads the name of a database: a file path or a URL."""

import os
import re
from pathlib import Path

import sqlalchemy as sa

from tourdb.errors import InputError, check_credentials, may_hold_password, redact_malformed

Location = str | os.PathLike[str] | None

_EXAMPLE = "postgresql://USER:PASSWORD@HOST/NAME"
_NEITHER = f"the database's name is neither a file's nor a URL; write a server's as {_EXAMPLE}"
_DRIVERS_OPTIONS = {"prepare_threshold", "plugin"}  # psycopg's and SQLAlchemy's, which never reach libpq
_MEANT_FOR_A_SERVER = re.compile(
    r"^(postgres\w*(\+\w+)?|rediss?|mysql|sqlite):|^[^/\\]*:[^\\/].*@|(^|[\s;?&])(host|dbname|user|password)\s*=",
    re.IGNORECASE,
)


def as_url(given: Location) -> sa.URL:
    location = os.fspath(given or os.environ.get("AEROTOUR_DB") or "aerotour.db")
    if "://" not in location:
        # The text is not repeated, since a password may be anywhere in it.
        if _MEANT_FOR_A_SERVER.search(location) and not Path(location).is_file():
            raise InputError(_NEITHER)
        return _file_url(location)
    check_credentials(location, "database")
    try:
        url = sa.make_url(location)
    except (sa.exc.ArgumentError, ValueError):
        raise InputError(f"cannot read the database URL {redact_malformed(location)}; write {_EXAMPLE}") from None
    if url.get_backend_name() in ("postgres", "postgresql"):
        _check_parts(url)
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite":
        raise InputError(f"{redact_malformed(location)}: the database must be a file path, sqlite:// or postgresql://")
    return _file_url(url.database or "")


def _check_parts(url: sa.URL) -> None:
    """Messages name the user, the host, the database and the options, so no part of a password may be in those."""
    from psycopg import pq  # which a file does not need

    user = url.username or ""
    if (
        ":" in user
        or "@" in (url.host or "")
        or any(map(may_hold_password, (user, url.host or "", url.database or "")))
    ):
        raise InputError(f"the database URL seems to have its password in the wrong place; write {_EXAMPLE}")
    if url.query.keys() - {option.keyword.decode() for option in pq.Conninfo.get_defaults()} - _DRIVERS_OPTIONS:
        raise InputError("the database URL has an option that PostgreSQL does not know; in a password, & is %26")


def _file_url(name: str) -> sa.URL:
    if name in ("", ":memory:"):
        raise InputError("an in-memory database cannot be shared between processes; give a file path")
    path = Path(name).expanduser().resolve()
    if not path.parent.is_dir() and may_hold_password(name):
        raise InputError(_NEITHER)
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"{path}: " + ("is a folder, not a database" if path.is_dir() else "no such folder"))
    return sa.URL.create("sqlite", database=str(path))
