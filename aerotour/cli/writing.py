"""Commands that write files. Each prints the path of what it wrote."""

import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import aerotour
from aerotour.cli.options import Db, SearchIds, TourId, Where
from aerotour.cli.output import Format, print_rows
from aerotour.cli.sketching import Launch, MaxTof
from aerotour.exports.destination import failure_explained
from aerotour.templates import description, starting_files

NBody = Annotated[bool, Option("--n-body", help="Take the tour's n-body trajectory, and find it first if need be.")]


def _output(help: str) -> object:
    return Option("--output", "-o", metavar="FILE", help=help, show_default=False)


def _column(help: str) -> object:
    return Option(metavar="COLUMN", help=f"For `search`: the column {help}", show_default=False)


def _print_path(path: Path) -> None:
    """Unless the file is standard output itself, which the path would spoil."""
    with suppress(OSError):
        if os.path.samestat(path.expanduser().stat(), os.fstat(sys.stdout.fileno())):
            return
    print(path)


def report(
    search_id: SearchIds,
    output: Annotated[Path | None, _output("Default: search-ID.html.")] = None,
    where: Where = None,
    db: Db = None,
) -> None:
    """Write the report of a search, or of several: one HTML file that works offline."""
    _print_path(aerotour.report(search_id, output, where=where, db=db))


def plot(
    picture: Annotated[str, Argument(metavar="PICTURE", help="search, tour, analysis, porkchop or tisserand.")],
    subject: Annotated[str, Argument(metavar="ID|FILE|FROM", help="What to draw; see above.")],
    more: Annotated[list[str] | None, Argument(metavar="[TO|ID...]", help="A second planet, or more searches.")] = None,
    output: Annotated[Path | None, _output("Ends in .png, .svg or .pdf. Default: PICTURE-ID.png.")] = None,
    x: Annotated[str | None, _column("along x.")] = None,
    y: Annotated[str | None, _column("along y. For `porkchop`: tof_days or arrival_date.")] = None,
    color: Annotated[str | None, _column("that colours the dots.")] = None,
    where: Where = None,
    launch: Launch = None,
    max_tof: MaxTof = None,
    db: Db = None,
    n_body: NBody = False,
) -> None:
    """Save a picture as PNG, SVG or PDF.

    \b
    search ID...         a scatter of their tours, with the front
    tour TOUR            its orbits, any thrust, any pass of a moon; with --n-body, as flown, and its B-planes
    analysis ID|FILE     histories, corridor, histograms, or the `tfe` map
    porkchop ID|FILE     C3 and arrival speed of a search's first leg; -o FILE.csv saves the grid
    porkchop FROM TO     the same between two planets or two moons, with --launch
    tisserand TOUR|FILE  the Tisserand graph of a tour or a search file
    """
    words = [int(word) if word.isdecimal() else word for word in (subject, *(more or []))]
    given = words if more else words[0]
    view: dict[str, Any] = {"x": x, "y": y, "color": color, "where": where}
    path = aerotour.plot(picture, given, output, **view, launch=launch, max_tof_days=max_tof, n_body=n_body, db=db)
    _print_path(path)


def export(
    tour_id: TourId,
    output: Annotated[Path | None, _output("Default: print it.")] = None,
    form: Annotated[
        str | None, Option("--format", help="oem, csv, json or spk. Default: FILE's ending, or oem.")
    ] = None,
    step_days: Annotated[float, Option(help="The longest time between two states.")] = 1.0,
    n_body: NBody = False,
    arrival: Annotated[
        bool, Option("--arrival", help="Take its pass of a moon and its capture, about the planet.")
    ] = False,
    naif_id: Annotated[int | None, Option(help="The spacecraft's id in an SPK. Default: -9000000 - TOUR.")] = None,
    spk_type: Annotated[int | None, Option(help="Of an SPK: 2 or 3 for Skyfield and jplephem. Default: 13.")] = None,
    db: Db = None,
) -> None:
    """Write a tour's states as a CCSDS OEM, CSV, JSON or a SPICE kernel."""
    from aerotour.exports.formats import stream  # which loads NumPy

    for piece in stream(tour_id, output, form, step_days, n_body, arrival, naif_id, spk_type, db):
        if output is None:
            with failure_explained("standard output"):
                print(piece, end="", flush=True)
    if output:
        _print_path(output)


def init(
    name: Annotated[str, Argument(metavar="[NAME]", help="search, a kind of analysis, or an example.")] = "search",
    output: Annotated[Path | None, _output("Default: NAME.toml.")] = None,
    list_them: Annotated[bool, Option("--list", help="List the names, and write nothing.")] = False,
    force: Annotated[bool, Option("--force", help="Replace a file that exists.")] = False,
) -> None:
    """Write a commented search or analysis file to start from."""
    known = starting_files()
    if list_them:
        rows = [{"name": key, "description": description(file)} for key, file in known.items()]
        print_rows(("name", "description"), rows, Format.TABLE)
        return
    if output is None and name.lower().endswith(".toml"):  # the name of the file to write
        output = Path(name)
        name = output.stem if output.stem.lower() in known else "search"
    _print_path(aerotour.init(name, output, force=force))
