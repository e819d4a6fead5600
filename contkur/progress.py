"""A progress bar for long runs: on a terminal or in a notebook, and never in a pipe."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from tqdm import tqdm

# Runs shorter than this many seconds show nothing.
DELAY = 1.5

Advance = Callable[[int], object]

_muted = ContextVar("muted", default=False)


@contextmanager
def muted() -> Iterator[None]:
    """Show no new bars, so that those of small jobs do not draw over that of a large one."""
    token = _muted.set(True)
    try:
        yield
    finally:
        _muted.reset(token)


@contextmanager
def progress(what: str, unit: str, total: int | None = None) -> Iterator[Advance]:
    """Yield a function that advances the bar by a number of units."""
    on_terminal = sys.stderr is not None and sys.stderr.isatty()
    if _muted.get() or not (on_terminal or "ipykernel" in sys.modules):
        yield lambda _: None
        return
    with tqdm(desc=what, unit=f" {unit}", total=total, delay=DELAY, leave=False) as bar:
        yield bar.update
