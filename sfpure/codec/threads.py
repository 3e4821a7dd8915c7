"""Where the codec meets threads and processes (specs/python.md, U.8).

This is the only part of the codec that has state or changes its process. While a call runs, numpy's
linear algebra library (BLAS) is limited to one thread. The first call also registers functions that
lift this limit in a forked child.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from threading import RLock, get_ident

from attrs import frozen
from threadpoolctl import LibController, ThreadpoolController

from sfpure.running import Result, Runner


@frozen
class TileRunner(Runner):
    """Runs the work on each tile. An executor's workers limit BLAS as the caller's thread does."""

    def __call__(
        self, stage: str, work: Callable[..., Result], *arguments: Sequence[object]
    ) -> Iterator[Result]:
        limited = work if self.executor is None else partial(_on_one_thread, work)
        return super().__call__(stage, limited, *arguments)


def _on_one_thread(work: Callable[..., Result], *arguments: object) -> Result:
    with one_blas_thread():
        return work(*arguments)


# The limit on BLAS threads

Counts = dict[LibController, int]
"""For each BLAS library that was limited, the number of threads that it had before."""

_lock = RLock()
# For each call in progress: its thread, and the limits that it must lift itself.
_calls: dict[object, tuple[int, Counts]] = {}
# The limits that hold for the whole process. The last call to finish lifts them.
_shared: Counts = {}


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit BLAS to one thread within the block, which several threads may be in at once.

    The codec's matrices are small, so more threads only waste processor time. They could also
    change the order of a sum, and with it the bytes of a stream.

    Under MKL and OpenMP a limit holds only for the thread that set it, so each call sets and lifts
    its own. Under the OpenBLAS of numpy's wheels it holds for the whole process.
    """
    call, libraries = object(), _blas_libraries()
    own: Counts = {}
    try:
        with _lock:
            _calls[call] = get_ident(), own
            for library in libraries:
                if (count := library.num_threads or 1) > 1:
                    (_shared if _is_process_wide(library) else own)[library] = count
                    _set_threads(library, 1)
        yield
    finally:
        with _lock:
            _calls.pop(call, None)
            _restore(own)
            if not _calls:
                _restore(_shared)


@cache
def _blas_libraries() -> list[LibController]:
    """Find the loaded BLAS libraries and register the fork hooks, once for each process."""
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(
            before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_reset_in_child
        )
    return [*ThreadpoolController().select(user_api="blas").lib_controllers]


def _is_process_wide(library: LibController) -> bool:
    return bool(library.internal_api == "openblas" and library.threading_layer != "openmp")


def _set_threads(library: LibController, count: int) -> None:
    # threadpoolctl 3.8 reserves OpenBLAS for the first thread that limits it, and ignores the
    # others. Here one thread may set the limit and another lift it, so no reservation may stand.
    release = getattr(library, "clear_controlling_thread", lambda force: None)
    release(force=True)
    library.set_num_threads(count)
    release(force=True)


def _restore(counts: Counts) -> None:
    while counts:
        _set_threads(*counts.popitem())


def _reset_in_child() -> None:
    """Lift the limits in a forked child, where the parent's calls will never finish."""
    for thread, own in _calls.values():
        if thread == get_ident():
            _restore(own)
    _calls.clear()
    _restore(_shared)
    _lock.release()
