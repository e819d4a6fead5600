"""Running a command whose arguments are parsed: read, compute, then write each output."""

import os
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import xarray as xr

from contkur.api.basins import basins
from contkur.api.diagram import diagram
from contkur.api.follow import follow
from contkur.api.sensitivity import sensitivity
from contkur.api.stable_states import stable_states
from contkur.cli import (
    branch_facts,
    branch_report,
    diagram_report,
    report,
    state_facts,
    states_report,
)
from contkur.cli.arguments import given, winding_numbers
from contkur.cli.console import Status, complain, say
from contkur.cli.facts import Facts
from contkur.cli.flags import COMMANDS, MODEL, READING
from contkur.cli.outputs import (
    check_outputs,
    warn_of_misleading_name,
    write_events,
    write_figure,
    write_states,
)
from contkur.cli.processes import processes
from contkur.errors import InputError
from contkur.io.export import strict_json
from contkur.io.netcdf import load, save
from contkur.io.read import read_network
from contkur.network.network import Network

STANDARD_OUTPUT = "-"


class Analysis(NamedTuple):
    """A command's way from a network to a dataset, to plain facts, to lines of text."""

    compute: Callable[..., xr.Dataset]
    summarise: Callable[[xr.Dataset], Facts]
    describe: Callable[[Facts], list[str]]


ANALYSES = {
    "diagram": Analysis(diagram, branch_facts.of_diagram, diagram_report.of_diagram),
    "follow": Analysis(follow, branch_facts.of_branch, branch_report.of_branch),
    "states": Analysis(stable_states, state_facts.of_states, states_report.of_states),
    "basins": Analysis(basins, state_facts.of_basins, states_report.of_basins),
}


def check(args: Namespace) -> None:
    """Refuse outputs that cannot be written, before anything is read."""
    if args.command == "plot":
        check_outputs([args.file], [], _figure_of_saved(args))
    else:
        check_outputs([args.file, args.power], [args.output, args.csv], args.plot)
        if args.output:
            warn_of_misleading_name(args.output)


def run(args: Namespace) -> Status:
    """Run the command that `args` name."""
    return _plot(args) if args.command == "plot" else _analyse(args)


def _analyse(args: Namespace) -> Status:
    net = _read(args)
    if not args.json:
        say(*report.reading(args.file, net))
    options = given(args, COMMANDS[args.command].flags)
    if "winding" in options:
        options["winding"] = winding_numbers(options["winding"], net.n_loops)
    with processes(options.pop("jobs", 1)) as executor:
        if executor:
            options["executor"] = executor
        ds = ANALYSES[args.command].compute(net, **options)
    # Data first, since printing may wait on a pager, and drawing takes seconds.
    outputs: list[tuple[str | None, Callable[[], None]]] = [
        (args.output, partial(save, ds, args.output)),
        (args.csv, partial(write_states if "state" in ds.dims else write_events, ds, args.csv)),
        (STANDARD_OUTPUT, partial(_print, ds, args)),
        (args.plot, partial(write_figure, ds, args.plot)),
    ]
    succeeded = {path: _attempt(write) for path, write in outputs if path}
    written = [path for path in succeeded if succeeded[path] and path != STANDARD_OUTPUT]
    if written and not args.json:
        say("", f"Wrote {', '.join(written)}")
    if any(note.startswith("interrupted") for note in ds.attrs["notes"].splitlines()):
        return Status.CTRL_C
    return Status.DONE if all(succeeded.values()) else Status.FAILED


def _read(args: Namespace) -> Network:
    options = given(args, READING | MODEL)
    lag = options.pop("lag", None)
    net = read_network(args.file, **options)
    return net if lag is None else net.replace(lag=lag)


def _print(ds: xr.Dataset, args: Namespace) -> None:
    analysis = ANALYSES[args.command]
    facts = analysis.summarise(ds)
    if args.sensitivity:
        slopes = sensitivity(ds)
        facts["sensitivity"] = branch_facts.of_sensitivity(slopes)
        facts["notes"] = list(dict.fromkeys(facts["notes"] + slopes.attrs["notes"].splitlines()))
    say(*([strict_json(facts)] if args.json else analysis.describe(facts) + report.notes(facts)))


def _attempt(output: Callable[[], None]) -> bool:
    """Report a failure and go on, so that one output cannot lose the others."""
    try:
        output()
    except InputError as error:
        complain(f"error: {error}")
        return False
    return True


def _figure_of_saved(args: Namespace) -> str:
    return str(args.plot or f"{os.path.splitext(args.file)[0]}.png")


def _plot(args: Namespace) -> Status:
    path = _figure_of_saved(args)
    write_figure(load(args.file), path)
    say(f"Wrote {path}")
    return Status.DONE
