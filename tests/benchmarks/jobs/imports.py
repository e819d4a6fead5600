"""Starting contkur must not load the packages that are slow to import."""

import os
import subprocess
import sys
import sysconfig
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from report import Row, duration, verdict
from timing import best_of_repeats, stopwatch

HEAVY = {"matplotlib", "dask", "distributed"}
COMMANDS = {
    "import contkur": [sys.executable, "-c", "import contkur"],
    "contkur --help": [Path(sysconfig.get_path("scripts"), "contkur"), "--help"],
}


def heavy_imports() -> Iterator[Row]:
    for name, command in COMMANDS.items():
        start = partial(subprocess.run, command, capture_output=True, text=True, check=True)
        log = start(env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}).stderr
        packages = {line.rpartition("|")[2].strip().partition(".")[0] for line in log.splitlines()}
        if "contkur" not in packages:
            raise RuntimeError(f"Python logged no imports for {name}")
        loaded = sorted(packages & HEAVY)
        yield Row(
            f"`{name}`",
            duration(best_of_repeats(partial(stopwatch, start)).seconds),
            goal="no matplotlib, no dask",
            verdict=verdict(not loaded),
            note=f"It imports {', '.join(loaded)}." if loaded else "",
        )
