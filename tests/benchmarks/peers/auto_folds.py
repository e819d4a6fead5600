"""AUTO-07p on a mesh: down to the first fold, and then along the curve of folds.

Only the two runs of the compiled program are timed. They compute no eigenvalues.
"""

import subprocess
from pathlib import Path
from typing import NamedTuple

import numpy as np
from timing import Timed, stopwatch

COMMON = "IPS=0, ISP=0, JAC=1, NPAR=2, MXBF=0, DSMIN=1e-9, NMX=300, NPR=0, IID=0\n"
# The load is scaled so that the first fold lies here, which AUTO reaches in few steps.
FIRST_FOLD = 10.0
# The type of a point that was asked for, in AUTO's output, is this or its negative, modulo 10.
USER_POINT = 4


class Setting(NamedTuple):
    iterations: int
    tolerance: float
    longest_step: float

    def __str__(self) -> str:
        return (
            f"ITNW={self.iterations}, EPSL={self.tolerance:g}, EPSU={self.tolerance:g}, "
            f"DSMAX={self.longest_step:g}"
        )


# With more iterations or longer steps AUTO jumps to another curve, where two folds nearly cross.
SETTINGS = (
    Setting(4, 1e-4, 1),
    Setting(4, 1e-5, 1),
    Setting(4, 1e-5, 4),
    Setting(4, 1e-6, 1),
    Setting(3, 1e-4, 1),
    Setting(7, 1e-7, 0.1),
)


def fold_curve(
    folder: Path, net, edge: int, first_K: float, at: np.ndarray, setting: Setting
) -> Timed:
    """Return K where the edge has each share `at` of its weight, from 0 on; NaN if AUTO failed."""
    order = np.roll(np.arange(net.n_edges), -edge)
    ends = np.r_[net.n_edges, net.source[order], net.target[order]].astype(np.int32)
    values = np.r_[net.weight[order], net.power[1:] / (first_K * FIRST_FOLD)]
    (folder / "mesh.bin").write_bytes(ends.tobytes() + values.tobytes())
    size = f"NDIM={net.n_nodes - 1}, EPSS=1e-5\n"
    first = _run(
        folder,
        f"{size}IRS=0, ILP=1, ISW=1, ICP=[1], STOP=['LP1'], DS=3, {Setting(4, 1e-5, FIRST_FOLD)}\n",
    )
    (folder / "fort.8").replace(folder / "fort.3")
    second = _run(
        folder,
        f"{size}IRS=2, ILP=0, ISW=2, ICP=[2, 1], DS=0.1, {setting}\n"
        f"UZR={{2: {at[:-1].tolist()}}}, UZSTOP={{2: {at[-1]}}}\n",
    )
    rows = [line.split() for line in (folder / "fort.7").read_text().splitlines()]
    found = [row for row in rows if row[0] != "0" and abs(int(row[2])) % 10 == USER_POINT]
    load = np.array([float(row[-1]) for row in found] if len(found) == len(at) else np.nan)
    return Timed(first + second, first_K * FIRST_FOLD / load)


def _run(folder: Path, constants: str) -> float:
    (folder / "fort.2").write_text(COMMON + constants)
    # Overwriting a file can make the file system wait for the disk.
    for output in folder.glob("fort.[789]"):
        output.unlink()
    options = {"cwd": folder, "stdin": subprocess.DEVNULL, "capture_output": True, "check": True}
    return stopwatch(subprocess.run, [folder / "mesh"], **options).seconds
