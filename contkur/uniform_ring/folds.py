"""Where each branch of a ring with equal weights loses stability, solved for directly.

Let x be the angle by which the loaded edge has passed π/2, and y the γ of the edge at the other
extreme. The branch ends at x = 0 if the loaded edge is tied, and otherwise where Σ 1/c = 0.
"""

import numpy as np

from contkur.arrays import Floats, Ints
from contkur.uniform_ring.sums import RingSums

TABLE_POINTS = 400
MAX_ITERATIONS = 40
# Newton's method squares the error, so a step this small leaves none.
LAST_STEP = 1e-7


def critical_loads(sums: RingSums, q: Ints) -> Floats:
    """Return ν = spread/K at the end of each stable stretch; NaN where Newton's method fails."""
    side, corner = sums.sides(q)
    load = np.full(len(q), 2.0)
    for near, sign in enumerate((1, -1)):
        rows = np.flatnonzero((side == sign) & ~corner)
        if rows.size:
            with np.errstate(all="ignore"):
                load[rows] = _solve(sums, sums.target(q[rows], side[rows]), near)
    return load


def _solve(sums: RingSums, target: Floats, near: int) -> Floats:
    far, order = 1 - near, [near, 1 - near]
    tied = sums.tied[far]
    table = np.linspace(0, np.pi, min(TABLE_POINTS, 8 + len(target)))
    on_boundary = sums(np.column_stack([0 * table, table])[:, order]).angle
    x, y = np.zeros(len(target)), np.interp(target, on_boundary, table)
    load, rows = np.full(len(target), np.nan), np.arange(len(target))
    for _ in range(MAX_ITERATIONS):
        angle, inverse, rate = sums(np.column_stack([-x, y])[:, order], rates=True)
        sin_x, sin_y, total = np.sin(x), np.sin(y), inverse.sum(axis=1)
        g, g_x, g_y = (
            angle - target[rows],
            sin_x * inverse[:, near] - 1,
            tied + sin_y * inverse[:, far],
        )
        if sums.tied[near] > 1:
            step_x, step_y = 0 * x, -g / g_y
        else:
            # Σ 1/c times both extreme cosines, which is smooth up to the corner of the domain.
            h = sin_x * (tied + sin_y * total) - sin_y
            h_x = np.cos(x) * (tied + sin_y * total) - sin_x**2 * sin_y * rate[:, near]
            h_y = np.cos(y) * (sin_x * total - 1) - sin_x * sin_y**2 * rate[:, far]
            determinant = g_x * h_y - g_y * h_x
            step_x, step_y = (g_y * h - h_y * g) / determinant, (h_x * g - g_x * h) / determinant
        x, y = x + step_x, y + step_y
        done = (np.abs(step_x) <= LAST_STEP * x + 1e-15) & (np.abs(step_y) <= LAST_STEP * y)
        # The fold is the only solution in which the loaded edge has the least |cos Δ|.
        valid = done & (x >= -1e-14) & (x <= np.minimum(y, np.pi - y) + 1e-14)
        load[rows[valid]] = (2 * np.sin((y + x) / 2) * np.sin((y - x) / 2))[valid]
        going = ~done & np.isfinite(x + y)
        rows, x, y = rows[going], x[going], y[going]
        if not rows.size:
            break
    return load
