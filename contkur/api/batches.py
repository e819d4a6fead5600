"""Solving the networks of a sweep, here or in batches on an executor, and losing none."""

from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from itertools import count
from queue import SimpleQueue
from typing import NamedTuple

from contkur.api.checks import check_network
from contkur.api.critical_couplings import critical_arrays
from contkur.arrays import Array
from contkur.completeness import INTERRUPTED, PARTIAL
from contkur.errors import InputError
from contkur.network.loop import is_uniform_ring
from contkur.network.network import Network
from contkur.progress import muted
from contkur.results.notes import joined_notes
from contkur.states.finder import SearchOptions

# A full batch takes about a tenth of a second, as this many small rings with equal weights do.
BATCH_COST = 64
# An iterable that raises this often in a row would never end.
MOST_ERRORS_IN_A_ROW = 1000


class Solved(NamedTuple):
    """The outcome for one network. It has no arrays if it failed."""

    arrays: dict[str, Array]
    completeness: str
    reason: str
    stopped_early: bool = False


Batch = dict[int, Network]
SearchFor = Callable[[Network], SearchOptions]
Record = Callable[[int, Solved], None]


def valid_networks(items: Iterator[Network], record: Record) -> Iterator[tuple[int, Network]]:
    """Yield the networks with their positions, and record whatever else comes as failed."""
    errors = 0
    for position in count():
        try:
            net = next(items)
        except StopIteration:
            return
        except Exception as error:
            record(position, _failure(error, "building it raised, which ends a generator: "))
            if (errors := errors + 1) == MOST_ERRORS_IN_A_ROW:
                return
            continue
        errors = 0
        try:
            check_network(net)
        except InputError as error:
            record(position, _failure(error))
        else:
            yield position, net


def batches_of(networks: Iterator[tuple[int, Network]], window: int) -> Iterator[Batch]:
    """Group the networks. The first batches are small, so that a short sweep is shared too."""
    batch: Batch = {}
    cost = 0.0
    for position, net in networks:
        batch[position] = net
        cost += 1 + net.n_nodes / 100 if is_uniform_ring(net) else net.n_edges * (1 + net.n_loops)
        if cost >= BATCH_COST or len(batch) > position / (2 * window):
            yield batch
            batch, cost = {}, 0.0
    if batch:
        yield batch


def distribute(
    batches: Iterator[Batch], pool: Executor, window: int, search_for: SearchFor, record: Record
) -> None:
    """Keep `window` batches under way until all are recorded."""
    running: dict[Future[list[Solved]], Batch] = {}
    finished: SimpleQueue[Future[list[Solved]]] = SimpleQueue()

    def submit(batch: Batch) -> None:
        try:
            future = pool.submit(_solve_batch, list(batch.values()), search_for)
        except BrokenExecutor:
            # The pool never saw these, so they are not what broke it.
            for position, net in batch.items():
                record(position, solve(net, search_for))
        except Exception as error:
            recover(batch, error)
        else:
            running[future] = batch
            future.add_done_callback(finished.put)

    def recover(batch: Batch, error: Exception) -> None:
        for position, net in batch.items():
            if len(batch) == 1 or isinstance(error, BrokenExecutor):
                record(position, _failure(error))
            else:
                # One by one, only the network that is at fault fails.
                submit({position: net})

    def collect(future: Future[list[Solved]]) -> None:
        try:
            outcomes = future.result()
        except Exception as error:
            recover(running.pop(future), error)
        else:
            for position, outcome in zip(running.pop(future), outcomes, strict=True):
                record(position, outcome)

    try:
        for batch in batches:
            submit(batch)
            while len(running) >= window or not finished.empty():
                collect(finished.get())
        while running:
            collect(finished.get())
    finally:
        for future in list(running):
            if not future.cancel() and future.done() and future.exception() is None:
                collect(future)


def _solve_batch(networks: list[Network], search_for: SearchFor) -> list[Solved]:
    with muted():
        return [solve(net, search_for) for net in networks]


def solve(net: Network, search_for: SearchFor) -> Solved:
    """Solve one network, or record why that failed."""
    try:
        arrays, outcome = critical_arrays(net, search_for(net))
    except Exception as error:
        return _failure(error)
    if INTERRUPTED in outcome.failures:
        # The search took the Ctrl-C for its own, but it was meant for the whole sweep.
        raise KeyboardInterrupt
    reason = joined_notes(outcome.failures + outcome.gaps)
    return Solved(arrays, outcome.completeness, reason, bool(outcome.failures))


def _failure(error: Exception, context: str = "") -> Solved:
    return Solved({}, PARTIAL, f"{context}{type(error).__name__}: {error!s:.300}")
