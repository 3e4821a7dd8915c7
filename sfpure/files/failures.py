"""Whatever goes wrong with a file becomes one line of `InputError` (specs/files.md, IO.8)."""

import logging
import os
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from sfpure.errors import InputError, SfpureError

STANDARD_ERROR = 2


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name before each refusal, be it ours or the operating system's."""
    name = str(path) if str(path).isprintable() else repr(str(path))
    try:
        yield
    except SfpureError as error:
        raise type(error)(f"{name}: {error}") from None
    except OSError as error:
        raise InputError(f"{name}: {(error.strerror or str(error)).lower()}") from None
    except MemoryError:
        raise InputError(f"{name}: too large for the memory available") from None


@contextmanager
def quiet_libraries(failure: str) -> Iterator[None]:
    """Silence warnings and log lines, and report any foreign exception as `failure`."""
    disabled_before = logging.root.manager.disable
    logging.disable(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (SfpureError, MemoryError):
        raise
    # Decoders answer damage with every type of exception, from IndexError to SyntaxError.
    except Exception as error:
        detail = " ".join(str(error).split()) or type(error).__name__
        raise InputError(f"{failure} ({detail})") from None
    finally:
        logging.disable(disabled_before)


@contextmanager
def quiet_c_libraries() -> Iterator[None]:
    """Discard what is written to the descriptor of standard error, behind Python's back."""
    with ExitStack() as undo:
        with suppress(OSError):  # It may be closed.
            saved = os.dup(STANDARD_ERROR)
            undo.callback(os.close, saved)
            undo.callback(os.dup2, saved, STANDARD_ERROR)
            with Path(os.devnull).open("wb") as nowhere:
                os.dup2(nowhere.fileno(), STANDARD_ERROR)
        yield
