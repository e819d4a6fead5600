"""Checking that stored points, a Jacobian or a second function agree with f."""

from dataclasses import replace

import numpy as np

from contkur.arrays import Bools, Floats
from contkur.equations.differences import DIFFERENCE_STEP, derivative_along, derivatives
from contkur.equations.problem import EquationProblem
from contkur.equations.scales import DEEPEST, Scales
from contkur.equations.sensitivities import displaced
from contkur.equations.singular_families import least_singular_value
from contkur.equations.system import System

# A Jacobian is wrong if some row is off by this share, in each of this many directions.
JACOBIAN_ERROR, DIRECTIONS = 1e-3, 2
# So many points of a branch are checked. Newton's method must not move one by more than this
# share of the scales, nor by more than this many times `tol`.
POINTS_CHECKED, OFF_THE_CURVE, TOLERANCES = 12, 1e-6, 100
# Steps shorter than this are near a singular point, where Newton's method magnifies rounding.
SHORT_STEP = 1e-3
# At a branch point the Jacobian is this many times nearer to singular than this far beside it,
# unless it is singular to this precision anyway.
NEARER, BESIDE, SINGULAR = 10, 1e-3, 1e-9
# Two functions are the same if their values agree to this share.
SAME_VALUE = 1e-9


def jacobian_is_wrong(
    system: System, point: Floats, scales: Scales, bounds: tuple[float, float]
) -> bool:
    """Compare the Jacobian from `jac` or `jac_sparsity` with differences along a few directions."""
    system, size, rng = replace(system, laws=None), scales.size, np.random.default_rng(0)

    def is_off(probe: Floats) -> bool:
        way = np.append(size[:-1] * rng.uniform(0.5, 1, system.n), 0.0)
        if (found := derivatives(system, probe, scales.step)) is None:
            return False
        slope = derivative_along(lambda t: system.values(probe + t * way[None])[0], DIFFERENCE_STEP)
        allowed = JACOBIAN_ERROR * (found.variation(way) + np.abs(slope))
        rounding = SINGULAR * found.variation(np.abs(probe) + size)
        return bool((np.abs(found.jacobian @ way[:-1] - slope) > allowed + rounding).any())

    shares = 1 / np.arange(1, DIRECTIONS + 1)
    return all(is_off(displaced(system, point, s * size, bounds)) for s in shares)


def first_unsolved(
    system: System, points: Floats, regular: Bools, size: Floats, tol: float
) -> Floats | None:
    """Return a point of one branch that does not solve f, if one of a sample does not.

    `size` holds the scales at the start of the branch.
    """
    chords = (
        np.gradient(points, axis=0) if len(points) > 1 else np.eye(1, len(size), system.n) * size
    )
    sizes = np.maximum(np.maximum(np.abs(points), np.abs(chords)), DEEPEST * size)
    rows = np.flatnonzero(regular & (np.abs(chords / sizes).max(axis=1) > SHORT_STEP))
    # The ends may lie on the edge of f's domain.
    rows = rows[1:-1] if len(rows) > 2 else rows if len(rows) else np.zeros(1, dtype=np.int64)
    for row in rows[:: len(rows) // POINTS_CHECKED + 1]:
        point = points[row]
        held = replace(system, laws=system.laws.through(point[:-1])) if system.laws else system
        problem = EquationProblem(held, point, Scales.of(sizes[row]))
        u, border = point[None] / problem.unit, chords[[row]] / problem.unit
        correction = problem.linearize(u, border, np.zeros(1, dtype=np.int64)).correction
        too_far = problem.length(correction)[0] > max(OFF_THE_CURVE, TOLERANCES * tol)
        if too_far or not np.isfinite(system.values(point[None])).all():
            return np.asarray(point)
    return None


def is_singular(problem: EquationProblem, bounds: tuple[float, float]) -> bool:
    """Say whether the Jacobian is singular at the problem's centre, as at a branch point."""
    system, point, scales = problem.system, problem.centre, problem.scales
    probe = displaced(system, point, scales.size, bounds)
    here, beside, typical = (
        derivatives(system, point + share * (probe - point), scales.step)
        for share in (0, BESIDE, 1)
    )
    if here is None or beside is None or typical is None:
        return here is not None
    at, near = (least_singular_value(found, typical, scales.size) for found in (here, beside))
    return at < max(near / NEARER, SINGULAR)


def same_equations(system: System, other: System, point: Floats, size: Floats) -> bool:
    """Say whether two functions agree beside a point, and not only on the curve through it."""
    probe = displaced(system, point, size, (-np.inf, np.inf))[None]
    return bool(np.allclose(system.values(probe), other.values(probe), SAME_VALUE, 0, True))
