"""The whole diagram of one ring: against peers that trace only its stable side, and release 1.0."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from agreement import DIRECT_TOLERANCE, require_agreement
from inputs import ring_power, ring_windings
from peers import auto
from release import RELEASE, against_release
from report import Row, duration, speedup_row
from timed_calls import ring_critical_couplings, ring_diagram
from timing import Timed, stopwatch
from tuning import tuned

SAMPLED_BRANCHES = 5


def against_auto(n: int) -> Iterator[Row]:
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
        race.difference,
        f"{race.summary} {note}",
    )


def against_bice(n: int) -> Iterator[Row]:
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
        race.difference,
        f"bice took {duration(race.peer_seconds)} on q = {windings[sample].tolist()}. "
        + race.summary,
    )


def against_the_release() -> Iterator[Row]:
    for name, call, n in (
        *(("diagram", ring_diagram, n) for n in (9, 100, 1000)),
        ("critical_couplings", ring_critical_couplings, 100_000),
    ):
        ours, old = against_release(call, n)
        difference = require_agreement(ours.answer, old.answer, DIRECT_TOLERANCE)
        yield speedup_row(f"`{name}`, n = {n}", ours.seconds, RELEASE, old.seconds, difference)


JOBS = {
    "ring9": partial(against_auto, 9),
    "ring30": partial(against_auto, 30),
    "ring100": partial(against_auto, 100),
    "ring1000": partial(against_bice, 1000),
    "rings-release": against_the_release,
}
