"""The commands and their flags. Each is named after the keyword that it sets, but for --jobs."""

import re
from argparse import ArgumentTypeError, BooleanOptionalAction
from contextlib import suppress
from typing import Any, NamedTuple

from contkur.io.formats import FORMATS

Flag = dict[str, Any]
"""The keywords of ``add_argument``."""


class Command(NamedTuple):
    """What a command is for, and the flags that it passes to its call of the library."""

    purpose: str
    flags: dict[str, Flag]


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


def _count(text: str) -> int:
    """Parse a whole number, also one written as 1e5."""
    with suppress(ValueError):
        if (value := float(text)).is_integer():
            return int(value)
    raise ArgumentTypeError(f"expected a whole number, not {text!r}")


def flag(metavar: str | tuple[str, ...], help: str, **more: Any) -> Flag:
    """Describe a flag that takes a value."""
    return {"metavar": metavar, "help": help} | more


def switch(help: str) -> Flag:
    """Describe a flag that is on if it is given, and otherwise left to the library."""
    return {"help": help, "action": "store_true", "default": None}


READING = {
    "power": flag("FILE", "the table of powers for edges, a matrix or a graph, or 0 for P = 0"),
    "flux": flag("F", "for a ring, the sum of its phase shifts in units of 2 pi", type=float),
    "island": flag("I", "the connected part to keep, from 0, the largest first", type=int),
    "format": flag("NAME", f"one of {', '.join(FORMATS)}", choices=FORMATS),
    "column": flag("NAME", "the column or attribute of the power, or its number from 1"),
    "weight": flag("NAME", "likewise for the weight, or 'none' for weights of 1"),
    "delimiter": flag("CHAR", "the character between cells, 'tab' or 'space'"),
    "decimal": flag("MARK", "the decimal mark, '.' or ','"),
    "encoding": flag("NAME", "the encoding of text, such as cp1251"),
    "sheet": flag("NAME", "the sheet of a workbook"),
    "variable": flag("NAME", "the matrix or case in a .mat file that holds several"),
    "layout": flag("NAME", "'matrix' or 'edges', for a table that could be either"),
    "symmetrize": flag("HOW", "'mean' or 'sum' of the two directions, if the network has them"),
    "reactance": flag("NAME", "the column or attribute x that gives the weight 1/x"),
    "resistance": flag("NAME", "likewise for the resistance r, with --losses"),
    "slack": flag(
        "BUS",
        "who makes up a grid's imbalance: 'reference' (the default), 'distributed' or a bus number",
    ),
}
MODEL = {
    "losses": switch("keep the losses of a MATPOWER case, or of lines with r and x"),
    "conductance": flag("G", "one number for every edge, or the name of a column"),
    "inertia": flag("M", "one number for every node, or the name of a column (default: 0)"),
    "damping": flag("D", "likewise (default: 1)"),
    "lag": flag("RAD", "the Kuramoto-Sakaguchi lag of every edge", type=float),
}
SEARCHING = {
    "max_branches": flag("N", "the most branches to trace", type=_count),
    "budget": flag(
        "N",
        "the effort of the proof, and of the search if that gives up, in each meshed block "
        "(default: some seconds' worth)",
        type=_count,
    ),
    "jobs": flag("N", "the number of processes that share long work (default: 1)", type=_count),
    "seed": flag("N", "seeds the search in meshed blocks (default: 0)", type=int),
}
TRACING = {
    "spectrum": {
        "help": "store lambda2 and the order parameter (default: up to 120 nodes)",
        "action": BooleanOptionalAction,
    },
    "overshoot": flag("RAD", "how far to trace past the last stable point", type=float),
    "max_step": flag("RAD", "the longest step", type=float),
    "max_steps": flag("N", "the most steps along a branch", type=_count),
}
STARTING = {
    "winding": flag(
        "Q",
        "the branch's winding number; with several cycles 0,1,-1, or 3:1,7:-1 to name those "
        "that are not 0 (default: the operating state)",
        type=_winding,
    ),
    "bounds": flag(("LOW", "HIGH"), "the range of K; 0 and inf set no bound", type=float, nargs=2),
}
COUPLING = {"K": flag("K", "the coupling", type=float, required=True)}
SAMPLING = {
    "samples": flag("N", "the number of random starts (default: 10000)", type=_count),
    "seed": flag("N", "seeds the starts (default: 0)", type=int),
    "confidence": flag("C", "the level of the intervals (default: 0.95)", type=float),
    "t_max": flag("T", "the time after which a start counts as undecided", type=float),
}
COMMANDS = {
    "diagram": Command("find every stable state, and where and how it ends", SEARCHING | TRACING),
    "follow": Command(
        "follow one branch to its fold; give a grid's load margin", STARTING | TRACING
    ),
    "states": Command("list the stable states at one coupling", COUPLING | SEARCHING),
    "basins": Command(
        "give each stable state's share of random starts", COUPLING | SEARCHING | SAMPLING
    ),
}


def flag_of(keyword: str) -> str:
    """Return the flag that sets a keyword."""
    return ("-" if len(keyword) == 1 else "--") + keyword.replace("_", "-")


def with_flags(note: str) -> str:
    """Replace the keywords that a note of the library mentions by their flags."""
    keywords = r"\b(max_branches|max_steps?|budget|overshoot|t_max)\b"
    note = re.sub(r"\b([Aa]n )?executor=", "--jobs", note)
    return re.sub(keywords, lambda match: flag_of(match[0]), note)
