"""A guard around an analysis, since CasADi and IPOPT are not safe with threads."""

import os
import threading
from contextlib import AbstractContextManager

_locks: dict[int, AbstractContextManager[bool]] = {}  # by process, so that a forked child finds its own open


def solver_lock() -> AbstractContextManager[bool]:
    """IPOPT's linear solver keeps its state in globals, and two threads crash it."""
    return _locks.setdefault(os.getpid(), threading.RLock())
