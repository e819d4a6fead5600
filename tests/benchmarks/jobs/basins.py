"""`basins` against a loop over solve_ivp, its memory, and its two reference values in full."""

from collections.abc import Iterator

import numpy as np
from agreement import Disagreement
from footprint import footprint
from inputs import ring_power
from report import Row, duration, figure, megabytes
from scipy.integrate import solve_ivp
from timing import Timed, in_turns, stopwatch

import contkur as ck

NODES, K, SAMPLES, PEER_SAMPLES = 13, 3.0, 10_000, 200
LEAST_AGREEMENT = 0.99
NINE = [0.8, -0.3, 0.5, -0.9, 0.2, -0.6, 0.7, -0.1, -0.3]
# An answer may differ from its reference by this many standard errors of the difference.
STANDARD_ERRORS = 3


def against_solve_ivp() -> Iterator[Row]:
    net = ck.ring(ring_power(NODES))
    starts = np.random.default_rng(0).uniform(-np.pi, np.pi, (PEER_SAMPLES, NODES))
    ours, loop = in_turns(
        lambda: _shares(SAMPLES), lambda: stopwatch(_one_by_one, net.power, starts)
    )
    each = ck.basins(net, K, starts=starts)
    same = (each.start_state >= 0) & (
        each.q.values[each.start_state] == net.winding(loop.answer)[:, 0]
    )
    if same.mean() < LEAST_AGREEMENT:
        raise Disagreement(f"only {same.mean():.1%} of the starts end in the same state")
    per_start, per_run = ours.seconds / SAMPLES, loop.seconds / PEER_SAMPLES
    yield Row(
        f"`basins`, ring of {NODES}: time for each of {SAMPLES:,} starts",
        duration(per_start),
        f"a loop over `solve_ivp`: {duration(per_run)}",
        f"{figure(per_run / per_start)}× as fast",
        note=f"K = {K:g}, the search for states included. The loop runs RK45 to t = 30 with "
        f"`rtol=1e-6` on the first {PEER_SAMPLES} starts, of which {int(same.sum())} end alike.",
    )


def memory() -> Iterator[Row]:
    few, many = (footprint(_shares, samples) for samples in (SAMPLES, 30 * SAMPLES))
    yield Row(
        f"`basins`, ring of {NODES}: peak memory for {SAMPLES:,} → {30 * SAMPLES:,} starts",
        f"{megabytes(few.peak)} → {megabytes(many.peak)}",
    )


def references() -> Iterator[Row]:
    nine = stopwatch(ck.basins, ck.ring(NINE), 2, 100_000)
    shares = nine.answer.basin.sel(q=[-1, 0, 1]).values
    error = np.hypot(0.0015, np.sqrt(shares * (1 - shares) / 100_000))
    _require_near(shares, np.array([0.133, 0.734, 0.133]), error)
    yield Row(
        "`basins`, ring of 9 at K = 2, 100,000 starts",
        duration(nine.seconds),
        note=f"The shares are {shares.round(4).tolist()}; RK4 gives 0.133, 0.734, 0.133 ± 0.0015.",
    )
    eighty = stopwatch(ck.basins, ck.ring(np.zeros(80)), 1, 20_000)
    spread = float(np.sqrt((eighty.answer.basin * eighty.answer.q**2).sum()))
    _require_near(spread, 1.61, np.hypot(0.01, spread / np.sqrt(2 * 20_000)))
    yield Row(
        "`basins`, ring of 80 with P = 0, 20,000 starts",
        duration(eighty.seconds),
        note=f"The standard deviation of q is {spread:.3f}; RK4 gives 1.61 ± 0.01.",
    )


def _shares(samples: int) -> Timed:
    return stopwatch(lambda: ck.basins(ck.ring(ring_power(NODES)), K, samples).basin.values)


def _one_by_one(power: np.ndarray, starts: np.ndarray) -> np.ndarray:
    # Indexing is several times faster than np.roll, and than Network.velocity with its checks.
    after, before = np.roll(np.arange(NODES), -1), np.roll(np.arange(NODES), 1)

    def velocity(_: float, theta: np.ndarray) -> np.ndarray:
        flow = np.sin(theta - theta[after])
        return power - K * (flow - flow[before])

    return np.array([solve_ivp(velocity, (0, 30), start, rtol=1e-6).y[:, -1] for start in starts])


def _require_near(ours: np.ndarray | float, known: np.ndarray | float, error: np.ndarray) -> None:
    if np.any(np.abs(ours - known) > STANDARD_ERRORS * error):
        raise Disagreement(f"{ours} is over {STANDARD_ERRORS} standard errors from {known}")


JOBS = {"basins": against_solve_ivp, "basins-memory": memory, "basins-references": references}
