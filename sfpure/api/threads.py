"""One BLAS thread while the codec runs.

Its matrices are small, so more threads only spin; and the same count everywhere keeps the bytes
the same everywhere. The setting belongs to the process, so the last call to leave restores it.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from threading import Lock

from threadpoolctl import threadpool_limits

_lock, _restore, _callers = Lock(), ExitStack(), set[object]()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    caller = object()
    with _lock:
        if not _callers:
            _restore.enter_context(threadpool_limits(1, user_api="blas"))
        _callers.add(caller)
    try:
        yield
    finally:
        with _lock:
            _callers.remove(caller)
            if not _callers:
                _restore.close()
