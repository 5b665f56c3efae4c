"""Standard streams as they may come: closed, full, or in an encoding that lacks our letters."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from aerotour.cli.output import discard, say

_CANNOT_WRITE = (errno.EPIPE, errno.EBADF, errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def prepare_streams() -> None:
    """A closed one leads nowhere. Its descriptor is taken too, or C code would print into a file of ours."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):  # each takes the lowest that is free
        if getattr(sys, name) is None:
            nowhere = os.open(os.devnull, os.O_RDWR)
            os.set_inheritable(nowhere, True)
            setattr(sys, name, os.fdopen(nowhere, mode, closefd=False))
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]


@contextmanager
def writing_output() -> Iterator[None]:
    """Output that cannot be written ends the command with one line, or with none if its reader has simply left."""
    try:
        try:
            yield
        finally:
            sys.stdout.flush()
    except OSError as error:
        if error.errno not in _CANNOT_WRITE:
            raise
        if error.errno != errno.EPIPE:
            say(f"aerotour: cannot write {error.filename or 'the output'}: {error.strerror}")
        discard(sys.stdout)
        raise SystemExit(1) from None
