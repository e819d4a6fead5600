"""Cutting the starts into batches, and adding up their fates.

The batches depend only on the network and the seed, and are added up in their own order. So the
answer is the same wherever and whenever each is computed.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from contkur.arrays import Floats, Ints
from contkur.dynamics.attractors import Attractors
from contkur.dynamics.ensemble import Batch, Experiment, Fates
from contkur.executors import as_finished
from contkur.progress import progress

# The fate of a user's start that an interrupt left out.
NOT_RUN = -3
# A full batch has about this many edge angles: enough to hide Python's cost, few enough for the
# processor's cache.
BATCH_ANGLES = 80_000
# The first batches are smaller, so that progress shows soon and a short run is shared too.
FIRST_SHARE, FEWEST_STARTS = 1 / 8, 4


@dataclass(frozen=True, eq=False)
class Starts:
    """The user's phases or else random ones, and dθ/dt for all or for each."""

    count: int
    seed: int
    theta: Floats | None
    velocity: Floats

    def batches(self, nodes: int, edges: int) -> Iterator[Batch]:
        """Yield the starts, drawing random ones only as they are needed."""
        rng, first, share = np.random.default_rng(self.seed), 0, FIRST_SHARE
        while first < self.count:
            size = min(max(int(share * BATCH_ANGLES / edges), FEWEST_STARTS), self.count - first)
            rows = slice(first, first + size)
            if self.theta is None:
                theta = rng.uniform(-np.pi, np.pi, (size, nodes))
            else:
                theta = self.theta[rows]
            yield Batch(
                first, theta, self.velocity[rows] if self.velocity.ndim > 1 else self.velocity
            )
            first, share = first + size, min(2 * share, 1.0)


class Tally:
    """How many starts met each fate, and the states that the fates refer to."""

    def __init__(self, experiment: Experiment, starts: Starts) -> None:
        self._experiment, self._starts = experiment, starts
        self.n_known, self._counted = len(experiment.known), 0
        self._early: dict[int, Fates] = {}
        """The batches that finished before their turn, by their first start."""
        self.attractors = Attractors(experiment.motion, experiment.K, experiment.known)
        self.counts: Counter[int] = Counter()
        self.fate: Ints | None = None if starts.theta is None else np.full(starts.count, NOT_RUN)
        """Each start's fate. It is kept only for the user's own starts, to bound the memory."""

    def run(self, executor: Any) -> list[str]:
        """Follow all starts, and return what went wrong on the way.

        After an interrupt the whole batches count, and no part of one: the first starts of a
        batch to end are no fair sample of it.
        """
        try:
            self._follow(executor)
        except Exception as error:
            if executor is None:
                raise
            self._follow(None)
            cause = f"{type(error).__name__}: {error!s:.200}"
            return [f"the executor failed, and the remaining starts ran in this process ({cause})"]
        finally:
            for first in sorted(self._early):
                self._add(first, self._early[first])
        return []

    def _follow(self, executor: Any) -> None:
        """Follow the batches that are not finished, and count them as their turn comes."""
        net, early = self._experiment.motion.net, self._early
        batches = self._starts.batches(net.n_nodes, net.n_edges)
        waiting = (b for b in batches if b.first >= self._counted and b.first not in early)
        with progress("integrating", "starts", self._starts.count - self._counted) as advance:
            for batch, fates in as_finished(self._experiment, waiting, executor):
                early[batch.first] = fates
                while self._counted in early:
                    self._counted += self._add(self._counted, early.pop(self._counted))
                advance(len(fates.fate))

    def _add(self, first: int, fates: Fates) -> int:
        """Count a batch, with the states that it found under their numbers here."""
        fate, known = fates.fate.copy(), self.n_known
        for number in np.unique(fate[fate >= known]):
            fate[fates.fate == number] = self.attractors.number_of(fates.found[number - known])
        self.counts = self.counts + Counter(fate.tolist())
        if self.fate is not None:
            self.fate[first : first + len(fate)] = fate
        return len(fate)
