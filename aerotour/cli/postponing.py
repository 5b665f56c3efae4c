"""Puts off two slow imports that SQLAlchemy and pydantic make, and that a short command never uses."""

import importlib
import sys
from types import ModuleType
from typing import Any


class _StandIn(ModuleType):
    """Loads the real module at its first use. `function` is one that is named long before it is called, if ever."""

    def __init__(self, name: str, function: str) -> None:
        super().__init__(name)
        setattr(self, function, lambda *args, **keys: self.__getattr__(function)(*args, **keys))

    def __getattr__(self, name: str) -> Any:
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]
        return getattr(importlib.import_module(self.__name__), name)


def postpone_imports() -> None:
    """Not for a process that will run an event loop: an import of a part of asyncio could load that part twice."""
    metadata = _StandIn("importlib.metadata", "entry_points")
    metadata.__path__ = []  # every `from … import` asks for it
    vars(importlib).setdefault("metadata", sys.modules.setdefault("importlib.metadata", metadata))
    sys.modules.setdefault("asyncio", _StandIn("asyncio", "iscoroutine"))
