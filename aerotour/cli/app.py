"""The commands, as Typer parses them."""

from collections.abc import Callable
from importlib import import_module

import typer

import aerotour

_MODULES = ("running", "status", "reading", "writing", "serving")  # in the order of the help
_SEARCH_ORDER = ("status", "reading", "running", "writing", "serving")  # the quickest to load first


def make_app(wanted: str | None = None) -> typer.Typer:
    """With only the command that is wanted, if there is such a one: the others take long to load."""
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_top)
    named = (command for module in _SEARCH_ORDER for command in _commands(module) if command.__name__ == wanted)
    found = next(named, None)
    for command in [found] if found else [command for module in _MODULES for command in _commands(module)]:
        app.command()(command)
    return app


def _commands(module: str) -> tuple[Callable[..., None], ...]:
    return import_module(f"aerotour.cli.{module}").COMMANDS


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"aerotour {aerotour.__version__}")
        raise typer.Exit


def _top(version: bool = typer.Option(False, "--version", callback=_print_version, help="Print the version.")) -> None:
    """Search for interplanetary tours that use gravity assists and aerogravity assists."""
