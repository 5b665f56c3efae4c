"""How long one process may keep another waiting, and what is done about one that has frozen with a lock."""

import logging
import os
from contextlib import suppress
from pathlib import Path

import sqlalchemy as sa

from tourdb.errors import InputError

_WRITER = "aerotour writing"  # what a connection calls itself while it may hold locks
_SQLITE_WRITE_BYTE = "120"  # of the -shm file
_SET_LIMITS = (
    "set_config('idle_in_transaction_session_timeout', '{idle_ms}', true),"
    " set_config('lock_timeout', '{wait_ms}', true), set_config('application_name', '{name}', true)"
)
_EVICT = sa.text(
    "SELECT pid, host(client_addr), pg_terminate_backend(pid) FROM pg_stat_activity"
    " WHERE datname = current_database() AND usename = current_user AND application_name = :name"
    " AND wait_event_type = 'Client' AND state_change < clock_timestamp() - make_interval(secs => :seconds)"
)


def lease_s() -> float:
    """How long a job may go without a sign of life before it counts as lost."""
    text = os.environ.get("AEROTOUR_LEASE_S", "30")
    with suppress(ValueError):
        if 1 <= float(text) <= 3600:
            return float(text)
    raise InputError(f"AEROTOUR_LEASE_S should be 1 to 3600 seconds, not {text!r}")


def frozen_after_s() -> float:
    """How long a writer may be silent in mid-transaction. With the wait for recovery, it is under a lease."""
    return max(lease_s() * 2 / 3, 2)


def transaction_limits(wait_s: float | None) -> str:
    """The settings, as SQL, that have PostgreSQL end a transaction if we fall silent or must wait too long."""
    idle_ms, wait_ms = (round(1000 * seconds) for seconds in (frozen_after_s(), wait_s or frozen_after_s() + 1))
    return _SET_LIMITS.format(idle_ms=idle_ms, wait_ms=wait_ms, name=_WRITER)


def allow_silence(connection: sa.Connection, seconds: float) -> None:
    """For a transaction that must think for long between statements, and whose locks no other search needs."""
    if connection.dialect.name == "postgresql" and seconds > frozen_after_s():
        connection.exec_driver_sql(f"SET LOCAL idle_in_transaction_session_timeout = {round(1000 * seconds)}")
        connection.exec_driver_sql("SET LOCAL application_name = 'aerotour thinking'")


def evict_frozen(connection: sa.Connection) -> None:
    """End the writers that fell silent in mid-statement, as in a COPY, where PostgreSQL's own timer does not run."""
    for pid, address, _ in connection.execute(_EVICT, {"name": _WRITER, "seconds": frozen_after_s()}):
        logging.getLogger("aerotour").warning(
            "Rolled back a transaction whose client at %s had frozen (PostgreSQL process %d).", address or "local", pid
        )


def sqlite_writer(path: str) -> str:
    """Who has a file's write lock, where Linux tells. Opening the file to ask would drop our own locks."""
    with suppress(OSError, ValueError):
        inode = Path(f"{path}-shm").stat().st_ino
        for line in Path("/proc/locks").read_text().splitlines():
            *_, mode, pid, file, first, _ = line.split()
            if mode == "WRITE" and file.endswith(f":{inode}") and first == _SQLITE_WRITE_BYTE:
                state = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0]
                return f"process {pid}" + " (which is paused)" * (state in "Tt")
    return "another process"
