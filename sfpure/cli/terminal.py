"""Errors, notices and the progress bar, on standard error (specs/usage.md, U.1)."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from threading import Event, Thread

from sfpure.files.disk import one_line
from sfpure.running import Progress as Progress

BAR = "{desc} |{bar}| {n}/{total}, {elapsed}"
TICK_SECONDS = 0.5


def tell(kind: str, message: str) -> None:
    """Print one line, such as `sfpure: error: ...`, on standard error."""
    if sys.stderr:
        with suppress(OSError):  # If standard error fails, that cannot be reported.
            print(f"sfpure: {kind}: {one_line(message)}", file=sys.stderr)


def tell_notices(notices: Iterable[str]) -> None:
    """Print notices. Call this only after success, so that a failure prints just its error."""
    for notice in notices:
        tell("note", notice)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A `progress` function that draws a bar, if standard error is a terminal.

    The bar starts again for each stage. Stages are numbered, since their total is not known.
    """
    if not (sys.stderr and sys.stderr.isatty()):
        yield lambda *_: None
        return
    from tqdm import tqdm

    bar = tqdm(desc="starting", total=1, bar_format=BAR, leave=False, dynamic_ncols=True)
    passes, is_over = count(1), Event()

    def report(stage: str, done: int, total: int) -> None:
        if done == 0 or stage not in bar.desc:
            bar.set_description_str(f"pass {next(passes)}: {stage:9}", refresh=False)
        bar.n, bar.total = done, total
        bar.refresh()

    def tick() -> None:
        """Keep the elapsed time running, since one tile can take many seconds."""
        while not is_over.wait(TICK_SECONDS):
            bar.refresh(nolock=True)  # Ctrl-C may have left tqdm's lock held.

    clock = Thread(target=tick, daemon=True)
    clock.start()
    try:
        yield report
    finally:
        is_over.set()
        clock.join()
        bar.close()
