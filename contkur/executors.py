"""Running work on a user's executor: a pool of processes or threads, or a Dask client."""

import os
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Executor, Future
from queue import SimpleQueue
from typing import Any, TypeVar

from contkur.errors import InputError

Task = TypeVar("Task")
Result = TypeVar("Result")


def pool_of(executor: Any) -> tuple[Executor | None, int]:
    """Return the executor, and how many batches keep it busy."""
    if executor is None or isinstance(executor, Executor):
        # No more than that, since a pool that breaks takes all its batches with it.
        return executor, 2 * (getattr(executor, "_max_workers", None) or os.cpu_count() or 1)
    if hasattr(executor, "get_executor") and not isinstance(executor, type):
        if getattr(executor, "status", None) in ("closing", "closed"):
            raise InputError("the Dask client is closed; start a new one, or leave executor out")
        # A cluster may still be starting, or grow with the work that is waiting.
        return executor.get_executor(pure=False), max(64, 4 * sum(executor.nthreads().values()))
    raise InputError(
        f"executor must be a concurrent.futures.Executor or a Dask Client, not {executor!r:.60}"
    )


def as_finished(
    function: Callable[[Task], Result], tasks: Iterable[Task], executor: Any
) -> Generator[tuple[Task, Result], None, None]:
    """Yield each task with its result as it finishes; without an executor, in order and here.

    Tasks are read only as workers come free. Closing the iterator cancels those that wait.
    """
    pool, window = pool_of(executor)
    if pool is None:
        yield from ((task, function(task)) for task in tasks)
        return
    running: dict[Future[Result], Task] = {}
    finished: SimpleQueue[Future[Result]] = SimpleQueue()

    def next_finished() -> tuple[Task, Result]:
        future = finished.get()
        return running.pop(future), future.result()

    try:
        for task in tasks:
            future = pool.submit(function, task)
            running[future] = task
            future.add_done_callback(finished.put)
            if len(running) >= window:
                yield next_finished()
        while running:
            yield next_finished()
    finally:
        for future in running:
            future.cancel()
