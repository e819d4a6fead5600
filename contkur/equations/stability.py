"""The stability of the points of a curve: counts, what crosses at an event, and how fast."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from contkur.arrays import Array, Bools, Floats
from contkur.engine.contract import Critical
from contkur.engine.singular import COINCIDENT
from contkur.equations.differences import DENSE_UP_TO, Derivatives
from contkur.equations.laws import Laws
from contkur.equations.sparse_stability import count_sparse, rightmost
from contkur.equations.spectrum import Spectrum, eigenvalues, spectrum

# Slopes are measured over this length of the curve.
SLOPE_STEP = 1e-5
# Sorted real parts have corners. Within this many such steps of zero, the slope is taken over
# the following share of one, and to both sides.
NEAR_ZERO, SLOPE_SHARE = 10, 1e-3
# Eigenvalues collide if they are closer than the first share of their move over the second share
# of such a step.
COLLISION_GAP, COLLISION_SHARE = 0.3, 0.01
# Even an exact Jacobian errs by this share of its rows, as the point and the eigenvalues do.
ROUNDING = 1e-14
# The estimate of the differences' error is a sample, so it is raised by this factor.
SAFETY = 4
# An event is moved by at most this much to allow for the error of its eigenvalues.
MOST_UNCERTAIN = 1e-6
# Of a sparse Jacobian's eigenvalues, a pair lies on the axis if this many times nearer to it than
# to the real axis.
OSCILLATING = 1e4


class Stability:
    """Eigenvalues as functions of the engine's unknowns u, for one set of scales."""

    def __init__(
        self, derivatives: Callable[[Floats], Derivatives | None], size: Floats, laws: Laws | None
    ) -> None:
        self._derivatives, self._size, self._laws = derivatives, size, laws
        self._spectra: dict[bytes, Spectrum | None] = {}
        self._free_size = size[laws.free] if laws else size[:-1]
        self.size = len(self._free_size)
        """The number of eigenvalues."""
        self.watched = len(size) - 1 <= DENSE_UP_TO
        """Whether all are computed at each point, so that crossings that cancel can be seen."""
        self.uncertain = False
        """Whether some count could not be proved complete."""

    def spectrum(self, u: Floats) -> Spectrum | None:
        """Return the eigenvalues of a dense Jacobian; None if it is sparse or not finite."""
        if (key := u.tobytes()) not in self._spectra:
            found = self._derivatives(u)
            if found is None or sparse.issparse(found.jacobian):
                return None
            self._spectra[key] = spectrum(self._matrix(found), self._error(found), self._free_size)
        return self._spectra[key]

    def unstable(self, u: Floats, neutral: Array | None = None) -> int:
        """Count the real parts above their errors; with `neutral`, all others above zero."""
        if (known := self.spectrum(u)) is None:
            found = self._derivatives(u)
            if found is None:
                return 0
            count = count_sparse(self._matrix(found))
            self.uncertain |= not count.certain
            return count.unstable
        if neutral is None:
            return int(np.count_nonzero(known.values.real > known.errors))
        return int(np.count_nonzero((known.values.real > 0) & _other_than(known.values, neutral)))

    def may_be_singular(self, u: Floats) -> bool:
        """Say whether some eigenvalue is within a few errors of zero."""
        known = self.spectrum(u)
        return known is not None and bool((np.abs(known.values) < SAFETY * known.errors).any())

    def neutral(self, ends: Floats) -> Array | None:
        """Return the complex eigenvalues that lie on the imaginary axis at both ends of a step.

        None if some lie there at one end only: the signs of their real parts are then noise.
        """
        spectra = [found for found in map(self.spectrum, ends) if found is not None]
        on_axis = [s.values[(np.abs(s.values.real) <= s.errors) & s.oscillating] for s in spectra]
        if len(set(map(len, on_axis))) > 1:
            return None
        return on_axis[0] if on_axis else np.zeros(0)

    def real_parts(self, u: Floats, tangent: Floats) -> tuple[Floats, Floats]:
        """Return the sorted real parts and their slopes; NaN for those that are only error."""
        known, toward = self.spectrum(u), self._toward(u, tangent)
        if known is None or toward is None:
            return np.full(self.size, np.nan), np.zeros(self.size)
        value = known.values.real
        change = toward(1.0).real - value
        if (near := np.abs(value) + SAFETY * known.errors < NEAR_ZERO * np.abs(change)).any():
            # A corner within one of the two differences makes that one the smaller.
            back, forth = value - toward(-SLOPE_SHARE).real, toward(SLOPE_SHARE).real - value
            larger = np.where(np.abs(back) > np.abs(forth), back, forth)
            change = np.where(near, larger / SLOPE_SHARE, change)
        still = np.abs(change) <= 2 * known.errors
        resting = np.abs(value) <= known.errors
        return np.where(resting, np.nan, value), np.where(still, 0.0, change / SLOPE_STEP)

    def critical(self, u: Floats, tangent: Floats, neutral: Array) -> Critical:
        """Count the eigenvalues that are on the imaginary axis, and do not just stay there."""
        if (moving := self._moving(u, tangent)) is None:
            return Critical()
        known, slope = moving
        on_axis = np.abs(known.values.real) <= known.errors + 2 * COINCIDENT * slope
        crossing: Bools = on_axis & (slope > 0) & _other_than(known.values, neutral)
        uncertainty = (known.errors / slope)[crossing].max(initial=0.0)
        # Of two that collide on the axis, as without friction, one leaves it to each side.
        colliding, at_zero = self._colliding(u, tangent, known)
        real, pairs = on_axis & ~known.oscillating, crossing & known.oscillating
        return Critical(
            int(np.sum(real & ~colliding) + np.sum(colliding & at_zero) // 2),
            int(np.sum(pairs & ~colliding) + np.sum(colliding & ~at_zero) // 2),
            min(float(uncertainty), MOST_UNCERTAIN),
        )

    def _colliding(self, u: Floats, tangent: Floats, known: Spectrum) -> tuple[Bools, Bools]:
        """Mark the eigenvalues that meet on the imaginary axis, and those of them at zero.

        They part as the square root of the distance along the curve, and not in proportion to it.
        """
        toward, values = self._toward(u, tangent), known.values
        assert toward is not None
        near, far = (
            np.abs(values[:, None] - toward(share)).min(axis=1) for share in (COLLISION_SHARE, 1.0)
        )
        as_root = (near > far * np.sqrt(COLLISION_SHARE) / 2) & (far > 2 * near)
        close = COLLISION_GAP * near
        partnered = (np.abs(values[:, None] - values) < close[:, None]).sum(axis=1) > 1
        return as_root & partnered & (np.abs(values.real) < close), np.abs(values) < close

    def frequency(self, u: Floats, tangent: Floats | None = None) -> float:
        """Return ω of the pair ±iω that is nearest to crossing, or 0 if a real one is nearer."""
        moving = None if tangent is None else self._moving(u, tangent)
        if moving is not None and moving[0].oscillating.any():
            (values, errors), slope = moving
            distance = (np.abs(values.real) + errors) / np.maximum(slope, np.finfo(float).tiny)
            pairs = np.flatnonzero(moving[0].oscillating)
            return float(abs(values[pairs[distance[pairs].argmin()]].imag))
        known, found = self.spectrum(u), self._derivatives(u)
        if found is None:
            return 0.0
        values = (known or count_sparse(self._matrix(found), complex_ones=True)[1:])[0]
        nearest = values[np.abs(values.real).argmin()] if len(values) else 0j
        return float(abs(nearest.imag) * (abs(nearest.imag) > OSCILLATING * abs(nearest.real)))

    def leading(self, u: Floats, count: int) -> Array:
        """Return the `count` rightmost eigenvalues; NaN for any that could not be found."""
        values = np.zeros(0)
        if count and (known := self.spectrum(u)):
            values = known.values[:count]
        elif count and (found := self._derivatives(u)):
            values = rightmost(self._matrix(found), count)
        return np.append(values, np.full(count - len(values), complex(np.nan, np.nan)))

    def _moving(self, u: Floats, tangent: Floats) -> tuple[Spectrum, Floats] | None:
        """Return the eigenvalues, and the speed of each real part; 0 if it is only error."""
        known, toward = self.spectrum(u), self._toward(u, tangent)
        if known is None or toward is None:
            return None
        ahead = toward(1.0)
        nearest = np.abs(known.values[:, None] - ahead).argmin(axis=1)
        change = np.abs((ahead[nearest] - known.values).real)
        return known, np.where(change > 2 * known.errors, change / SLOPE_STEP, 0.0)

    def _toward(self, u: Floats, tangent: Floats) -> Callable[[float], Array] | None:
        """Return the eigenvalues as a function of the share of a short step along the curve."""
        here = self._derivatives(u)
        for way in 1, -1:
            if here and (there := self._derivatives(u + way * SLOPE_STEP * tangent)):
                matrix = self._matrix(here)
                change = way * (self._matrix(there) - matrix)
                return lambda share: eigenvalues(matrix + share * change)
        return None

    def _matrix(self, found: Derivatives) -> Any:
        return self._laws.restricted(found.jacobian) if self._laws else found.jacobian

    def _error(self, found: Derivatives) -> Floats:
        """Bound the error of each entry. One that is exactly zero has none."""
        rows = found.variation(self._size)[:, None]
        error = SAFETY * found.error + ROUNDING * rows / self._size[:-1] * (found.jacobian != 0)
        return np.asarray(self._laws.restricted(error, sign=1) if self._laws else error)


def _other_than(values: Array, neutral: Array) -> Bools:
    """Mark all eigenvalues but the nearest to each neutral one."""
    other = np.ones(len(values), dtype=bool)
    for value in neutral:
        other[np.where(other, np.abs(values - value), np.inf).argmin()] = False
    return other
