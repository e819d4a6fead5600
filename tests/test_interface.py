"""A program written against release 1.0 keeps working: names may be added, and none is lost.

data/interface_1.0.json is what this file prints when it is run with that release installed.
"""

import dataclasses
import inspect
import io
import json
import re
from contextlib import redirect_stdout
from pathlib import Path

import networkx as nx
import pytest
import xarray as xr
from oracles import NINE, complete_graph

import contkur as ck
from contkur.cli import main

RECORD = Path(__file__).parent / "data" / "interface_1.0.json"
DATA = Path(__file__).parents[1] / "examples" / "data"
RING, MESH = str(DATA / "nine.csv"), str(DATA / "two_loops.graphml")
EIGHT = str(RECORD.with_name("figure_eight.csv"))


def small_mesh():
    return ck.from_networkx(nx.diamond_graph(), power=[1, 0.2, -0.5, -0.7])


def pitchfork():
    return ck.continuation(lambda x, p: p * x - x**3, [0.0], -1.0, bounds=(-1, 1))


def first_switch(ds, **options):
    return ck.switch(ds, int(ds.event[ds.event_kind == "branch_point"][0]), **options)


RESULTS = {
    "diagram of a ring": lambda: ck.diagram(ck.ring(NINE)),
    "diagram of a weighted ring": lambda: ck.diagram(ck.ring([1, -0.3, -0.7], [1, 2, 3])),
    "diagram of a mesh": lambda: ck.diagram(small_mesh()),
    "follow on a ring": lambda: ck.follow(ck.ring(NINE)),
    "follow on a mesh": lambda: ck.follow(small_mesh()),
    "critical_couplings of a ring": lambda: ck.critical_couplings(ck.ring(NINE)),
    "critical_couplings of a mesh": lambda: ck.critical_couplings(small_mesh()),
    "stable_states of a ring": lambda: ck.stable_states(ck.ring(NINE), 2),
    "stable_states of a mesh": lambda: ck.stable_states(small_mesh(), 2),
    "phases": lambda: ck.phases(ck.follow(ck.ring(NINE))),
    "switch": lambda: first_switch(ck.follow(complete_graph([-3, -1, 1, 3])), overshoot=0.2),
    "resume": lambda: ck.resume(ck.follow(small_mesh(), bounds=(2, 5))),
    "join": lambda: ck.join([ck.follow(ck.ring(NINE), winding=q) for q in (0, 1)]),
    "sweep of rings": lambda: ck.sweep([ck.ring(NINE), ck.ring(NINE, flux=0.1)]),
    "sweep of a ring and a mesh": lambda: ck.sweep({"a": ck.ring(NINE), "b": small_mesh()}),
    "continuation": pitchfork,
    "switch on equations": lambda: first_switch(pitchfork()),
}
JSON_COMMANDS = {
    "diagram of a ring": ["diagram", RING],
    "diagram of a mesh": ["diagram", MESH],
    "follow on a ring": ["follow", RING],
    "follow on a mesh": ["follow", MESH],
    "follow with a winding": ["follow", EIGHT, "--power", "0", "--winding", "0,1"],
    "states of a ring": ["states", RING, "-K", "2"],
    "states of a mesh": ["states", MESH, "-K", "2"],
}
COMMANDS = ["", "diagram", "follow", "states", "plot"]


def public_names():
    """Return every public object by its path, such as "plot.overview" or "Network.angles"."""
    members = [*vars(ck.Network), *(field.name for field in dataclasses.fields(ck.Network))]
    return (
        {name: getattr(ck, name) for name in ck.__all__}
        | {f"plot.{name}": getattr(ck.plot, name) for name in ck.plot.__all__}
        | {f"Network.{m}": getattr(ck.Network, m, None) for m in members if m[0] != "_"}
    )


def parameters(function):
    """Return the name, kind and default of each public parameter, in order."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
        if p.name[0] != "_"
    ]


def signatures():
    functions = {name: f for name, f in public_names().items() if inspect.isfunction(f)}
    return {name: parameters(f) for name, f in (functions | {"Network": ck.Network}).items()}


def layout(result):
    """Describe each variable, index and attribute of a Dataset or a DataArray in a line."""
    arrays = dict(result.data_vars) if isinstance(result, xr.Dataset) else {result.name: result}
    return sorted(
        [f"variable {name}({', '.join(a.dims)}): {a.dtype.kind}" for name, a in arrays.items()]
        + [f"coordinate {n}({', '.join(a.dims)}): {a.dtype.kind}" for n, a in result.coords.items()]
        + [f"index {name}" for name in result.xindexes]
        + [f"attribute {name}" for name in result.attrs]
    )


def printed(*arguments):
    with redirect_stdout(io.StringIO()) as output:
        assert main(arguments) == 0
    return output.getvalue()


def flags(command):
    """Return the flags that the help of a command lists, with one * for each value they take."""
    found = []
    for line in re.findall(r"^  (-\S.*?)(?:  |$)", printed(*command.split(), "--help"), re.M):
        spellings = [spelling.split() for spelling in line.split(", ")]
        found += [flag + " *" * (len(spellings[-1]) - 1) for flag, *_ in spellings]
    return sorted(found)


def key_paths(value, path=""):
    """Return the path and type of every value inside a JSON value, nulls aside."""
    if isinstance(value, dict):
        return {p for key, item in value.items() for p in key_paths(item, f"{path}.{key}")}
    if isinstance(value, list):
        return {f"{path}[]"}.union(*(key_paths(item, f"{path}[]") for item in value))
    return {path} if value is None else {path, f"{path}: {type(value).__name__}"}


def json_keys(arguments):
    return sorted(key_paths(json.loads(printed(*arguments, "--json"))))


def describe():
    return {
        "names": sorted(public_names()),
        "signatures": signatures(),
        "results": {name: layout(compute()) for name, compute in RESULTS.items()},
        "flags": {command: flags(command) for command in COMMANDS},
        "json": {name: json_keys(arguments) for name, arguments in JSON_COMMANDS.items()},
    }


def broken_calls(old, new):
    """Say why calls that fit the parameters `old` might fail, or change meaning, with `new`."""

    def positional(listed):
        return [name for name, kind, _ in listed if kind.startswith("POSITIONAL")]

    added = {name: (kind, default) for name, kind, default in new}
    faults = []
    if positional(new)[: len(positional(old))] != positional(old):
        faults.append("the order changed")
    for name, kind, default in old:
        new_kind, new_default = added.pop(name, (None, None))
        if new_kind not in (kind, "POSITIONAL_OR_KEYWORD"):
            faults.append(f"{name} is gone, or of another kind")
        elif default not in (None, new_default):
            faults.append(f"the default of {name} changed")
    required = [n for n, (kind, default) in added.items() if not default and "VAR" not in kind]
    return faults + [f"{name} is new and required" for name in required]


@pytest.fixture(scope="module")
def release():
    return json.loads(RECORD.read_text())


def test_no_name_is_lost(release):
    assert set(release["names"]) <= set(public_names())


def test_errors_are_caught_as_before():
    assert issubclass(ck.InputError, ValueError)
    assert issubclass(ck.ContinuationWarning, RuntimeWarning)


def test_every_call_still_fits(release):
    now = signatures()
    faults = {name: broken_calls(old, now[name]) for name, old in release["signatures"].items()}
    assert {name: found for name, found in faults.items() if found} == {}


@pytest.mark.parametrize(
    ("changed", "breaks"),
    [
        (lambda a, b=1, *, c=2: None, False),
        (lambda a=0, b=1, c=2, *, d=3, **more: None, False),
        (lambda a, d=3, b=1, *, c=2: None, True),
        (lambda a, *, b=1, c=2: None, True),
        (lambda a, /, b=1, *, c=2: None, True),
        (lambda a, b=1: None, True),
        (lambda a, b=1, *, c=3: None, True),
        (lambda a, b, *, c=2: None, True),
        (lambda a, b=1, *, c=2, d: None, True),
    ],
)
def test_the_check_of_signatures_tells_additions_from_breaks(changed, breaks):
    original = parameters(lambda a, b=1, *, c=2: None)
    assert bool(broken_calls(original, parameters(changed))) == breaks


@pytest.mark.parametrize("name", RESULTS)
def test_results_keep_their_variables_and_attributes(release, name):
    assert set(release["results"][name]) <= set(layout(RESULTS[name]()))


@pytest.mark.parametrize("command", COMMANDS)
def test_commands_keep_their_flags(release, command):
    assert set(release["flags"][command]) <= set(flags(command))


@pytest.mark.parametrize("name", JSON_COMMANDS)
def test_json_keeps_its_keys(release, name):
    assert set(release["json"][name]) <= set(json_keys(JSON_COMMANDS[name]))


if __name__ == "__main__":
    # One parameter to a line.
    text = json.dumps(describe(), indent=1)
    print(re.sub(r'\[\s+(".*",)\s+("[A-Z_]+",)\s+(.*)\s+\]', r"[\1 \2 \3]", text))
