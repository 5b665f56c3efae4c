"""The page, and the routes that only it uses. Its pictures and their code are the report's."""

from functools import cache
from importlib.resources import files
from string import Template
from typing import Annotated, Any

import plotly
from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import FileResponse, HTMLResponse
from pydantic import Field

from aerotour.api.sketching import sketch
from aerotour.exports.formats import FORMATS
from aerotour.pictures.html.assets import SHARED_SCRIPTS, asset, constants
from aerotour.pictures.html.packing import packed, shortened
from aerotour.server import views
from aerotour.server.answers import Options, as_json
from aerotour.server.service import Id, Served
from aerotour.server.tours import Filtering
from lambert.astro.bodies import PLANETS
from lambert.mission.launchers import named_curves
from lambert.targets.known import known_names
from workers import VERSION
from workers.inputs.warnings import warnings_given

router = APIRouter(tags=["page (private)"])

_SCRIPTS = ("asking.js", "home.js", "filters.js", "tour.js", "watch.js", "start.js")


def _own(name: str) -> str:
    return files(__package__).joinpath("assets", name).read_text("utf-8")


@router.get("/", response_class=HTMLResponse)
@cache
def page() -> str:
    choices = {
        "planets": list(PLANETS),
        "others": known_names(),
        "launchers": list(named_curves()),
        "formats": [name for name in FORMATS if name != "bsp"],
    }
    parts = {"style": asset("style.css") + _own("live.css"), "explorer": asset("explorer.html"), "version": VERSION}
    return Template(_own("live.html")).substitute(parts, data=packed("index", constants() | choices))


@router.get("/page/script.js", include_in_schema=False)
def script() -> Response:
    return Response("\n".join([*map(asset, SHARED_SCRIPTS), *map(_own, _SCRIPTS)]), media_type="text/javascript")


@router.get("/page/plotly.js", include_in_schema=False)
def plotly_script(request: Request) -> Response:
    path, tag = files(plotly).joinpath("package_data", "plotly.min.js"), {"ETag": f'"{plotly.__version__}"'}
    if request.headers.get("if-none-match") == tag["ETag"]:
        return Response(status_code=304, headers=tag)
    return FileResponse(str(path), headers=tag, media_type="text/javascript")


class Sketch(Options):
    origin: str = "Earth"
    destination: str
    start: str
    end: str
    launcher: str | None = None
    max_c3_km2_s2: float | None = None
    max_tof_days: float | None = None
    via: list[str] = Field([])
    max_flybys: int | None = None
    max_delta_v_km_s: float | None = None


@router.get("/page/sketch", response_model=dict[str, Any])
def sketched(form: Annotated[Sketch, Query()]) -> Response:
    """The keys of a search file, from the page's form."""
    return as_json(sketch(launch=f"{form.start}..{form.end}", **form.model_dump(exclude={"start", "end"})))


@router.get("/page/searches/{id}", response_model=dict[str, Any])
def search_view(id: Id, options: Annotated[Filtering, Query()], request: Request, service: Served) -> Response:
    def work() -> Response:
        with service.query_slot_if(options.where), service.database.read() as connection, warnings_given() as warnings:
            return as_json(views.of_search(connection, id, options.where) | {"warnings": warnings})

    return service.shared(request, id, work)


@router.get("/page/tours/{id}", response_model=dict[str, Any])
def tour_view(id: Id, service: Served) -> Response:
    with service.database.read() as connection:
        return as_json(shortened(views.of_tour(connection, id)))
