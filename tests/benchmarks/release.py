"""Timing release 1.0, taken from the git history, beside the present code."""

import io
import subprocess
import sys
import zipfile
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from importlib.util import find_spec
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from peers import MissingPeer
from timing import Timed, in_turns

RELEASE = "release 1.0"
COMMIT = "60c3e6e"
REPOSITORY = Path(__file__).parents[2]


def against_release(call: Callable[..., Timed], *arguments: Any) -> tuple[Timed, Timed]:
    """Return the best runs of `call(*arguments)` with the present code, and with release 1.0.

    The call is a function at the top of a module, and times itself. It is sent to a process that
    has the release, so its arguments and its answer must be plain values, and not networks.
    """
    with release_folder() as folder, _process_importing_from(folder) as process:
        return in_turns(
            partial(call, *arguments), lambda: process.submit(call, *arguments).result()
        )


@contextmanager
def release_folder() -> Iterator[Path]:
    """Yield a folder that holds the release's package, to be put first on a process's path."""
    command = ["git", "-C", REPOSITORY, "archive", "--format=zip", COMMIT, "contkur"]
    try:
        archive = subprocess.run(command, capture_output=True, check=True).stdout
    except (FileNotFoundError, subprocess.CalledProcessError) as error:
        raise MissingPeer(f"{RELEASE} needs git, and a clone with the commit {COMMIT}") from error
    with TemporaryDirectory() as folder:
        zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
        yield Path(folder)


def _process_importing_from(folder: Path) -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, get_context("spawn"), _put_first_on_path, (folder,))


def _put_first_on_path(folder: Path) -> None:
    sys.path.insert(0, str(folder))
    if not Path(find_spec("contkur").origin).is_relative_to(folder):
        raise RuntimeError("the present contkur was imported before the release could be")
