"""MATPOWER's runcpf under Octave, from the case as built to the nose."""

import shutil
import subprocess
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from inputs import matpower_folder
from timing import Timed

from peers import MissingPeer

LIBRARIES = ("lib", "mips/lib", "mp-opt-model/lib", "mptest/lib")
# Under Octave the legacy core is several times as fast as the default one.
CORE_OPTIONS = "'exp.use_legacy_core', 1"
# Fixed steps are slower or miss the nose.
STEP_OPTIONS = "'cpf.adapt_step', 1, 'cpf.step_max', 1000"
# With losses, the PEGASE cases' angles pass 180°. Halfway to the nose they are about this many
# times those of the base case.
GAUGE_FACTOR = 3


class Setting(NamedTuple):
    first_step: float
    step_tolerance: float
    # At 1e-2 K is off by up to 7e-5.
    nose_tolerance: float = 1e-3

    def __str__(self) -> str:
        return f"step={self.first_step:g}, adapt_step_tol={self.step_tolerance:g}"

    def options(self) -> str:
        return (
            f"{CORE_OPTIONS}, {STEP_OPTIONS}, 'cpf.nose_tol', {self.nose_tolerance}, "
            f"'cpf.step', {self.first_step}, 'cpf.adapt_step_tol', {self.step_tolerance}"
        )


# The best of a wider search, and bolder ones that show where runcpf begins to miss the nose.
SETTINGS = {
    "case2869pegase": [Setting(10, tolerance) for tolerance in (2e-3, 3e-3, 4e-3, 5e-3, 1e-2)],
    "case_ACTIVSg2000": [Setting(20, tolerance) for tolerance in (5e-3, 1e-2, 1.5e-2, 2e-2, 3e-2)],
}
# With losses the nose is sharp. Tolerances from 5e-4 up missed it, with a capped step or without.
LOSSY_SETTINGS = {
    "case2869pegase": [Setting(10, tolerance) for tolerance in (2e-4, 3e-4, 4e-4, 5e-4)],
}
# For checking answers, where time does not matter.
CAREFUL = Setting(0.2, 1e-3, nose_tolerance=1e-6)


@contextmanager
def octave_with(case: Path, *, losses: bool = False) -> Iterator[Callable[[Setting], Timed]]:
    """Load a case into Octave, and yield a function that times runcpf on it."""
    if not shutil.which("octave-cli"):
        raise MissingPeer("apt-get install octave")
    paths = [Path(__file__).parent, *(matpower_folder() / library for library in LIBRARIES)]
    command = ["octave-cli", "--norc", "--quiet", "--no-history"]
    command += [f"--path={path}" for path in paths]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with (
        TemporaryDirectory() as folder,
        subprocess.Popen(command, cwd=folder, text=True, **pipes) as octave,
    ):

        def evaluate(statement: str) -> str:
            """Return the last line that a statement prints."""
            guarded = f"try, {statement}; catch failure, disp(failure.message); exit(1); end"
            print(f"{guarded}; disp('done'); fflush(stdout);", file=octave.stdin, flush=True)
            lines = [""]
            for line in octave.stdout:
                if line == "done\n":
                    return lines[-1]
                lines.append(line)
            raise RuntimeError(f"Octave stopped: {' '.join(''.join(lines).split())}")

        def nose(setting: Setting) -> Timed:
            K, seconds = evaluate(f"time_to_nose(mpc, {setting.options()})").split()
            return Timed(float(seconds), float(K))

        def load(path: Path) -> None:
            quoted = str(path).replace("'", "''")
            evaluate(f"mpc = fixed_voltage_case('{quoted}', {losses:d})")
            if losses:
                evaluate(f"mpc = recentred_case(mpc, {GAUGE_FACTOR})")

        # Octave parses each function at its first call, which would count against one setting.
        load(case.with_name("case9.m"))
        nose(Setting(0.2, 1e-3))
        load(case)
        yield nose
