"""Commented files to start from: a template for a search and for each kind of analysis, and the examples."""

import os
import tomllib
from pathlib import Path

from aerotour.exports.destination import Output, checked_path, writing
from tourdb.errors import InputError
from workers.inputs.faults import checked_choice

_HERE = Path(__file__).parent


def init(name: str = "search", output: Output = None, *, force: bool = False) -> Path:
    """Write a commented file, by default as NAME.toml, and return its path.

    `name` is "search", a kind of analysis or an example. A file that exists is replaced only with `force`.
    A survey's catalogue is written beside it, unless there is a file of that name.
    """
    known = starting_files()
    name = checked_choice(name, known, "template or example")
    path, text = checked_path(f"{name}.toml" if output is None else output, ("toml",)), known[name].read_bytes()
    if os.path.lexists(path) and not force:
        raise InputError(f"{path} exists already; give another name with --output, or use --force")
    with writing(path) as file:
        file.write(text)
    catalogue = tomllib.loads(text.decode()).get("survey", {}).get("file")
    if catalogue and not os.path.lexists(path.with_name(catalogue)):
        with writing(path.with_name(catalogue)) as file:
            file.write(known[name].with_name(catalogue).read_bytes())
    return path


def starting_files() -> dict[str, Path]:
    """By name. The examples are inside this package in a wheel, and beside it in a checkout."""
    installed = _HERE.parent / "examples"
    examples = installed if installed.is_dir() else _HERE.parent.parent / "examples"
    groups = [sorted(folder.glob("*.toml"), key=lambda file: file.stem) for folder in (_HERE, examples)]
    return {file.stem: file for file in (_HERE / "search.toml", *groups[0], *groups[1])}


def description(file: Path) -> str:
    """The first line of its opening comment."""
    return file.read_text("utf-8").partition("\n")[0].removeprefix("#").strip()
