"""Parsing the command line into the keywords of the library."""

import re
from argparse import ArgumentParser, Namespace
from argparse import RawDescriptionHelpFormatter as KeepLines
from collections.abc import Sequence
from typing import Any, NoReturn

from contkur.cli.flags import COMMANDS, MODEL, READING, Flag, flag, flag_of, switch
from contkur.errors import InputError
from contkur.version import __version__

EXAMPLES = """examples:
  contkur diagram ring.csv --plot ring.png -o ring.nc
  contkur follow case118.m --losses --sensitivity
  contkur states edges.csv --power nodes.csv -K 2
  contkur basins ring.csv -K 2 --inertia 1

Run contkur COMMAND --help for the options of a command."""

# Flags whose value may begin with a minus sign.
SIGNED = "--winding", "--flux", "-K", "--lag", "--conductance", "--inertia", "--damping"


class UsageError(InputError):
    """The command line itself is wrong."""


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}; see {self.prog} --help")


def parse(argv: Sequence[str]) -> Namespace:
    """Parse the arguments, or raise a UsageError."""
    parser = _Parser(
        prog="contkur",
        description="Bifurcation diagrams of phase-locked states in Kuramoto networks and grids.",
        epilog=EXAMPLES,
        formatter_class=KeepLines,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"contkur {__version__}")
    commands = parser.add_subparsers(title="commands", dest="command", required=True)

    def command(name: str, purpose: str, usage: str) -> ArgumentParser:
        sentence = f"{purpose[0].upper()}{purpose[1:]}."
        return commands.add_parser(
            name, help=purpose, description=sentence, usage=f"%(prog)s {usage}", allow_abbrev=False
        )

    for name, (purpose, flags) in COMMANDS.items():
        usage = "FILE -K K [options]" if "K" in flags else "FILE [options]"
        _add_analysis_flags(command(name, purpose, usage), flags)
    plot = command("plot", "draw a result that was saved with -o", "SAVED.nc [-o OUT.png]")
    plot.add_argument("file", **flag("SAVED.nc", "the saved result"))
    plot.add_argument(
        "-o", "--output", "--plot", dest="plot", **flag("OUT.png", "default: SAVED.png")
    )
    args, unknown = parser.parse_known_args(_attach_negative_values(argv))
    if unknown:
        # Left to itself, argparse would point to the general help, which lists no flags.
        commands.choices[args.command].error(f"unrecognized arguments: {' '.join(unknown)}")
    return args


def _add_analysis_flags(parser: ArgumentParser, computing: dict[str, Flag]) -> None:
    about_file = (
        "a ring or edge table, an adjacency matrix, a graph or a MATPOWER case; - is standard input"
    )
    parser.add_argument("file", **flag("FILE", about_file))
    output = parser.add_argument_group("output")
    output.add_argument("-o", "--output", **flag("OUT.nc", "save the result as netCDF"))
    output.add_argument("--plot", **flag("OUT.png", "draw it; also .pdf, .svg and others"))
    output.add_argument("--json", action="store_true", help="print JSON in place of the tables")
    rows = "states" if "K" in computing else "events"
    output.add_argument("--csv", **flag("OUT.csv", f"write the table of {rows}"))
    if "winding" in computing:
        effects = "list the lines whose strengthening helps most, and any that hurt"
        output.add_argument("--sensitivity", **switch(effects))
    for title, flags in ("computing", computing), ("model", MODEL), ("reading", READING):
        group = parser.add_argument_group(title)
        for keyword, settings in flags.items():
            group.add_argument(flag_of(keyword), **settings)
    parser.set_defaults(sensitivity=None)


def _attach_negative_values(argv: Sequence[str]) -> list[str]:
    """Join values like -1,0 and -1e-3 to their flags, as argparse takes them for flags."""
    joined: list[str] = []
    for word in argv:
        if joined and joined[-1] in SIGNED and re.match(r"-[\d.]", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def given(args: Namespace, flags: dict[str, Flag]) -> dict[str, Any]:
    """Return the keywords of those flags that were set; the defaults are the library's."""
    return {key: value for key in flags if (value := getattr(args, key)) is not None}


def winding_numbers(winding: list[int] | dict[int, int], n_loops: int) -> list[int]:
    """Return one number for each cycle. A lone 0 stands for all of them."""
    if isinstance(winding, list):
        return winding * n_loops if winding == [0] else winding
    if unknown := [cycle for cycle in winding if not 0 <= cycle < n_loops]:
        raise InputError(f"there is no cycle {unknown[0]}: the {n_loops} cycles count from 0")
    return [winding.get(cycle, 0) for cycle in range(n_loops)]
