"""The whole diagram of one ring, against peers that trace only its stable side."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from inputs import ring_power, ring_windings
from peers import auto
from report import Row, duration, speedup_row
from timed_calls import ring_diagram
from timing import Timed, best_of_repeats, stopwatch
from tuning import tuned

SAMPLED_BRANCHES = 5


def against_auto(n: int, goal: float) -> Iterator[Row]:
    with auto.compiled_auto() as peer:
        ours = best_of_repeats(partial(ring_diagram, n))
        run = partial(peer.folds, ring_power(n), ring_windings(n), ours.answer)
        theirs = tuned(run, auto.SETTINGS, ours.answer)
    own_clock = duration(peer.own_seconds[theirs.setting])
    note = f"AUTO's own clock, which omits starting a process for each branch, gives {own_clock}."
    yield speedup_row(
        f"`diagram`, n = {n}",
        ours.seconds,
        "AUTO-07p",
        theirs.seconds,
        goal,
        theirs.difference,
        f"{theirs.summary} {note}",
    )


def against_bice(n: int, goal: float) -> Iterator[Row]:
    # Imported here so that the other jobs run without bice.
    from peers import bice_ring

    ours = best_of_repeats(partial(ring_diagram, n))
    power, windings = ring_power(n), ring_windings(n)
    # The middles of equal parts, so that each sampled branch stands for as many others.
    sample = ((np.arange(SAMPLED_BRANCHES) + 0.5) * len(windings) / SAMPLED_BRANCHES).astype(int)
    branches = list(zip(windings[sample], ours.answer[sample], strict=True))

    def run(setting: bice_ring.Setting) -> Timed:
        return stopwatch(lambda: [bice_ring.fold(power, q, K, setting) for q, K in branches])

    theirs = tuned(run, bice_ring.SETTINGS, ours.answer[sample])
    yield speedup_row(
        f"`diagram`, n = {n}",
        ours.seconds,
        f"bice, extrapolated from {len(sample)} of {len(windings)} branches",
        theirs.seconds * len(windings) / len(sample),
        goal,
        theirs.difference,
        f"bice took {duration(theirs.seconds)} on q = {windings[sample].tolist()}. "
        + theirs.summary,
    )
