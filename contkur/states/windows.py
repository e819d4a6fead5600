"""Finding the ranges of K in which a state is stable with inertia, between its Hopf points."""

import numpy as np

from contkur.arrays import Floats
from contkur.engine.contract import Curves
from contkur.engine.corrector import insert_points
from contkur.network.stability import overdamped_mu, spectrum
from contkur.problems.phases import PhaseProblem
from contkur.states.branches import StableBranches
from contkur.states.descent import stable_among

# Each step of a branch is sampled at these fractions. A window may end at a fold, or at K = ∞.
FRACTIONS = np.array([1e-4, 0.02, 0.25, 0.5, 0.75, 0.98, 1 - 1e-4])
# Between two Hopf points λ₂ has a minimum, and each sampled one is refined this often.
REFINEMENTS = 4
SHARP_DIP = 10
# With P = 0 the phases stay, and μ is sampled at these multiples of `overdamped_mu`.
UNLOADED_MU = np.geomspace(1e-4, 1e5, 46)


def add_stable_windows(found: StableBranches, overdamped: PhaseProblem, curves: Curves) -> None:
    """Add the parts that are stable with inertia, of a stretch that is stable without."""
    problem, tol = found.problem, found.settings.tol

    def with_inertia(u: Floats) -> Floats:
        return problem.pack(overdamped.phases(u), overdamped.mu(u))

    if not problem.net.model.drive.any():
        theta = np.repeat(overdamped.phases(curves.u[:1]), len(UNLOADED_MU), axis=0)
        _add_stable(found, problem.pack(theta, overdamped_mu(problem.net.model) * UNLOADED_MU))
        return
    steps = np.arange(len(curves) - 1)
    for _ in range(REFINEMENTS + 1):
        after, fraction = np.repeat(steps, len(FRACTIONS)), np.tile(FRACTIONS, len(steps))
        curves = insert_points(overdamped, curves, after, fraction, tol)
        growth = _add_stable(found, with_inertia(curves.u))
        dips = (growth[1:-1] > 0) & (growth[1:-1] < np.minimum(growth[:-2], growth[2:]))
        # A dip can reach zero between samples only if its sides are steep.
        dips &= growth[1:-1] < SHARP_DIP * (np.maximum(growth[:-2], growth[2:]) - growth[1:-1])
        before_dip = np.flatnonzero(dips)
        steps = np.union1d(before_dip, before_dip + 1)
        if not steps.size:
            return


def _add_stable(found: StableBranches, u: Floats) -> Floats:
    """Trace from one sample in each run of stable ones, and return λ₂ of all."""
    problem, model = found.problem, found.problem.net.model
    growth = spectrum(
        model, problem.jacobian, model.slopes(problem.angles(u)), problem.mu(u)
    ).rightmost
    edges = np.flatnonzero(np.diff(growth < 0, prepend=False, append=False))
    for first, beyond in edges.reshape(-1, 2):
        middle = u[[first + (beyond - first) // 3]]
        found.add(stable_among(problem, middle, found.settings.tol))
    return growth
