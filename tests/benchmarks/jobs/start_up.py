"""The help, the version and a usage error, beside the time that `import xarray` takes."""

import subprocess
import sys
import sysconfig
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from report import Row, speedup_row
from timing import Timed, in_turns, stopwatch

PROGRAM = Path(sysconfig.get_path("scripts"), "contkur")
# The arguments, and the exit status that they must give.
CALLS = {"--version": 0, "--help": 0, "diagram": 2}


def _timed(command: list[str | Path], status: int) -> Timed:
    timed = stopwatch(subprocess.run, command, capture_output=True, text=True)
    if timed.answer.returncode != status:
        raise RuntimeError(f"{command} ended with {timed.answer.returncode}: {timed.answer.stderr}")
    return timed


def against_xarray() -> Iterator[Row]:
    xarray = partial(_timed, [sys.executable, "-c", "import xarray"], 0)
    for argument, status in CALLS.items():
        ours, theirs = in_turns(partial(_timed, [PROGRAM, argument], status), xarray)
        job = f"`contkur {argument}`" + (", a usage error" if status else "")
        yield speedup_row(job, ours.seconds, "`import xarray`", theirs.seconds, None)


JOBS = {"start-up": against_xarray}
