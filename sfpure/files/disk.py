"""Reading and writing whole files, with one-line errors (specs/files.md, IO.7 and IO.8)."""

import logging
import os
import stat
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from sfpure.errors import InputError, SfpureError

STANDARD_STREAM = Path("-")
"""The file name that stands for standard input or standard output."""
STANDARD_ERROR = 2


def read_bytes(path: Path) -> bytes:
    with naming(path):
        if path != STANDARD_STREAM:
            return path.read_bytes()
        if sys.stdin is None:
            raise InputError("standard input is closed")
        return sys.stdin.buffer.read()


def make_folder(folder: Path) -> None:
    with naming(folder):
        if folder.exists() and not folder.is_dir():
            raise InputError("is not a folder")
        folder.mkdir(parents=True, exist_ok=True)


def check_output(output: Path, inputs: Iterable[Path]) -> None:
    """Refuse, before the long work, an output that cannot or must not be written."""
    if output == STANDARD_STREAM:
        if sys.stdout is None:
            raise InputError("standard output is closed")
        return
    with naming(output):
        existing = _status(output)
        if existing is None:
            _check_folder(output.resolve().parent)
        elif stat.S_ISDIR(existing.st_mode):
            raise InputError("is a directory; name a file to write")
        elif not os.access(output, os.W_OK):
            raise InputError("the file is not writable")
        elif stat.S_ISREG(existing.st_mode):
            _check_is_no_input(output, inputs)
            _check_folder(output.resolve().parent)


def write_atomically(path: Path, data: bytes) -> None:
    """Write a file so that a failure leaves the old content, and no partial or temporary file."""
    check_output(path, inputs=())
    if path == STANDARD_STREAM:
        _write_standard_output(data)
        return
    with naming(path):
        existing = _status(path)
        if existing and not stat.S_ISREG(existing.st_mode):  # A device or a pipe.
            path.write_bytes(data)
        else:
            _replace(path.resolve(), data, existing)


def _write_standard_output(data: bytes) -> None:
    sys.stdout.flush()
    rest = memoryview(data)
    while rest:  # Unbuffered, as under `python -u`, a write may take only a part.
        rest = rest[sys.stdout.buffer.write(rest) :]
    sys.stdout.buffer.flush()


def _replace(target: Path, data: bytes, existing: os.stat_result | None) -> None:
    # The name does not include the target's, which may already be as long as a name can be.
    temporary = target.with_name(f".sfpure-{os.urandom(8).hex()}.tmp")
    try:
        with temporary.open("xb") as file:
            if existing:  # Set the mode first, so that others can never read a private file.
                temporary.chmod(stat.S_IMODE(existing.st_mode))
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)


def _check_is_no_input(output: Path, inputs: Iterable[Path]) -> None:
    for source in inputs:
        with suppress(OSError):  # An input that cannot be reached is reported when it is read.
            status = os.fstat(0) if source == STANDARD_STREAM else source.stat()
            if os.path.samestat(output.stat(), status):
                raise InputError(f"is the same file as the input {source}; choose another output")


def _check_folder(folder: Path) -> None:
    if not folder.exists():
        raise InputError(f"the folder {folder} does not exist")
    if not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"the folder {folder} is not writable")


def _status(path: Path) -> os.stat_result | None:
    try:
        return path.stat()
    except FileNotFoundError:
        return None


def one_line(text: str) -> str:
    r"""Escape what cannot be printed: a file's name may hold line breaks or terminal codes.

    >>> print(one_line("größe\n\x1b[2J.png"))
    größe\n\x1b[2J.png
    """
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name before each error, whether sfpure or the operating system raised it."""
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
    """Silence warnings and log lines, and report any other library's exception as `failure`."""
    disabled_before = logging.root.manager.disable
    logging.disable(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (SfpureError, MemoryError):
        raise
    # On a damaged file, decoders raise every type of exception, from IndexError to SyntaxError.
    except Exception as error:
        detail = " ".join(str(error).split()) or type(error).__name__
        raise InputError(f"{failure} ({detail})") from None
    finally:
        logging.disable(disabled_before)


@contextmanager
def quiet_c_libraries() -> Iterator[None]:
    """Discard what C libraries write directly to standard error, where Python cannot catch it."""
    with ExitStack() as undo:
        with suppress(OSError):  # Standard error may be closed.
            saved = os.dup(STANDARD_ERROR)
            undo.callback(os.close, saved)
            undo.callback(os.dup2, saved, STANDARD_ERROR)
            with Path(os.devnull).open("wb") as nowhere:
                os.dup2(nowhere.fileno(), STANDARD_ERROR)
        yield
