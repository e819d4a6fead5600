"""Following the operating state of a power grid to its fold, without and with losses."""

import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from agreement import DIRECT_TOLERANCE, Disagreement, require_agreement
from footprint import footprint
from inputs import case_path
from peers import runcpf
from report import Row, duration, megabytes, speedup_row
from timed_calls import grid_follow
from tuning import tuned

LOSSY_LIMITS = Path(__file__).parents[2] / "data" / "lossy_grid_limits.json"


def against_runcpf(case: str, *, losses: bool = False) -> Iterator[Row]:
    follow = partial(grid_follow, case, losses=losses)
    settings = (runcpf.LOSSY_SETTINGS if losses else runcpf.SETTINGS)[case]
    with runcpf.octave_with(case_path(case), losses=losses) as nose:
        ours = follow()
        race = tuned(nose, settings, follow, ours.answer)
    yield speedup_row(
        _title(case, losses),
        race.our_seconds,
        "`runcpf`",
        race.peer_seconds,
        race.difference,
        f"K_critical = {ours.answer.item():.10g}. {race.summary}",
    )


def lossy_limits() -> Iterator[Row]:
    """Check the folds with losses against a careful runcpf, whose time is then of no interest."""
    for case in json.loads(LOSSY_LIMITS.read_text()):
        with runcpf.octave_with(case_path(case), losses=True) as nose:
            theirs = nose(runcpf.CAREFUL).answer
        ours = grid_follow(case, losses=True).answer.item()
        yield Row(
            _title(case, losses=True),
            f"K_critical = {ours:.10g}",
            f"`runcpf`: {theirs:.10g}",
            difference=require_agreement(ours, theirs, DIRECT_TOLERANCE),
        )


def time_and_memory(case: str, *, losses: bool = False) -> Iterator[Row]:
    ours = footprint(partial(grid_follow, losses=losses), case)
    K_critical = ours.K_critical.item()
    if not np.isfinite(K_critical):
        raise Disagreement(f"follow did not reach the fold of {case}")
    yield Row(
        _title(case, losses),
        f"{duration(ours.seconds)}, peak {megabytes(ours.peak)}",
        note=f"K_critical = {K_critical:.10g}, compared with no peer. The peak includes reading "
        f"the file, and is {megabytes(ours.growth)} above the imports.",
    )


def _title(case: str, losses: bool) -> str:
    return f"`follow`, {case}{' with losses' * losses}"


JOBS = {
    "pegase2869": partial(against_runcpf, "case2869pegase"),
    "activsg2000": partial(against_runcpf, "case_ACTIVSg2000"),
    "activsg70k": partial(time_and_memory, "case_ACTIVSg70k"),
    "lossy-limits": lossy_limits,
    "lossy-pegase2869": partial(against_runcpf, "case2869pegase", losses=True),
    "lossy-activsg70k": partial(time_and_memory, "case_ACTIVSg70k", losses=True),
}
