"""The command line. Each command is a thin call of the Python API."""

import atexit
import gc
import logging
import os
import sys

import typer

import aerotour
from aerotour.cli import reading, running, writing
from aerotour.cli.output import MessageHandler, say

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for _commands in (running.COMMANDS, reading.COMMANDS, writing.COMMANDS):
    for _command in _commands:
        app.command()(_command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"aerotour {aerotour.__version__}")
        raise typer.Exit


@app.callback()
def _top(version: bool = typer.Option(False, "--version", callback=_print_version, help="Print the version.")) -> None:
    """Search for interplanetary tours that use gravity assists and aerogravity assists."""


def main() -> None:
    # We run one process on each core, so libraries loaded from here on must not add threads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many lasting objects. Searching those for cycles, above all at exit, is a tenth of a short run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    log = logging.getLogger("aerotour")
    log.setLevel(logging.INFO)
    log.addHandler(MessageHandler())
    log.propagate = False
    try:
        app(prog_name="aerotour")
    except (aerotour.InputError, aerotour.UnavailableError) as error:
        say(f"aerotour: {error}")
        sys.exit(2 if isinstance(error, aerotour.InputError) else 1)
