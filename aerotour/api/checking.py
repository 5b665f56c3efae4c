"""Checks a file and sizes its work, without running or storing anything."""

from typing import Any

from aerotour.api.analysing import size_analysis
from lambert.mission.spec import SearchSpec
from lambert.survey.spec import SurveySpec
from workers.analyses.requests import AnalysisRequest
from workers.inputs.files import Source, read_document
from workers.runtime import lifecycle
from workers.runtime.cores import usable_cores
from workers.searches import forecast, shards

_START_S = 0.7  # to import, and to load the kernels


def check(source: Source) -> dict[str, Any]:
    """The size of a search, or of an analysis that stands alone. Raises `InputError` as running it would."""
    document = read_document(source)
    if document.has("kind"):
        return size_analysis(source)
    spec, requests = lifecycle.read_search(document)
    return size_search(spec, requests)


def size_search(spec: SearchSpec, requests: list[AnalysisRequest]) -> dict[str, Any]:
    core_seconds = forecast.core_seconds(spec, usable_cores())
    grid = {
        "launch_dates": spec.launch.date_count,
        "launch_speeds": len(spec.launch.speeds),
        "grid_points": spec.grid_points,
    }
    return {
        "name": spec.name,
        **({"objective": spec.objective} | dict.fromkeys(grid) if spec.optimises else grid),
        **({"bodies": spec.catalogue.count} if isinstance(spec, SurveySpec) else {}),
        "sequences": spec.sequence_count,
        "shards": len(shards.method_of(spec).split(spec)),
        "estimated_arcs": int(float(f"{forecast.estimated_arcs(spec):.1g}")),
        "estimated_seconds": float(f"{_START_S + core_seconds / usable_cores():.2g}"),
        "follow_ups": len(requests),
    }
