"""Search for interplanetary tours that use gravity assists and aerogravity assists.

The names in `__all__` here, with `lambert.solve`, are the whole public API. Every submodule is private.
"""

from aerotour.api.analysing import analyze
from aerotour.api.reading import analyses, analysis, cases, pareto, pareto_sql, searches, status, tour, tours
from aerotour.api.running import cancel, delete, resume, search, submit, wait
from tourdb.errors import InputError, UnavailableError
from tourdb.records import Analysis, Encounter, Search, Tour
from workers import VERSION as __version__

__all__ = [
    "Analysis",
    "Encounter",
    "InputError",
    "Search",
    "Tour",
    "UnavailableError",
    "__version__",
    "analyses",
    "analysis",
    "analyze",
    "cancel",
    "cases",
    "delete",
    "pareto",
    "pareto_sql",
    "resume",
    "search",
    "searches",
    "status",
    "submit",
    "tour",
    "tours",
    "wait",
]
