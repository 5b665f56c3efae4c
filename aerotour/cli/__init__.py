"""The command line. Each command is a thin call of the Python API."""

import atexit
import gc
import logging
import os
import sys
from itertools import pairwise

import aerotour
from aerotour.cli.app import make_app
from aerotour.cli.output import MessageHandler, say
from aerotour.cli.streams import prepare_streams, writing_output
from tourdb.errors import may_hold_password

_TAKE_SECRETS = ("--db", "--broker", "--token")


def main() -> None:
    # We run one process on each core, so libraries loaded from here on must not add threads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")  # looking for them reads every installed package
    # Imports make many lasting objects. Searching those for cycles, above all at exit, is a tenth of a short run.
    gc.set_threshold(400_000)
    atexit.register(gc.freeze)
    prepare_streams()
    log = logging.getLogger("aerotour")
    log.setLevel(logging.INFO)
    log.addHandler(MessageHandler())
    log.propagate = False
    try:
        _refuse_stray_urls(sys.argv[1:])
        with writing_output():
            make_app("".join(sys.argv[1:2]))(prog_name="aerotour")
    except (aerotour.InputError, aerotour.UnavailableError) as error:
        say(f"aerotour: {error}")
        sys.exit(2 if isinstance(error, aerotour.InputError) else 1)


def _refuse_stray_urls(arguments: list[str]) -> None:
    """Anywhere else, a URL would be quoted whole: as a file that is missing, say, or as an argument too many."""
    for before, argument in pairwise(["", *arguments]):
        is_in_place = before in _TAKE_SECRETS or argument.partition("=")[0] in _TAKE_SECRETS
        if "://" in argument and may_hold_password(argument) and not is_in_place:
            raise aerotour.InputError("a service's URL belongs after --db or --broker")
