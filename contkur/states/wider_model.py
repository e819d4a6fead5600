"""Searching for the stable states of a model that is not the plain one.

With losses or lag there is no energy, and the blocks of a network share one frequency, so the
whole network is searched as one. Inertia does not move a state. The search therefore runs without
it, and each stretch that it finds is then scanned for the K at which inertia leaves it stable.
"""

from collections.abc import Callable
from contextlib import suppress
from itertools import islice

import numpy as np

from contkur.arrays import Floats
from contkur.completeness import ALL, INTERRUPTED, PARTIAL
from contkur.errors import InputError
from contkur.network.model import Model
from contkur.network.network import Network
from contkur.problems.phases import PhaseProblem
from contkur.progress import progress
from contkur.states.blocks import stopped_early
from contkur.states.branches import StableBranches
from contkur.states.descent import SAME, is_new, stable_among
from contkur.states.finder import SearchOptions
from contkur.states.operating import balancing_load, starting_state
from contkur.states.ranking import best_first
from contkur.states.search_branches import BEYOND_KNOWN, LEVELS
from contkur.states.trees import TreeStates
from contkur.states.wider_trials import TrialStates
from contkur.states.windows import add_stable_windows

ONLY_SEARCHED = "no proof covers this model, so its stable states were only searched for"
# Each round starts from the states of the rounds before it.
ROUND, ANGLES_PER_ROUND = 256, 500_000
# By default each loop gets this many trials, within these limits on trials times edges.
TRIALS_PER_LOOP, TRIAL_ANGLES = 750, (12_000, 1_500_000)
# Up to this many edges, the states at one K are also sought along whole branches.
TRACED_UP_TO = 60
# A node without damping gets this share of the largest, in the model without inertia.
LEAST_DAMPING = 1e-6


class WiderStateFinder:
    """The counterpart of `StateFinder` for a model without independent blocks."""

    def __init__(self, net: Network, search: SearchOptions) -> None:
        self.net, self.search = net, search
        self._problem = self._overdamped = PhaseProblem(net)
        if net.model.stability_depends_on_K:
            self._overdamped = PhaseProblem(_without_inertia(net))
        self._tree = TreeStates.of(self._problem.laplacian)
        self.gaps = [] if self._tree else [ONLY_SEARCHED]
        self.failures: list[str] = []
        self._capacity, rng = search.capacity(net), np.random.default_rng(search.seed)
        self._trials = TrialStates(self._overdamped, rng, self._capacity)
        self._budget = search.budget or _default_budget(net)

    @property
    def completeness(self) -> str:
        """What is proved: "all" or "partial"."""
        return PARTIAL if self.gaps or self.failures else ALL

    def branches(self) -> StableBranches:
        """Trace every stable stretch that can be found. An interrupt keeps the finished ones."""
        with progress("tracing", "branches") as advance:
            found = self._new_branches(self._problem, advance)
            scan = self.net.model.stability_depends_on_K
            searched = self._new_branches(self._overdamped, advance) if scan else found
            try:
                try:
                    if self._tree:
                        found.trace(self._listed(self._tree, None))
                    else:
                        self._search_all_couplings(searched)
                finally:
                    for stretch in searched.stretches if scan else ():
                        add_stable_windows(found, searched.problem, stretch.curves)
            except KeyboardInterrupt:
                self.failures.append(INTERRUPTED)
        self.failures += stopped_early(found) + stopped_early(searched)
        if found.overflowed or searched.overflowed:
            self._note_cap()
        return found

    def states(self, mu: float) -> Floats:
        """Return the phases of the stable states at μ."""
        problem, known = self._problem, np.zeros((0, self.net.n_nodes))
        if self._tree:
            return problem.phases(self._listed(self._tree, mu))
        if self.net.n_edges <= TRACED_UP_TO:
            traced = self.branches()
            known = traced.states(traced.covering(mu), mu)
        overdamped = self._overdamped
        known = overdamped.pack(problem.phases(known), mu)
        try:
            with progress("searching", "trials", self._budget) as advance:
                for count in self._rounds(self._budget // (3 if len(known) else 1)):
                    known = np.concatenate(
                        [known, self._trials.new_states(known, known, mu, count)]
                    )
                    advance(count)
                    if len(known) > self._capacity:
                        break
        except KeyboardInterrupt:
            self.failures.append(INTERRUPTED)
        u = stable_among(
            problem, problem.pack(overdamped.phases(known), mu), self.search.settings.tol
        )
        u = u[is_new(problem, u, u[:0], SAME)]
        if len(known) > self._capacity:
            self._note_cap()
        return problem.phases(best_first(problem, u)[: self._capacity])

    def _new_branches(
        self, problem: PhaseProblem, advance: Callable[[int], object]
    ) -> StableBranches:
        search = self.search
        return StableBranches(problem, search.settings, search.overshoot, self._capacity, advance)

    def _listed(self, tree: TreeStates, mu: float | None) -> Floats:
        """Return the unknowns of a tree's states at μ or, without one, of one on each stretch."""
        choices = list(islice(tree.choices(mu), self._capacity + 1))
        if len(choices) > self._capacity:
            self._note_cap()
        if not choices:
            return np.zeros((0, self.net.n_nodes))
        arcs, loads = map(np.array, zip(*choices[: self._capacity], strict=True))
        return np.column_stack([tree.free_phases(arcs, loads), self._problem.scale * loads])

    def _rounds(self, trials: int) -> list[int]:
        size = int(np.clip(ANGLES_PER_ROUND // self.net.n_edges, 1, ROUND))
        return [min(size, trials - done) for done in range(0, trials, size)] or [1]

    def _search_all_couplings(self, found: StableBranches) -> None:
        """Make a third of the trials at K = ∞, and the rest at `LEVELS` finite values of K."""
        problem, model = found.problem, self.net.model

        def try_at(mu: float, trials: int) -> None:
            for count in self._rounds(trials):
                if found.overflowed:
                    return
                middles = [s.curves.u[len(s.curves) // 2, None] for s in found.stretches]
                known = found.states(found.covering(mu), mu)
                parents = np.concatenate([known, *middles])
                fresh = self._trials.new_states(known, parents, mu, count)
                found.add(problem.pack(self._overdamped.phases(fresh), mu))
                advance(count)

        # A cap must never cost the operating state.
        with suppress(InputError):
            operating = starting_state(problem, None, found.settings.tol)
            found.add(operating.u[operating.unstable == 0])
        with progress("searching", "trials", self._budget) as advance:
            if not model.drive.any():
                try_at(0.0, self._budget)
                return
            try_at(0.0, self._budget // 3)
            # Shunts can balance the powers at one K, far from any state that is known.
            if (balanced := balancing_load(problem.laplacian, model.net_shunt[None])[0]) > 0:
                try_at(balanced, self._budget // LEVELS)
            top = _largest_mu(model)
            longest = max((s.high for s in found.stretches), default=top)
            reach = top if model.shunt.any() and model.slack is None else BEYOND_KNOWN * longest
            for mu in min(reach, top) * (np.arange(LEVELS) + 0.5) / LEVELS:
                try_at(mu, 2 * self._budget // (3 * LEVELS))

    def _note_cap(self) -> None:
        cut_short = self.gaps if self.search.max_branches else self.failures
        cut_short.append(self.search.too_many(self._capacity))


def _default_budget(net: Network) -> int:
    least, most = (angles // net.n_edges + 1 for angles in TRIAL_ANGLES)
    return int(np.clip(TRIALS_PER_LOOP * net.n_loops, least, most))


def _without_inertia(net: Network) -> Network:
    """Return the network of first order that has the same states."""
    least = LEAST_DAMPING * net.damping[np.isfinite(net.damping)].max()
    return net.replace(inertia=0, damping=np.maximum(net.damping, least))


def _largest_mu(model: Model) -> float:
    """Return a μ beyond which some node cannot pass on its power: |F − aΣF| < μ·|drive|."""
    h, incidence = model.interaction, abs(model.topology.incidence)
    carried = np.abs(model.weight) * h.largest(0) + 2 * np.abs(model.conductance)
    most = incidence @ carried + np.abs(model.shunt)
    lost = abs(model.shunt.sum()) if model.is_symmetric else most.sum()
    driven = model.drive != 0
    return float(((most + model.damping_share * lost)[driven] / np.abs(model.drive[driven])).min())
