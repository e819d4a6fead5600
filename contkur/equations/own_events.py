"""The zeros of a user's event functions: which are real, which count, and which end the curve."""

from collections import Counter

import numpy as np

from contkur.arrays import whole_number
from contkur.engine.contract import Curves, Mark, Stop
from contkur.equations.problem import EquationProblem
from contkur.equations.system import Function

# A zero this near to the start of a curve is the start, and does not end it.
AT_START = 1e-8
# Beside the edge of its domain, a function vanishes if it is below this share of its last value.
VANISHES = 1e-6


def terminal_count(name: str, event: Function) -> int:
    """Return the number of the zero that ends the curve, or 0; the attribute is `solve_ivp`'s."""
    return whole_number(getattr(event, "terminal", 0) or 0, f"the attribute terminal of {name!r}")


class OwnEvents:
    """The zeros met along one curve. `way` is −1 if it is traced against the order of its steps."""

    def __init__(self, way: int) -> None:
        self._way, self._met = way, Counter[int]()

    def sift(
        self, problem: EquationProblem, curves: Curves, *, first_leg: bool
    ) -> tuple[Curves, Stop | None]:
        """Drop the changes of sign that are no events, and cut the curve at a terminal one."""
        kept, system = np.ones(len(curves), dtype=bool), problem.system
        regular = np.flatnonzero(curves.mark == Mark.REGULAR)
        for row in np.flatnonzero(curves.mark == Mark.TEST_ZERO).tolist():
            index, place = int(curves.index[row]), int(np.searchsorted(regular, row))
            name, event = system.events[index]
            around = np.array([regular[max(place - 1, 0)], row, np.append(regular, -1)[place]])
            before, here, after = system.values(curves.u[around] * problem.unit, event)[:, 0]
            largest = np.fmax(abs(before), abs(after))
            # At a pole the function is larger than on both sides.
            is_zero = abs(here) <= largest * (1.0 if np.isfinite(after - before) else VANISHES)
            rising = self._way * np.sign(np.nan_to_num(after) - np.nan_to_num(before))
            kept[row] = is_zero and not rising * getattr(event, "direction", 0) < 0
            if not kept[row] or (first_leg and is_start(problem, curves, row)):
                continue
            self._met[index] += 1
            if self._met[index] == terminal_count(name, event):
                kept[row + 1 :] = False
                return curves[kept], Stop(f"reached the terminal event {name!r}")
        return curves[kept], None


def is_start(problem: EquationProblem, curves: Curves, row: int) -> bool:
    """Say whether a point lies on the first one."""
    return bool(problem.length(curves.u[[row]] - curves.u[:1])[0] < AT_START)
