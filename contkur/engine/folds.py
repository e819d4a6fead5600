"""Curves of folds of F(x, q, p) = 0, by a minimally augmented system.

With A = ∂F/∂x, the equations are F = 0 and g = 0, where g vanishes with det A (see `Regularized`,
which also gives v and w). Write z = (q, p) and ξ = dxⱼ. Then A dx = Â dx − ξ·Â v, so that

    A dx + F_z dz = −F    becomes    dx = −Â⁻¹F + v ξ − Â⁻¹F_z dz.

That leaves three equations in (ξ, dq, dp): the definition of ξ, dg = −g, and the border. A Newton
iteration thus costs one decomposition, as on a curve of states.
"""

from abc import abstractmethod
from typing import NamedTuple

import numpy as np
from scipy import sparse

from contkur.arrays import Array, Floats, Ints
from contkur.engine.contract import Linearization, Points, Problem
from contkur.engine.linear import factorize, solve_dense
from contkur.engine.null_vectors import null_vectors
from contkur.engine.parameter import Coordinate
from contkur.engine.regularized import Matrix, Regularized

# The slope of the cusp's test function is a difference over this length of the curve.
SLOPE_STEP = 1e-5
# The two sides of an event are looked at this far from it.
BESIDE = 1e-5
# An eigenvalue this many times further from the real axis than from the imaginary one oscillates.
OSCILLATING = 1e3
# A real part below this share of the imaginary part may be the error of differences.
ON_AXIS = 1e-10
# At a branch point wᵀF_q and wᵀF_p both vanish; one is above this at a fold.
TRANSVERSE = 1e-6
# The engine puts a change of 1 in the count down to a turn of p, if the step has one. Here the
# two have nothing to do with each other, so each unstable direction is counted twice.
COUNTED = 2


class Derivatives(NamedTuple):
    """What a Newton iteration needs besides A."""

    residual: Floats
    by_parameters: Floats
    """∂F/∂q and ∂F/∂p, as two rows."""
    gradient: Floats
    """That of wᵀAv at fixed v and w, by x, q and p."""


class FoldProblem(Problem):
    """The unknowns are (x, v, w, q, p), and p is the parameter.

    v and w are the unit null vectors of the last iteration. They only choose the entry that makes
    A regular, and keep their signs along the curve; they have no share in the arclength.

    A may be larger than x by some last unknowns, if `derivatives` does not need their values.
    """

    symmetric = False
    """Whether A is symmetric; a sparse one must then be in an order that keeps it sparse."""

    def __init__(self, row_size: Floats) -> None:
        self.row_size, self.n_states = row_size, len(row_size)
        self.parameter = Coordinate(3 * self.n_states + 1)
        n = self.n_states
        self.right, self.left = slice(n, 2 * n), slice(2 * n, 3 * n)
        """Where v and w stand among the unknowns."""
        self.solved = np.r_[:n, 3 * n, 3 * n + 1]
        """Where x, q and p do."""

    @abstractmethod
    def matrix(self, u: Floats) -> Matrix:
        """Return A at one point."""

    @abstractmethod
    def derivatives(self, u: Floats, right: Floats, left: Floats) -> Derivatives:
        """Return F and the other derivatives at one point, for these v and w."""

    @abstractmethod
    def quadratic_coefficient(self, u: Floats, right: Floats, left: Floats) -> float:
        """Return wᵀF_xx(v, v), which changes sign at a cusp."""

    @abstractmethod
    def eigenvalues(self, u: Floats) -> Array:
        """Return the growth rates at one point, the fold's zero among them."""

    def count_unstable(self, u: Floats, regular: Regularized) -> int:
        """Count the unstable directions at one point, apart from the fold's own."""
        values = without_zero(self.eigenvalues(u))
        return int(np.count_nonzero(~(values.real <= ON_AXIS * np.abs(values.imag))))

    def guess(self, x: Floats, q: float, p: float) -> Floats:
        """Return the unknowns, as one row, for a point near a fold."""
        u, n = np.concatenate([x, np.zeros(2 * len(x)), [q, p]]), len(x)
        if factors := factorize(sparse.csc_array(self.matrix(u))):
            size = np.append(self.row_size, np.ones(factors.lu.shape[0] - n))
            u[self.right], u[self.left] = (part[:n] for part in null_vectors(factors.lu, size))
        return u[None]

    def linearize(self, u: Floats, border: Floats, curve_id: Ints) -> Linearization:
        """Solve the bordered systems one by one.

        The orientation is that of the equations F = 0 and det A = 0, which does not depend on the
        entry that was changed. It flips where two curves of folds cross, or nearly do.
        """
        correction, tangent = np.full((2, *u.shape), np.nan)
        kept: dict[int, tuple[Regularized, Floats]] = {}
        for row in np.flatnonzero(np.isfinite(u).all(axis=1)).tolist():
            regular = self._regularized(u[row])
            correction[row], tangent[row], small = self._newton(u[row], border[row], regular)
            if np.isfinite(small).all():
                kept[row] = regular, small

        def signature(rows: Ints) -> tuple[Array, Ints]:
            orientation, unstable = np.zeros(len(rows)), np.zeros(len(rows), dtype=np.int64)
            for index, row in enumerate(rows.tolist()):
                if row in kept:
                    regular, small = kept[row]
                    orientation[index] = np.linalg.slogdet(small).sign
                    unstable[index] = COUNTED * self.count_unstable(u[row], regular)
            return orientation, unstable

        return Linearization(correction, tangent, signature)

    def tests(self, points: Points) -> tuple[Floats, Floats]:
        """Return the function that vanishes at a cusp."""
        value, ahead = np.full((2, len(points), 1), np.nan)
        for row in np.flatnonzero(np.isfinite(points.tangent[:, 0])):
            u = points.u[row]
            value[row], ahead[row] = map(self._cusp_test, (u, u + SLOPE_STEP * points.tangent[row]))
        return value, np.nan_to_num((ahead - value) / SLOPE_STEP)

    def apply_metric(self, vector: Floats) -> Floats:
        """Leave out the null vectors."""
        weighted = np.zeros_like(vector)
        weighted[:, self.solved] = vector[:, self.solved]
        return weighted

    def length(self, vector: Floats) -> Floats:
        """Return the length of each row."""
        return np.asarray(np.sqrt(np.abs(np.vecdot(vector, self.apply_metric(vector)))))

    def oscillates(self, u: Floats) -> bool:
        """Say whether a complex pair lies on the imaginary axis, besides the zero."""
        return self.frequency(u) > 0

    def frequency(self, u: Floats) -> float:
        """Return the angular frequency of a pair on the imaginary axis, or 0 if there is none."""
        values = np.zeros(0) if self.symmetric else without_zero(self.eigenvalues(u))
        on_axis = np.abs(values.imag) > OSCILLATING * np.abs(values.real)
        return float(np.abs(values.imag[on_axis]).max(initial=0.0))

    def unfolds(self, u: Floats) -> bool:
        """Say whether the parameters act on the null direction, as they do at a fold."""
        right, left = self._regularized(u).null_vectors()
        by_parameters = self.derivatives(u, right, left).by_parameters
        return bool(np.abs(by_parameters @ left).max() > TRANSVERSE * np.linalg.norm(left))

    def has_second_null_vector(self, u: Floats, tangent: Floats) -> bool:
        """Tell this, where one more eigenvalue passes zero, from a Jordan block."""
        sides = (self._regularized(u + way * BESIDE * tangent) for way in (-1, 1))
        return len({regular.determinant_sign() for regular in sides}) > 1

    def _regularized(self, u: Floats) -> Regularized:
        right, left = u[self.right], u[self.left]
        return Regularized(self.matrix(u), right, left, self.row_size, symmetric=self.symmetric)

    def _newton(self, u: Floats, border: Floats, regular: Regularized) -> tuple[Floats, ...]:
        """Return the correction, the tangent, and the matrix of the three equations."""
        n, column = self.n_states, regular.column
        right, left = regular.null_vectors()
        residual, by_parameters, gradient = self.derivatives(u, right, left)
        # The columns are the changes of (x, q, p) for F, and for a unit of ξ, dq and dp.
        moves = np.zeros((n + 2, 4))
        moves[:n, [0, 2, 3]] = -regular.solve(np.vstack([residual, by_parameters]).T)[:n]
        moves[:n, 1], moves[n, 2], moves[n + 1, 3] = right[:n], 1.0, 1.0
        rows = np.array([moves[column], gradient @ moves, border[self.solved] @ moves])
        rows[0, 1] -= 1.0
        rows[1, 0] += 1.0 - right[column]
        small, offset = rows[:, 1:], rows[:, 0]
        step, direction = (part[0] for part in solve_dense(small[None], offset[None, :2]))
        step -= offset[2] * direction

        correction, tangent = np.zeros((2, len(u)))
        correction[self.solved] = moves[:, 0] + moves[:, 1:] @ step
        tangent[self.solved] = moves[:, 1:] @ direction
        for place, vector in (self.right, right), (self.left, left):
            correction[place] = _aligned(vector, u[place])[:n] - u[place]
        return correction, tangent, small

    def _cusp_test(self, u: Floats) -> float:
        right, left = self._regularized(u).null_vectors()
        return self.quadratic_coefficient(
            u, _aligned(right, u[self.right]), _aligned(left, u[self.left])
        )


def without_zero(values: Array) -> Array:
    """Drop the fold's own from the eigenvalues of one point: the nearest to zero."""
    return np.delete(values, np.argmin(np.abs(values)), axis=-1)


def _aligned(vector: Floats, earlier: Floats) -> Floats:
    """Return the vector with unit length in the part that is kept, pointing as the earlier one."""
    kept = vector[: len(earlier)]
    return np.asarray(vector / np.copysign(np.linalg.norm(kept), kept @ earlier))
