"""The jobs. To add some, add a module here that names them in a dictionary `JOBS`.

A job takes no arguments, and yields `report.Row`s. It raises `agreement.Disagreement` if its
answers are wrong, and `peers.MissingPeer` if it needs a program that is not installed.
"""

from collections.abc import Callable, Iterator
from importlib import import_module
from pkgutil import iter_modules

from report import Row

Job = Callable[[], Iterator[Row]]


def all_jobs() -> dict[str, Job]:
    """Collect the jobs of every module, by name."""
    found: dict[str, Job] = {}
    for module in iter_modules(__path__):
        named = import_module(f"jobs.{module.name}").JOBS
        if taken := found.keys() & named.keys():
            raise ValueError(f"jobs/{module.name}.py uses the name {min(taken)!r} again")
        found |= named
    return found
