"""Compiling loops that release the GIL, so that plain threads run them on all cores.

numba's own thread pool is not used: by its build, it aborts either when two threads enter it or
after a fork.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])
_TASK_SIZE = 256


def compiled(**options: Any) -> Callable[[_Function], _Function]:
    decorator = cast(Any, numba).njit(cache=True, nogil=True, error_model="numpy", **options)
    return cast(Callable[[_Function], _Function], decorator)


def on_all_cores(task: Callable[[slice], None], size: int) -> None:
    parts = [slice(start, start + _TASK_SIZE) for start in range(0, size, _TASK_SIZE)]
    pool = ThreadPoolExecutor(cast(Any, numba).config.NUMBA_NUM_THREADS)
    try:
        list(pool.map(task, parts))
    finally:
        pool.shutdown(cancel_futures=True)
