"""The page, and the routes that only it uses. Its pictures and their code are the report's."""

from functools import cache
from importlib.resources import files
from string import Template
from typing import Annotated, Any

import plotly
from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.responses import FileResponse, HTMLResponse

from aerotour.exports.formats import FORMATS
from aerotour.pictures.html import assets
from aerotour.pictures.html.packing import packed, shortened
from aerotour.server import form, views
from aerotour.server.answers import as_json
from aerotour.server.service import Id, Served
from aerotour.server.tours import Filtering
from workers import VERSION
from workers.inputs.warnings import warnings_given

router = APIRouter(tags=["page (private)"])

_OWN = files(__package__) / "assets"


@router.get("/", response_class=HTMLResponse)
def page() -> str:
    index = assets.constants() | {
        "fields": form.described(),
        "defaults": form.as_texts(form.filled({})),
        "formats": [name for name in FORMATS if name != "bsp"],
    }
    style, markup = ((_OWN / name).read_text("utf-8") for name in ("live.css", "live.html"))
    parts = {"style": assets.asset("style.css") + style, "explorer": assets.asset("explorer.html"), "version": VERSION}
    return Template(markup).substitute(parts, data=packed("index", index))


@cache
def _modules() -> dict[str, dict[str, str]]:
    """By the folders in which they find each other."""
    return {"live": assets.modules(_OWN), "report": assets.modules(assets.FOLDER)}


@router.get("/page/{folder}/{name}.js", include_in_schema=False)
def module(folder: str, name: str) -> Response:
    if (text := _modules().get(folder, {}).get(f"{name}.js")) is None:
        raise HTTPException(404, "the page has no such script")
    return Response(text, media_type="text/javascript")


@router.get("/page/plotly.js", include_in_schema=False)
def plotly_script(request: Request) -> Response:
    path, tag = files(plotly).joinpath("package_data", "plotly.min.js"), {"ETag": f'"{plotly.__version__}"'}
    if request.headers.get("if-none-match") == tag["ETag"]:
        return Response(status_code=304, headers=tag)
    return FileResponse(str(path), headers=tag, media_type="text/javascript")


def _filled(request: Request) -> form.Values:
    return form.filled({name: request.query_params.getlist(name) for name in request.query_params})


@router.get("/page/defaults", response_model=dict[str, list[str]])
def defaults(request: Request) -> Response:
    """What the form's other fields hold, given those that the user has set. A choice that has lapsed is not set."""
    texts, given = form.as_texts(_filled(request)), request.query_params
    return as_json({name: texts[name] for name in texts if set(texts[name]).isdisjoint(given.getlist(name))})


@router.get("/page/sketch", response_model=dict[str, Any])
def sketched(request: Request) -> Response:
    """The keys of a search file, from the fields of the form that the user has set."""
    return as_json(form.search_keys(_filled(request)))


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
