"""The stable states of a whole network, as products of the states of its blocks."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice, product
from math import prod

import numpy as np

from contkur.arrays import Floats
from contkur.completeness import ALL, COHESIVE, INTERRUPTED, PARTIAL
from contkur.engine.contract import Settings
from contkur.network.blocks import Block, Decomposition
from contkur.network.loop import Loop
from contkur.network.network import Network
from contkur.problems.phases import PhaseProblem
from contkur.progress import progress
from contkur.states.blocks import find_in_loop, find_in_mesh
from contkur.states.branches import StableBranches, Stretch
from contkur.states.descent import SAME, is_new
from contkur.states.loop import LoopStates

# After an interrupt, this many of the states found in blocks are still traced as whole branches.
AFTER_INTERRUPT = 16


@dataclass(frozen=True)
class SearchOptions:
    """How far to trace, and how hard to look. None picks a size that takes seconds."""

    settings: Settings
    overshoot: float
    max_branches: int | None = None
    budget: int | None = None
    seed: int = 0

    def capacity(self, net: Network) -> int:
        """Return the most branches to trace; by default enough for any one loop."""
        longest = int(net.topology.basis.length.max(initial=0)) if net.n_loops == 1 else 0
        return self.max_branches or max(int(np.clip(50_000 // net.n_edges, 1, 2000)), 2 * longest)

    def trials(self, block: Network) -> int:
        """Return the number of trial states for a meshed block."""
        return self.budget or max(1, min(1500 * block.n_loops, 3_000_000 // block.n_edges))

    def too_many(self, room: int) -> str:
        """Describe a result that was capped."""
        return f"there are more than max_branches={room} branches"

    def attrs(self, net: Network) -> dict[str, float]:
        """Return the settings, to be stored with a result; a budget of 0 is the default."""
        limits = {"max_branches": self.capacity(net), "budget": self.budget or 0}
        return limits | {"overshoot": self.overshoot, "seed": self.seed}


class StateFinder:
    """A search of one network, with what it proved and where it fell short."""

    def __init__(self, net: Network, search: SearchOptions) -> None:
        self.net, self.search, self.parts = net, search, Decomposition(net)
        self.capacity = search.capacity(net)
        self.limit = 1 / self.parts.least_coupling if self.parts.least_coupling else np.inf
        self.gaps: list[str] = []
        """Why the result is partial."""
        self.failures: list[str] = []
        """The gaps that the user did not ask for, by a budget or a cap."""

    @property
    def completeness(self) -> str:
        """What is proved: "all", "cohesive" or "partial"."""
        if self.gaps or self.failures:
            return PARTIAL
        return COHESIVE if any(b.net.n_loops > 1 for b in self.parts.blocks) else ALL

    def branches(self) -> StableBranches:
        """Trace every stable stretch that can be found. An interrupt keeps the finished ones."""
        blocks = self.parts.blocks
        with progress("tracing", "branches") as advance:
            block_branches = [self._new_branches(block.net, advance) for block in blocks]
            alone = len(blocks) == 1 and blocks[0].net is self.net
            whole = block_branches[0] if alone else self._new_branches(self.net, advance)
            room = self.capacity
            try:
                for branches in block_branches:
                    self._find_in_block(branches)
            except KeyboardInterrupt:
                self.failures.append(INTERRUPTED)
                room = min(room, AFTER_INTERRUPT)
            if not alone:
                try:
                    if INTERRUPTED in self.failures:
                        self._find_one_in_each(block_branches)
                    self._trace_products(whole, block_branches, room)
                except KeyboardInterrupt:
                    self.failures.append(INTERRUPTED)
        return whole

    def states(self, mu: float) -> Floats:
        """Return the stable states at μ: those of loops exactly, those of meshes as traced."""
        if mu >= self.limit:
            return np.zeros((0, self.net.n_nodes))
        angles = [self._block_angles(block, mu) for block in self.parts.blocks]
        counts = [len(angle) for angle in angles]
        room = self.search.max_branches or max(
            self.capacity, *counts, 5_000_000 // self.net.n_edges
        )
        if prod(counts) > room:
            self.gaps.append(self.search.too_many(room))
        chosen = np.array(list(islice(product(*map(range, counts)), room)), dtype=np.int64)
        chosen = chosen.reshape(len(chosen), len(counts))
        rows = [angle[index] for angle, index in zip(angles, chosen.T, strict=True)]
        return self.parts.phases(rows, np.full(len(chosen), mu))

    def _block_angles(self, block: Block, mu: float) -> Floats:
        if block.net.n_loops == 1:
            return block.net.angles(LoopStates(Loop.of(block.net)).phases(mu))
        with progress("tracing", "branches") as advance:
            branches = self._new_branches(block.net, advance)
            self._find_in_block(branches)
        found = branches.states(branches.covering(mu), mu)
        return branches.problem.angles(found[is_new(branches.problem, found, found[:0], SAME)])

    def _new_branches(self, net: Network, advance: Callable[[int], object]) -> StableBranches:
        search = self.search
        return StableBranches(
            PhaseProblem(net), search.settings, search.overshoot, self.capacity, advance
        )

    def _find_in_block(self, branches: StableBranches) -> None:
        net, search = branches.problem.net, self.search
        if net.n_loops == 1:
            if not find_in_loop(branches, self.limit) and not branches.overflowed:
                self.failures.append("the branches of a loop do not match its count of states")
        elif not find_in_mesh(branches, self.limit, search.trials(net), search.seed):
            self.gaps.append(
                "a mesh with negative weights is only searched"
                if (net.weight < 0).any()
                else f"the cohesive states of a block of {net.n_loops:,} loops could not all be "
                f"listed within budget={search.trials(net)}"
            )
        self._note_ends(branches)

    def _find_one_in_each(self, block_branches: list[StableBranches]) -> None:
        """Give each block a state, without which those of the other blocks make no branch."""
        for branches in block_branches:
            if not branches.stretches:
                branches.capacity = 1
                if branches.problem.net.n_loops == 1:
                    find_in_loop(branches, self.limit)
                else:
                    find_in_mesh(branches, self.limit, 1, self.search.seed)

    def _note_ends(self, branches: StableBranches) -> None:
        self.failures += [f"a branch stopped early: {stop.reason}" for stop in branches.failures]
        if branches.overflowed:
            self.gaps.append(self.search.too_many(self.capacity))

    def _trace_products(
        self, whole: StableBranches, block_branches: list[StableBranches], room: int
    ) -> None:
        """Trace the whole network once for each choice of block stretches that overlap in K."""
        choices = list(islice(_overlapping(block_branches, self.limit), room + 1))
        whole.overflowed = len(choices) > room
        by_load: dict[float, list[tuple[Stretch, ...]]] = {}
        for chosen, low, high in choices[:room]:
            at_infinity = low == 0 and all(
                s.curves.u[0, -1] == 0 or s.high == np.inf for s in chosen
            )
            by_load.setdefault(0.0 if at_infinity else (low + high) / 2, []).append(chosen)
        seeds = [np.zeros((0, self.net.n_nodes))]
        for mu, group in by_load.items():
            angles = [
                branches.problem.angles(branches.states([chosen[block] for chosen in group], mu))
                for block, branches in enumerate(block_branches)
            ]
            theta = self.parts.phases(angles, np.full(len(group), mu))
            seeds.append(whole.problem.pack(theta, mu))
        whole.trace(np.concatenate(seeds))
        self._note_ends(whole)


def _overlapping(
    block_branches: list[StableBranches], limit: float
) -> Iterator[tuple[tuple[Stretch, ...], float, float]]:
    """Yield one stretch of each branches, with the range of μ that they share."""
    if not all(branches.stretches for branches in block_branches):
        return
    stack: list[tuple[tuple[Stretch, ...], float, float]] = [((), 0.0, limit)]
    while stack:
        chosen, low, high = stack.pop()
        if len(chosen) == len(block_branches):
            yield chosen, low, high
            continue
        for stretch in reversed(block_branches[len(chosen)].stretches):
            start, end = max(low, stretch.low), min(high, stretch.high)
            if start < end * (1 - 1e-9):
                stack.append(((*chosen, stretch), start, end))
