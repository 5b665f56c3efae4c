"""Fetches what each picture of `plot` shows: from the database by its id, or from a file."""

from aerotour.api import reading
from aerotour.api.analysing import analyze
from aerotour.exports.sampling import tour_and_spec
from aerotour.pictures.analyses import analysis_picture
from aerotour.pictures.model import Picture
from aerotour.pictures.searches import search_picture, specs_of
from aerotour.pictures.tisserand import tisserand
from aerotour.pictures.tours import tour_picture
from lambert.mission.spec import SearchSpec
from lambert.survey.spec import SurveySpec
from tourdb.database import Location
from tourdb.errors import InputError
from tourdb.results.filters import Filters
from tourdb.results.queries import Query
from workers.database import existing_database
from workers.inputs.files import Source, read_document
from workers.runtime.lifecycle import read_search
from workers.searches.stored import stored_spec


def search(search_id: int | list[int], view: dict[str, str], where: Filters, db: Location) -> Picture:
    with existing_database(db).read() as connection:
        query = Query(connection, search_id, where)
        return search_picture(query, specs_of(connection, query), view)


def tour(tour_id: int, db: Location) -> Picture:
    return tour_picture(*tour_and_spec(tour_id, db))


def analysis(subject: int | Source, db: Location) -> Picture:
    result = reading.analysis(subject, db=db) if isinstance(subject, int) else analyze(subject, db=db)[0]
    subject_tour = None if result.tour_id is None else tour_and_spec(result.tour_id, db)
    picture = analysis_picture(result, reading.cases(result.id, db=db), subject_tour)
    if not picture.panels:
        why = "its results are only numbers" if result.status == "ok" else f"it is {result.status}"
        reason = f" ({result.reason})" * bool(result.reason and result.status != "ok")
        raise InputError(f"analysis {result.id} ({result.kind}) has nothing to draw: {why}{reason}")
    return picture


def spec_of(subject: int | Source, db: Location) -> SearchSpec:
    if isinstance(subject, int):
        with existing_database(db).read() as connection:
            spec = stored_spec(connection, subject)
    else:
        spec = read_search(read_document(subject))[0]
    if isinstance(spec, SurveySpec):
        raise InputError('this picture is of one body, and a survey has many; name one in the place of "*"')
    return spec


def contours(subject: int | Source, db: Location) -> Picture:
    stored, spec = tour_and_spec(subject, db) if isinstance(subject, int) else (None, spec_of(subject, db))
    return tisserand(spec, stored)
