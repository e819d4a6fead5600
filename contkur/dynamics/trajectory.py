"""One run through time with scipy's solvers: explicit at first, implicit while it is stiff."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import integrate

from contkur.arrays import Floats
from contkur.dynamics.motion import Motion

EXPLICIT, IMPLICIT = "DOP853", "Radau"
METHODS = "RK23", "RK45", EXPLICIT, IMPLICIT, "BDF", "LSODA"
# A step times the fastest rate. Stability holds DOP853 below about 6, so beyond half of that the
# problem may be stiff. A step of Radau's costs more, and pays only if it is well beyond.
STIFF_FROM, IMPLICIT_PAYS_FROM = 3.0, 10.0
# The other method is tried after this many steps in a row that speak for it, and each return to
# the explicit one doubles the wait.
STEPS_BEFORE_SWITCH = 20
# With fewer explicit steps than this still to go, factoring a matrix is not worth it.
FEW_STEPS = 300


class SolverFailure(Exception):
    """The solver could not go on."""


@dataclass(frozen=True)
class Integrator:
    """The equations with their K(t), and the options of `scipy.integrate.solve_ivp`."""

    motion: Motion
    coupling: Callable[[float], float]
    method: str | None
    rtol: float
    atol: Floats
    max_step: float

    def points(self, start: Floats, times: Floats) -> Iterator[Floats]:
        """Yield the points at all `times` but the first, as columns, a few at a time."""
        done = 1
        for solver in self._steps(start, times[0], times[-1]):
            reached = int(np.searchsorted(times, solver.t, side="right"))
            if reached > done:
                yield solver.dense_output()(times[done:reached])
                done = reached

    def _steps(self, start: Floats, first: float, last: float) -> Iterator[Any]:
        """Yield the solver after each of its steps."""
        method, wait, in_a_row = self.method or EXPLICIT, STEPS_BEFORE_SWITCH, 0
        solver = self._solver(method, first, start, last)
        while solver.t < last:
            message = solver.step()
            if solver.status == "failed" or not np.isfinite(solver.y).all():
                raise SolverFailure(message or "the phases are no longer finite")
            yield solver
            if self.method:
                continue
            in_a_row = in_a_row + 1 if self._other_is_better(method, solver) else 0
            if in_a_row >= (wait if method == EXPLICIT else STEPS_BEFORE_SWITCH):
                method, wait = (IMPLICIT, wait) if method == EXPLICIT else (EXPLICIT, 2 * wait)
                solver, in_a_row = self._solver(method, solver.t, solver.y, last), 0

    def _other_is_better(self, method: str, solver: Any) -> bool:
        step = solver.step_size
        stiffness = step * self.motion.fastest_rate(self.coupling(solver.t))
        if method == IMPLICIT:
            return bool(stiffness < IMPLICIT_PAYS_FROM)
        return bool(stiffness > STIFF_FROM and solver.t_bound - solver.t > FEW_STEPS * step)

    def _solver(self, method: str, time: float, start: Floats, last: float) -> Any:
        def rates(t: float, y: Floats) -> Floats:
            return self.motion.rates(y[:, None], self.coupling(t))[:, 0]

        def jacobian(t: float, y: Floats) -> Any:
            matrix = self.motion.jacobian(y[:, None], self.coupling(t))
            return matrix.toarray() if method == "LSODA" else matrix

        options: dict[str, Any] = {"rtol": self.rtol, "atol": self.atol, "max_step": self.max_step}
        if method in (IMPLICIT, "BDF", "LSODA"):
            options["jac"] = jacobian
        # scipy's own first step assumes that times are of order one.
        if rate := self.motion.fastest_rate(self.coupling(time)):
            shortest = 100 * np.spacing(abs(time))
            options["first_step"] = min(max(0.1 / rate, shortest), last - time) or None
        return getattr(integrate, method)(rates, time, start, last, **options)
