"""The derivatives of f at a point, from `jac` or from finite differences, with their errors.

Five values a step h apart give a derivative of fourth order, and their fourth difference

    Δ⁴ = f₀ − 4f₁ + 6f₂ − 4f₃ + f₄ ≈ h⁴f⁗

shows whether f was smooth between them. Where it was not, as beside a corner or the edge of
f's domain, the five are taken to one side, and then closer together.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from contkur.arrays import EPS, Bools, Floats
from contkur.equations.system import System

# With a fourth-order formula this leaves errors near 1e-12, and none for a quartic.
DIFFERENCE_STEP = 2e-4
# Up to this many unknowns, dense linear algebra is the faster.
DENSE_UP_TO = 200
# An equation is smooth if Δ⁴ is below this share of its change over a step, or of rounding size.
SMOOTH, ROUNDINGS = 1e-7, 64
SHORTER_STEPS = 32.0 ** -np.arange(4)
# If shorter steps make Δ⁴ this many times worse, it is noise.
NOISIER = 4


class Stencil(NamedTuple):
    """Four offsets from the point, and the weights of the changes of f there in hf′ and in Δ⁴."""

    offsets: Floats
    first: Floats
    fourth: Floats


CENTRAL = Stencil(*np.array([[-2, -1, 1, 2], [1 / 12, -2 / 3, 2 / 3, -1 / 12], [1, -4, -4, 1]]))
FORWARD = Stencil(*np.array([[1, 2, 3, 4], [4, -3, 4 / 3, -1 / 4], [-4, 6, -4, 1]]))
BACKWARD = Stencil(-FORWARD.offsets, -FORWARD.first, FORWARD.fourth)

Changes = Callable[[Floats], Floats]
"""From moves, of shape (k, d), to the changes of the n equations there, of shape (k, n)."""


class Derivatives(NamedTuple):
    """f and its derivatives, with any conservation laws in place."""

    residual: Floats
    jacobian: Any
    """∂f/∂x: sparse only if it has over `DENSE_UP_TO` rows and was given so."""
    by_parameter: Floats
    error: Floats | float
    """What differences add to the error of each entry of a dense Jacobian."""

    def variation(self, size: Floats) -> Floats:
        """Return how much each equation changes when all of the point changes by `size`."""
        return np.asarray(abs(self.jacobian) @ size[:-1] + np.abs(self.by_parameter) * size[-1])


def binary(length: Floats) -> Floats:
    """Round to a power of two, which is added to a number without error."""
    return np.asarray(np.exp2(np.round(np.log2(length))))


def difference_steps(size: Floats) -> Floats:
    """Return the steps for entries that change f smoothly over these lengths."""
    return binary(DIFFERENCE_STEP * size)


def derivatives(system: System, point: Floats, step: Floats) -> Derivatives | None:
    """Differentiate with a step for each entry of the point; None if anything is not finite."""
    here = system.values(point[None])[0]
    if not np.isfinite(here).all():
        return None
    find = _differenced if system.jac is None else _given
    jacobian, column, error = find(system, point, step, here)
    if jacobian is None or not np.isfinite(jacobian.sum() + column.sum()):
        return None
    if system.laws:
        here, jacobian = (
            system.laws.in_residual(here, point[:-1]),
            system.laws.in_jacobian(jacobian),
        )
        column[system.laws.dependent] = 0.0
    return Derivatives(here, jacobian, column, error)


def derivative_along(function: Callable[[float], Floats], step: float) -> Floats:
    """Return the derivative at 0 of a function of one number."""
    here = function(0.0)

    def changes(moves: Floats) -> Floats:
        return np.asarray(np.array([function(move) for move in moves[:, 0].tolist()]) - here)

    first, _ = _differences(changes, np.array([[step]]), np.zeros((1, 1)), 0.0, np.abs(here))
    return np.asarray(first[0] / step)


def _given(system: System, point: Floats, step: Floats, here: Floats) -> tuple[Any, Floats, float]:
    jacobian = system.given_jacobian(point)
    if jacobian is None:
        return None, here, 0.0
    if sparse.issparse(jacobian) and system.n <= DENSE_UP_TO:
        jacobian = jacobian.toarray()
    move, size = np.append(np.zeros(system.n), step[-1]), abs(jacobian)
    first, _ = _differences(
        partial(_changes, system, point, here),
        move[None],
        np.abs(point[None, -1:]) / step[-1],
        size @ step[:-1],
        size @ np.abs(point[:-1]) + np.abs(here),
    )
    return jacobian, first[0] / step[-1], 0.0


def _differenced(
    system: System, point: Floats, step: Floats, here: Floats
) -> tuple[Any, Floats, Floats | float]:
    members, cause = system.groups
    changes = partial(_changes, system, point, here)
    first, error = _differences(
        changes, members * step, (np.abs(point) / step)[cause], 0.0, np.abs(here)
    )
    slope, error = first / step[cause], error / step[cause]
    if (pattern := system.sparsity) is None:
        return slope[:-1].T, slope[-1], error[:-1].T
    group = members.argmax(axis=0)[:-1]
    columns = np.repeat(np.arange(system.n), np.diff(pattern.indptr))
    entries = group[columns], pattern.indices
    if system.n > DENSE_UP_TO:
        layout = slope[entries], pattern.indices, pattern.indptr
        return sparse.csc_array(layout, pattern.shape), slope[-1], 0.0
    dense = np.zeros((2, system.n, system.n))
    dense[:, pattern.indices, columns] = slope[entries], error[entries]
    return dense[0], slope[-1], dense[1]


def _changes(system: System, point: Floats, here: Floats, moves: Floats) -> Floats:
    return np.asarray(system.values(point + moves) - here)


def _differences(
    change_at: Changes,
    moves: Floats,
    steps_from_zero: Floats,
    other_change: Floats | float,
    other_terms: Floats,
) -> tuple[Floats, Floats]:
    """Return hf′ and its error, each of shape (moves, n).

    The terms of an equation are about as large as Σ |z ∂f/∂z|, which sets its rounding error.
    The `other_` arguments are what the unknowns that are not moved add to hf′ and to that sum.
    """
    stencils = CENTRAL.offsets[:, None] * moves[:, None]
    changes = change_at(stencils.reshape(-1, moves.shape[1])).reshape(*stencils.shape[:2], -1)
    first, fourth = CENTRAL.first @ changes, np.abs(CENTRAL.fourth @ changes)
    known = np.where(np.isfinite(first), np.abs(first), 0.0)
    change = known.sum(axis=0) + other_change
    rounding = EPS * ((known * steps_from_zero).sum(axis=0) + other_terms + change)
    smooth = fourth <= SMOOTH * change + ROUNDINGS * rounding
    error = np.where(changes.any(axis=1), fourth + rounding, 0.0)
    for index in np.flatnonzero(~smooth.all(axis=1)):
        rough = ~smooth[index]
        first[index, rough], error[index, rough] = _smoothest(
            partial(_along, change_at, moves[index], rough),
            (first[index, rough], fourth[index, rough]),
            change[rough],
            rounding[rough],
        )
    return first, error


def _along(change_at: Changes, move: Floats, equations: Bools, offsets: Floats) -> Floats:
    return change_at(offsets[:, None] * move)[:, equations]


def _smoothest(
    move: Callable[[Floats], Floats],
    central: tuple[Floats, Floats],
    change: Floats,
    rounding: Floats,
) -> tuple[Floats, Floats]:
    """Try other stencils until each equation is smooth over one; else keep its smoothest."""
    best, error = central
    least = np.where(np.isfinite(error), error / change, np.inf)
    for share in SHORTER_STEPS:
        noisy = share < 1
        for stencil in (CENTRAL, FORWARD, BACKWARD)[int(share == 1) :]:
            # Of the two sides the smoother is taken, even if the first would do.
            if stencil is not BACKWARD:
                rough = least > SMOOTH
            changes = move(share * stencil.offsets) / share
            first, fourth = stencil.first @ changes, np.abs(stencil.fourth @ changes)
            excess = np.maximum(fourth - ROUNDINGS * rounding / share, 0.0)
            roughness = np.where(excess == 0, 0.0, excess / np.maximum(change, np.abs(first)))
            # A step too short to change f at all only looks smooth.
            roughness[(first == 0) & (best != 0) & (share < 1)] = np.inf
            better = (roughness < least) & rough
            noisy &= not (roughness < NOISIER * least)[least > SMOOTH].any()
            best, least = np.where(better, first, best), np.where(better, roughness, least)
            error = np.where(better, fourth + rounding / share, error)
            if stencil is not FORWARD and (least <= SMOOTH).all():
                return best, error
        if noisy and np.isfinite(least).all():
            break
    return best, error
