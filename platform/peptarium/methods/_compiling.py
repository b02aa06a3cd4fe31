"""Compiling loops that release the GIL, so that plain threads run them on all cores.

numba's own thread pool is not used: by its build, it aborts either when two threads enter it or
after a fork. numba is slow to load, so importing this module does not load it.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar, cast

from peptarium._source_digest import source_digest

_Function = TypeVar("_Function", bound=Callable[..., Any])
_TASK_SIZE = 256


def _numba() -> Any:
    import numba

    return numba


def compiled(**options: Any) -> Callable[[_Function], _Function]:
    njit = _numba().njit(
        cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options
    )

    def compile_when_called(function: _Function) -> _Function:
        # numba names its cache's files after this. By itself it would not notice a change to a
        # callee or a constant in another module, and would run the old code after an upgrade.
        function.__qualname__ += f"_{source_digest(function.__code__.co_filename)}"
        return cast(_Function, njit(function))

    return compile_when_called


def on_all_cores(task: Callable[[slice], None], size: int) -> None:
    parts = [slice(start, start + _TASK_SIZE) for start in range(0, size, _TASK_SIZE)]
    pool = ThreadPoolExecutor(_numba().config.NUMBA_NUM_THREADS)
    try:
        list(pool.map(task, parts))
    finally:
        pool.shutdown(cancel_futures=True)
