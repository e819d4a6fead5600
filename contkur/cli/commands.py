"""Running a command whose arguments are parsed: read, compute, then write each output."""

from argparse import Namespace
from collections.abc import Callable
from functools import partial

import xarray as xr

from contkur.api.diagram import diagram
from contkur.api.follow import follow
from contkur.api.stable_states import stable_states
from contkur.cli import report, summary
from contkur.cli.arguments import given, winding_numbers
from contkur.cli.console import Status, complain, say
from contkur.cli.outputs import check_outputs, write_events, write_figure
from contkur.completeness import INTERRUPTED
from contkur.errors import InputError
from contkur.io.export import strict_json
from contkur.io.netcdf import load, save
from contkur.io.read import read_network
from contkur.io.source import as_path
from contkur.network.network import Network

STANDARD_OUTPUT = "-"


def run(args: Namespace) -> Status:
    """Run the command that `args` name."""
    return _plot(args) if args.command == "plot" else _analyse(args)


def _analyse(args: Namespace) -> Status:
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
        return Status.CTRL_C
    return Status.DONE if all(succeeded.values()) else Status.FAILED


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


def _plot(args: Namespace) -> Status:
    ds = load(args.file)
    path = args.plot or str(as_path(args.file).with_suffix(".png"))
    check_outputs([args.file], [], path)
    write_figure(ds, path)
    say(f"Wrote {path}")
    return Status.DONE
