"""Stops work at a cancel or at Ctrl-C, in a process that must live on. The work need not look out for either.

It meets an exception at its next call of a kernel. If it is busy in Python instead, another thread raises one in it.
A pool has no need of this, since it can kill its children.
"""

import ctypes
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import takewhile
from traceback import walk_stack
from types import FrameType
from typing import TypeVar

from lambert import jit
from tourdb.errors import UnavailableError

Result = TypeVar("Result")

INSPECTION_S = 0.25  # between looks for a cancel, each of which is a query
_RETRY_S = 0.02  # the moment may have been a bad one, or a library may have swallowed the exception
# What these leave half done stays so for the life of the process: a module, the compiler's tables, a lock.
_DELICATE_PACKAGES = {"importlib", "numba", "llvmlite", "sqlalchemy", "tourdb", "logging", "spiceypy"}
_DELICATE_FUNCTIONS = {"<module>", "__enter__", "__exit__", "__del__"}


class Unwanted(BaseException):
    """Not an `Exception`, which a solver would take for a failure of its own."""


def while_wanted(work: Callable[[], Result], is_wanted: Callable[[], bool]) -> Result:
    """Do the work in this thread, or raise `Unwanted` soon after another has found that it is no longer wanted."""
    worker, over = threading.get_ident(), threading.Event()
    due: list[type[BaseException]] = []

    def raise_if_due() -> None:
        if due:
            raise KeyboardInterrupt if KeyboardInterrupt in due else Unwanted

    def watch() -> None:
        while not over.wait(_RETRY_S if due else INSPECTION_S):
            with suppress(UnavailableError):
                if not (due or is_wanted()):
                    due.append(Unwanted)
            if due:
                _raise_in(worker, due[0])

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        with _noting_ctrl_c(due), jit.before_each_kernel(raise_if_due):
            return _interruptible(work)
    finally:
        over.set()
        watcher.join()
        raise_if_due()  # the work may have caught it, as CasADi does, and what it made of that is no result


def _interruptible(work: Callable[[], Result]) -> Result:
    """Marks the stack: only what this calls is ever interrupted."""
    return work()


@contextmanager
def _noting_ctrl_c(due: list[type[BaseException]]) -> Iterator[None]:
    """Unless the program has a handler of its own."""
    is_ours = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not is_ours or threading.current_thread() is not threading.main_thread():
        yield
        return

    def interrupt(_: int, frame: FrameType | None) -> None:
        due.append(KeyboardInterrupt)
        if not _is_in_kernel(_stack(frame)):
            raise KeyboardInterrupt

    try:
        signal.signal(signal.SIGINT, interrupt)
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def _raise_in(thread: int, exception: type[BaseException]) -> None:
    """If this is a good moment."""
    arguments = ctypes.c_ulong(thread), ctypes.py_object(exception)
    stack = _stack(innermost := sys._current_frames().get(thread))
    work = list(takewhile(lambda frame: frame.f_code is not _interruptible.__code__, stack))
    is_safe = len(work) < len(stack) and not _is_in_kernel(work) and not any(map(_is_delicate, work))
    if is_safe and sys._current_frames().get(thread) is innermost:  # it may have moved on meanwhile
        ctypes.pythonapi.PyThreadState_SetAsyncExc(*arguments)


def _stack(innermost: FrameType | None) -> list[FrameType]:
    return [frame for frame, _ in walk_stack(innermost)] if innermost else []


def _module(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__"))


def _is_in_kernel(stack: list[FrameType]) -> bool:
    """Numba calls Python to wrap up a kernel's result, and crashes if that raises. Its compiler does not."""
    modules = set(map(_module, stack))
    return jit.__name__ in modules and "numba.core.dispatcher" not in modules


def _is_delicate(frame: FrameType) -> bool:
    return _module(frame).partition(".")[0] in _DELICATE_PACKAGES or frame.f_code.co_name in _DELICATE_FUNCTIONS
