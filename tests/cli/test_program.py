"""The command line as a process: its start, Ctrl-C, pipes and terminals."""

import json
import os
import subprocess
import sys
from contextlib import redirect_stdout, suppress

import pytest
from cli.inputs import NINE

import contkur as ck

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and terminals")


def program(*arguments, before="", **streams):
    """Run ``python -m contkur`` after some statements."""
    script = f"import runpy\n{before}\nrunpy.run_module('contkur', run_name='__main__')"
    command = [sys.executable, "-c", script, *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.run(command, text=True, timeout=300, **pipes | streams)


def test_version(run):
    assert run("--version") == f"contkur {ck.__version__}\n"


@pytest.mark.parametrize(
    ("arguments", "status"),
    [(["--version"], 0), (["--help"], 0), (["follow", "--help"], 0), (["states", NINE], 2)],
)
def test_help_and_usage_errors_load_no_heavy_package(arguments, status):
    report = "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr))"
    done = program(*arguments, before=report)
    assert done.returncode == status
    heavy = {"numpy", "scipy", "pandas", "xarray", "networkx", "matplotlib", "dask", "tqdm"}
    assert {"contkur", *heavy} & {*done.stderr.split()} == {"contkur"}


# Compiled modules turn an interrupt during their import into an ImportError, as this one does.
INTERRUPT_AN_IMPORT = """
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
class Finder:
    def find_spec(name, *_):
        if name == {module!r}:
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                raise {error}
sys.meta_path.insert(0, Finder)
"""


@posix_only
@pytest.mark.parametrize(
    ("module", "error"),
    [("argparse", ""), ("numpy", "ImportError"), ("matplotlib", "ImportError")],
)
def test_ctrl_c_during_start_up_gives_one_line(module, error, tmp_path):
    before = INTERRUPT_AN_IMPORT.format(module=module, error=error)
    done = program("diagram", NINE, "--plot", tmp_path / "nine.png", before=before)
    assert (done.returncode, done.stdout, done.stderr) == (130, "", "contkur: interrupted\n")


INTERRUPT_THE_SECOND_BATCH = """
import signal
import contkur.api.ring_calls as module
signal.signal(signal.SIGINT, signal.default_int_handler)
problem, module.TRACED_AT_ONCE = module.RingProblem, 2
def interrupting(sums, q):
    if q[0] == 0:
        signal.raise_signal(signal.SIGINT)
    return problem(sums, q)
module.RingProblem = interrupting
"""
SHOW_BARS_AT_ONCE = "import contkur.progress; contkur.progress.DELAY = 0"


@posix_only
def test_ctrl_c_prints_and_saves_the_finished_branches(tmp_path):
    saved = tmp_path / "out.nc"
    before = INTERRUPT_THE_SECOND_BATCH + SHOW_BARS_AT_ONCE
    done = program("diagram", NINE, "--no-spectrum", "-o", saved, before=before)
    assert done.returncode == 130
    # Standard error is no terminal, so it gets no progress bar.
    assert done.stderr == "contkur: warning: interrupted; the finished branches are kept\n"
    assert "At least 2 branches" in done.stdout
    ds = ck.load(saved)
    assert (ds.q.values.tolist(), ds.attrs["completeness"]) == ([-2, -1], "partial")


@posix_only
def test_a_closed_pipe_is_silent_and_loses_no_file(run, monkeypatch):
    # Only a buffered stream has something left to flush as Python exits.
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w", encoding="utf-8") as pipe, redirect_stdout(pipe):
        done = program("--help", stdout=pipe)
        run("diagram", NINE, "--csv", "events.csv")
    assert (done.returncode, done.stderr) == (0, "")
    assert os.listdir() == ["events.csv"]


@posix_only
def test_a_terminal_shows_progress_and_a_sweep_only_its_own():
    import termios

    screen, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    sweep = "; contkur.sweep([contkur.ring([1, 0, -1])])"
    done = program("diagram", NINE, "--json", stderr=terminal, before=SHOW_BARS_AT_ONCE + sweep)
    os.close(terminal)
    shown = b""
    with suppress(OSError), open(screen, "rb", buffering=0) as stream:
        while piece := stream.read(4096):
            shown += piece
    assert [word in shown for word in (b"tracing", b"sweeping", b"solving")] == [True, True, False]
    assert len(json.loads(done.stdout)["branches"]) == 5
