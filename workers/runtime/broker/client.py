"""Tells workers through Redis that jobs wait. Whatever the broker loses is sent again from the database.

A message only wakes a worker, and the database decides which job comes next. So it is enough that a queue holds as many
messages as there are jobs waiting, whichever ids they carry.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, Self

from celery import Celery
from celery.backends.base import DisabledBackend
from celery.loaders.app import AppLoader
from kombu import Connection
from kombu.exceptions import ChannelError, OperationalError
from redis import AuthenticationError, RedisError, ResponseError

from tourdb.database import Database
from tourdb.errors import RefusedError, UnavailableError, redact
from tourdb.queue import jobs, scheduler
from tourdb.queue.jobs import QUEUES
from workers.runtime.broker.urls import settings_for

TASKS = {jobs.SHARD: "aerotour.run_shard", jobs.ANALYSIS: "aerotour.run_analysis"}
ORIGIN = "aerotour_origin"  # the header that says which database a message is about

_MOST_MESSAGES = 1000  # in a queue; workers add more as these are used
_SETTINGS: dict[str, Any] = {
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


class _Loader(AppLoader):
    """Deaf to CELERY_CONFIG_MODULE."""

    def read_configuration(self, env: str = "") -> dict[str, Any]:
        return {}


class _App(Celery):
    """Deaf to CELERY_BROKER_URL and its kin, which Celery would put before its settings."""

    url: str

    def connection_for_read(self, url: str | None = None, **options: Any) -> Connection:
        return super().connection_for_read(self.url, **options)

    def connection_for_write(self, url: str | None = None, **options: Any) -> Connection:
        return super().connection_for_write(self.url, **options)


def make_app(url: str) -> Celery:
    """Left unsaid, its result backend, loader and fix-ups would come from another application's variables."""
    app = _App("aerotour", set_as_current=False, backend=DisabledBackend, loader=_Loader, fixups=[])
    given = settings_for(url)
    transport = _SETTINGS["broker_transport_options"] | given["broker_transport_options"]
    app.conf.update(_SETTINGS | given, broker_transport_options=transport)
    app.url = given["broker_url"]
    return app


class Broker(NamedTuple):
    app: Celery

    def checked(self) -> Self:
        with self._connection():
            return self

    @contextmanager
    def _connection(self) -> Iterator[Connection]:
        try:
            with self.app.connection_for_write() as connection:
                connection.ensure_connection(max_retries=0)
                yield connection
        except (OperationalError, RedisError) as error:
            cause = error.__cause__ or error
            is_refusal = isinstance(cause, AuthenticationError | ResponseError) or "CERTIFICATE" in str(error)
            credentials = self.app.url.partition("://")[2].rpartition("@")[0]
            hint = "; a password follows a colon, as in redis://:PASSWORD@HOST" * (":" not in (credentials or ":"))
            message = redact(f"cannot use the broker {self.app.url} ({error})") + hint
            raise (RefusedError if is_refusal else UnavailableError)(message) from None

    def dispatch(self, database: Database) -> None:
        """Send the messages that are lacking. One too many does no harm."""
        with database.read() as connection:
            waiting = {task: scheduler.some_waiting(connection, task, _MOST_MESSAGES) for task in TASKS}
        if not any(waiting.values()):
            return
        origin = {"identity": database.identity, "name": database.name, "sent_unix_s": time.time()}
        with self._connection() as connection:
            for task, job_ids in waiting.items():
                lacking = max(len(job_ids) - _queue_length(connection, QUEUES[task]), 0)
                self._send(connection, task, job_ids[:lacking], origin)

    def pass_on(self, task: str, job_id: int, origin: dict[str, Any]) -> None:
        with self._connection() as connection:
            self._send(connection, task, [job_id], origin)

    def _send(self, connection: Connection, task: str, job_ids: list[int], origin: dict[str, Any]) -> None:
        options = {"producer": self.app.amqp.Producer(connection, auto_declare=False), "ignore_result": True}
        for job_id in job_ids:
            self.app.send_task(TASKS[task], (job_id,), queue=QUEUES[task], headers={ORIGIN: origin}, **options)


def _queue_length(connection: Connection, queue: str) -> int:
    try:
        return connection.default_channel.queue_declare(queue, passive=True).message_count
    except ChannelError:  # Redis drops a list when it empties
        return 0
