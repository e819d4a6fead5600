"""A seeded search for stable states: slide down the energy from many trial phases."""

import numpy as np

from contkur.arrays import Array, Bools, Floats, Ints, wrap
from contkur.engine.paths import correct_at_parameter
from contkur.problems.phases import PhaseProblem
from contkur.states.windings import Windings

DESCENT_STEPS = 120
# More momentum would carry trials over the rim of shallow basins.
MOMENTUM = 0.7
AT_REST = 1e-4
# Trials still moving faster than this at the end are slipping, not settling.
SLOWING = 1e-2
# Resting trials this close in every angle (radians) are taken for one state.
ALIKE = 0.05
SAME = 1e-6
# A state counts as stable if it would be with every cosine lower by this much.
MARGIN = 1e-6


def trial_phases(
    windings: Windings, parents: Floats, count: int, rng: np.random.Generator
) -> Floats:
    """Return free phases: some at random, the rest known states with a few vortices added.

    Random phases rarely fall into small basins, which tend to lie one vortex from a known state.
    """
    length = windings.net.topology.basis.length
    trials = rng.uniform(-np.pi, np.pi, (count, windings.laplacian.size))
    derived = 2 * count // 3 if len(parents) else 0
    if derived:
        vortices = np.zeros((derived, len(length)), dtype=np.int64)
        odds = (length - 2.5) / (length - 2.5).sum()
        for share in 1, 2, 4:
            rows = np.arange(derived)[::share]
            cycles = rng.choice(len(length), len(rows), p=odds)
            vortices[rows, cycles] += rng.choice([-1, 1], len(rows))
        twist = windings.smoothest(windings.offsets(vortices) + windings.shift)
        jitter = rng.uniform(0, 0.1, (derived, 1)) * trials[:derived]
        trials[:derived] = parents[rng.integers(len(parents), size=derived)] + twist + jitter
    return trials


def descend(problem: PhaseProblem, free: Floats, mu: float) -> Floats:
    """Return the unknowns of the trials that come to rest near a minimum of the energy."""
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
        if step % 10 == 9:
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
    """Mark the rows whose angles differ from those of every known state and earlier row."""
    angle = wrap(problem.angles(np.concatenate([known, u])))
    # Alike states have alike sums of a smooth function of the angles, which narrows the search.
    mix = np.random.default_rng(0).uniform(-1, 1, angle.shape[1])
    key = np.sin(angle + 1.0) @ (mix / np.abs(mix).sum())
    new = np.zeros(len(angle), dtype=bool)
    open_rows: Ints = np.arange(len(known), len(angle))
    row = 0
    while len(open_rows):
        if row >= len(known):
            row, open_rows = open_rows[0], open_rows[1:]
            new[row] = True
        near = np.flatnonzero(np.abs(key[open_rows] - key[row]) <= within)
        alike = np.abs(wrap(angle[open_rows[near]] - angle[row])).max(axis=1) <= within
        open_rows = np.delete(open_rows, near[alike])
        row += 1
    return new[len(known) :]
