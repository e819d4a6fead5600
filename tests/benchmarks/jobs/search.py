"""Networks that are too large for the proof: a lattice, and all-to-all coupling."""

from collections.abc import Iterator

import networkx as nx
import numpy as np
from agreement import DIRECT_TOLERANCE, Disagreement, require_agreement
from footprint import footprint
from release import RELEASE, against_release
from report import Row, duration, figure, megabytes, speedup_row
from scipy.optimize import minimize_scalar
from timing import Timed, best_of_repeats, stopwatch

import contkur as ck

SIDE, LARGEST_POWER = 12, 0.1
NODES = 1000


def torus_states() -> Timed:
    power = np.random.default_rng(0).uniform(-LARGEST_POWER, LARGEST_POWER, SIDE**2)
    net = ck.from_networkx(nx.grid_2d_graph(SIDE, SIDE, periodic=True), power)
    return stopwatch(lambda: ck.stable_states(net, 1.0).angle.values)


def torus() -> Iterator[Row]:
    ours, old = against_release(torus_states)
    # Both lists are lower bounds, but each is proved to have every cohesive state.
    new_cohesive, old_cohesive = (
        np.sort(np.cos(angle[np.cos(angle).min(axis=1) > 0]).sum(axis=1))
        for angle in (ours.answer, old.answer)
    )
    if len(new_cohesive) != len(old_cohesive) or len(ours.answer) < len(old.answer):
        raise Disagreement(f"{RELEASE} finds states that are now missed")
    yield speedup_row(
        f"`stable_states`, {SIDE}×{SIDE} torus",
        ours.seconds,
        RELEASE,
        old.seconds,
        require_agreement(new_cohesive, old_cohesive, DIRECT_TOLERANCE),
        f"{len(ours.answer)} states against {len(old.answer)}, at K = 1 with random powers up to "
        f"{LARGEST_POWER}. The difference is in the energies of the {len(old_cohesive)} cohesive.",
    )


def _power() -> np.ndarray:
    power = np.random.default_rng(0).uniform(-1, 1, NODES)
    return power - power.mean()


def all_to_all_follow(spread: float) -> Timed:
    net = ck.from_networkx(nx.complete_graph(NODES), _power())
    weight = 1 + spread * np.random.default_rng(1).uniform(-1, 1, net.n_edges)
    net = net.replace(weight=weight / NODES)
    return stopwatch(lambda: ck.follow(net).K_critical.values)


def _closed_form() -> float:
    """Return the least u / mean √(1 − P²/u²), which is the fold for w = 1/n."""
    power = _power()
    largest = np.abs(power).max()
    return minimize_scalar(
        lambda u: u / np.sqrt(1 - (power / u) ** 2).mean(),
        bounds=(largest, 2 * largest),
        options={"xatol": 1e-13},
    ).fun


def all_to_all() -> Iterator[Row]:
    matrix = np.random.default_rng(0).normal(size=(NODES, NODES))
    for weights, spread in ("equal", 0.0), ("random", 0.5):
        ours = footprint(all_to_all_follow, spread)
        solve = best_of_repeats(lambda: stopwatch(np.linalg.solve, matrix, matrix[0])).seconds
        yield Row(
            f"`follow`, all-to-all, n = {NODES:,}, {weights} weights",
            f"{duration(ours.seconds)}, peak {megabytes(ours.peak)}",
            f"one dense solve: {duration(solve)}",
            f"{figure(ours.seconds / solve)} solves",
            None
            if spread
            else require_agreement(ours.K_critical, _closed_form(), DIRECT_TOLERANCE),
            "The peak includes networkx's graph.",
        )


JOBS = {"torus": torus, "all-to-all": all_to_all}
