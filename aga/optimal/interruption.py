"""Lets Ctrl-C or a cancel stop IPOPT at its next iteration. Otherwise either would wait for the whole solve."""

from collections.abc import Generator, Iterator
from contextlib import contextmanager
from typing import Any

import casadi

_GO_ON, _STOP = [0], [1]


class _Pause(casadi.Callback):
    """Gives Python a turn, in which it raises any exception that is due."""

    def __init__(self) -> None:
        super().__init__()
        self.construct("pause", {})

    def get_n_in(self) -> int:
        return casadi.nlpsol_n_out()

    def get_sparsity_in(self, _: int) -> Any:
        return casadi.Sparsity(0, 0)  # so that the iterate is not copied


ITERATION_CALLBACK = _Pause()


@contextmanager
def interruptible() -> Iterator[None]:
    """Around a solve that has the callback. CasADi would print the exception and drop it, so it is carried past."""
    caught: list[BaseException] = []

    def answers() -> Generator[list[int], Any, None]:
        # A generator resumes inside its `try`. A function would be interrupted as it starts, before reaching it.
        try:
            while True:
                yield _GO_ON
        except GeneratorExit:
            raise
        except BaseException as error:
            caught.append(error)
        yield _STOP

    answering = answers()
    next(answering)
    ITERATION_CALLBACK.eval = answering.send
    yield
    if caught:
        raise caught[0]
