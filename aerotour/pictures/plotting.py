"""Chooses a picture and saves it."""

from collections.abc import Mapping, Sequence
from operator import index
from os import PathLike
from pathlib import Path
from typing import Any

from aerotour.api.analysing import n_body_flight
from aerotour.api.sketching import sketch
from aerotour.exports.destination import Output, checked_path, format_of
from aerotour.pictures import porkchop, subjects
from tourdb.database import Location
from tourdb.errors import InputError
from tourdb.records import Analysis, Search, Tour, id_of, search_ids
from tourdb.results.filters import Filters
from workers.inputs.faults import checked_choice
from workers.inputs.files import Source

FORMATS = ("png", "svg", "pdf")
_SUBJECTS = {"search": Search, "tour": Tour, "analysis": Analysis, "porkchop": Search, "tisserand": Tour}
_HEIGHTS = ("tof_days", "arrival_date")  # of a porkchop


def plot(
    picture: str,
    subject: int | Search | Tour | Analysis | Source | Sequence[Any],
    output: Output = None,
    *,
    x: str | None = None,
    y: str | None = None,
    color: str | None = None,
    where: Filters = None,
    launch: str | None = None,
    max_tof_days: float | None = None,
    n_body: bool = False,
    figure: bool = False,
    db: Location = None,
) -> Any:
    """Save a picture as PNG, SVG or PDF, by the ending of `output`. Returns the file's path.

    With `figure`, returns the Matplotlib figure instead, and saves it only if there is an `output`.

    picture      subject
    "search"     a search's id, or several; `x`, `y` and `color` name columns, and `where` filters the tours
    "tour"       a tour's id; `n_body` draws its n-body trajectory and B-planes, which are found first if need be
    "analysis"   an analysis's id, or a stand-alone analysis file, which is run unless its result is stored
    "porkchop"   a search's id, a search file, or two planets or moons with `launch` as "START..END" and perhaps
                 `max_tof_days`; `y` may be "arrival_date", and an `output` that ends in .csv gets the grid
    "tisserand"  a tour's id, or a search file
    """
    picture = checked_choice(picture, list(_SUBJECTS), "picture")
    view = {key: name for key, name in {"x": x, "y": y, "color": color}.items() if name}
    height = checked_choice(view.pop("y", _HEIGHTS[0]), _HEIGHTS, "y axis") if picture == "porkchop" else ""
    if picture != "search" and (view or where):
        raise InputError(
            "x, y, color and where choose among a search's tours, so they go only with the picture 'search'"
        )
    if n_body and picture != "tour":
        raise InputError("n_body goes only with the picture 'tour'")
    given: Any = id_of(subject, _SUBJECTS[picture])
    is_list = isinstance(subject, Sequence) and not isinstance(subject, str)
    if is_list and picture == "search" and launch is None and max_tof_days is None:
        given = search_ids(subject)
        name = "-".join(map(str, given))
    elif is_list:
        given = _between(picture, given, launch, max_tof_days)
        name = "-".join(given["path"])
    elif launch is not None or max_tof_days is not None:
        raise InputError("launch and max_tof_days go only with a porkchop between two planets, such as Earth Mars")
    else:
        given = given if isinstance(given, str | PathLike | Mapping) else index(given)
        name = "plot" if isinstance(given, Mapping) else Path(str(given)).stem
    formats = (*FORMATS, "csv") if picture == "porkchop" and not figure else FORMATS
    path = checked_path(f"{picture}-{name}{'-n-body' * n_body}.png" if output is None else output, formats)

    match picture, given:
        case "search", int() | list():
            drawn = subjects.search(given, view, where, db)
        case "tour", int(tour_id):
            drawn = subjects.analysis(n_body_flight(tour_id, db).id, db) if n_body else subjects.tour(tour_id, db)
        case "analysis", _:
            drawn = subjects.analysis(given, db)
        case "porkchop", _ if format_of(path) == "csv":
            porkchop.save_grid(subjects.spec_of(given, db), path)
            return path
        case "porkchop", _:
            drawn = porkchop.porkchop(subjects.spec_of(given, db), height)
        case "tisserand", _:
            drawn = subjects.contours(given, db)
        case _:
            raise InputError(f"the picture '{picture}' needs the id of a stored {picture}, not {given!r:.80}")
    from aerotour.pictures import static  # which loads Matplotlib

    made = static.draw(drawn, None if figure and output is None else path)
    return made if figure else path


def _between(picture: str, planets: Sequence[str], launch: str | None, max_tof_days: float | None) -> dict[str, Any]:
    if picture != "porkchop" or len(planets) != 2:
        raise InputError("only a porkchop takes planets, and it takes two, such as Earth Mars")
    if launch is None:
        raise InputError("a porkchop between two planets needs launch dates, such as --launch 2028-01-01..2029-12-31")
    # A search needs a cap on C3, and so low a one leaves the contours as they are.
    return sketch(str(planets[0]), str(planets[1]), launch, max_c3_km2_s2=0.01, max_tof_days=max_tof_days)
