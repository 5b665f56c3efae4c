"""The plainest forms of `search` and `status`, for which loading Typer would be a good part of the wait."""

import atexit
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

import aerotour
from aerotour.cli.output import Format


def find(words: list[str]) -> Callable[[], None] | None:
    """None for any other form, and for a mistake."""
    options: dict[str, str] = {}
    while len(words) > 2 and words[-2] in ("--db", "--jobs") and words[-2] not in options:
        *words, name, value = words
        options[name] = value
    db, jobs = options.get("--db"), options.get("--jobs")
    match words:
        case ["status", *ids] if len(ids) <= 1 and all(map(_is_count, ids)) and jobs is None:
            from aerotour.cli.health import print_status

            return lambda: print_status(int(ids[0]) if ids else None, Format.TABLE, db)
        case ["search", file] if not file.startswith("-") and (jobs is None or _is_count(jobs)):
            from aerotour.cli.following import follow

            processes = None if jobs is None else int(jobs)
            return lambda: follow(
                lambda progress: aerotour.search(Path(file), jobs=processes, progress=progress, db=db), Format.TABLE, db
            )
    return None


def _is_count(word: str) -> bool:
    return word.isascii() and word.isdecimal() and len(word) < 20


def run(command: Callable[[], None]) -> NoReturn:
    """Ends as Typer would."""
    try:
        command()
        sys.stdout.flush()
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    atexit._run_exitfuncs()
    os._exit(0)  # without taking every module apart first
