"""What the engine asks of a problem, and what it gives back.

A problem has d − 1 equations F(u) = 0 in d unknowns, scaled so that a distance of 1 is a
large change. Many curves advance together as the rows of an array. Every call is told,
by `curve_id`, which curve each row belongs to.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from enum import IntEnum
from typing import NamedTuple, Self

import numpy as np

from contkur.arrays import Array, Bools, Floats, Ints
from contkur.engine.parameter import Parameter


class Linearization(NamedTuple):
    """The solutions of the bordered system A = [F'(u); border]; NaN where there is none."""

    correction: Floats
    """A⁻¹(−F, 0): the Newton step inside the hyperplane normal to the border."""
    tangent: Floats
    """A⁻¹(0, 1): the direction of the curve, of any length."""
    signature: Callable[[Ints], tuple[Array, Ints]]
    """For the given rows, the sign of det A and the number of unstable directions.

    It is a function because it may cost an eigenvalue solve, which only converged rows need.
    """


@dataclass
class Rows:
    """Arrays that share their first axis."""

    curve_id: Ints

    def __len__(self) -> int:
        return len(self.curve_id)

    def __getitem__(self, rows: Array | slice | list[int]) -> Self:
        if isinstance(rows, np.ndarray):
            # On rows of a few numbers, take is ten times as quick as indexing.
            rows = rows.nonzero()[0] if rows.dtype == bool else rows
            return type(self)(*[array.take(rows, 0) for array in vars(self).values()])
        return type(self)(*[array[rows] for array in vars(self).values()])

    @classmethod
    def concatenate(cls, parts: Sequence[Self]) -> Self:
        """Stack the rows of several."""
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))


@dataclass
class Points(Rows):
    """Solutions with their unit tangents and signatures. A failed row has NaN in `u`."""

    u: Floats
    tangent: Floats
    orientation: Floats
    """The sign of det [F'(u); tangent], which changes at a simple branch point."""
    unstable: Ints
    """The number of eigenvalues with a positive real part."""


@dataclass
class Monitored(Points):
    """Points with the parameter, and the value and slope of every test function."""

    parameter: Floats
    value: Floats
    slope: Floats


TURN = 0
"""The column of `Monitored.value` that holds the parameter's derivative, zero at a fold."""


class Mark(IntEnum):
    """What is special about a point of a curve."""

    REGULAR = 0
    TEST_ZERO = 1
    """A zero of one of `Problem.tests`."""
    LEVEL = 2
    """The parameter has one of `Settings.levels`."""
    BOUND = 3
    """The parameter has one of `Settings.bounds`."""
    FOLD = 4
    BRANCH_POINT = 5
    HOPF = 6
    CORNER = 7
    CUSP = 8


@dataclass
class Curves(Rows):
    """The points of several curves, curve after curve and in order along each.

    `index` is the number of the test, level or bound that a point lies on. `multiplicity` is
    the number of eigenvalues that cross at a singular point, and 0 elsewhere.
    """

    u: Floats
    tangent: Floats
    unstable: Ints
    mark: Ints
    index: Ints
    multiplicity: Ints

    @property
    def singular(self) -> Bools:
        """Which points have eigenvalues that reach or pass the imaginary axis."""
        return self.multiplicity > 0

    @classmethod
    def empty(cls, unknowns: int) -> Self:
        """Return no points."""
        none, rows = np.zeros(0, dtype=np.int64), np.zeros((0, unknowns))
        return cls(none, rows, rows, none, none, none, none)

    @classmethod
    def of(
        cls,
        points: Points,
        mark: Ints | int = Mark.REGULAR,
        *,
        index: Ints | int = 0,
        multiplicity: Ints | int = 0,
    ) -> Self:
        """Mark points as part of a curve."""
        zeros = np.zeros(len(points), dtype=np.int64)
        labels = zeros + mark, zeros + index, zeros + multiplicity
        return cls(points.curve_id, points.u, points.tangent, points.unstable, *labels)


class Critical(NamedTuple):
    """The eigenvalues on the imaginary axis at a singular point; a pair counts as two."""

    real: int = 0
    oscillating: int = 0
    uncertainty: float = 0.0
    """How far along the curve the error of the eigenvalues could move the point."""


class Stop(NamedTuple):
    """Why a curve ended. A stop that is `early` was not asked for, and deserves a warning."""

    reason: str
    early: bool = False


StopRule = Callable[[Monitored, Monitored], dict[Stop, Bools]]
"""Given the two ends of accepted steps, it says which curves end there, and why."""


class Trace(NamedTuple):
    """Curves, and the stop of each curve."""

    curves: Curves
    stops: dict[int, Stop]


@dataclass(frozen=True)
class Settings:
    """Controls of one run; `bounds` and `levels` are values of the problem's parameter."""

    max_step: float = 0.3
    max_steps: int = 5000
    tol: float = 1e-8
    bounds: tuple[float, float] = (-np.inf, np.inf)
    levels: tuple[float, ...] = ()


class Problem(ABC):
    """Equations for the engine: a subclass sets `parameter` and writes `linearize`.

    With d unknowns and t test functions, the shapes are:

    ==========================================  ==============
    u, tangent, border, correction, vector      (rows, d)
    curve_id, orientation, unstable, a length   (rows,)
    the values and the slopes of `tests`        (rows, t) each
    ==========================================  ==============

    Rows are independent, and there may be none. A row that holds NaN gives NaN.
    """

    parameter: Parameter
    may_oscillate = False
    """Whether the eigenvalues can be complex, so that there can be Hopf points."""

    may_have_narrow_features = False
    """Whether the curve can shift sideways within much less than a step, and go on as before."""

    n_watched = 0
    """How many of the last `tests` are real parts of eigenvalues, and not events of their own.

    They limit the step, so that crossings are seen that would cancel in the count. One that
    is NaN at an end of a step does not.
    """

    @abstractmethod
    def linearize(self, u: Floats, border: Floats, curve_id: Ints) -> Linearization:
        """Solve the bordered system at each row of `u`. It must not raise or warn on NaN."""

    def apply_metric(self, vector: Floats) -> Floats:
        """Apply the metric in which arclength is measured; override `length` to match."""
        return vector

    def tests(self, points: Points) -> tuple[Floats, Floats]:
        """Return functions whose zeros are events, one a column, and their derivatives."""
        none = np.zeros((len(points), 0))
        return none, none

    def step_limit(self, points: Monitored, max_step: float) -> Floats:
        """Return the longest step allowed from each point."""
        return np.full(len(points), max_step)

    def separation(self, difference: Floats) -> Floats:
        """Reduce a difference of two points by the periods of the equations."""
        return difference

    def oscillates(self, u: Floats) -> bool:
        """Say whether a complex pair lies on the imaginary axis at one point, of shape (d,)."""
        return False

    def confirms(self, events: Curves) -> Bools:
        """Check events against their definitions. A curve ends before one that fails."""
        return np.ones(len(events), dtype=bool)

    def critical(self, point: Points) -> Critical:
        """Count the eigenvalues that cross at one point. With none, the counts name the event."""
        return Critical()

    def strict(self, ends: Floats) -> Self:
        """Return the problem whose counts allow nothing for rounding, between the two `ends`."""
        return self

    def length(self, vector: Floats) -> Floats:
        """Return the length of each row."""
        return np.asarray(np.sqrt(np.vecdot(vector, vector)))
