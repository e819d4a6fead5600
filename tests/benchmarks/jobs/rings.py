"""The whole diagram of one ring, against peers that trace only its stable side."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from inputs import ring_power, ring_windings
from peers import auto
from report import Row, duration, speedup_row
from timed_calls import ring_diagram
from timing import Timed, stopwatch
from tuning import tuned

SAMPLED_BRANCHES = 5


def against_auto(n: int, goal: float) -> Iterator[Row]:
    with auto.compiled_auto() as peer:
        ours = ring_diagram(n)
        run = partial(peer.folds, ring_power(n), ring_windings(n), ours.answer)
        race = tuned(run, auto.SETTINGS, partial(ring_diagram, n), ours.answer)
    own_clock = duration(peer.own_seconds[race.setting])
    note = f"AUTO's own clock, which omits starting a process for each branch, gives {own_clock}."
    yield speedup_row(
        f"`diagram`, n = {n}",
        race.our_seconds,
        "AUTO-07p",
        race.peer_seconds,
        goal,
        race.difference,
        f"{race.summary} {note}",
    )


def against_bice(n: int, goal: float) -> Iterator[Row]:
    # Imported here so that the other jobs run without bice.
    from peers import bice_ring

    ours = ring_diagram(n)
    power, windings = ring_power(n), ring_windings(n)
    # The middles of equal parts, so that each sampled branch stands for as many others.
    sample = ((np.arange(SAMPLED_BRANCHES) + 0.5) * len(windings) / SAMPLED_BRANCHES).astype(int)
    branches = list(zip(windings[sample], ours.answer[sample], strict=True))

    def run(setting: bice_ring.Setting) -> Timed:
        return stopwatch(lambda: [bice_ring.fold(power, q, K, setting) for q, K in branches])

    race = tuned(run, bice_ring.SETTINGS, partial(ring_diagram, n), ours.answer[sample])
    yield speedup_row(
        f"`diagram`, n = {n}",
        race.our_seconds,
        f"bice, extrapolated from {len(sample)} of {len(windings)} branches",
        race.peer_seconds * len(windings) / len(sample),
        goal,
        race.difference,
        f"bice took {duration(race.peer_seconds)} on q = {windings[sample].tolist()}. "
        + race.summary,
    )
