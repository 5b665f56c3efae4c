"""A cancel frees the core within a second, whatever the job is and wherever it runs."""

import importlib
import os
import signal
import sys
import threading
import time
import tomllib
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path

import casadi
import numpy as np
import psutil
import pytest

import aerotour
from aga.optimal.interruption import ITERATION_CALLBACK, interruptible
from testbed.running import EXAMPLES, contents, forked, kill, search_keys, sql, start
from testbed.servers import until
from tourdb.queue import heartbeats, jobs
from workers.analyses.tours import free_return
from workers.database import open_database
from workers.runtime import execution
from workers.runtime.interruption import Unwanted, while_wanted
from workers.searches import exact

pytestmark = pytest.mark.slow
SMALL = search_keys("Earth Mars", "2020-07-20", "2020-07-22")
LONG = {  # each of its shards takes minutes
    "path": ["Earth", "Jupiter"],
    "max_tof_days": 2400,
    "scan_density": 4,
    "via": {"bodies": ["Venus", "Earth", "Mars"], "max_flybys": 3},
    "launch": {"start": "2029-01-01", "end": "2030-12-31", "max_c3_km2_s2": 40},
    "burns": {"max_delta_v_km_s": 1.3},
}
NOTICE_S = 1.0  # of CPU time, so that a busy machine does not matter


@pytest.fixture(scope="module", autouse=True)
def _compiled(tmp_path_factory):
    """Compiling a kernel is never interrupted."""
    small = LONG | {"path": ["Earth", "Venus", "Mars"], "via": None, "scan_density": 1, "max_tof_days": 400}
    small["launch"] = {"start": "2021-10-01", "end": "2021-12-01", "max_c3_km2_s2": 30}
    for keys in (SMALL, small):
        aerotour.search(keys, jobs=1, db=tmp_path_factory.mktemp("compiled") / "a.db")


def cpu_s(process):
    """With its children, living and dead."""
    while True:
        try:
            return sum(sum(each.cpu_times()[:4]) for each in (process, *process.children(recursive=True)))
        except psutil.NoSuchProcess:
            continue


def until_at_work(process):
    until(lambda: sql("SELECT 1 FROM jobs WHERE status = 'running'"), pause_s=0.1)
    before = cpu_s(process)
    until(lambda: cpu_s(process) > before + 1, pause_s=0.1)


def cpu_s_to_stop(call, cancel):
    """Of a call that runs in a thread of its own, as the server's do. Returns its result too."""
    here = psutil.Process()
    open_database()
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(call)
        until_at_work(here)
        cancel()
        before, result = cpu_s(here), running.result()
    return cpu_s(here) - before, result


@pytest.mark.parametrize("processes", [1, 2])
def test_an_optimising_search(processes):
    spent_s, search = cpu_s_to_stop(lambda: aerotour.search(LONG, jobs=processes), lambda: aerotour.cancel(1))
    assert spent_s < processes * NOTICE_S and (search.status, search.shards_done) == ("cancelled", 0)


def test_an_exact_search_which_then_resumes_to_the_same_tours(monkeypatch):
    keys = search_keys("Earth Mars Earth", "2010-01-01", "2020-01-01", [4, 5, 6, 6.5, 7], 900)
    expected = contents(aerotour.search(keys, jobs=1, db="clean.db").id, "clean.db")
    with monkeypatch.context() as slowed:
        run = exact.run
        slowed.setattr(exact, "run", lambda *given: [run(*given) for _ in range(1000)].pop())
        spent_s, search = cpu_s_to_stop(lambda: aerotour.search(keys, jobs=1), lambda: aerotour.cancel(1))
    assert spent_s < NOTICE_S and (search.status, search.tours) == ("cancelled", 0)
    assert aerotour.resume(1, jobs=1).status == "done" and contents(1) == expected


def test_a_monte_carlo_study():
    study = EXAMPLES / "uranus-guidance.toml"
    aerotour.analyze(tomllib.loads(study.read_text()) | {"cases": 1}, jobs=1, db="compiled.db")
    spent_s, (result,) = cpu_s_to_stop(lambda: aerotour.analyze(study, jobs=1), lambda: aerotour.cancel_analysis(1))
    assert spent_s < NOTICE_S and result.status == "cancelled"


def fly_until_ctrl_c(keys, delay_s):
    threading.Timer(delay_s, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        aerotour.analyze(keys, jobs=1)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_ctrl_c_in_the_middle_of_a_kernel_does_not_crash_the_interpreter():
    study = tomllib.loads((EXAMPLES / "uranus-guidance.toml").read_text())
    aerotour.analyze(study | {"cases": 1}, jobs=1)
    for delay_s in (0.3, 0.35, 0.4):
        with forked(fly_until_ctrl_c, study, delay_s) as process:
            process.join()
        assert process.exitcode == 0


def stubborn(*_):
    """Knows nothing of cancels, and takes any error for a failure of one trial."""
    end = time.thread_time() + 20
    while time.thread_time() < end:
        with suppress(Exception):
            np.linalg.inv(np.eye(30))


def test_any_kind_of_analysis(db, monkeypatch):
    aerotour.search(search_keys("Earth Mars Earth", "2017-12-20", "2017-12-25", 6.4, 530), jobs=1)
    sql("DELETE FROM jobs")
    monkeypatch.setattr(free_return.KIND, "run", stubborn)
    analyze = partial(aerotour.analyze, {"kind": "free-return"}, tour=1, jobs=1)
    spent_s, (result,) = cpu_s_to_stop(analyze, lambda: aerotour.cancel_analysis(1))
    assert spent_s < NOTICE_S and (result.status, result.results) == ("cancelled", {})


def test_ipopt_stops_at_its_next_iteration_in_silence(capfd):
    x = casadi.SX.sym("x", 3000)
    rosenbrock = {"x": x, "f": 100 * casadi.sumsqr(x[1:] - x[:-1] ** 2) + casadi.sumsqr(1 - x)}
    options = {"ipopt": {"print_level": 0, "sb": "yes"}, "print_time": False, "iteration_callback": ITERATION_CALLBACK}
    program = casadi.nlpsol("slow", "ipopt", rosenbrock, options)

    def solve(start):
        with interruptible():
            return program(x0=start)

    with pytest.raises(Unwanted):
        while_wanted(lambda: solve(-1.2), lambda: False)
    assert program.stats()["return_status"] == "User_Requested_Stop" and capfd.readouterr() == ("", "")
    assert float(solve(1.01)["f"]) < 1e-12


def test_an_import_is_let_finish_and_a_swallowed_interruption_gives_no_result(monkeypatch, tmp_path):
    Path("slow_to_load.py").write_text("import time\nfor _ in range(50): time.sleep(0.01)\nis_whole = True")
    monkeypatch.syspath_prepend(tmp_path)

    def work():
        with suppress(BaseException):
            importlib.import_module("slow_to_load")
            stubborn()
        return "half of it"

    with pytest.raises(Unwanted):
        while_wanted(work, lambda: False)
    assert sys.modules.pop("slow_to_load").is_whole


@pytest.mark.parametrize("command", ["celery", "polling", "server"])
def test_a_small_search_follows_a_cancelled_one_at_once_on_one_process(command, request, monkeypatch):
    if command != "celery":
        monkeypatch.setenv("AEROTOUR_BROKER", "none")
    else:
        request.getfixturevalue("redis")
    aerotour.submit(LONG)
    arguments = ("serve", "--port", 0, "--jobs", 1) if command == "server" else ("worker", "--concurrency", 1)
    worker = start(*arguments, log="log")
    try:
        until_at_work(worker)
        aerotour.cancel(1)
        began, before = time.monotonic(), cpu_s(worker)
        assert aerotour.wait(aerotour.submit(SMALL)).status == "done" and time.monotonic() - began < 5
        time.sleep(1)
        assert cpu_s(worker) - before < NOTICE_S + 0.5  # with the small search's own
        assert "Traceback" not in Path("log").read_text()
    finally:
        kill(worker)


def test_a_worker_that_outlasts_its_lease_is_seen_to_be_busy(db):
    """As after an outage of the database, when recovery comes first."""
    database, _ = open_database(), [aerotour.submit(SMALL, broker="none") for _ in range(2)]
    job = execution.claim_next(database, [jobs.SHARD])
    sql("UPDATE jobs SET lease_unix_s = 0")
    with database.write() as connection:
        jobs.release_expired(connection, jobs.held(job))
        heartbeats.record(connection, "1@here", [jobs.SHARD], 1)
        jobs.renew(connection, job, 30)
    sql("UPDATE jobs SET sent_unix_s = sent_unix_s - 99, claimed_unix_s = claimed_unix_s - 99")
    sql("UPDATE aerotour_workers SET started_unix_s = started_unix_s - 99")
    assert [search.health for search in aerotour.searches()] == ["healthy", "waiting"]


@pytest.mark.parametrize(
    ("change", "is_wanted"),
    [
        (lambda: None, True),
        (lambda: sql("UPDATE jobs SET status = 'done'"), True),  # by itself, and it has yet to move its search on
        (lambda: sql("UPDATE jobs SET attempts = 2"), True),  # it may finish first
        (lambda: sql("UPDATE jobs SET attempts = 2, status = 'done'"), False),
        (lambda: aerotour.cancel(1), False),
        (lambda: aerotour.delete(1), False),
        (lambda: (aerotour.cancel(1), aerotour.resume(1, broker="none")), False),
        (lambda: aerotour.resume(1, queue=False, jobs=1), False),
    ],
)
def test_a_worker_lets_go_of_a_job_that_is_no_longer_its_own(change, is_wanted):
    aerotour.submit(SMALL, broker="none")
    job = execution.claim_next(open_database(), [jobs.SHARD])
    change()
    with open_database().read() as connection:
        assert jobs.unwanted(connection, [job]) == ([] if is_wanted else [job])
