"""The curve of folds of a mesh, and the slopes of a grid's fold."""

from collections.abc import Iterator
from functools import partial

import networkx as nx
import numpy as np
from agreement import DIRECT_TOLERANCE, require_agreement
from inputs import case_path
from peers import auto_folds
from peers.auto import compiled
from report import Row, duration, figure, speedup_row
from timing import Timed, in_turns, stopwatch
from tuning import tuned

import contkur as ck

SIDE = 10
# The line that matters most is taken from its outage through these multiples of its weight.
SHARES = np.array([1.0, 2.0, 3.0])
TITLE = f"`fold_curve`, {SIDE}×{SIDE} lattice"


class Lattice:
    def __init__(self) -> None:
        rng, graph = np.random.default_rng(SIDE**2), nx.grid_2d_graph(SIDE, SIDE)
        power, weight = rng.uniform(-1, 1, len(graph)), rng.uniform(0.5, 1.5, graph.size())
        self.net = ck.from_networkx(nx.convert_node_labels_to_integers(graph), power, weight)
        slopes = ck.sensitivity(ck.follow(self.net)).dK_dweight.values[0]
        self.edge = int(np.argmin(slopes * self.net.weight))

    def family(self, share: float) -> ck.Network:
        weight = self.net.weight.copy()
        weight[self.edge] *= share
        return self.net.replace(weight=weight)

    def curve(self) -> Timed:
        """Return the rows p and K."""
        seconds, ds = stopwatch(ck.fold_curve, self.family, 0, bounds=(0, SHARES[-1]), at=SHARES)
        return Timed(seconds, np.array([ds.p.values[0], ds.coupling.values[0]]))

    def critical(self, shares: np.ndarray) -> list[float]:
        quickest = {"spectrum": False, "overshoot": 1e-3}
        return [ck.follow(self.family(share), **quickest).K_critical.item() for share in shares]


def against_auto() -> Iterator[Row]:
    lattice = Lattice()
    p, K = lattice.curve().answer
    with compiled("mesh") as folder:
        run = partial(auto_folds.fold_curve, folder, lattice.net, lattice.edge, K[0], SHARES)
        race = tuned(run, auto_folds.SETTINGS, lattice.curve, K[np.isin(p, SHARES)])
    note = f"Both find the first fold from K = ∞; contkur also counts stability. {race.summary}"
    yield speedup_row(TITLE, race.our_seconds, "AUTO-07p", race.peer_seconds, race.difference, note)


def against_follow() -> Iterator[Row]:
    lattice = Lattice()
    p, K = lattice.curve().answer
    ours, fresh = in_turns(lattice.curve, partial(stopwatch, lattice.critical, p))
    difference = require_agreement(K, fresh.answer, DIRECT_TOLERANCE)
    peer = f"`follow` at each of its {len(p)} points"
    yield speedup_row(TITLE, ours.seconds, peer, fresh.seconds, difference)


def slopes(case: str) -> Iterator[Row]:
    net = ck.read_network(case_path(case))
    result = ck.follow(net)
    ours, traced = in_turns(
        partial(stopwatch, ck.sensitivity, result), partial(stopwatch, ck.follow, net)
    )
    found = ours.answer
    sums = -found.dK_dweight.values @ net.weight, found.dK_dpower.values @ net.power
    yield Row(
        f"`sensitivity`, {case}",
        duration(ours.seconds),
        f"`follow`: {duration(traced.seconds)}",
        f"{figure(100 * ours.seconds / traced.seconds)}% of the time",
        require_agreement(sums, [result.K_critical.item()] * 2, DIRECT_TOLERANCE),
        "The difference is that of the two sum rules from K_critical.",
    )


JOBS = {
    "fold-curve": against_auto,
    "fold-curve-follow": against_follow,
    "sensitivity": partial(slopes, "case2869pegase"),
}
