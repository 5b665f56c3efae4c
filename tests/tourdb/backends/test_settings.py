"""Databases as people have them: odd encodings, a pooler, old libraries and other users' files."""

import os
import shutil
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

import psycopg
import pytest

import aerotour
from testbed.running import ROOT, cli, contents, forked, search_keys, sql
from testbed.servers import PASSWORD, PgBouncer, free_port, until
from workers.database import open_database
from workers.searches import exact

SEARCH = search_keys("Earth Mars Earth", "2017-12-01", "2018-02-15", [6.3, 6.6], 530, name="Δv ≤ 0")
SEARCH["follow_up"] = [{"kind": "free-return"}]
NOBODY = 65534


@pytest.mark.parametrize(
    "name",
    [
        "postgresql:/me:{secret}@127.0.0.1:{port}/x",
        ":{secret}@127.0.0.1",
        "me:{secret}@127.0.0.1:{port}/x",
        "host=127.0.0.1 port={port} password={secret} dbname=x",
        "postgresql://me:{secret}@127.0.0.1:port/x",
        "redis://{secret}@127.0.0.1:{port}",
    ],
)
def test_a_servers_name_in_another_spelling_is_refused_without_its_password(name):
    with pytest.raises(aerotour.InputError, match="postgresql://") as raised:
        aerotour.search(SEARCH, db=name.format(secret=PASSWORD, port=free_port()))
    assert PASSWORD not in str(raised.value) and not list(Path().iterdir())


def assert_works(db):
    search = aerotour.search(SEARCH, jobs=2, db=db)
    assert (search.status, search.name, search.failures) == ("done", SEARCH["name"], ())
    assert len(aerotour.pareto(1, maximize="min_sun_distance_au", db=db))
    assert sql("SELECT id FROM routes", db) == aerotour.routes(1, db=db)[["id"]].tolist()
    assert contents(1, db) == contents(aerotour.search(SEARCH, jobs=1).id)


def test_a_sql_ascii_database(postgres):
    assert_works(postgres.new_database("ENCODING 'SQL_ASCII' LOCALE 'C' TEMPLATE template0"))


def with_defaults(postgres, *settings):
    url = postgres.new_database()
    with psycopg.connect(url, autocommit=True) as connection:
        for setting in settings:
            connection.execute(f"ALTER DATABASE {connection.info.dbname} SET {setting}")
    return url


def test_a_server_that_rounds_its_numbers_and_has_its_own_style_of_dates(postgres):
    db = with_defaults(postgres, "extra_float_digits = 0", "DateStyle = 'German, DMY'")
    for each in (db, None):
        aerotour.search(SEARCH, jobs=1, db=each)
    for columns in (["entry_speed_km_s", "tof_days"], ["arrival_vinf_km_s", "min_sun_distance_au", "c3_km2_s2"]):
        theirs, ours = (aerotour.pareto(1, minimize=columns, sort=columns, db=each) for each in (db, None))
        assert len(ours) > 1 and theirs[[*columns, "launch_date"]].tolist() == ours[[*columns, "launch_date"]].tolist()


@pytest.mark.parametrize("level", ["repeatable read", "serializable"])
def test_a_server_with_a_stricter_isolation(postgres, level, monkeypatch):
    monkeypatch.setattr(exact, "_SHARD_ARCS", 1000)
    db = with_defaults(postgres, f"default_transaction_isolation = '{level}'")
    assert sql("SHOW transaction_isolation", db) == [("read committed",)]
    assert_works(db)
    assert sql("SELECT max(attempts) FROM jobs", db) == [(1,)]


def test_pgbouncer_in_statement_mode_is_refused_with_the_setting_to_change(postgres):
    pooler = PgBouncer(postgres, "statement")
    try:
        db = postgres.new_database().replace(str(postgres.port), str(pooler.port))
        (line,) = cli("worker", "--broker", "none", "--db", db, code=1).stderr.splitlines()
        assert "pool_mode to transaction or session" in line
    finally:
        pooler.stop()


@pytest.mark.parametrize("mode", ["transaction", "session"])
def test_pgbouncer(postgres, monkeypatch, mode):
    monkeypatch.setattr(exact, "_SHARD_ARCS", 1000)
    pooler = PgBouncer(postgres, mode)
    try:
        assert_works(postgres.new_database().replace(str(postgres.port), str(pooler.port)))
    finally:
        pooler.stop()


def test_an_old_sqlite_is_named(monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 31, 1))
    with pytest.raises(aerotour.InputError, match=r"3\.31\.1.*3\.35 or later"):
        aerotour.search(SEARCH)
    assert not list(Path().iterdir())


def read_as_a_stranger(path, tours):
    if os.geteuid() == 0:
        os.setgid(NOBODY)
        os.setuid(NOBODY)
    assert aerotour.status(1, db=path).tours == len(aerotour.tours(1, db=path)) == tours
    with pytest.raises(aerotour.UnavailableError, match="read-only"):
        aerotour.delete(1, db=path)
    os._exit(0)  # as a killed reader would, with no chance to tidy up


@pytest.mark.parametrize(("folder_mode", "in_use"), [(0o555, False), (0o777, False), (0o777, True)])
def test_a_file_that_cannot_be_written_is_read_and_nothing_is_left_beside_it(folder_mode, in_use):
    tours = len(aerotour.tours(aerotour.search(SEARCH, jobs=1)))
    aerotour.status(1), open_database().engine.dispose()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(shutil.copy("aerotour.db", folder))
        with forked(lambda: in_use and (aerotour.cancel(1, db=path), os.read(os.pipe()[0], 1))):
            until(lambda: len(list(path.parent.iterdir())) == 1 + 2 * in_use)
            path.chmod(0o444), Path(folder).chmod(folder_mode)
            with forked(read_as_a_stranger, path, tours) as reader:
                reader.join()
            assert reader.exitcode == 0 and len(list(path.parent.iterdir())) == 1 + 2 * in_use


def test_a_read_only_file_of_an_earlier_release_is_read_through_a_copy(monkeypatch):
    with closing(sqlite3.connect("old.db")) as connection:
        connection.executescript((ROOT / "tests/releases/format-1/sqlite.sql").read_text("utf-8"))
    before = Path("old.db").read_bytes()
    monkeypatch.setattr("tourdb.backends.sqlite_files.is_read_only", lambda path: path.parent == Path.cwd())
    assert len(aerotour.tours(1, db="old.db")) and Path("old.db").read_bytes() == before
    with pytest.raises(aerotour.UnavailableError, match="read-only"):
        aerotour.delete(1, db="old.db")
