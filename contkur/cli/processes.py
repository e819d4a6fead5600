"""The pool of processes behind --jobs."""

import multiprocessing
import signal
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager

from contkur.arrays import whole_number


@contextmanager
def processes(jobs: int) -> Iterator[Executor | None]:
    """Yield a pool of this many processes, or None for one."""
    if whole_number(jobs, "--jobs", 1) == 1:
        yield None
        return
    others = set(multiprocessing.active_children())
    # Ctrl-C reaches the workers too, but it is for this process to keep what they have finished.
    ignore_ctrl_c = signal.SIGINT, signal.SIG_IGN
    pool = ProcessPoolExecutor(
        jobs, multiprocessing.get_context("spawn"), signal.signal, ignore_ctrl_c
    )
    try:
        yield pool
    finally:
        # Work that is still running is no longer wanted, and shutdown would wait for it.
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        pool.shutdown(cancel_futures=True)
