"""Errors, notices and the progress bar, on standard error (specs/usage.md, U.1)."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from threading import Event, Thread

from sfpure.files.disk import one_line
from sfpure.layers.search import Progress as Progress

BAR = "{desc} |{bar}| {n}/{total}, {elapsed}"
TICK_SECONDS = 0.5


def tell(kind: str, message: str) -> None:
    if sys.stderr:
        with suppress(OSError):  # There is nowhere left to complain.
            print(f"sfpure: {kind}: {one_line(message)}", file=sys.stderr)


def tell_notices(notices: Iterable[str]) -> None:
    """Call this once the work has succeeded, so that an error is always the only line."""
    for notice in notices:
        tell("note", notice)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """The stages of long work, on a terminal only. They are numbered, as their total is unknown."""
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
        """One tile can take many seconds, and the clock shows that the work goes on."""
        while not is_over.wait(TICK_SECONDS):
            bar.refresh(nolock=True)  # Ctrl-C may leave the lock taken.

    clock = Thread(target=tick, daemon=True)
    clock.start()
    try:
        yield report
    finally:
        is_over.set()
        clock.join()
        bar.close()
