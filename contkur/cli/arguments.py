"""The commands and their flags. Each flag is named after the keyword that it sets."""

import re
from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction, Namespace
from argparse import RawDescriptionHelpFormatter as KeepLines
from collections.abc import Sequence
from typing import Any, NoReturn

from contkur.errors import InputError
from contkur.io.formats import FORMATS
from contkur.version import __version__

EXAMPLES = """examples:
  contkur diagram ring.csv --plot ring.png -o ring.nc
  contkur follow case118.m --losses --sensitivity
  contkur states edges.csv --power nodes.csv -K 2

Run contkur COMMAND --help for the options of a command."""

SIGNED = "--winding", "--flux", "-K", "--lag", "--conductance", "--inertia", "--damping"


class UsageError(InputError):
    """The command line itself is wrong."""


def _winding(text: str) -> list[int] | dict[int, int]:
    """Parse ``0,1,-1``, or ``1:1,2:-1`` which names the cycles whose number is not 0."""
    items = re.split(r"[,\s]+", text.replace("−", "-").strip("()[], "))
    try:
        if ":" not in text:
            return [int(item) for item in items]
        return {int(cycle): int(q) for cycle, q in (item.split(":") for item in items)}
    except ValueError:
        raise ArgumentTypeError(
            f"expected whole numbers as in -1 or 0,1,-1 or 3:1,7:-1, not {text!r}"
        ) from None


def _number_or_name(text: str) -> float | str:
    try:
        return float(text.replace("−", "-"))
    except ValueError:
        return text


def _flag(metavar: str | tuple[str, ...], help: str, **more: Any) -> dict[str, Any]:
    return {"metavar": metavar, "help": help} | more


def _switch(help: str) -> dict[str, Any]:
    return {"help": help, "action": "store_true", "default": None}


READING = {
    "power": _flag("FILE", "the table of powers for edges, a matrix or a graph, or 0 for P = 0"),
    "flux": _flag("F", "for a ring, the sum of its phase shifts in units of 2 pi", type=float),
    "island": _flag("I", "the connected part to keep, from 0, the largest first", type=int),
    "format": _flag("NAME", f"one of {', '.join(FORMATS)}", choices=FORMATS),
    "column": _flag("NAME", "the column or attribute of the power, or its number from 1"),
    "weight": _flag("NAME", "likewise for the weight, or 'none' for weights of 1"),
    "delimiter": _flag("CHAR", "the character between cells, 'tab' or 'space'"),
    "decimal": _flag("MARK", "the decimal mark, '.' or ','"),
    "encoding": _flag("NAME", "the encoding of text, such as cp1251"),
    "sheet": _flag("NAME", "the sheet of a workbook"),
    "variable": _flag("NAME", "the matrix or case in a .mat file that holds several"),
    "layout": _flag("NAME", "'matrix' or 'edges', for a table that could be either"),
    "reactance": _flag("NAME", "the column or attribute x that gives the weight 1/x"),
    "resistance": _flag("NAME", "likewise for the resistance r, with --losses"),
    "slack": _flag(
        "BUS",
        "who makes up a grid's imbalance: 'reference' (the default), 'distributed' or a bus number",
    ),
}
MODEL = {
    "losses": _switch("keep the losses of a MATPOWER case, or of lines with r and x"),
    "conductance": _flag(
        "G", "one number for every edge, or the name of a column", type=_number_or_name
    ),
    "inertia": _flag(
        "M", "one number for every node, or the name of a column (default: 0)", type=_number_or_name
    ),
    "damping": _flag("D", "likewise (default: 1)", type=_number_or_name),
    "lag": _flag("RAD", "the Kuramoto-Sakaguchi lag of every edge", type=float),
}
SEARCHING = {
    "max_branches": _flag("N", "the most branches to trace", type=int),
    "budget": _flag("N", "the number of trial states for each meshed block", type=int),
    "seed": _flag("N", "seeds the search in meshed blocks (default: 0)", type=int),
}
TRACING = {
    "spectrum": {
        "help": "store lambda2 and the order parameter (default: up to 120 nodes)",
        "action": BooleanOptionalAction,
    },
    "overshoot": _flag("RAD", "how far to trace past the last stable point", type=float),
    "max_step": _flag("RAD", "the longest step", type=float),
    "max_steps": _flag("N", "the most steps along a branch", type=int),
}
STARTING = {
    "winding": _flag(
        "Q",
        "the branch's winding number; with several cycles 0,1,-1, or 3:1,7:-1 to name those "
        "that are not 0 (default: the operating state)",
        type=_winding,
    ),
    "bounds": _flag(("LOW", "HIGH"), "the range of K; 0 and inf set no bound", type=float, nargs=2),
}
COUPLING = {"K": _flag("K", "the coupling", type=float, required=True)}
COMMANDS = {
    "diagram": ("find every stable state, and where and how it ends", SEARCHING | TRACING),
    "follow": ("follow one branch to its fold; give a grid's load margin", STARTING | TRACING),
    "states": ("list the stable states at one coupling", COUPLING | SEARCHING),
}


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
    plot.add_argument("file", **_flag("SAVED.nc", "the saved result"))
    plot.add_argument(
        "-o", "--output", "--plot", dest="plot", **_flag("OUT.png", "default: SAVED.png")
    )
    return parser.parse_args(_attach_negative_values(argv))


def _add_analysis_flags(parser: ArgumentParser, computing: dict[str, dict[str, Any]]) -> None:
    about_file = (
        "a ring or edge table, an adjacency matrix, a graph or a MATPOWER case; - is standard input"
    )
    parser.add_argument("file", **_flag("FILE", about_file))
    output = parser.add_argument_group("output")
    output.add_argument("-o", "--output", **_flag("OUT.nc", "save the result as netCDF"))
    output.add_argument("--plot", **_flag("OUT.png", "draw it; also .pdf, .svg and others"))
    output.add_argument("--json", action="store_true", help="print JSON in place of the tables")
    if "K" not in computing:
        output.add_argument("--csv", **_flag("OUT.csv", "write the table of events"))
    if "winding" in computing:
        effects = "list the lines whose strengthening helps most, and any that hurt"
        output.add_argument("--sensitivity", **_switch(effects))
    for title, flags in ("computing", computing), ("model", MODEL), ("reading", READING):
        group = parser.add_argument_group(title)
        for keyword, settings in flags.items():
            group.add_argument(_flag_of(keyword), **settings)
    parser.set_defaults(csv=None, sensitivity=None)


def _flag_of(keyword: str) -> str:
    return ("-" if len(keyword) == 1 else "--") + keyword.replace("_", "-")


def _attach_negative_values(argv: Sequence[str]) -> list[str]:
    """Join values like -1,0 and -1e-3 to their flags, as argparse takes them for flags."""
    joined: list[str] = []
    for word in argv:
        if joined and joined[-1] in SIGNED and re.match(r"-[\d.]", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def given(args: Namespace, group: str) -> dict[str, Any]:
    """Return the "reading" or "computing" keywords that were set; defaults are the library's."""
    keywords = READING | MODEL if group == "reading" else COMMANDS[args.command][1]
    return {key: value for key in keywords if (value := getattr(args, key)) is not None}


def model_numbers(args: Namespace) -> dict[str, float]:
    """Return the terms of the model that were given as one number, and not as a column's name."""
    return {key: value for key in MODEL if isinstance(value := getattr(args, key), float)}


def winding_numbers(winding: list[int] | dict[int, int], n_loops: int) -> list[int]:
    """Return one number for each cycle. A lone 0 stands for all of them."""
    if isinstance(winding, list):
        return winding * n_loops if winding == [0] else winding
    if unknown := [cycle for cycle in winding if not 0 <= cycle < n_loops]:
        raise InputError(f"there is no cycle {unknown[0]}: the {n_loops} cycles count from 0")
    return [winding.get(cycle, 0) for cycle in range(n_loops)]


def with_flags(note: str) -> str:
    """Replace the keywords that a note of the library mentions by their flags."""
    keywords = r"\b(max_branches|max_steps?|budget|overshoot)\b"
    return re.sub(keywords, lambda match: _flag_of(match[0]), note)
