"""Sends job ids through Redis. The broker only delivers: whatever it loses is sent again from the database."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import urlsplit

from celery import Celery
from kombu import Connection
from kombu.exceptions import ChannelError, OperationalError
from redis import RedisError

from tourdb import jobs, schema, searches
from tourdb.database import Database
from tourdb.errors import InputError, UnavailableError, check_credentials, redact
from workers import lifecycle

QUEUES = {jobs.SHARD: "searches", jobs.ANALYSIS: "analyses"}
TASKS = {jobs.SHARD: "aerotour.run_shard", jobs.ANALYSIS: "aerotour.run_analysis"}

_SEND_AT_ONCE = 1000
_SETTINGS = {
    "accept_content": ["json"],
    "task_serializer": "json",
    "task_ignore_result": True,
    "task_default_queue": QUEUES[jobs.SHARD],
    "task_publish_retry": False,
    "task_acks_late": True,
    "task_reject_on_worker_lost": True,
    "worker_prefetch_multiplier": 1,  # an idle worker must not wait for jobs that a busy one hoards
    "worker_cancel_long_running_tasks_on_connection_loss": False,  # a job needs no broker to finish
    "worker_proc_alive_timeout": 30,
    "broker_connection_retry_on_startup": True,
    "broker_connection_max_retries": None,
    "broker_transport_options": {
        "socket_connect_timeout": 3,
        "socket_timeout": 5,
        "socket_keepalive": True,
        "visibility_timeout": 3600,  # leases find lost work far sooner; a late redelivery is ignored
    },
}


def broker_url(given: str | None = None) -> str:
    url = given or os.environ.get("AEROTOUR_BROKER") or "redis://localhost:6379/0"
    check_credentials(url, "broker")
    try:
        parts = urlsplit(url)
        valid = parts.scheme in ("redis", "rediss") and parts.port != 0 and parts.path.strip("/0123456789") == ""
    except ValueError:
        valid = False
    if not valid:
        raise InputError(f"the broker should be a URL such as redis://localhost:6379/0, not {redact(url)}")
    return url


def make_app(url: str) -> Celery:
    app = Celery("aerotour", set_as_current=False)
    app.conf.update(_SETTINGS, broker_url=url)
    return app


class Broker:
    def __init__(self, app: Celery) -> None:
        self.app = app

    @classmethod
    def connect(cls, url: str | None = None) -> "Broker":
        broker = cls(make_app(broker_url(url)))
        with broker._connection():
            return broker

    @contextmanager
    def _connection(self) -> Iterator[Connection]:
        try:
            with self.app.connection_for_write() as connection:
                connection.ensure_connection(max_retries=0)
                yield connection
        except (OperationalError, RedisError) as error:
            url = self.app.conf.broker_url
            raise UnavailableError(redact(f"cannot use the broker {url} ({error})")) from None

    def dispatch(self, database: Database) -> None:
        """Send a message for every pending job that has none."""
        with self._connection() as connection:
            producer = self.app.amqp.Producer(connection, auto_declare=False)
            for task, queue in QUEUES.items():
                while True:
                    waiting = _queue_length(connection, queue)
                    with database.write() as transaction:
                        job_ids = jobs.take_unsent(transaction, task, waiting, _SEND_AT_ONCE)
                    for job_id in job_ids:
                        self.app.send_task(TASKS[task], (job_id,), queue=queue, producer=producer, ignore_result=True)
                    if len(job_ids) < _SEND_AT_ONCE:
                        break

    def sweep(self, database: Database) -> None:
        """Recover whatever a dead worker or a restarted broker left undone."""
        with database.write() as connection:
            jobs.release_expired(connection, schema.jobs.c.queued)
            running = searches.ids(connection, schema.searches.c.status == "running", schema.searches.c.queued)
        for search_id in running:
            lifecycle.advance(database, search_id)
        self.dispatch(database)

    def unattended_queues(self) -> set[str]:
        """The queues that no worker says it is listening to."""
        with self._connection() as connection:
            workers = self.app.control.inspect(timeout=1.5, connection=connection).active_queues() or {}
        return set(QUEUES.values()) - {queue["name"] for queues in workers.values() for queue in queues}


def _queue_length(connection: Connection, queue: str) -> int:
    try:
        return connection.default_channel.queue_declare(queue, passive=True).message_count
    except ChannelError:  # Redis drops a list when it empties
        return 0
