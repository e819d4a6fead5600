"""From a rough guess to a point of the curve, with the scales that hold there."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import optimize

from contkur.arrays import Floats
from contkur.engine.contract import Points, Settings
from contkur.engine.paths import START_ITERATIONS, damped_newton, find_start
from contkur.equations.agreement import jacobian_is_wrong
from contkur.equations.differences import derivatives
from contkur.equations.legs import scaled_settings
from contkur.equations.problem import EquationProblem
from contkur.equations.scales import Scales, initial_scales
from contkur.equations.sensitivities import displaced
from contkur.equations.singular_families import conservation_laws, refuse_family
from contkur.equations.system import System
from contkur.errors import InputError

# scipy's solvers are dense, so they are tried only up to this many unknowns.
SCIPY_UP_TO = 500
# A solver has succeeded if each equation is below this share of its variation over the scales.
ROUGHLY_SOLVED = 1e-6
# The scales of the guess are kept if the solution is within this share of them.
SAME_SCALES = 0.1
# An unknown that a solver has brought below this share of its scale was on its way to zero.
ZERO = 1e-12
# Newton's method is given up once its steps have been halved this often without a gain.
HALVINGS = 30


def start_on_curve(
    system: System, guess: Floats, settings: Settings, x_scale: Floats | None, period: float
) -> tuple[EquationProblem, Points] | None:
    """Return the problem scaled at a solution with the p of `guess`, and that solution."""
    bounds = settings.bounds
    scales = initial_scales(system, guess, bounds, x_scale)
    if system.sparsity is not None and jacobian_is_wrong(system, guess, scales, bounds):
        raise InputError("jac_sparsity has a zero where ∂f/∂x has none; mark every dependence")
    if laws := conservation_laws(system, guess, scales, bounds):
        system = replace(system, laws=laws)
        scales = initial_scales(system, guess, bounds, x_scale)
    for x in _attempts(EquationProblem(system, guess, scales)):
        point = np.append(np.where(np.abs(x) < ZERO * scales.size[:-1], 0.0, x), guess[-1])
        if not np.isfinite(system.values(point[None])).all():
            point[:-1] = x
        near = (np.abs(point - guess) <= SAME_SCALES * scales.size).all()
        if not near and not np.isfinite(system.values(point[None])).all():
            continue
        found = scales if near else initial_scales(system, point, bounds, x_scale)
        if _is_solved(system, point, found, bounds):
            refuse_family(system, point, found, bounds)
        elif not np.array_equal(x, guess[:-1]):
            continue
        problem = EquationProblem(system, point, found, periods(system, point, period, bounds))
        if start := find_start(
            problem, point[None] / problem.unit, scaled_settings(settings, problem)
        ):
            return problem, start
    return None


def periods(system: System, point: Floats, period: float, bounds: tuple[float, float]) -> Floats:
    """Return the period of f in each entry of a point, or ∞."""
    periodic = system.periodic(point, period)
    # Within bounds, the user wants the whole range of p even if it repeats.
    periodic[-1] &= not np.isfinite(bounds[1] - bounds[0])
    return np.where(periodic, period, np.inf)


def _attempts(problem: EquationProblem) -> Iterator[Floats]:
    """Yield where one solver after another ends, the most cautious first, and last the guess."""
    system, (x, p) = problem.system, np.split(problem.centre, [-1])
    yield _damped(problem, problem.centre)
    for halvings in 0, HALVINGS:
        yield _newton(problem, halvings)
    for method in ("hybr", "lm") if system.n <= SCIPY_UP_TO else ():
        yield optimize.root(system.residual, x, args=(p[0],), method=method).x
    # At the guess itself the Jacobian may vanish.
    size = np.append(problem.scales.size[:-1], 0.0)
    yield _damped(problem, displaced(system, problem.centre, size, (-np.inf, np.inf)))
    yield x


def _damped(problem: EquationProblem, point: Floats) -> Floats:
    """Iterate, with each step halved until the correction after it is smaller."""
    u = point[None] / problem.unit
    return np.asarray(damped_newton(problem, u, problem.parameter.gradient(u))[0] * problem.unit)[
        :-1
    ]


def _newton(problem: EquationProblem, halvings: int) -> Floats:
    """Iterate with whole steps, or with each halved until |f| falls."""
    u, system = problem.centre[None] / problem.unit, problem.system
    axis, curve_id = problem.parameter.gradient(u), np.zeros(1, dtype=np.int64)

    def size(point: Floats) -> float:
        return float(np.linalg.norm(system.values(point * problem.unit)))

    for _ in range(START_ITERATIONS):
        step, before = problem.linearize(u, axis, curve_id).correction, size(u)
        if not problem.length(step)[0] > ZERO:
            break
        shares = (0.5**k for k in range(halvings) if size(u + 0.5**k * step) < before)
        u = u + next(shares, 1.0) * step
    return np.asarray(u[0] * problem.unit)[:-1]


def _is_solved(system: System, point: Floats, scales: Scales, bounds: tuple[float, float]) -> bool:
    typical = derivatives(system, displaced(system, point, scales.size, bounds), scales.step)
    residual = np.abs(system.residual(point[:-1], point[-1]))
    return bool(typical and (residual <= ROUGHLY_SOLVED * typical.variation(scales.size)).all())
