"""Processes that run one job each at a time, under a parent that claims the jobs and notices deaths."""

import os
import signal
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing import current_process, get_context, parent_process
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess

from tourdb.backends.locks import frozen_after_s
from tourdb.database import Database, between_transactions
from tourdb.errors import BusyError, UnavailableError
from tourdb.queue import jobs, scheduler
from workers.analyses.guards import solver_lock
from workers.database import open_database
from workers.runtime.execution import LOCK_WAIT_S, claim_next, run_claimed
from workers.runtime.interruption import INSPECTION_S
from workers.runtime.outages import suppress_outage

FORKS = sys.platform == "linux"  # a fork inherits the loaded kernels; only Linux's libraries are safe under it


def may_have_children() -> bool:
    """Not so the child of somebody else's pool, whose parent would end it and leave ours behind."""
    return not current_process().daemon


@dataclass(eq=False)
class _Child:
    process: BaseProcess
    pipe: Connection
    job: jobs.Job | None = None
    paused_since: float | None = None


class Pool:
    """Starts its children as they are needed, up to `size` of them."""

    def __init__(self, database: Database, size: int) -> None:
        self.database, self.size = database, size
        self.children: list[_Child] = []
        self._orphans: list[tuple[jobs.Job, bool]] = []  # jobs whose process died, and whether it was killed
        self._next_inspection = time.monotonic() + INSPECTION_S

    @property
    def busy(self) -> int:
        return sum(child.job is not None for child in self.children)

    @property
    def has_room(self) -> bool:
        return self.busy < self.size

    def submit(self, job: jobs.Job) -> None:
        child = next((child for child in self.children if child.job is None), None) or self._start_child()
        child.job = job
        with suppress(OSError):  # it has just died, as `poll` will find
            child.pipe.send(job)

    def run(self, job: jobs.Job) -> bool:
        """Submit a queued job and wait for its end. Returns what `poll` does."""
        with suppress_outage():
            self.poll(0)  # a child may have died while it was idle
        self.submit(job)
        has_new_jobs = False
        while self.busy:
            with suppress_outage():
                has_new_jobs = self.poll(INSPECTION_S)
        return has_new_jobs

    def poll(self, timeout_s: float) -> bool:
        """Wait until a job ends, or for so long. Returns whether jobs may be waiting that nobody has been told of.

        Raises the outage that a local job has met.
        """
        has_new_jobs = False
        handles = [handle for child in self.children for handle in (child.pipe, child.process.sentinel)]
        ready = wait(handles, timeout_s) if handles else time.sleep(timeout_s) or []  # type: ignore[func-returns-value]
        for child in [child for child in self.children if child.pipe in ready or child.process.sentinel in ready]:
            try:
                outage, has_added = child.pipe.recv()
            except (EOFError, OSError):
                self._reap(child)
                continue
            child.job, has_new_jobs = None, has_new_jobs or has_added
            if outage:
                raise UnavailableError(outage)
        if time.monotonic() >= self._next_inspection:
            self._next_inspection = time.monotonic() + INSPECTION_S
            self._kill_frozen()
            self._kill_unwanted()
        has_new_jobs |= bool(self._orphans)
        self._release_orphans()
        return has_new_jobs

    def terminate(self) -> None:
        for child in self.children:
            child.process.kill()
        for child in list(self.children):
            self._reap(child)

    def close(self) -> None:
        """Terminate, and let other workers have the jobs that were running."""
        self.terminate()
        with suppress(UnavailableError):
            self._release_orphans()

    def _release_orphans(self) -> None:
        """Sooner than their leases would."""
        with suppress(BusyError):
            while self._orphans:
                job, was_killed = self._orphans[-1]
                with self.database.write(LOCK_WAIT_S) as connection:
                    jobs.release(connection, jobs.held(job), "its process died", interrupted=was_killed)
                self._orphans.pop()

    def _start_child(self) -> _Child:
        context = get_context("fork") if FORKS else get_context("spawn")
        with solver_lock(), between_transactions():
            ours, theirs = context.Pipe()
            process = context.Process(target=_work, args=(self.database.location, theirs))
            process.start()
            theirs.close()
        self.children.append(_Child(process, ours))
        return self.children[-1]

    def _reap(self, child: _Child) -> None:
        child.process.join()
        child.pipe.close()
        self.children.remove(child)
        if child.job:
            self._orphans.append((child.job, child.process.exitcode in (-9, -signal.SIGTERM)))  # Windows has no SIGKILL

    def _kill_frozen(self) -> None:
        for child in self.children:
            child.paused_since = (child.paused_since or time.monotonic()) if _is_paused(child.process) else None
            if child.paused_since and time.monotonic() - child.paused_since > frozen_after_s():
                child.process.kill()

    def _kill_unwanted(self) -> None:
        if working := [child.job for child in self.children if child.job]:
            with self.database.read() as connection:
                unwanted = jobs.unwanted(connection, working)
            for child in [child for child in self.children if child.job in unwanted]:
                child.job = None
                child.process.kill()
                self._reap(child)


def run_overflow(overflow: Pool, tasks: Sequence[str], is_worker_full: bool) -> None:
    """Start a job that long ones are starving, in a pool of one beside the worker's own. To be called often."""
    overflow.poll(0)
    if is_worker_full and overflow.has_room:
        with overflow.database.read() as connection:
            is_needed = scheduler.any_shut_out(connection, tasks)
        if is_needed and (job := claim_next(overflow.database, tasks, LOCK_WAIT_S)):
            overflow.submit(job)


def _is_paused(process: BaseProcess) -> bool:
    with suppress(AttributeError, ChildProcessError):  # not every system can tell
        return os.waitid(os.P_PID, process.pid or 0, os.WSTOPPED | os.WNOHANG | os.WNOWAIT) is not None
    return False


def _work(location: str, pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    with suppress(EOFError, BrokenPipeError):
        while True:
            job, outage, has_new_jobs = pipe.recv(), None, True
            try:
                has_new_jobs = run_claimed(open_database(location), job, in_pool=True)
            except UnavailableError as error:
                outage = str(error)
            pipe.send((outage, has_new_jobs))


def _exit_with_parent() -> None:
    if parent := parent_process():
        parent.join()
        os._exit(1)
