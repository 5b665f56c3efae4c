"""Opens a database, and hands out transactions."""

import atexit
import json
import logging
import os
import re
import sqlite3
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property, partial
from pathlib import Path
from typing import Any, TypeVar

import sqlalchemy as sa
from sqlalchemy.ext.compiler import compiles

from tourdb import schema
from tourdb.backends import locks, setting_up, sqlite_files
from tourdb.backends.locations import Location, as_url
from tourdb.errors import BusyError, InputError, RefusedError, UnavailableError, redact

Result = TypeVar("Result")

_SQLITE_WAIT_S = 120
_QUIET_WAIT_S = 3  # for a file's lock, before saying so
_REMINDER_S = 30
_REFUSALS = re.compile("authentication failed|no password supplied|does not exist|pg_hba|certificate")
# A server's own defaults may round the numbers that it sends, or write dates in another style. Ours last for only one
# transaction, so PgBouncer passes them on, and its other clients never meet them.
_SET_FORMATS = "SELECT set_config('extra_float_digits', '3', true), set_config('DateStyle', 'ISO, YMD', true)"
_opened: dict[sa.URL, "Database"] = {}


def connect(location: Location, backfill: Callable[["Database"], None]) -> "Database":
    """The database, made or upgraded if need be. `backfill` fills in the tours of an earlier release."""
    url = as_url(location)
    database = _opened.get(url)
    if database is None or (database.is_sqlite and not Path(database.name).exists()):
        database = Database(url)
        database.set_up(backfill)
        _opened[url] = database
    return database


def absence(location: Location) -> str | None:
    """What to say if this is a file that does not exist."""
    url = as_url(location)
    if url.get_backend_name() != "sqlite" or Path(url.database or "").exists():
        return None
    return f"there is no database {url.database}; check --db or AEROTOUR_DB, or run a search to make it"


def close_connections() -> None:
    """When its last connection closes, SQLite moves its log into the file, which can then be copied by itself."""
    for database in list(_opened.values()):
        database.engine.dispose()


class _Transactions:
    """Counts those that are open in any thread, so that a fork can come between them."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._open, self._changed = 0, threading.Condition()

    @contextmanager
    def one_more(self) -> Iterator[None]:
        with self._changed:
            self._open += 1
        try:
            yield
        finally:
            with self._changed:
                self._open -= 1
                self._changed.notify_all()

    @contextmanager
    def none(self) -> Iterator[None]:
        with self._changed:
            self._changed.wait_for(lambda: self._open == 0, timeout=10)
            yield


_transactions = _Transactions()
between_transactions = _transactions.none

atexit.register(close_connections)
if hasattr(os, "register_at_fork"):
    # A connection shared with a child garbles PostgreSQL's protocol and SQLite's locks.
    os.register_at_fork(before=close_connections, after_in_child=_transactions.reset)


class Database:
    def __init__(self, url: sa.URL) -> None:
        self.location = url.render_as_string(hide_password=False)
        self.is_sqlite = url.get_backend_name() == "sqlite"
        self.name = url.database or "" if self.is_sqlite else redact(url.set(drivername="postgresql"))
        self.is_read_only = self.is_sqlite and sqlite_files.is_read_only(Path(self.name))
        self.engine = _engine(url, Path(self.name) if self.is_read_only else None)
        self._next_reminder = 0.0

    @cached_property
    def identity(self) -> str:
        """The same under every name that leads to this database."""
        with self.read() as connection:
            return connection.execute(schema.identity.select()).scalar_one()

    @contextmanager
    def read(self) -> Iterator[sa.Connection]:
        with self._transaction() as connection:
            if self.is_sqlite:
                _run_pragmas(connection, _SQLITE_WAIT_S)
                connection.exec_driver_sql("BEGIN")
            else:
                connection.exec_driver_sql(_SET_FORMATS)
            yield connection

    @contextmanager
    def write(self, wait_s: float | None = None) -> Iterator[sa.Connection]:
        """Commits on leaving. Raises `BusyError` after waiting `wait_s` for a lock, or a default time."""
        if self.is_read_only:
            raise RefusedError(f"cannot write to the database {self.name}: it or its folder is read-only")
        try:
            with self._transaction() as connection:
                if self.is_sqlite:
                    self._lock_file(connection, wait_s or _SQLITE_WAIT_S)
                else:
                    connection.exec_driver_sql(f"{_SET_FORMATS}, {locks.transaction_limits(wait_s)}")
                yield connection
        except BusyError:
            self.evict_frozen()
            raise

    def insist(self, step: Callable[[sa.Connection], Result]) -> Result:
        """Write, even if that means evicting a frozen writer first."""
        with suppress(*() if self.is_sqlite else (BusyError,)), self.write() as connection:
            return step(connection)
        with self.write() as connection:
            return step(connection)

    def evict_frozen(self) -> None:
        if not self.is_sqlite:
            with self.read() as connection:
                locks.evict_frozen(connection)

    def _lock_file(self, connection: sa.Connection, wait_s: float) -> None:
        """SQLite must take its lock at the start, since it cannot wait to upgrade one."""
        began = time.monotonic()
        _run_pragmas(connection, min(wait_s, _QUIET_WAIT_S))
        while True:
            try:
                connection.connection.cursor().execute("BEGIN IMMEDIATE")
                return
            except sqlite3.OperationalError as error:
                if not error.sqlite_errorname.startswith("SQLITE_BUSY"):
                    raise
            now = time.monotonic()
            cause = f"{locks.sqlite_writer(self.name)} holds its write lock, and SQLite has one writer at a time"
            if wait_s >= _QUIET_WAIT_S and now > self._next_reminder:
                self._next_reminder = now + _REMINDER_S
                logging.getLogger("aerotour").warning("Waiting for the database %s: %s.", self.name, cause)
            if now - began > wait_s - 0.1:
                raise BusyError(f"cannot write to the database {self.name}: {cause}")

    @contextmanager
    def _transaction(self) -> Iterator[sa.Connection]:
        driver = self.engine.dialect.loaded_dbapi
        try:
            with _transactions.one_more(), self.engine.begin() as connection:
                yield connection
        except (sa.exc.DBAPIError, driver.Error) as error:
            cause = getattr(error, "orig", error)
            detail = redact(cause).strip().partition("\n")[0]
            state, message = getattr(cause, "sqlstate", None) or "", f"cannot use the database {self.name}: {detail}"
            if getattr(cause, "sqlite_errorname", "") in ("SQLITE_NOTADB", "SQLITE_CORRUPT"):
                raise InputError(f"{self.name} is not an aerotour database: {detail}") from None
            if state == "22P05":
                raise InputError(f"the database {self.name} cannot hold this text: {detail}") from None
            if "statement pooling" in detail:
                raise RefusedError(f"{message}; set PgBouncer's pool_mode to transaction or session") from None
            if state in ("55P03", "40P01"):  # a lock's timeout; a deadlock
                raise BusyError(message) from None
            if state == "42501" or (not state and _REFUSALS.search(detail)):  # no privilege; no admission
                raise RefusedError(message) from None
            is_cut_off = state in ("25006", "25P03")  # read-only, as a standby is; silent for too long
            if is_cut_off or isinstance(cause, driver.OperationalError | driver.InterfaceError):
                raise UnavailableError(message) from None
            raise

    def set_up(self, backfill: Callable[["Database"], None]) -> None:
        """Create or upgrade the schema. Anything that is not ours is refused before it is written to."""
        with self.read() as connection:
            if setting_up.is_current(connection, self.name):
                return
        if self.is_read_only:
            logging.getLogger("aerotour").info("%s is read-only and needs upgrading, so a copy is read.", self.name)
            self.engine = connect(sqlite_files.private_copy(Path(self.name)), backfill).engine
            return
        if self.is_sqlite:
            sqlite_files.use_write_ahead_log(self.name)
        with self.write() as connection:
            is_unfilled = setting_up.upgrade(connection, self.name)
        if is_unfilled:
            backfill(self)


def _engine(url: sa.URL, read_only: Path | None) -> sa.Engine:
    options: dict[str, Any] = {"json_serializer": partial(json.dumps, allow_nan=False)}
    options |= {"pool_size": 20, "max_overflow": -1}  # opened only as threads need them
    if url.get_backend_name() != "sqlite":
        usual = {"connect_timeout": 5, "keepalives_idle": 20, "tcp_user_timeout": 60_000, "client_encoding": "utf8"}
        arguments = {key: value for key, value in usual.items() if key not in url.query}
        options["isolation_level"] = "READ COMMITTED"  # whoever has waited for a lock must see what its holder wrote
        # Behind PgBouncer, the next transaction may meet another server, which has not prepared our statements.
        return sa.create_engine(
            url, connect_args=arguments | {"prepare_threshold": None}, pool_pre_ping=True, **options
        )
    sqlite_files.check_version()
    if read_only:
        return sa.create_engine(url, creator=partial(sqlite_files.connect_to_read, read_only), poolclass=sa.NullPool)
    return sa.create_engine(url, connect_args={"isolation_level": None}, **options)


def _run_pragmas(connection: sa.Connection, wait_s: float) -> None:
    cursor = connection.connection.cursor()
    cursor.execute(f"PRAGMA busy_timeout = {round(1000 * wait_s)}")
    # With a write-ahead log, NORMAL can lose the last commits to a power cut, but whole.
    cursor.execute("PRAGMA synchronous = NORMAL")


class Now(sa.sql.expression.FunctionElement):
    """Unix time by the database's clock, which all machines share."""

    type = sa.Double()
    inherit_cache = True


@compiles(Now)
def _now(_: Now, compiler: Any, **__: Any) -> str:
    is_sqlite = compiler.dialect.name == "sqlite"
    return "((julianday('now') - 2440587.5) * 86400)" if is_sqlite else "date_part('epoch', clock_timestamp())"
