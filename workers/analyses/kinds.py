"""The kinds of analysis. To add one, write a module that defines `KIND`, and name it in `_MODULES`.

Its view, its labels, its routes and its commands follow from that. Its module is imported to check its inputs, so it
loads CasADi and SciPy only inside `run`.
"""

from importlib import import_module
from typing import Any

from workers.analyses.base import Kind

_MODULES = {
    "aga": "assist.kind",
    "aga-guidance": "guidance.assist",
    "aerocapture": "capture.kind",
    "aerocapture-guidance": "guidance.capture",
    "free-return": "tours.free_return",
    "tfe": "tours.tfe",
    "refine": "tours.refine",
    "n-body": "tours.n_body",
    "launch-period": "tours.launch_period",
    "close-approaches": "tours.close_approaches",
}
NAMES = _MODULES.keys()


def get(name: str) -> Kind[Any]:
    return import_module(f"{__package__}.{_MODULES[name]}").KIND
