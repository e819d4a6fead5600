"""Cutting the starts into batches, and adding up their fates.

The batches depend only on the network and the seed, and are added up in their own order. So the
answer is the same wherever and whenever each is computed.
"""

from collections import Counter
from collections.abc import Iterator
from contextlib import closing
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
BATCH_ANGLES = 40_000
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
            random = self.theta is None
            theta = rng.uniform(-np.pi, np.pi, (size, nodes)) if random else self.theta[rows]
            yield Batch(
                first, theta, self.velocity[rows] if self.velocity.ndim > 1 else self.velocity
            )
            first, share = first + size, min(2 * share, 1.0)


class Tally:
    """How many starts met each fate, and the states that the fates refer to."""

    def __init__(self, experiment: Experiment, starts: Starts) -> None:
        self._experiment, self._starts = experiment, starts
        self.attractors = Attractors(experiment.motion, experiment.K, experiment.known)
        self.counts: Counter[int] = Counter()
        self.fate: Ints | None = None if starts.theta is None else np.full(starts.count, NOT_RUN)
        """Each start's fate. It is kept only for the user's own starts, to bound the memory."""

    def run(self, executor: Any) -> None:
        """Follow all starts. After an interrupt the whole batches count, and no part of one.

        The first starts of a batch to end are no fair sample of it.
        """
        net, early, done = self._experiment.motion.net, {}, 0
        batches = self._starts.batches(net.n_nodes, net.n_edges)
        try:
            with (
                progress("integrating", "starts", self._starts.count) as advance,
                closing(as_finished(self._experiment, batches, executor)) as finished,
            ):
                for batch, fates in finished:
                    early[batch.first] = fates
                    while done in early:
                        done += self._add(done, early.pop(done))
                    advance(len(fates.fate))
        finally:
            for first in sorted(early):
                self._add(first, early[first])

    def _add(self, first: int, fates: Fates) -> int:
        """Count a batch, with the states that it found under their numbers here."""
        fate, known = fates.fate.copy(), len(self._experiment.known)
        for number in np.unique(fate[fate >= known]):
            fate[fates.fate == number] = self.attractors.number_of(fates.found[number - known])
        self.counts = self.counts + Counter(fate.tolist())
        if self.fate is not None:
            self.fate[first : first + len(fate)] = fate
        return len(fate)
