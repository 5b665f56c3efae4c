"""The kinds of analysis. To add one, write a module that defines `KIND`, and name it in `_MODULES`.

A kind's module is imported to check its inputs, so it loads Numba and CasADi only inside `run`.
"""

from importlib import import_module
from typing import Any

from workers.kinds.base import Kind

_MODULES = {
    "aga": "aga",
    "aga-guidance": "aga_guidance",
    "aerocapture": "aerocapture",
    "aerocapture-guidance": "aerocapture_guidance",
    "free-return": "free_return",
    "tfe": "tfe",
    "refine": "refine",
}
NAMES = tuple(_MODULES)


def get(name: str) -> Kind[Any]:
    return import_module(f"{__name__}.{_MODULES[name]}").KIND
