"""Real Redis, real PostgreSQL and real workers. Whatever goes wrong, the tours must be those of a local run."""

import shutil
import sys
import tempfile
import time

import pytest

import aerotour
from testbed.running import EXAMPLES, REFERENCE, ROOT, cli, contents, kill, search_keys, sql, start
from testbed.servers import PASSWORD, free_port, until
from tests.support.manual import blocks, run_shell
from workers.database import open_database
from workers.runtime.broker.client import make_app
from workers.searches import exact

SEARCH = search_keys("Earth Mars Earth", "2010-01-01", "2020-01-01", [4, 5, 6, 6.5, 7], 900, 1)
SEARCH["follow_up"] = [{"kind": "free-return", "select": 3}]


@pytest.fixture(scope="module")
def expected():
    with tempfile.TemporaryDirectory() as folder:
        tours = contents(aerotour.search(SEARCH, jobs=1, db=f"{folder}/local.db").id, f"{folder}/local.db")
    assert len(tours) > 3000
    return tours


@pytest.fixture
def on_postgres(postgres, monkeypatch):
    monkeypatch.setenv("AEROTOUR_DB", postgres.new_database())


@pytest.fixture
def worker(redis, monkeypatch, tmp_path):
    """Starts workers. Small shards give a fault time to strike, and a short lease keeps recovery quick."""
    monkeypatch.setenv("AEROTOUR_LEASE_S", "5")
    monkeypatch.setattr(exact, "_SHARD_ARCS", 4e4)
    monkeypatch.setattr(exact, "_PRUNED_SHARD_SCALE", 0.19)
    started, log = [], tmp_path / "workers.log"

    def start_worker(*arguments, **options):
        started.append(start(*(arguments or ("worker", "--concurrency", 2)), log=log, **options))
        return started[-1]

    yield start_worker
    for process in started:
        kill(process)
    if started:
        print(log.read_text()[-4000:])
        assert PASSWORD not in log.read_text()


@pytest.fixture
def shortest_lease(worker, monkeypatch):
    """For a test that can do nothing until a lost job's lease has run out."""
    monkeypatch.setenv("AEROTOUR_LEASE_S", "2")


def shards_done(search_id):
    """Far cheaper than a status, so that asking often does not slow a worker's start."""
    with open_database().read() as connection:
        done = f"SELECT count(*) FROM jobs WHERE search_id = {search_id} AND status = 'done'"
        return connection.exec_driver_sql(done).scalar()


def under_way():
    search = aerotour.submit(SEARCH)
    assert search.shards > 50
    until(lambda: shards_done(search.id) >= 2, pause_s=0.02)
    return search.id


def assert_unfinished(search_id):
    assert aerotour.status(search_id).status == "running", "the fault came too late to prove anything"


def assert_ends_with(search_id, expected):
    until(lambda: aerotour.status(search_id).status != "running", timeout_s=120, pause_s=0.2)
    search = aerotour.status(search_id)
    assert (search.status, search.failures, search.analyses, search.analyses_done) == ("done", (), 3, 3)
    assert contents(search_id) == expected and search.tours * 3 == len(expected)


def test_workers_start_together_on_an_empty_database_and_run_two_searches(db, worker, expected):
    for _ in range(2):
        worker("worker", "--concurrency", 1)
    worker("-A", "workers", "worker", "--concurrency", 1, command=[sys.executable, "-m", "celery"])
    searches = [aerotour.submit(SEARCH) for _ in range(2)]
    for search in searches:
        assert_ends_with(search.id, expected)
    assert PASSWORD not in str(sql("SELECT * FROM searches JOIN jobs ON search_id = searches.id"))


def test_a_killed_child(db, worker, shortest_lease, expected):
    parent = worker()
    search_id = under_way()
    for child in parent.children():
        child.kill()
    assert_unfinished(search_id)
    assert_ends_with(search_id, expected)


def test_a_killed_worker(on_postgres, worker, shortest_lease, expected):
    doomed = worker()
    search_id = under_way()
    kill(doomed)
    assert_unfinished(search_id)
    worker()
    assert_ends_with(search_id, expected)


def test_redis_restarted_empty(on_postgres, redis, worker, expected):
    worker()
    search_id = under_way()
    redis.stop()
    assert_unfinished(search_id)
    redis.start()
    assert_ends_with(search_id, expected)


def test_postgres_restarted_in_mid_write(on_postgres, postgres, worker, expected):
    worker()
    search_id = under_way()
    # Holding the search's row stops a worker after its tours are loaded, and before they are committed.
    with pytest.raises(aerotour.UnavailableError), open_database().write() as holder:
        holder.exec_driver_sql("SELECT 1 FROM searches FOR UPDATE")
        until(lambda: sql("SELECT 1 FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND query ~ 'tour_count'"))
        postgres.stop()
        postgres.start()
    assert_ends_with(search_id, expected)


def test_every_message_delivered_twice(on_postgres, redis, worker, expected):
    search = aerotour.submit(SEARCH)
    messages = redis.client.lrange("searches", 0, -1)
    assert len(messages) == search.shards
    redis.client.delete("searches")
    redis.client.rpush("searches", *(message for message in messages for _ in range(2)))
    worker()
    assert_ends_with(search.id, expected)


def test_cancel_then_resume(db, worker, expected):
    worker()
    search_id = under_way()
    cancelled = aerotour.cancel(search_id)
    assert cancelled.status == "cancelled" and cancelled.shards_done < cancelled.shards
    cli("resume", search_id, "--wait")
    assert_ends_with(search_id, expected)


def test_the_demo_file_through_submit_and_through_the_task_name(on_postgres, redis, worker):
    worker()
    assert "done, 129 tours" in cli("submit", EXAMPLES / "demo.toml", "--wait").stdout
    assert {analysis.status for analysis in aerotour.analyses(search=1)} == {"ok"}
    make_app(redis.url).send_task("aerotour.submit", [search_keys("Earth Mars", "2020-07-20")], queue="searches")
    until(lambda: [search for search in aerotour.searches()[1:] if search.status == "done" and search.tours])
    (queued,) = aerotour.analyze({"kind": "free-return"}, search=1, select=1, queue=True)
    until(lambda: aerotour.analysis(queued.id).status == "ok")


def test_an_optimising_search_and_a_monte_carlo_study_give_the_same_numbers_on_workers(on_postgres, worker):
    juno = REFERENCE / "burns/juno.toml"
    study = {"kind": "aerocapture-guidance", "body": "Mars", "entry": {"vinf_km_s": 3}, "cases": 12}
    study["laws"] = ["fnpag", "constant-bank"]
    tours = contents(aerotour.search(juno, jobs=1, db="local.db").id, "local.db")
    (local,) = aerotour.analyze(study, jobs=1, db="local.db")
    worker()
    search, (queued,) = aerotour.submit(juno), aerotour.analyze(study, queue=True)
    assert aerotour.wait(search).status == "done" and contents(search.id) == tours
    until(lambda: aerotour.analysis(queued.id).status != "pending", pause_s=0.2)
    assert local.status == "ok" and aerotour.analysis(queued.id) == local
    assert aerotour.cases(queued.id) == aerotour.cases(local.id, db="local.db")


def test_the_manuals_commands_for_queued_work(worker):
    worker()
    shutil.copytree(EXAMPLES, "examples")
    (commands,) = blocks(ROOT / "docs/tasks/workers.md", "shell")
    assert "done, 1,619 tours" in run_shell(commands) and not aerotour.searches()


def test_waiting_says_when_no_worker_listens(redis, tmp_path):
    waiting = start("submit", EXAMPLES / "demo.toml", "--wait", log=tmp_path / "log")
    try:
        assert until(lambda: "No worker is listening" in (tmp_path / "log").read_text(), timeout_s=40)
    finally:
        kill(waiting)


def test_a_worker_waits_for_services_that_are_down_and_leaves_the_queue_alone(
    on_postgres, postgres, redis, worker, expected, tmp_path, monkeypatch
):
    log = tmp_path / "workers.log"
    monkeypatch.setenv("CELERY_BROKER_URL", f"redis://127.0.0.1:{free_port()}/0")  # which must not count
    for service in (postgres, redis):
        service.stop()
    worker()
    for service, name in ((postgres, "database"), (redis, "broker")):
        until(lambda name=name: f"Waiting: cannot use the {name}" in log.read_text())
        service.start()
    search_id = under_way()
    assert [(one.processes, one.queues) for one in aerotour.health().workers] == [(2, ("searches", "analyses"))]
    postgres.stop()
    before = redis.client.llen("searches")
    time.sleep(2)
    after = redis.client.llen("searches")
    postgres.start()
    assert before > 10 and before - after <= 2 and log.read_text().count("cannot use the database") < 10
    assert_ends_with(search_id, expected)


def test_a_worker_with_another_database_says_so_and_keeps_the_queue(redis, worker, tmp_path):
    search = aerotour.submit(SEARCH)
    worker("worker", "--concurrency", 1, "--db", "another.db")
    until(lambda: "belong to another database" in (tmp_path / "workers.log").read_text())
    assert redis.client.llen("searches") >= search.shards - 1 and aerotour.status(search).health == "unattended"
    assert "succeeded" not in (tmp_path / "workers.log").read_text()


def test_another_applications_celery_settings_are_ignored(worker, monkeypatch, tmp_path):
    (tmp_path / "theirs.py").write_text("task_always_eager = True\nimports = ['their_tasks']")
    backend = f"redis://:first;{PASSWORD}@127.0.0.1:{free_port()}/0"
    theirs = {"CELERY_RESULT_BACKEND": backend, "CELERY_CONFIG_MODULE": "theirs", "CELERY_LOADER": "their.Loader"}
    for name, value in (theirs | {"DJANGO_SETTINGS_MODULE": "their.settings"}).items():
        monkeypatch.setenv(name, value)
    process = worker("worker", "--concurrency", 1)
    search = aerotour.submit(search_keys("Earth Mars", "2020-07-20"))
    until(lambda: process.poll() is not None or aerotour.status(search).status == "done", pause_s=0.2)
    log = (tmp_path / "workers.log").read_text()
    assert aerotour.status(search).status == "done" and "Django" not in log and "Traceback" not in log


def test_a_worker_whose_children_are_spawned_as_on_macos(worker):
    spawning = "import billiard, aerotour.cli; billiard.set_start_method('spawn'); aerotour.cli.main()"
    worker("worker", "--concurrency", 1, command=[sys.executable, "-c", spawning])
    search = aerotour.submit(search_keys("Earth Mars", "2020-07-20"))
    until(lambda: aerotour.status(search).status == "done", pause_s=0.2)
