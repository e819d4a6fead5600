"""Where each branch of a ring with equal weights loses stability, solved for directly.

Let x be the angle by which the loaded edge has passed π/2, and y the γ of the edges at the other
extreme, of which there are m. The branch ends at x = 0 if the loaded edge is tied. Otherwise it
ends in a fold, where the sum of 1/c over all edges vanishes. With Σ' over the inner edges,
Newton's method solves

    g = Σγ − target = 0,        h = sin x (m + sin y Σ' 1/c) − sin y = 0.

h is that sum times sin x sin y, which makes it smooth up to the corner of the domain.
"""

import numpy as np

from contkur.arrays import Floats, Ints
from contkur.engine.contract import Settings, Stop
from contkur.progress import Advance
from contkur.uniform_ring.branches import TRACED_AT_ONCE, batches, trace_branches
from contkur.uniform_ring.events import interpret
from contkur.uniform_ring.problem import RingProblem
from contkur.uniform_ring.sums import CORNER_LOAD, RingSums

SOLVED_AT_ONCE = 20_000
# The first guesses come from a table of Σγ along the boundary, of a size in this range.
FEWEST_TABLE_POINTS, MOST_TABLE_POINTS = 8, 400
MAX_ITERATIONS = 40
# Newton's method squares the error, so a relative step this small leaves none.
LAST_STEP = 1e-7
# x can be zero, and then has only this absolute accuracy.
X_ROUNDING = 1e-15
# A solution may lie outside the range of folds by this much.
RANGE_SLACK = 1e-14


def critical_couplings(
    sums: RingSums, q: Ints, settings: Settings, advance: Advance = lambda _: None
) -> tuple[Floats, list[Stop]]:
    """Return K at the end of each stable stretch, and the stops of those that had to be traced.

    A branch is traced, with the `settings`, only if the direct solve fails. `advance` is told how
    many more have been solved.
    """
    critical = np.zeros(len(q))
    stops: list[Stop] = []
    if not sums.spread:
        return critical, stops
    for rows in batches(np.arange(len(q)), SOLVED_AT_ONCE):
        critical[rows] = sums.spread / _critical_loads(sums, q[rows])
        advance(len(rows))
    for rows in batches(np.flatnonzero(np.isnan(critical)), TRACED_AT_ONCE):
        problem = RingProblem(sums, q[rows])
        traced = trace_branches(problem, settings)
        points = interpret(problem, traced.curves)
        critical[rows] = np.append(points.coupling, np.nan)[points.last_stable]
        stops.extend(traced.stops.values())
    return critical, stops


def _critical_loads(sums: RingSums, q: Ints) -> Floats:
    """Return ν = spread/K at the end of each stable stretch; NaN where Newton's method fails."""
    side, corner = sums.sides(q)
    load = np.full(len(q), CORNER_LOAD)
    for loaded, sign in enumerate((1, -1)):
        rows = np.flatnonzero((side == sign) & ~corner)
        if rows.size:
            with np.errstate(all="ignore"):
                load[rows] = _solve(sums, sums.target(q[rows], sign), loaded)
    return load


def _solve(sums: RingSums, target: Floats, loaded: int) -> Floats:
    """Solve from x = 0, for branches on which the same column of (a, b) is the `loaded` one."""
    table = np.linspace(0, np.pi, min(MOST_TABLE_POINTS, FEWEST_TABLE_POINTS + len(target)))
    on_boundary = sums(_extreme(np.zeros_like(table), table, loaded)).angle
    x, y = np.zeros(len(target)), np.interp(target, on_boundary, table)
    load, rows = np.full(len(target), np.nan), np.arange(len(target))
    for _ in range(MAX_ITERATIONS):
        step_x, step_y = _newton_step(sums, x, y, target[rows], loaded)
        x, y = x + step_x, y + step_y
        done = (np.abs(step_x) <= LAST_STEP * x + X_ROUNDING) & (np.abs(step_y) <= LAST_STEP * y)
        # The fold is the only solution in which the loaded edge has the least |cos Δ|.
        found = done & (x >= -RANGE_SLACK) & (x <= np.minimum(y, np.pi - y) + RANGE_SLACK)
        # ν = cos x − cos y.
        load[rows[found]] = (2 * np.sin((y + x) / 2) * np.sin((y - x) / 2))[found]
        going = ~done & np.isfinite(x + y)
        rows, x, y = rows[going], x[going], y[going]
        if not rows.size:
            break
    return load


def _extreme(x: Floats, y: Floats, loaded: int) -> Floats:
    """Return rows (a, b)."""
    return np.column_stack([y, -x] if loaded else [-x, y])


def _newton_step(
    sums: RingSums, x: Floats, y: Floats, target: Floats, loaded: int
) -> tuple[Floats, Floats]:
    """Return the steps in x and y. A name such as g_x is a partial derivative."""
    other = 1 - loaded
    angle, inverse, rate = sums(_extreme(x, y, loaded), rates=True)
    sin_x, sin_y, m = np.sin(x), np.sin(y), sums.tied[other]
    g = angle - target
    g_x = sin_x * inverse[:, loaded] - 1
    g_y = sin_y * inverse[:, other] + m
    if sums.tied[loaded] > 1:
        return np.zeros_like(x), -g / g_y
    inner = inverse[:, 0] + inverse[:, 1]
    h = sin_x * (m + sin_y * inner) - sin_y
    h_x = np.cos(x) * (m + sin_y * inner) - sin_x**2 * sin_y * rate[:, loaded]
    h_y = np.cos(y) * (sin_x * inner - 1) - sin_x * sin_y**2 * rate[:, other]
    determinant = g_x * h_y - g_y * h_x
    return (g_y * h - h_y * g) / determinant, (h_x * g - g_x * h) / determinant
