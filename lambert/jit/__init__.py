"""The decorators that compile functions with Numba, which is slow to import and so waits for the first call."""

import functools
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import ModuleType
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])
Value = Any  # what a formula takes and gives: a float, a NumPy array or a CasADi expression

_IMPORTED_AT = time.time()
_new_formulas: list[tuple[Callable[..., Any], Callable[..., Any]]] = []  # each with what kernels run in its place
_before_kernel: ContextVar[Callable[[], None]] = ContextVar("before_kernel", default=lambda: None)


def kernel(function: Function) -> Function:
    """Compile a function on its first call, and keep the machine code between runs."""
    return cast(Function, _Deferred(function, "kernel"))


def inline(function: Function) -> Function:
    """Compile a function into the kernels that call it, where it cannot stop a loop from vectorising."""
    return cast(Function, _Deferred(function, "inline"))


def spliced(function: Function) -> Function:
    """Copy a function into the kernels that call it, and never compile it on its own.

    For thin functions above a large one, which Numba would otherwise optimise again for each of them.
    """
    return cast(Function, _Deferred(function, "spliced"))


def formula(function: Function) -> Function:
    """Leave a function as plain Python, for floats, arrays and CasADi symbols, and let kernels inline it too.

    It may use arithmetic, NumPy's elementwise functions and other formulas. For arrays and symbols, it may branch only
    on constants.
    """
    return compiled_as(function)(function)


def compiled_as(substitute: Callable[..., Any]) -> Callable[[Function], Function]:
    """Like `formula`, for a function that Numba cannot compile: kernels inline `substitute` in its place."""

    def register(function: Function) -> Function:
        _new_formulas.append((function, substitute))
        return function

    return register


@contextmanager
def before_each_kernel(check: Callable[[], None]) -> Iterator[None]:
    """Have this thread run a check whenever Python calls a kernel. Nothing can stop a kernel once it has begun."""
    token = _before_kernel.set(check)
    try:
        yield
    finally:
        _before_kernel.reset(token)


@functools.cache
def _compiler() -> ModuleType:
    from lambert.jit import compiler, folders

    folders.imported_at = _IMPORTED_AT
    compiler.learn_formulas_from(_new_formulas)
    return compiler


class _Deferred:
    """Stands in for Numba's dispatchers, of which there are two.

    Code to unpack Python's objects can take longer to compile than the function, so calls from kernels go without it.
    """

    def __init__(self, function: Callable[..., Any], decorator: str) -> None:
        functools.update_wrapper(self, function)
        self.py_func, self._decorator = function, decorator

    @functools.cached_property
    def for_python(self) -> Any:
        return _compiler().kernel(self.py_func, for_python=True)

    @functools.cached_property
    def for_kernels(self) -> Any:
        return getattr(_compiler(), self._decorator)(self.py_func)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        _before_kernel.get()()
        return self.for_python(*arguments, **keywords)

    def __getattr__(self, name: str) -> Any:
        """To Numba's compiler, this is the dispatcher."""
        if name.startswith(("__", "for_")):
            raise AttributeError(name)
        return getattr(self.for_kernels, name)
