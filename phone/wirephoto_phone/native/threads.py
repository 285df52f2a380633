"""A WebView has no threads, so the work is done at once, in order."""

from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import ParamSpec, TypeVar

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


class _InTurn(Executor):
    def submit(
        self, work: Callable[_Arguments, _Result], /, *args: _Arguments.args, **kwargs: _Arguments.kwargs
    ) -> Future[_Result]:
        done: Future[_Result] = Future()
        try:
            done.set_result(work(*args, **kwargs))
        except Exception as error:  # whoever asks for the result gets it, as with a thread
            done.set_exception(error)
        return done


def thread_pool(size: int) -> Executor:
    return _InTurn()
