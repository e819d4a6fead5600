"""Covering every stable state of a mesh with boxes that are convex or small, within a budget."""

from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import closing
from enum import Enum, auto
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from contkur.arrays import Bools
from contkur.executors import as_finished
from contkur.progress import progress
from contkur.states.proof.boxes import Boxes
from contkur.states.proof.cycles import has_one_winding
from contkur.states.proof.mesh import Mesh
from contkur.states.proof.prune import cut, prune, shrink, take_batch
from contkur.states.proof.stability import is_convex

# Boxes this narrow (radians) are kept even if they are not convex.
SMALL = 0.03
# One task examines about this many angles, which takes a quarter of a second.
ANGLES_PER_TASK = 250_000
# The kept boxes may hold this many angles, at 16 bytes each.
MOST_KEPT_ANGLES = 20_000_000
# The forecast follows this many boxes, and stops once it has passed the budget by this factor.
SAMPLE, FORECAST_UP_TO = 64, 1e4
# A forecast is seldom too high by this factor, so a proof that needs more is not begun.
HOPELESS = 3.0
# A box with more volume leads to more work. These set how much more often it is sampled.
VOLUME_POWER, LEAST_WIDTH = 0.15, 0.3


class Ending(Enum):
    """Why the work on a cover ended."""

    FINISHED = auto()
    OVER_BUDGET = auto()
    OUT_OF_REACH = auto()
    INTERRUPTED = auto()
    EXECUTOR_FAILED = auto()


class Cover(NamedTuple):
    """Boxes that hold every stable state, if the work has finished."""

    boxes: Boxes
    ending: Ending
    cleared: float
    """The share of the volume that has been dealt with."""
    needed: float
    """About how many boxes the whole proof examines."""


def cover_states(mesh: Mesh, whole: Boxes, allowed: int, executor: Any) -> Cover:
    """Cover the stable states in a box, examining about `allowed` boxes at most."""
    work = _Work(mesh, whole, allowed)
    try:
        ending = work.run(executor)
    except KeyboardInterrupt:
        ending = Ending.INTERRUPTED
    except (BrokenExecutor, CancelledError):
        ending = Ending.EXECUTOR_FAILED
    return Cover(Boxes.joined(work.kept), ending, work.cleared, max(work.needed, work.examined))


class _Work:
    """The boxes that wait, and those that are kept."""

    def __init__(self, mesh: Mesh, whole: Boxes, allowed: int) -> None:
        self.mesh, self.whole, self.allowed = mesh, whole, allowed
        self.waiting, self.kept = [whole], [whole[:0]]
        self.examined, self.cleared, self.needed = 0, 0.0, 0.0
        self._room = MOST_KEPT_ANGLES // len(mesh.weight)

    def run(self, executor: Any) -> Ending:
        """Do one task here, which is enough for most blocks; then decide whether to go on."""
        limit = min(self.allowed, ANGLES_PER_TASK / len(self.mesh.weight))
        task = partial(prune, self.mesh, is_decided=_is_decided, limit=limit)
        self._record([self.whole], *task([self.waiting.pop()]))
        if not self.waiting:
            return Ending.FINISHED
        self.needed = forecast(self.mesh, self.whole, FORECAST_UP_TO * self.allowed)
        if self.needed > HOPELESS * self.allowed:
            return Ending.OVER_BUDGET
        with progress("proving", "per mille of the volume", 1000) as advance:
            shown = 0
            while self._may_go_on():
                with closing(as_finished(task, self._batches(), executor)) as results:
                    for given, pruned in results:
                        self._record(given, *pruned)
                        advance(int(1000 * self.cleared) - shown)
                        shown = int(1000 * self.cleared)
        if not self.waiting:
            return Ending.FINISHED
        return Ending.OVER_BUDGET if self._room > 0 else Ending.OUT_OF_REACH

    def _may_go_on(self) -> bool:
        return bool(self.waiting) and self.examined < self.allowed and self._room > 0

    def _batches(self) -> Iterator[list[Boxes]]:
        while self._may_go_on():
            yield [take_batch(self.mesh, self.waiting)]

    def _record(self, given: list[Boxes], kept: Boxes, waiting: list[Boxes], examined: int) -> None:
        self.kept.append(kept)
        self.waiting += waiting
        self.examined += examined
        self.cleared += _share(given) - _share(waiting)
        self._room -= len(kept)


def forecast(mesh: Mesh, whole: Boxes, enough: float) -> float:
    """Estimate how many boxes the proof examines, from a random sample of each generation.

    A box that is kept with probability p stands for 1/p like it, which makes the estimate
    unbiased. Rare boxes lead to much of the work, so it is more often low than high.
    """
    rng, boxes = np.random.default_rng(0), whole[:]
    total, generation = 0.0, 1.0
    while len(boxes) and total < enough:
        total += generation * boxes.share.sum()
        boxes = shrink(mesh, boxes)
        boxes = boxes[~_is_decided(mesh, boxes)]
        if len(boxes) > SAMPLE:
            log_volume = np.log(2 * boxes.angle.radius + LEAST_WIDTH).sum(axis=0)
            odds = boxes.share * np.exp(VOLUME_POWER * (log_volume - log_volume.max()))
            chance = np.clip(SAMPLE * odds / odds.sum(), 1 / SAMPLE**2, 1.0)
            sampled = rng.random(len(boxes)) < chance
            boxes = Boxes(boxes.low, boxes.high, boxes.share / chance)[sampled]
        boxes, generation = cut(mesh, boxes), 2 * generation
    return total


def _is_decided(mesh: Mesh, boxes: Boxes) -> Bools:
    """Mark the small boxes, and those that hold at most one state at each μ."""
    decided = boxes.width < SMALL
    rest = np.flatnonzero(~decided & has_one_winding(mesh, boxes))
    decided[rest] = is_convex(mesh, boxes[rest], 0.0)
    return decided


def _share(batches: list[Boxes]) -> float:
    return float(sum(boxes.share.sum() for boxes in batches))
