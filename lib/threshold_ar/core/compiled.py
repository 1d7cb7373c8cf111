"""Compiling kernels, and running them on several threads."""

import os
import zlib
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

import numba

Item = TypeVar("Item")
Result = TypeVar("Result")


def kernel(
    function: Callable[..., Any] | None = None, watches: ModuleType | None = None, **options: Any
) -> Any:
    """Compile with numba, cached on disk if any of its folders can be written.

    numba notices edits only in a kernel's own file, so a kernel may call kernels of its own module alone.
    It may also use a module that it ``watches``, whose checksum becomes part of its name in the cache.
    """
    compiler = partial(numba.njit, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)

    def compile_(source: Callable[..., Any]) -> Any:
        if watches:
            source.__qualname__ += f"_{zlib.crc32(Path(str(watches.__file__)).read_bytes()):x}"
        try:
            return compiler(cache=True)(source)
        except RuntimeError:  # numba found nowhere to keep it
            return compiler()(source)

    return compile_ if function is None else compile_(function)


def helper(function: Callable[..., Any] | None = None, **options: Any) -> Any:
    """A kernel that allocates nothing, and is compiled into its callers. That is quicker than numba's own inlining."""
    return kernel(function, forceinline=True, _nrt=False, no_cpython_wrapper=True, **options)


def thread_count() -> int:
    """The cores we may use. Snakemake and most schedulers announce a job's share in OMP_NUM_THREADS."""
    share = os.environ.get("OMP_NUM_THREADS", "")
    return max(1, int(share)) if share.isdigit() else numba.config.NUMBA_NUM_THREADS  # type: ignore[attr-defined]


def threaded_map(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    *,
    worthwhile: bool = True,
    most: int | None = None,
) -> list[Result]:
    """``map`` on threads. Results keep their order, so they never depend on the number of threads."""
    threads = min(thread_count(), most or thread_count()) if worthwhile else 1
    if threads == 1:
        return [function(item) for item in items]
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(function, items))
