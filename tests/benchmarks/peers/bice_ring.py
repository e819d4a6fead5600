"""bice on a ring: from K = ∞ to just past the first fold, sparse and without eigenvalues."""

import io
from contextlib import redirect_stdout
from typing import NamedTuple

import numpy as np
from scipy import sparse

from peers import MissingPeer

try:
    import bice
except ImportError as error:
    raise MissingPeer("pip install bice") from error

MOST_STEPS = 200


class Setting(NamedTuple):
    """The value that 1/K is scaled to reach at the fold, and the first step as a part of it."""

    fold: float
    first_step: float

    def __str__(self) -> str:
        return f"1/K scaled from 0 to {self.fold:g}, ds={self.first_step * self.fold:g}"


SETTINGS = (Setting(1000, 0.7), Setting(2000, 0.9), Setting(3000, 0.5), Setting(3000, 0.97))


class Ring(bice.Equation):
    """The unknowns are the phases of all nodes but the first, measured from the twisted state."""

    def __init__(self, power: np.ndarray, q: int) -> None:
        super().__init__((len(power) - 1,))
        self.power = (power - power.mean())[1:]
        self.twist = 2 * np.pi * q / len(power)
        self.load = 0.0

    def angles(self, u: np.ndarray) -> np.ndarray:
        return self.twist - np.diff(u, prepend=0, append=0)

    def rhs(self, u: np.ndarray) -> np.ndarray:
        return self.load * self.power - np.diff(np.sin(self.angles(u)))

    def jacobian(self, u: np.ndarray) -> sparse.coo_matrix:
        c = np.cos(self.angles(u))
        return sparse.diags([c[1:-1], -c[1:] - c[:-1], c[1:-1]], [-1, 0, 1], format="coo")


def fold(power: np.ndarray, q: int, known: float, setting: Setting) -> float:
    """Return K at the first fold of a branch, or NaN if bice does not get there."""
    scale = 1 / (known * setting.fold)
    ring = Ring(scale * power, q)
    problem = _problem(ring, setting)
    points = [np.append(ring.u, ring.load)]
    # bice prints a line for every step that it retries.
    with redirect_stdout(io.StringIO()):
        for _ in range(MOST_STEPS):
            try:
                problem.continuation_step()
            except np.linalg.LinAlgError:
                break
            points.append(np.append(ring.u, ring.load))
            if len(points) > 2 and points[-1][-1] < points[-2][-1]:
                return 1 / (scale * _peak_load(np.array(points[-3:])))
    return np.nan


def _problem(ring: Ring, setting: Setting) -> bice.Problem:
    problem = bice.Problem()
    problem.add_equation(ring)
    problem.continuation_parameter = (ring, "load")
    problem.settings.neigs = 0
    stepper = problem.continuation_stepper
    stepper.ds, stepper.ds_max = setting.first_step * setting.fold, setting.fold
    stepper.convergence_tolerance = 1e-4
    stepper.ndesired_newton_steps, stepper.max_newton_iterations = 4, 6
    stepper.ds_increase_factor = 1.5
    # The equations are linear in the load, so a long difference is exact and has no noise.
    stepper.fd_epsilon = 1.0
    return problem


def _peak_load(points: np.ndarray) -> float:
    """Return the top of a parabola in arclength. bice's own search would need eigenvalues."""
    before, after = np.linalg.norm(np.diff(points, axis=0), axis=1)
    curvature, slope, middle = np.polyfit([-before, 0, after], points[:, -1], 2)
    return middle - slope**2 / (4 * curvature)
