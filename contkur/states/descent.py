"""From trial phases to stable states: descending the energy, and telling the states apart."""

import numpy as np
from scipy.spatial import KDTree

from contkur.arrays import Array, Bools, Floats, wrap
from contkur.engine.paths import correct_at_parameter
from contkur.problems.phases import PhaseProblem

DESCENT_STEPS, CHECKED_EVERY = 120, 10
# More momentum would carry trials over the rim of shallow basins.
MOMENTUM = 0.7
# A trial is at rest once no phase moves by more than this in a step (radians).
AT_REST = 1e-4
# Trials still moving faster than this at the end are slipping, and have no state.
SLOWING = 1e-2
# Resting trials this close in every phase (radians) are taken for one state.
ALIKE = 0.05
# And so are corrected states this close.
SAME = 1e-6
# A state counts as stable if it would be with every cosine lower by this much.
MARGIN = 1e-6


def descend(problem: PhaseProblem, free: Floats, mu: float) -> Floats:
    """Return the unknowns of the trials that come to rest near a minimum of the energy.

    This is the heavy-ball method, v ← MOMENTUM·v − L⁻¹·residual and θ ← θ + v, where L is the
    Laplacian of the strengths. With L⁻¹, long waves decay as fast as short ones.
    """
    laplacian = problem.laplacian
    free, velocity = free.copy(), np.zeros_like(free)
    rows, speed = np.arange(len(free)), np.zeros(len(free))
    moving = free
    for step in range(DESCENT_STEPS):
        # Single precision is ample for finding a basin, and its sine is several times faster.
        angle: Array = (laplacian.differences(moving) - problem.net.shift).astype(np.float32)
        imbalance = -laplacian.reduce(problem.net.model.residual(angle, mu))
        velocity = MOMENTUM * velocity + laplacian.relax(imbalance)
        moving = moving + velocity
        if step % CHECKED_EVERY == CHECKED_EVERY - 1:
            free[rows], speed[rows] = moving, np.abs(velocity).max(axis=1)
            going = speed[rows] > AT_REST
            rows, moving, velocity = rows[going], moving[going], velocity[going]
            if not len(rows):
                break
    resting = wrap(free[speed < SLOWING])
    return np.column_stack([resting, np.full(len(resting), problem.scale * mu)])


def stable_among(problem: PhaseProblem, guess: Floats, tol: float) -> Floats:
    """Correct guesses at their K, and return those that are stable with a margin."""
    laplacian, kept = problem.laplacian, [guess[:0]]
    for first in range(0, len(guess), laplacian.batch):
        points = correct_at_parameter(problem, guess[first : first + laplacian.batch], tol)
        u = points.u[np.isfinite(points.u[:, 0]) & (points.unstable == 0)]
        kept.append(u[problem.unstable(u, MARGIN) == 0])
    return np.concatenate(kept)


def is_new(problem: PhaseProblem, u: Floats, known: Floats, within: float) -> Bools:
    """Mark the rows whose phases differ from those of every known state and earlier row."""
    points, new = _on_torus(problem, u), np.ones(len(u), dtype=bool)
    if len(u) and len(known):
        tree = _periodic_tree(_on_torus(problem, known))
        new = np.isinf(tree.query(points, p=np.inf, distance_upper_bound=within)[0])
    if len(rows := np.flatnonzero(new)) > 1:
        tree = _periodic_tree(points[rows])
        for row in rows:
            if new[row]:
                alike = rows[tree.query_ball_point(points[row], within, p=np.inf)]
                new[alike[alike > row]] = False
    return new


def _on_torus(problem: PhaseProblem, u: Floats) -> Floats:
    """Return coordinates of the phases in [0, 2π), with synchrony in the middle."""
    return np.asarray(np.clip(np.pi - wrap(problem.phases(u)), 0, np.nextafter(2 * np.pi, 0)))


def _periodic_tree(points: Floats) -> KDTree:
    return KDTree(points, boxsize=2 * np.pi, balanced_tree=False, compact_nodes=False)
