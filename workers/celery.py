"""The Celery application, as `celery -A workers worker` finds it. It reads AEROTOUR_DB and AEROTOUR_BROKER."""

import logging
import multiprocessing
import os
import time
from typing import Any

from celery import bootsteps, current_app, signals
from celery.app import trace
from celery.exceptions import Ignore
from celery.worker import state
from kombu import Queue
from kombu.transport import redis as transport
from redis.exceptions import ConnectionError as RedisConnectionError

from tourdb import schema
from tourdb.backends.locks import lease_s
from tourdb.database import Database
from tourdb.errors import InputError, UnavailableError
from tourdb.queue import jobs
from tourdb.queue.jobs import QUEUES
from tourdb.results import analyses, searches
from workers.database import open_database
from workers.inputs.files import Document
from workers.inputs.warnings import warnings_given
from workers.runtime import lifecycle, recovery
from workers.runtime.broker.client import ORIGIN, TASKS, Broker, make_app
from workers.runtime.broker.urls import broker_url
from workers.runtime.cores import usable_cores
from workers.runtime.execution import claim_next, run_claimed
from workers.runtime.outages import log_throttled, suppress_outage, with_retries
from workers.runtime.pool import FORKS, Pool, run_overflow
from workers.searches import shards

_TOP_UP_JOBS = 100  # short jobs would empty the queue between two rounds of recovery
_OVERFLOW_PERIOD_S = 0.25  # between looks for a starved job
_FOREIGN_LIFE_S = 3600  # for which another database's message is passed on, so that none goes round for ever
_FOREIGN_PAUSE_S = 2  # after passing one on, or we would take it straight back


class Channel(transport.Channel):
    """When Redis goes away, kombu can drop a connection's settings while one of its channels is still open.

    Closing that channel, or acknowledging a message on it, then raises `AttributeError`, which ends the worker.
    A lost connection is what has happened, and Celery recovers from that.
    """

    def _connparams(self, asynchronous: bool = False) -> dict[str, Any]:
        if self.connection is None or self.connection.client is None:
            raise RedisConnectionError("this channel's connection has been closed")
        return super()._connparams(asynchronous)


# Not by a transport of our own, since kombu turns on TLS by the transport's name.
transport.Transport.Channel = Channel
app = make_app(broker_url(os.environ.get("AEROTOUR_BROKER") or os.environ.get("CELERY_BROKER_URL")))  # `celery -b`
app.conf.task_queues = [Queue(name, routing_key=name) for name in QUEUES.values()]
app.conf.worker_concurrency = usable_cores()


class _Runner:
    """Each process of Celery's pool has a child of its own for jobs, which it can kill at once if one is cancelled.

    Celery would take the death of its own process for a fault, and keep the message for ten seconds.
    """

    has_child = False
    _pool: Pool | None = None

    def run(self, database: Database, job: jobs.Job) -> bool:
        if not self.has_child:
            return run_claimed(database, job)
        self._pool = self._pool or Pool(database, 1)
        return self._pool.run(job)


_runner = _Runner()


def _on_message(task: str, job_id: int, headers: dict[str, Any] | None) -> None:
    """While the database is down this keeps its message, so the queue stays as it is."""
    database, origin = with_retries(open_database), (headers or {}).get(ORIGIN)
    is_foreign = origin is not None and origin["identity"] != with_retries(lambda: database.identity)
    if origin and is_foreign:
        _pass_on(database, task, job_id, origin)
    if job := with_retries(lambda: claim_next(database, [task])):
        if _runner.run(database, job) or job.id % _TOP_UP_JOBS == 0:
            with suppress_outage():
                Broker(app).dispatch(database)
    elif is_foreign:
        time.sleep(_FOREIGN_PAUSE_S)
        raise Ignore


def _pass_on(database: Database, task: str, job_id: int, origin: dict[str, Any]) -> None:
    message = (
        f"Jobs in the queue '{QUEUES[task]}' belong to another database, {origin['name']}, and this worker has "
        f"{database.name}. They are left for a worker with that one. Check --db or AEROTOUR_DB, and give each "
        "database a Redis database number of its own."
    )
    log_throttled(origin["identity"], message, logging.ERROR)
    if time.time() - origin["sent_unix_s"] < _FOREIGN_LIFE_S:
        with suppress_outage():
            Broker(app).pass_on(task, job_id, origin)


@app.task(name=TASKS[jobs.SHARD], bind=True)
def run_shard(task: Any, job_id: int) -> None:
    _on_message(jobs.SHARD, job_id, task.request.headers)


@app.task(name=TASKS[jobs.ANALYSIS], bind=True)
def run_analysis(task: Any, job_id: int) -> None:
    _on_message(jobs.ANALYSIS, job_id, task.request.headers)


@app.task(name="aerotour.submit", bind=True)
def submit(task: Any, search: dict[str, Any]) -> None:
    """For programs that have only the broker: start a search from the keys of a search file."""
    if not isinstance(search, dict):
        raise InputError("aerotour.submit takes the keys of a search file, as a JSON object")
    with warnings_given(still_logged=True) as warnings:
        spec, requests = lifecycle.read_search(Document(search, folder=None))

    def create() -> None:
        with open_database().write() as connection:
            analyses.lock_planning(connection, None)
            if not (task.request.id and searches.ids(connection, schema.searches.c.message_id == task.request.id)):
                search_id = lifecycle.create_search(connection, spec, requests, queued=True, warnings=warnings)
                searches.change(connection, search_id, message_id=task.request.id)

    with_retries(create)
    with suppress_outage():
        Broker(app).dispatch(open_database())


@app.task(name="aerotour.sweep")
def sweep() -> None:
    """One round of recovery, under its public name."""
    with suppress_outage():
        recovery.recover(open_database())
        Broker(app).dispatch(open_database())


class Housekeeping(bootsteps.StartStopStep):
    """Every worker does its own, so Celery beat is not needed. It runs on the event loop: a thread would meet forks."""

    requires = ("celery.worker.consumer.tasks:Tasks",)
    timers: tuple[Any, ...] = ()
    overflow: Pool | None = None  # which outlasts the broker's connections

    def start(self, consumer: Any) -> None:
        self.tasks = [task for task, queue in QUEUES.items() if queue in app.amqp.queues.consume_from]
        self.timers = (
            consumer.timer.call_repeatedly(recovery.period_s(), self._recover, (consumer,)),
            consumer.timer.call_repeatedly(_OVERFLOW_PERIOD_S, self._run_overflow, (consumer,)),
        )
        consumer.timer.call_after(0, self._recover, (consumer,))

    def _recover(self, consumer: Any) -> None:
        with suppress_outage():
            recovery.send_heartbeat(open_database(), self.tasks, consumer.pool.num_processes)
            sweep.run()

    def _run_overflow(self, consumer: Any) -> None:
        with suppress_outage():
            Housekeeping.overflow = Housekeeping.overflow or Pool(open_database(), 1)
            run_overflow(Housekeeping.overflow, self.tasks, len(state.active_requests) >= consumer.pool.num_processes)

    def stop(self, consumer: Any) -> None:
        for timer in self.timers:
            timer.cancel()


app.steps["consumer"].add(Housekeeping)


@signals.worker_init.connect
def _prepare(**_: Any) -> None:
    """Before the pool forks, so that no child compiles."""
    try:
        lease_s()
        with_retries(open_database, starting=True)
    except (InputError, UnavailableError) as error:
        raise SystemExit(f"aerotour: {error}") from None
    shards.warm_up()


@signals.worker_shutdown.connect
def _leave(**_: Any) -> None:
    if Housekeeping.overflow:
        Housekeeping.overflow.close()
    with suppress_outage():
        recovery.sign_off(open_database())


@signals.worker_process_init.connect
def _prepare_child(**_: Any) -> None:
    """A child that was spawned, as on macOS, has not inherited the table in which some Celeries look tasks up."""
    trace.setup_worker_optimizations(current_app._get_current_object())  # which there is a copy of ours


@signals.worker_process_init.connect
def _allow_child(**_: Any) -> None:
    if FORKS:
        multiprocessing.current_process().daemon = False  # ours ends with its parent, so none is left behind
        _runner.has_child = True
