"""Kills and pauses every part of the service at random, while searches of both kinds run with their follow-ups.

Whatever is killed is started again, as systemd would. Searches are cancelled too, and only those are resumed. All of
this runs on PostgreSQL and then on SQLite.
"""

import argparse
import os
import random
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, chdir, suppress
from dataclasses import replace
from functools import partial
from itertools import cycle, islice, product
from pathlib import Path

import httpx
import psutil

import aerotour
from benchmarks.harness import Results
from testbed.running import kill, search_keys, sql, start, whole_tours
from testbed.servers import Postgres, Redis, free_port, until
from testbed.serving import client_of
from workers.runtime.outages import with_retries

LEASE_S = 5
FAULTS = 240  # on each database
SHARE_IN_TIME = 0.8  # a few find the service idle, when earlier ones have kept new searches out
CANCELS_A_ROUND = 3  # to each kill and each pause of every part
SPARED = {"pool process": 1, "job's process": 2}  # of a worker's line of three
UNFINISHED = 10  # searches: enough to last while nothing can be submitted
SEARCHES = [
    search_keys("Earth Mars Earth", "2010-01-01", "2030-01-01", [4, 5, 6, 6.5, 7], 900, name="exact")
    | {"follow_up": [{"kind": "free-return", "select": 20}, {"kind": "refine", "select": 2}]},
    {
        "name": "optimising",
        "path": ["Earth", "Venus", "Mars"],
        "max_tof_days": 500,
        "launch": {"start": "2021-06-01", "end": "2023-10-01", "max_c3_km2_s2": 30},
        "burns": {"max_delta_v_km_s": 0.5},
        "follow_up": [
            {"kind": "aerocapture", "select": 2},
            {"kind": "aerocapture-guidance", "select": 1, "cases": 12, "laws": ["fnpag", "constant-bank"]},
        ],
    },
]


def everything_of(search_id: int, db: str | None = None) -> list[str]:
    """Every tour, analysis and case to the last bit, and the front, without their ids."""
    front = set(aerotour.pareto(search_id, db=db)["id"])
    tours = {
        tour.id: repr((replace(tour, id=0, search_id=0, parent_id=bool(tour.parent_id)), tour.id in front))
        for tour in whole_tours(search_id, db)
    }
    analyses = [
        repr((tours[one.tour_id], one.kind, one.status, one.reason, figures, aerotour.cases(one, db=db)))
        for one in aerotour.analyses(search=search_id, db=db)
        for figures in [one.results | {"child_id": tours.get(one.results.get("child_id"))}]
    ]
    return sorted([*tours.values(), *analyses])


class Command:
    """`ready` is what it logs once it is up."""

    def __init__(self, name: str, ready: str, *arguments: object) -> None:
        self.log, self.ready, self.arguments, self.own_ends = Path(f"{name}.log"), ready, arguments, 0
        self.log.touch()
        self.start()

    def start(self) -> None:
        before = self.log.read_text().count(self.ready)
        self.process = start(*self.arguments, log=self.log)
        until(lambda: self.log.read_text().count(self.ready) > before, timeout_s=300, pause_s=0.3)

    def stop(self) -> None:
        kill(self.process)

    def revive(self) -> None:
        """Celery gives up if its first child dies as it starts."""
        if self.process.poll() is not None:
            self.own_ends += 1
            self.start()


def processes_of(part: Command | Redis | Postgres) -> list[psutil.Process]:
    is_postgres = isinstance(part, Postgres)
    pid = int((part.folder / "data/postmaster.pid").read_text().split()[0]) if is_postgres else part.process.pid
    return [psutil.Process(pid), *psutil.Process(pid).children(recursive=True)]


def strike(part: Command | Redis | Postgres, spared: int, how: str, seconds: float) -> float:
    """Spares so many of its oldest processes. Returns when it struck."""
    if isinstance(part, Command):
        part.revive()
    victims = until(lambda: processes_of(part)[spared:])
    began = time.time()
    if how == "kill" and not spared:
        part.stop()
        time.sleep(seconds / 4)
        part.start()
        return began
    for signal_to in (psutil.Process.kill,) if how == "kill" else (psutil.Process.suspend, psutil.Process.resume):
        for victim in victims:
            with suppress(psutil.NoSuchProcess):
                signal_to(victim)
        time.sleep(seconds if signal_to is psutil.Process.suspend else 0)
    return began


def cancel_and_resume(seconds: float) -> float:
    """The search whose job started last. Returns when it was cancelled."""
    at_work = partial(sql, "SELECT search_id FROM jobs WHERE status = 'running' ORDER BY claimed_unix_s DESC")
    (search_id,), *_ = until(lambda: with_retries(at_work), pause_s=0.3)
    with_retries(lambda: aerotour.cancel(search_id))
    began = time.time()
    time.sleep(seconds / 4)
    with_retries(lambda: aerotour.resume(search_id))
    return began


def keep_fed(url: str, enough: threading.Event) -> None:
    searches = cycle(SEARCHES)
    with client_of(url) as client:
        while not enough.wait(0.5):
            with suppress(httpx.TransportError):
                answer = client.get("/searches?newest_first=true&limit=30", timeout=10)
                assert answer.status_code in (200, 503), answer.text
                running = sum(row["status"] == "running" for row in answer.json().get("items", []))
                for _ in range(UNFINISHED - running if answer.is_success else 0):
                    assert client.post("/searches", json=next(searches), timeout=10).status_code in (201, 429, 503)


def wreak_havoc(parts: dict[str, list], count: int) -> list[tuple[str, float]]:
    """Faults overlap, but each part has only one at a time. Returns how and when each struck."""
    chance, kinds = random.Random(0), [*product(parts, ("kill", "pause")), *[("search", "cancel")] * CANCELS_A_ROUND]
    deck, parts = chance.sample(list(islice(cycle(kinds), count)), count), parts | {"search": ["any"]}
    latest, faults = {}, []
    with ThreadPoolExecutor(8) as threads:
        for name, how in deck:
            time.sleep(chance.uniform(0.2, 1.5))
            part = chance.choice(
                until(lambda n=name: [p for p in parts[n] if p not in latest or latest[p].done()], 400)
            )
            fault = cancel_and_resume if how == "cancel" else partial(strike, part, SPARED.get(name, 0), how)
            latest[part] = threads.submit(fault, chance.uniform(0.1, 1.4 * LEASE_S))
            faults.append(latest[part])
            print(f"\r{len(faults)} of {count}", end="", file=sys.stderr)
    print(file=sys.stderr)
    return [(how, fault.result()) for (_, how), fault in zip(deck, faults, strict=True)]


def run(results: Results, database: str, count: int, clean: dict[str, list[str]], stack: ExitStack) -> None:
    redis, port, commands = Redis(), free_port(), []
    stack.callback(redis.stop)
    parts, db = {"Redis": [redis]}, str(Path("faults.db").resolve())
    if database == "PostgreSQL":
        stack.callback((postgres := Postgres()).remove)
        parts[database], db = [postgres], postgres.new_database()
    os.environ.update(AEROTOUR_DB=db, AEROTOUR_BROKER=redis.url, AEROTOUR_LEASE_S=str(LEASE_S))
    stack.callback(lambda: [command.stop() for command in commands])
    commands.append(Command(f"{database}-server", "Serving ", "serve", "--port", port))
    for number in (1, 2):
        commands.append(Command(f"{database}-worker-{number}", " ready.", "worker", "--concurrency", 1))
    server, *workers = commands
    parts |= {"server": [server]} | dict.fromkeys(("worker", *SPARED), workers)
    enough = threading.Event()
    with ThreadPoolExecutor() as threads:
        feeder = threads.submit(keep_fed, f"http://127.0.0.1:{port}", enough)
        try:
            until(lambda: aerotour.health().jobs_running, pause_s=0.3)
            hows, moments = zip(*wreak_havoc(parts, count), strict=True)
        finally:
            enough.set()
        feeder.result()
    for command in commands:
        command.revive()
    until(lambda: all(search.status != "running" for search in aerotour.searches()), timeout_s=600, pause_s=1)

    searches = aerotour.searches()
    spans = sql(
        "SELECT min(started_unix_s), max(ended_unix_s) FROM searches s JOIN jobs ON search_id = s.id GROUP BY s.id"
    )
    in_time = sum(any(first < moment < last for first, last in spans) for moment in moments)
    ((job_count, repeated, most),) = sql(
        "SELECT count(*), count(*) FILTER (WHERE attempts > 1), max(attempts) FROM jobs"
    )
    print(f"On {database}")
    results.show("Faults while a search was unfinished", in_time, at_least=SHARE_IN_TIME * count)
    results.show("Cancels among all the faults", hows.count("cancel"), at_least=1)
    results.show("Minutes of faults", (max(moments) - min(moments)) / 60)
    for name in clean:
        results.show(f"Searches run, {name}", Counter(search.name for search in searches)[name], at_least=2)
    results.show("Jobs", job_count)
    results.show("Jobs that had to be taken again", repeated, at_least=1)
    results.show("Most attempts at one job", most)
    results.show("Searches that did not end as done", sum(search.status != "done" for search in searches), at_most=0)
    differing = sum(everything_of(search.id) != clean[search.name] for search in searches)
    results.show("Searches that differ from a clean run in any tour, analysis or case", differing, at_most=0)
    results.show("Tracebacks in the server's log", server.log.read_text().count("Traceback"), at_most=0)
    results.show("Commands that ended by themselves, and were started again", sum(one.own_ends for one in commands))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faults", type=int, default=FAULTS, help="how many on each database")
    count, results = parser.parse_args().faults, Results()
    folder = tempfile.mkdtemp(prefix="aerotour-faults-")
    print(f"Logs are in {folder}")
    with chdir(folder):
        clean = {keys["name"]: everything_of(aerotour.search(keys, db="clean.db").id, "clean.db") for keys in SEARCHES}
        for database in ("PostgreSQL", "SQLite"):
            with ExitStack() as stack:
                run(results, database, count, clean, stack)
    results.finish()


if __name__ == "__main__":
    main()
