"""The command line: running a command, and turning how it ended into an exit status."""

import sys
import warnings
from argparse import Namespace
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import xarray as xr

from contkur.api.diagram import diagram
from contkur.api.follow import follow
from contkur.api.stable_states import stable_states
from contkur.cli import report, summary
from contkur.cli.arguments import UsageError, given, parse, winding_numbers, with_flags
from contkur.cli.console import complain, say
from contkur.cli.outputs import check_outputs, write_events, write_figure
from contkur.completeness import INTERRUPTED
from contkur.errors import ContinuationWarning, InputError
from contkur.io.export import strict_json
from contkur.io.netcdf import load, save
from contkur.io.read import read_network
from contkur.io.source import as_path
from contkur.network.network import Network

__all__ = ["main"]

DONE, FAILED, BAD_USAGE, CTRL_C = 0, 1, 2, 130
STANDARD_OUTPUT = "-"


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line.

    Parameters
    ----------
    argv : sequence of str, optional
        The arguments after the program's name; by default those of this process.

    Returns
    -------
    int
        The exit status: 0, 1 for bad input or a failed output, 2 for bad usage, 130 after Ctrl-C.
    """
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", ContinuationWarning)
            warnings.showwarning = _show_warning
            args = parse(sys.argv[1:] if argv is None else argv)
            return _plot(args) if args.command == "plot" else _analyse(args)
    except SystemExit:
        # The help or the version is printed, but perhaps not flushed to a pipe that has closed.
        with suppress(InputError):
            say()
        return DONE
    except InputError as error:
        complain(f"error: {error}")
        return BAD_USAGE if isinstance(error, UsageError) else FAILED
    except MemoryError:
        complain("error: there is too little memory for this network")
        return FAILED
    except KeyboardInterrupt:
        complain("interrupted")
        return CTRL_C


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    text = str(message)
    complain(f"warning: {with_flags(text) if isinstance(message, ContinuationWarning) else text}")


def _analyse(args: Namespace) -> int:
    check_outputs([args.file, args.power], [args.output, args.csv], args.plot)
    net = read_network(args.file, **given(args, "reading"))
    if not args.json:
        say(report.reading(args.file, net))
    ds = _compute(args, net)
    # Data first, since printing may wait on a pager, and drawing takes seconds.
    outputs: list[tuple[str | None, Callable[[], None]]] = [
        (args.output, partial(save, ds, args.output)),
        (args.csv, partial(write_events, ds, args.csv)),
        (STANDARD_OUTPUT, partial(_print, ds, args)),
        (args.plot, partial(write_figure, ds, args.plot)),
    ]
    succeeded = {path: _attempt(write) for path, write in outputs if path}
    written = [path for path in succeeded if succeeded[path] and path != STANDARD_OUTPUT]
    if written and not args.json:
        say("", f"Wrote {', '.join(written)}")
    if INTERRUPTED in ds.attrs["notes"]:
        return CTRL_C
    return DONE if all(succeeded.values()) else FAILED


def _compute(args: Namespace, net: Network) -> xr.Dataset:
    options = given(args, "computing")
    if args.command == "diagram":
        return diagram(net, **options)
    if args.command == "states":
        return stable_states(net, **options)
    if "winding" in options:
        options["winding"] = winding_numbers(options["winding"], net.n_loops)
    return follow(net, **options)


def _print(ds: xr.Dataset, args: Namespace) -> None:
    summarise, describe = {
        "diagram": (summary.of_diagram, report.of_diagram),
        "follow": (summary.of_branch, report.of_branch),
        "states": (summary.of_states, report.of_states),
    }[args.command]
    facts = summarise(ds)
    say(*([strict_json(facts)] if args.json else [*describe(facts), *report.notes(facts)]))


def _attempt(output: Callable[[], None]) -> bool:
    """Report a failure and go on, so that one output cannot lose the others."""
    try:
        output()
    except InputError as error:
        complain(f"error: {error}")
        return False
    return True


def _plot(args: Namespace) -> int:
    ds = load(args.file)
    path = args.plot or str(as_path(args.file).with_suffix(".png"))
    check_outputs([args.file], [], path)
    write_figure(ds, path)
    say(f"Wrote {path}")
    return DONE
