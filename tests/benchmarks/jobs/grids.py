"""Following the operating state of a power grid to its fold."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from footprint import footprint
from inputs import case_path
from peers import runcpf
from report import GIGABYTE, Row, duration, megabytes, speedup_row, verdict
from timed_calls import grid_follow
from tuning import tuned


def against_runcpf(case: str, goal: float) -> Iterator[Row]:
    with runcpf.octave_with(case_path(case)) as nose:
        ours = grid_follow(case)
        race = tuned(nose, runcpf.SETTINGS[case], partial(grid_follow, case), ours.answer)
    yield speedup_row(
        f"`follow`, {case}",
        race.our_seconds,
        "`runcpf`",
        race.peer_seconds,
        goal,
        race.difference,
        f"K_critical = {ours.answer.item():.10g}. {race.summary}",
    )


def within_memory(case: str, gigabytes: float) -> Iterator[Row]:
    ours = footprint(grid_follow, case)
    K_critical = ours.K_critical.item()
    yield Row(
        f"`follow`, {case}",
        f"{duration(ours.seconds)}, peak {megabytes(ours.peak)}",
        goal=f"finishes, < {gigabytes:g} GB",
        verdict=verdict(np.isfinite(K_critical) and ours.peak < gigabytes * GIGABYTE),
        note=f"K_critical = {K_critical:.10g}, compared with no peer. The peak includes reading "
        f"the file, and is {megabytes(ours.growth)} above the imports.",
    )
