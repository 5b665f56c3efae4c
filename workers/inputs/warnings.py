"""Gathers the warnings that are logged while a request is read or answered, so that they can go with its result."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_gathering: ContextVar[tuple[list[str], bool] | None] = ContextVar("gathering", default=None)


@contextmanager
def warnings_given(*, still_logged: bool = False) -> Iterator[list[str]]:
    """What the command line would print beside this result, each line once."""
    given: list[str] = []
    token, filters = _gathering.set((given, still_logged)), logging.getLogger("aerotour").filters
    filters.append(_gather)  # once for each thread that gathers, so that the last to end leaves the log as it was
    try:
        yield given
    finally:
        filters.remove(_gather)
        _gathering.reset(token)


def _gather(record: logging.LogRecord) -> bool:
    gathering = _gathering.get()
    if gathering is None or record.getMessage().startswith("Waiting"):  # which is for whoever runs the database
        return True
    given, still_logged = gathering
    line = record.getMessage().encode(errors="replace").decode()  # a file's name need not be valid text
    if record.levelno >= logging.WARNING and line not in given:
        given.append(line)
    return still_logged
