"""Trial phases for a first-order model without an energy, and the stable states they lead to."""

import numpy as np

from contkur.arrays import Floats
from contkur.engine.contract import Settings
from contkur.problems.phases import PhaseProblem
from contkur.states.descent import SAME, descend, is_new, stable_among
from contkur.states.ranking import best_first
from contkur.states.symmetry import Symmetries
from contkur.states.trials import Trials
from contkur.states.windings import nearest_winding

# Steps of the true dynamics that a trial is given, and of Newton's method that follow them.
DYNAMIC_STEPS = 100
NEWTON_STEPS = 12
# No Newton step moves an angle further than this, and one this short is the last.
LONGEST_MOVE, LAST_MOVE = 1.0, 1e-4
# The most winding vectors that are tried at each K, the least twisted first.
MOST_TWISTS = 200
# A node with little damping is moved as if it had this share of the mean.
LEAST_DAMPING = 0.2


class TrialStates:
    """Makes trials, and remembers at which μ the twisted ones have been made."""

    def __init__(self, problem: PhaseProblem, rng: np.random.Generator, capacity: int) -> None:
        net, self._problem, self._rng = problem.net, problem, rng
        self._starts = Trials(problem.laplacian, rng)
        self._symmetries = {False: Symmetries(net), True: self._starts.unloaded}
        self._capacity = capacity
        self._twisted_at: set[float] = set()

    def new_states(self, known: Floats, parents: Floats, mu: float, count: int) -> Floats:
        """Return stable states at μ that are not `known`, from `count` trials.

        No one method finds them all. The descent is fastest on long chains, but spirals away from
        a state with complex eigenvalues; the true dynamics does not; and Newton's method alone
        reaches states whose basins are tiny.
        """
        problem = self._problem
        free = self._trials(parents[:, :-1], count)
        twisted = self._twisted() if mu not in self._twisted_at else free[:0]
        self._twisted_at.add(mu)
        descended, moved, unmoved = (np.concatenate([twisted, free[part::3]]) for part in range(3))
        guesses = np.concatenate(
            [descend(problem, descended, mu)[:, :-1], self._after_some_time(moved, mu), unmoved]
        )
        u = self._newton(np.column_stack([guesses, np.full(len(guesses), problem.scale * mu)]))
        u = stable_among(problem, u[is_new(problem, u, known, 100 * LAST_MOVE)], Settings.tol)
        u = best_first(problem, u[is_new(problem, u, known, SAME)])
        u = self._symmetries[mu == 0].closed(problem, u, self._capacity)
        return u[is_new(problem, u, known, SAME)]

    def _twisted(self) -> Floats:
        windings, net = self._starts.windings, self._problem.net
        q = nearest_winding(windings.flux)[None]
        if net.n_loops == 1:
            # Other interactions have stable states past |q| = n/4.
            half = len(net.topology.basis.edge) // 2
            q = q + np.arange(-half, half + 1)[:, None]
        elif net.n_loops and (listed := windings.cohesive_candidates(MOST_TWISTS)) is not None:
            q = np.concatenate([q, listed])
        smoothest = windings.smoothest(windings.offsets(q))
        return np.concatenate([smoothest, self._starts.twisted(MOST_TWISTS)])

    def _trials(self, parents: Floats, count: int) -> Floats:
        """Return the trials of the plain model, and known states with an edge turned."""
        laplacian, net, rng = self._problem.laplacian, self._problem.net, self._rng
        free = self._starts.mixed(parents if net.n_loops else parents[:0], count)
        if len(parents):
            rows = np.arange(0, count, 2)
            edge, row = rng.integers(net.n_edges, size=len(rows)), np.arange(len(rows))
            pull = np.zeros((len(rows), net.n_edges))
            pull[row, edge] = 1.0
            move = laplacian.relax(laplacian.outflow(pull))
            turn = rng.uniform(-np.pi, np.pi, len(rows)) / laplacian.differences(move)[row, edge]
            free[rows] = parents[rng.integers(len(parents), size=len(rows))] + turn[:, None] * move
        return free

    def _after_some_time(self, free: Floats, mu: float) -> Floats:
        """Take Euler steps of d·θ̇ = −residual, short enough for the fastest node."""
        laplacian, model = self._problem.laplacian, self._problem.net.model
        mean = model.damping[np.isfinite(model.damping)].mean()
        mobility = 1 / np.maximum(model.damping, LEAST_DAMPING * mean)
        step = 0.6 / (mobility * (abs(model.topology.incidence) @ model.strength)).max()
        theta = laplacian.phases(free)
        for _ in range(DYNAMIC_STEPS):
            theta -= step * mobility * model.residual(model.differences(theta), mu)
        return laplacian.free(theta)

    def _newton(self, u: Floats) -> Floats:
        """Return the rows on which a few bounded steps of Newton's method converge."""
        problem, converged = self._problem, [u[:0]]
        for first in range(0, len(u), problem.laplacian.batch):
            going = u[first : first + problem.laplacian.batch]
            for _ in range(NEWTON_STEPS):
                border, curve_id = problem.parameter.gradient(going), np.arange(len(going))
                with np.errstate(all="ignore"):
                    correction = problem.linearize(going, border, curve_id).correction
                    move = problem.largest_move(correction)
                    going[:, :-1] += (
                        correction[:, :-1] / np.maximum(move / LONGEST_MOVE, 1)[:, None]
                    )
                converged.append(going[move < LAST_MOVE])
                if not len(going := going[move >= LAST_MOVE]):
                    break
        return np.concatenate(converged)
