"""AUTO-07p on a ring: each branch down to its first fold, without eigenvalues.

The compiled program is run directly, once a branch as AUTO needs, and only those processes are
timed: not compiling, finding the start, reading the results, or AUTO's Python interface.
"""

import os
import re
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from timing import Timed, stopwatch

from peers import MissingPeer

DEBIAN_FOLDER = "/usr/lib/auto-07p"
# With ITNW=7 AUTO skips the sharpest folds, and with tolerances of 1e-5 it is off by up to 1e-3.
CONSTANTS = (
    "IPS=0, IRS=0, ILP=1, ISP=0, ISW=1, JAC=1, ICP=[1], NPAR=4, STOP=['LP1'], MXBF=0\n"
    "ITNW=4, EPSL=1e-7, EPSU=1e-7, EPSS=1e-5, DSMIN=1e-9, NMX=2000, NPR=0, IID=0\n"
)
# libgfortran refers to this symbol only weakly, and a static program without it crashes on exit.
STATIC = ("-static", "-Wl,-u,pthread_mutex_destroy")
# The type of a fold in AUTO's output.
LIMIT_POINT = "2"
# The powers of the parameter that 1/K is proportional to.
IN_COUPLING, IN_LOAD = -1, 1


class Setting(NamedTuple):
    """A parameter, scaled so that the branch starts at `start` and folds at `fold`."""

    exponent: int
    start: float
    fold: float
    first_step: float
    longest_step: float

    def __str__(self) -> str:
        name = "K" if self.exponent == IN_COUPLING else "1/K"
        return f"{name} scaled from {self.start:g} to {self.fold:g}, DS={self.first_step:g}"


SETTINGS = (
    *(Setting(IN_LOAD, 0, fold, 0.9 * fold, fold) for fold in (30, 10, 100, 3)),
    Setting(IN_COUPLING, 10, 3, -5, 10),
)


class Auto:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        # For each setting, the least time that AUTO itself has reported for a whole ring.
        self.own_seconds: dict[Setting, float] = {}

    def folds(
        self, power: np.ndarray, windings: np.ndarray, known: np.ndarray, setting: Setting
    ) -> Timed:
        """Return K at the first fold of each branch, or NaN where AUTO found none."""
        power = power - power.mean()
        (self.folder / "fort.2").write_text(
            f"NDIM={len(power) - 1}, DS={setting.first_step}, DSMAX={setting.longest_step}\n"
            + CONSTANTS
        )
        runs = [self._fold(power, q, K, setting) for q, K in zip(windings, known, strict=True)]
        seconds, own_seconds, folds = np.transpose(runs)
        self.own_seconds[setting] = min(own_seconds.sum(), self.own_seconds.get(setting, np.inf))
        return Timed(seconds.sum(), folds)

    def _fold(
        self, power: np.ndarray, q: int, known: float, setting: Setting
    ) -> tuple[float, float, float]:
        scale = 1 / (known * setting.fold**setting.exponent)
        phases = _start_phases(power, q, scale * setting.start**setting.exponent)
        start = np.r_[setting.start, q, scale, setting.exponent, power[1:], phases]
        start.tofile(self.folder / "start.bin")
        # Overwriting a file can make the file system wait for the disk.
        for output in self.folder.glob("fort.[789]"):
            output.unlink()
        seconds, process = stopwatch(
            subprocess.run,
            [self.folder / "ring"],
            cwd=self.folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            check=True,
        )
        own_seconds = float(re.search(rb"Total Time\s+(\S+)", process.stdout)[1])
        last_point = (self.folder / "fort.7").read_text().splitlines()[-1]
        _, _, kind, _, parameter, *_ = last_point.split()
        K = 1 / (scale * float(parameter) ** setting.exponent) if kind == LIMIT_POINT else np.nan
        return seconds, own_seconds, K


@contextmanager
def compiled_auto() -> Iterator[Auto]:
    with compiled("ring") as folder:
        yield Auto(folder)


@contextmanager
def compiled(name: str) -> Iterator[Path]:
    """Link peers/<name>.f90 with AUTO, and yield the folder that holds the program <name>."""
    objects = sorted(Path(os.environ.get("AUTO_DIR", DEBIAN_FOLDER), "lib").glob("*.o"))
    if not objects or not shutil.which("gfortran"):
        raise MissingPeer("apt-get install auto-07p gfortran, or set AUTO_DIR")
    source = Path(__file__).with_name(f"{name}.f90")
    command = ["gfortran", "-O3", "-march=native", "-fopenmp", source, *objects, "-o", name]
    with TemporaryDirectory() as folder:
        # On a small ring, loading shared libraries would double the time of a branch.
        if subprocess.run([*command, *STATIC], cwd=folder, capture_output=True).returncode:
            subprocess.run(command, cwd=folder, check=True)
        yield Path(folder)


def _start_phases(power: np.ndarray, q: int, load: float) -> np.ndarray:
    """Return the cohesive state at 1/K = `load`, measured from the twisted state."""
    flow = load * np.cumsum(power)

    def angles(loop_flow: float) -> np.ndarray:
        return np.arcsin(np.clip(loop_flow + flow, -1, 1)) - 2 * np.pi * q / len(power)

    loop_flow = brentq(lambda loop_flow: angles(loop_flow).sum(), -2, 2, xtol=1e-15)
    return -np.cumsum(angles(loop_flow))[:-1]
