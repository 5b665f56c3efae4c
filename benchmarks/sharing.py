"""What a team needs of one service: fair scheduling, short locks and quick answers.

Name any of `scheduling`, `locks` and `readers` to run only those.
"""

import os
import random
import sys
import tempfile
import threading
import time
import tomllib
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import chdir
from pathlib import Path
from time import perf_counter as clock

import numpy as np
import sqlalchemy as sa

import aerotour
from benchmarks.harness import Results
from benchmarks.service import SEARCH as MILLION
from lambert.mission.spec import SearchSpec
from testbed.running import kill, search_keys, start
from testbed.servers import Postgres, Redis, until
from testbed.serving import client_of, serve_command
from tourdb import schema
from tourdb.queue import jobs
from workers.database import open_database
from workers.runtime import execution
from workers.searches import forecast, shards

SMALL = search_keys("Earth Mars Earth", "2010-01-01", "2050-01-01", {"min": 3, "max": 8, "step": 0.5}, 900)
LARGE = search_keys("Earth Jupiter", "2020-01-01", "2050-01-01", [3, 3.5, 4, 4.5], 2500, max_revolutions=1)
LARGE["via"] = {"bodies": ["Venus", "Earth", "Mars"], "max_flybys": 4}
OPTIMISING = LARGE | {"launch": {"start": "2020-01-01", "end": "2120-01-01", "max_c3_km2_s2": 20}}  # of long shards
OPTIMISING["burns"] = {"max_delta_v_km_s": 1}
READERS, PAUSE_S = 20, 0.5  # the page asks once a second
QUESTIONS = {  # each takes a random number from 0 to 1
    "the front": lambda x: f"/searches/1/pareto?offset={100 * int(3 * x)}",
    "the front under a cap": lambda x: f"/searches/1/pareto?where=tof_days<{400 + int(500 * x)}",
    "a front on other columns": lambda _: "/searches/1/pareto?minimize=entry_speed_km_s&minimize=tof_days",
    "a page of tours": lambda x: f"/searches/1/tours?offset={int(5000 * x)}",
    "a page of tours by flight time": lambda x: f"/searches/1/tours?sort=tof_days&offset={int(5000 * x)}",
    "the page's picture": lambda _: "/page/searches/1",
    "the search's progress": lambda _: "/searches/1",
}


def scheduling(results: Results, postgres: Postgres) -> None:
    shards.warm_up()
    began = time.process_time()
    alone = aerotour.search(SMALL, jobs=1, db="alone.db")
    results.show("The small search alone, seconds of CPU", time.process_time() - began, at_least=0.5)
    redis = Redis()
    os.environ.update(AEROTOUR_DB=postgres.new_database(), AEROTOUR_BROKER=redis.url)
    workers = [start("worker", "--concurrency", 1, log="workers.log") for _ in range(2)]
    try:
        until(lambda: len(aerotour.health().workers) == 2, 600, 0.3)
        for kind, keys in (("exact", LARGE), ("optimising", OPTIMISING)):
            large = aerotour.submit(keys)
            until(lambda: aerotour.health().jobs_running == 2, 600, 0.3)
            time.sleep(2)
            began = clock()
            small = aerotour.wait(aerotour.submit(SMALL))
            results.show(f"The small search behind a large {kind} one, seconds", clock() - began, at_most=15)
            assert small.tours == alone.tours
            minutes = forecast.core_seconds(SearchSpec.model_validate(keys)) / 2 / 60
            results.show("That large one on two cores, minutes by its estimate", minutes, at_least=10)
            aerotour.cancel(large)
    finally:
        for worker in workers:
            kill(worker)
        redis.stop()


def locks(results: Results, postgres: Postgres) -> None:
    """Over the first shards of a dense search. A lock counts from the asking to the end of the commit."""
    os.environ.update(AEROTOUR_DB=postgres.new_database(), AEROTOUR_BROKER="none")
    aerotour.submit(tomllib.loads(MILLION))
    database, asked, held = open_database(), {}, defaultdict(list)
    shared = {"UPDATE searches SET tour_count": "the search's row", "UPDATE tour_ids": "the counter of ids"}

    def clocks(backend: int) -> np.ndarray:
        """The wall's, and the CPU time of both ends, which is all that a lock takes on a quiet machine."""
        server_s = int(Path(f"/proc/{backend}/schedstat").read_text().split()[0]) / 1e9
        return np.array([clock(), time.thread_time() + server_s])

    def note_statement(_connection, cursor, statement, *_) -> None:
        backend = cursor.connection.info.backend_pid
        asked.update({lock: (backend, clocks(backend)) for text, lock in shared.items() if statement.startswith(text)})

    def note_release(*_) -> None:
        while asked and threading.current_thread() is threading.main_thread():
            lock, (backend, since) = asked.popitem()
            held[lock].append(clocks(backend) - since)

    shards.warm_up()
    with database.read() as connection:
        sample = jobs.among(connection, schema.jobs.c.search_id == 1)[:8]
    sa.event.listen(database.engine, "before_cursor_execute", note_statement)
    sa.event.listen(database.engine, "reset", note_release)
    began = time.process_time()
    for job in sample:
        execution.run_job(database, job.id)
    cpu_s = time.process_time() - began
    results.show("A worker's CPU for one shard, ms", 1000 * cpu_s / len(sample))
    for lock in shared.values():
        for by, seconds in zip(("the clock", "CPU time"), np.transpose(held[lock]), strict=True):
            results.show(f"Held on {lock}, by {by}, mean ms", 1000 * seconds.mean())
            results.show("Worker cores that would keep it locked", cpu_s / seconds.sum(), at_least=200)


def readers(results: Results, postgres: Postgres) -> None:
    os.environ.pop("AEROTOUR_BROKER", None)
    for name, db in (("SQLite", "readers.db"), ("PostgreSQL", postgres.new_database())):
        with (
            serve_command("--db", db) as (server, url),
            client_of(url) as client,
            ThreadPoolExecutor(READERS) as threads,
        ):
            client.post("/searches", content=MILLION).raise_for_status()
            until(lambda: client.get("/page/searches/1").json()["onFront"], timeout_s=300, pause_s=0.5)
            over, seconds, cpu_s = threading.Event(), defaultdict(list), -sum(server.cpu_times()[:2])
            reading = [threads.submit(read, url, random.Random(seed), over, seconds) for seed in range(READERS)]
            try:
                until(lambda: client.get("/searches/1").json()["status"] != "running", timeout_s=3000, pause_s=1)
            finally:
                over.set()
            cpu_s += sum(server.cpu_times()[:2])
            refused = sum(reader.result() for reader in reading)
            results.show(f"{name}: million tours", client.get("/searches/1").json()["tours"] / 1e6, at_least=1)
        everything = np.concatenate(list(seconds.values()))
        results.show(f"{name}: requests", len(everything))
        results.show(f"{name}: the server's CPU for one, ms", 1000 * cpu_s / len(everything))
        results.show(f"{name}: the machine's load", os.getloadavg()[0])
        results.show(f"{name}: 95th percentile of them all, s", np.percentile(everything, 95), at_most=1)
        results.show(f"{name}: requests that were refused", refused, at_most=0)
        for question in QUESTIONS:
            results.show(f"{name}: {question}, 95th percentile in s", np.percentile(seconds[question], 95))


def read(url: str, chance: random.Random, over: threading.Event, seconds: dict[str, list[float]]) -> int:
    refused = 0
    with client_of(url) as client:
        while not over.wait(chance.uniform(0, 2 * PAUSE_S)):
            question, began = chance.choice(list(QUESTIONS)), clock()
            refused += client.get(QUESTIONS[question](chance.random())).is_error
            seconds[question].append(clock() - began)
    return refused


def main() -> None:
    results, postgres = Results(), Postgres(fsync="on")
    try:
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            for part in (scheduling, locks, readers):
                if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
                    part(results, postgres)
    finally:
        postgres.remove()
    results.finish()


if __name__ == "__main__":
    main()
