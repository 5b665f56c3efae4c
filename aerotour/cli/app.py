"""The commands, as Typer parses them."""

from importlib import import_module

import typer

import aerotour

_COMMANDS = {  # by module, in the order of the help
    "running": ("search", "submit", "analyze", "resume", "cancel", "delete"),
    "status": ("status",),
    "reading": ("tours", "pareto", "routes", "targets", "analyses"),
    "showing": ("show",),
    "writing": ("report", "plot", "export", "init"),
    "serving": ("serve", "worker"),
}


def make_app(wanted: str | None = None) -> typer.Typer:
    """With only the command that is wanted, if there is such a one: the others take long to load."""
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_top)
    homes = {name: module for module, names in _COMMANDS.items() for name in names}
    for name in [wanted] if wanted in homes else list(homes):
        app.command()(getattr(import_module(f"aerotour.cli.{homes[name]}"), name))
    return app


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"aerotour {aerotour.__version__}")
        raise typer.Exit


def _top(version: bool = typer.Option(False, "--version", callback=_print_version, help="Print the version.")) -> None:
    """Search for interplanetary tours that use gravity assists and aerogravity assists."""
