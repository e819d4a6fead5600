"""The stable states of a whole network, as products of the states of its blocks."""

from collections.abc import Callable
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np

from contkur.arrays import Floats
from contkur.completeness import ALL, INTERRUPTED, PARTIAL, Outcome, weakest
from contkur.engine.contract import Settings
from contkur.network.blocks import Decomposition
from contkur.network.loop import Loop
from contkur.network.network import Network
from contkur.problems.all_to_all import phase_problem
from contkur.progress import progress
from contkur.states.blocks import (
    FEW_TRIALS,
    Effort,
    mesh_states,
    stopped_early,
    trace_loop,
    trace_mesh,
)
from contkur.states.branches import StableBranches
from contkur.states.loop import LoopStates
from contkur.states.products import trace_products
from contkur.states.ranking import best_products, cost
from contkur.states.search import default_room, default_trials, search_at
from contkur.states.search_branches import search_all_couplings

# By default the branches have this many edges in all, or are this many.
EDGES_IN_ALL_BRANCHES, MOST_BRANCHES = 50_000, 2000
# By default the products of the blocks' states at one K have this many angles in all.
ANGLES_IN_ALL_PRODUCTS = 5_000_000
# After an interrupt, this many of the states found in blocks are still traced as whole branches.
BRANCHES_AFTER_INTERRUPT = 16

UNSTABLE_SIDE_STOPPED = "past its stable stretch, a branch stopped early"


@dataclass(frozen=True)
class SearchOptions:
    """How far to trace, and how hard to look. None picks a size that takes seconds."""

    settings: Settings
    overshoot: float
    max_branches: int | None = None
    budget: int | None = None
    seed: int = 0
    executor: Any = None

    def capacity(self, net: Network) -> int:
        """Return the most branches to trace; by default enough for any one loop."""
        if self.max_branches:
            return self.max_branches
        one_loop = np.count_nonzero(net.in_service) == net.n_nodes
        # With P = 0 a branch is one state, and costs no tracing.
        untraced = net.model.is_plain and net.model.independent_of_K
        return max(
            int(np.clip(EDGES_IN_ALL_BRANCHES // net.n_edges, 1, MOST_BRANCHES)),
            2 * int(net.topology.basis.length.sum()) if one_loop else 0,
            default_room(net) if untraced else 0,
        )

    def trials(self, block: Network) -> int:
        """Return the number of trial states for a meshed block."""
        return self.budget or default_trials(block)

    def too_many(self, room: int) -> str:
        """Describe a result that was capped."""
        advice = "" if self.max_branches else "; that is the default, so pass a larger one"
        return f"there are more than max_branches={room} branches{advice}"

    def attrs(self, net: Network) -> dict[str, float]:
        """Return the settings, to be stored with a result; a budget of 0 is the default."""
        limits = {"max_branches": self.capacity(net), "budget": self.budget or 0}
        return limits | {"overshoot": self.overshoot, "seed": self.seed}


class StateFinder:
    """A search of one network of the plain model, with what it proved and where it fell short.

    Attributes
    ----------
    completeness : str
        The least that is proved of any block.
    gaps, failures : list of str
        The notes, as in `Outcome`.
    """

    def __init__(self, net: Network, search: SearchOptions) -> None:
        self.net, self.search = net, search
        self.completeness, self.capacity = ALL, search.capacity(net)
        self.gaps: list[str] = []
        self.failures: list[str] = []
        if out_of_service := np.count_nonzero(~net.in_service):
            self.gaps.append(
                f"edges of zero weight couple nothing: {out_of_service:,} of {net.n_edges:,}"
            )
        self.parts = Decomposition(net)
        self._effort = Effort(
            search.budget, search.seed, search.executor, whole_orbits=not search.max_branches
        )

    def branches(self) -> StableBranches:
        """Trace every stable stretch that can be found. An interrupt keeps the finished ones."""
        with progress("tracing", "branches") as advance:
            blocks = [self._new_branches(block.net, advance) for block in self.parts.blocks]
            alone = len(blocks) == 1 and blocks[0].problem.net is self.net
            whole = blocks[0] if alone else self._new_branches(self.net, advance)
            self._unless_interrupted(lambda: self._trace_blocks(blocks))
            if self._interrupted:
                self._unless_interrupted(lambda: self._trace_one_in_each(blocks))
            if not alone:
                room = (
                    min(self.capacity, BRANCHES_AFTER_INTERRUPT)
                    if self._interrupted
                    else self.capacity
                )
                self._unless_interrupted(lambda: trace_products(whole, self.parts, blocks, room))
                self._note_ends(whole)
        self.gaps += [f"{UNSTABLE_SIDE_STOPPED}: {stop.reason}" for stop in whole.unstable_stops]
        return whole

    def states(self, mu: float) -> Floats:
        """Return the phases of the stable states at μ. An interrupt keeps those found."""
        nothing = np.zeros((0, self.net.n_nodes))
        if mu >= self.parts.limit:
            return nothing
        nets, angles = [block.net for block in self.parts.blocks], []
        for net in nets:
            angles.append(self._block_angles(net, mu))
            if not len(angles[-1]):
                return nothing
        counts = [len(angle) for angle in angles]
        room = self.search.max_branches or max(
            self.capacity, *counts, ANGLES_IN_ALL_PRODUCTS // self.net.n_edges
        )
        if prod(counts) > room:
            self._note_cap(room)
        chosen = best_products(list(map(cost, nets, angles)), room)
        rows = [angle[index] for angle, index in zip(angles, chosen.T, strict=True)]
        return self.parts.phases(rows, np.full(len(chosen), mu))

    @property
    def _interrupted(self) -> bool:
        return INTERRUPTED in self.failures

    def _unless_interrupted(self, work: Callable[[], object]) -> None:
        try:
            work()
        except KeyboardInterrupt:
            self._note(Outcome(PARTIAL, [], [INTERRUPTED]))

    def _block_angles(self, net: Network, mu: float) -> Floats:
        if net.n_loops == 1:
            return net.angles(LoopStates(Loop.of(net)).phases(mu))
        problem, room = phase_problem(net), self.search.max_branches or default_room(net)
        if not self._interrupted:
            try:
                found, outcome = mesh_states(problem, mu, room, self._effort)
            except KeyboardInterrupt:
                self._note(Outcome(PARTIAL, [], [INTERRUPTED]))
            else:
                self._note(outcome)
                if found.capped:
                    self._note_cap(room)
                return problem.angles(found.u)
        return problem.angles(search_at(problem, mu, FEW_TRIALS, room, self.search.seed).u)

    def _new_branches(self, net: Network, advance: Callable[[int], object]) -> StableBranches:
        search = self.search
        return StableBranches(
            phase_problem(net), search.settings, search.overshoot, self.capacity, advance
        )

    def _trace_blocks(self, blocks: list[StableBranches]) -> None:
        for branches in blocks:
            if branches.problem.net.n_loops == 1:
                self._note(trace_loop(branches, self.parts.limit))
            else:
                self._note(trace_mesh(branches, self.parts.limit, self._effort))
            self._note_ends(branches)
            if self._interrupted:
                return

    def _trace_one_in_each(self, blocks: list[StableBranches]) -> None:
        """Give each block a state, without which those of the other blocks make no branch."""
        for branches in blocks:
            if not branches.stretches:
                branches.capacity = 1
                if branches.problem.net.n_loops == 1:
                    trace_loop(branches, self.parts.limit)
                else:
                    search_all_couplings(branches, self.parts.limit, 1, self.search.seed)

    def _note_ends(self, branches: StableBranches) -> None:
        self._note(Outcome(ALL, [], stopped_early(branches)))
        if branches.overflowed and not self._interrupted:
            self._note_cap(self.capacity)

    def _note_cap(self, room: int) -> None:
        """Record a cap, which is a failure only if the user did not set it."""
        note = [self.search.too_many(room)]
        chosen = self.search.max_branches
        self._note(Outcome(PARTIAL, note, []) if chosen else Outcome(PARTIAL, [], note))

    def _note(self, outcome: Outcome) -> None:
        proved = PARTIAL if outcome.failures else outcome.completeness
        self.completeness = weakest([self.completeness, proved])
        self.gaps += filter(None, outcome.gaps)
        self.failures += outcome.failures
