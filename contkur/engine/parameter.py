"""The quantity that varies along a curve, as a function of the unknowns."""

from abc import ABC, abstractmethod

import numpy as np

from contkur.arrays import Floats, Ints


class Parameter(ABC):
    """A function p(u). Folds are its turning points, and bounds and levels are its values.

    Every `u` has the shape (rows, d), and every `curve_id` the shape (rows,).
    """

    least = -np.inf
    """Steps that end at or below this value are rejected."""

    @abstractmethod
    def value(self, u: Floats, curve_id: Ints) -> Floats:
        """Return p, of shape (rows,)."""

    @abstractmethod
    def gradient(self, u: Floats, curve_id: Ints) -> Floats:
        """Return ∂p/∂u, of shape (rows, d). As a border, it holds p fixed."""

    def rate(self, u: Floats, tangent: Floats, curve_id: Ints) -> Floats:
        """Return dp/ds along each tangent, of shape (rows,)."""
        return np.asarray(np.vecdot(self.gradient(u, curve_id), tangent))

    def moved_to(self, u: Floats, value: Floats | float, curve_id: Ints) -> Floats:
        """Return the points next to `u` at which p has the value; it must nearly have it."""
        gradient = self.gradient(u, curve_id)
        share = (value - self.value(u, curve_id)) / np.vecdot(gradient, gradient)
        return np.asarray(u + share[:, None] * gradient)


class Coordinate(Parameter):
    """A parameter that is itself the unknown number `index`."""

    def __init__(self, index: int) -> None:
        self.index = index

    def value(self, u: Floats, curve_id: Ints | None = None) -> Floats:
        """Return that unknown."""
        return u[:, self.index]

    def gradient(self, u: Floats, curve_id: Ints | None = None) -> Floats:
        """Return its unit vector."""
        axis = np.zeros_like(u)
        axis[:, self.index] = 1.0
        return axis

    def rate(self, u: Floats, tangent: Floats, curve_id: Ints | None = None) -> Floats:
        """Return its component of the tangents."""
        return tangent[:, self.index]

    def moved_to(self, u: Floats, value: Floats | float, curve_id: Ints | None = None) -> Floats:
        """Set it exactly."""
        moved = u.copy()
        moved[:, self.index] = value
        return moved
