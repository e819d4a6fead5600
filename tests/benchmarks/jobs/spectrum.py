"""What `spectrum=True` adds to each point of a ring's branch, as the ring grows."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from agreement import DIRECT_TOLERANCE, require_agreement
from inputs import ring_power
from report import Row, duration, figure
from timing import Timed, best_of_repeats, stopwatch

import contkur as ck

SIZES = (10**3, 10**4, 10**5)


def cost_per_point() -> Iterator[Row]:
    costs, branches = [], []
    for n in SIZES:
        without, with_spectrum = _follow(n, spectrum=False), _follow(n, spectrum=True)
        points = int(with_spectrum.answer.coupling.count())
        costs.append((with_spectrum.seconds - without.seconds) / points)
        branches.append(with_spectrum.answer)
    growth = np.divide(costs[1:], costs[:-1])
    yield Row(
        "`spectrum=True`, n = 10³ → 10⁴ → 10⁵: added time for each point",
        " → ".join(map(duration, costs)),
        "dense eigenvalues at n = 10³",
        ", ".join(f"{figure(factor)}×" for factor in growth),
        _check_against_dense(branches[0]),
        "`follow` on q = n/8, with the spectrum less without, over the number of points.",
    )


def _follow(n: int, spectrum: bool) -> Timed:
    power = ring_power(n)
    return best_of_repeats(
        lambda: stopwatch(ck.follow, ck.ring(power), winding=n // 8, spectrum=spectrum)
    )


def _check_against_dense(ds: xr.Dataset) -> float:
    # The ends are stable and unstable, and far from the fold, where λ₂ = 0 has no relative error.
    steps = [0, 1, int(ds.coupling.count()) - 1]
    dense = []
    for theta, K in zip(ck.phases(ds, 0).values[steps], ds.coupling.values[0, steps], strict=True):
        stiffness = K * np.cos(theta - np.roll(theta, -1))
        incidence = np.eye(len(theta)) - np.roll(np.eye(len(theta)), 1, axis=0)
        matrix = -(incidence * stiffness) @ incidence.T
        # Subtracting a constant from every entry moves the rotation mode alone, to −K.
        dense.append(np.linalg.eigvalsh(matrix - K / len(theta))[-1])
    return require_agreement(ds.lambda2.values[0, steps], dense, DIRECT_TOLERANCE)


JOBS = {"spectrum": cost_per_point}
