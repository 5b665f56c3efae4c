"""Search for interplanetary tours that use gravity assists and aerogravity assists.

The names in `__all__` here, with `lambert.solve`, are the whole public API. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from aerotour import neighbours  # noqa: F401

if TYPE_CHECKING:
    from aerotour.api.analysing import analyze, cancel_analysis, resume_analysis
    from aerotour.api.checking import check
    from aerotour.api.following import health, searches, status
    from aerotour.api.reading import analyses, analysis, cases, pareto, pareto_sql, routes, targets, tour, tours
    from aerotour.api.running import cancel, delete, resume, search, submit, wait
    from aerotour.api.timeline import events
    from aerotour.exports.formats import export
    from aerotour.exports.sampling import states
    from aerotour.pictures.html.page import report
    from aerotour.pictures.plotting import plot
    from aerotour.templates import init
    from tourdb.errors import InputError, UnavailableError
    from tourdb.records import Analysis, Encounter, Event, Health, Manoeuvre, Search, Tour
    from workers import VERSION as __version__

__all__ = [
    "Analysis",
    "Encounter",
    "Event",
    "Health",
    "InputError",
    "Manoeuvre",
    "Search",
    "Tour",
    "UnavailableError",
    "__version__",
    "analyses",
    "analysis",
    "analyze",
    "cancel",
    "cancel_analysis",
    "cases",
    "check",
    "delete",
    "events",
    "export",
    "health",
    "init",
    "pareto",
    "pareto_sql",
    "plot",
    "report",
    "resume",
    "resume_analysis",
    "routes",
    "search",
    "searches",
    "states",
    "status",
    "submit",
    "targets",
    "tour",
    "tours",
    "wait",
]

# Each is imported when it is first used, so that a command loads only what it needs.
_HOMES = {
    "aerotour.api.analysing": "analyze cancel_analysis resume_analysis",
    "aerotour.api.checking": "check",
    "aerotour.api.following": "health searches status",
    "aerotour.api.reading": "analyses analysis cases pareto pareto_sql routes targets tour tours",
    "aerotour.api.running": "cancel delete resume search submit wait",
    "aerotour.api.timeline": "events",
    "aerotour.exports.formats": "export",
    "aerotour.exports.sampling": "states",
    "aerotour.pictures.html.page": "report",
    "aerotour.pictures.plotting": "plot",
    "aerotour.templates": "init",
    "tourdb.errors": "InputError UnavailableError",
    "tourdb.records": "Analysis Encounter Event Health Manoeuvre Search Tour",
    "workers": "__version__",
}

if not TYPE_CHECKING:  # which would then let any name pass

    def __getattr__(name: str) -> Any:
        for home, names in _HOMES.items():
            if name in names.split():
                globals()[name] = getattr(import_module(home), "VERSION" if name == "__version__" else name)
                return globals()[name]
        raise AttributeError(f"module 'aerotour' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
