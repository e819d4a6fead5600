"""Imports point one way, and no folder reaches for another's private members."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "contkur"
SHARED = ["version", "errors", "completeness", "arrays", "limits", "progress", "executors"]
LAYERS = [
    *SHARED,
    *["engine", "network", "problems", "uniform_ring", "equations", "states", "dynamics"],
    *["results", "api", "io", "plot", "cli", "__init__", "__main__"],
]
# These may not use even the folders above them that are listed.
APART = {"equations": {"network", "problems", "uniform_ring"}}
MODULES = sorted(PACKAGE.rglob("*.py"))
NAMED_TUPLE_MEMBERS = {"_replace", "_asdict", "_fields"}


def layer_of(file):
    return file.relative_to(PACKAGE).parts[0].removesuffix(".py")


def imported_names(source, package):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def wrong_imports(source, package, layer):
    """A public name taken from the top of the package counts as the topmost layer."""
    allowed = set(LAYERS[: LAYERS.index(layer) + 1]) - APART.get(layer, set())
    ours = [name.split(".") for name in imported_names(source, package)]
    ours = [parts for parts in ours if parts[0] == "contkur"]
    return [
        ".".join(parts)
        for parts in ours
        if [*parts, "__init__"][1] not in allowed
        or (parts[1:2] != [layer] and any(map(is_private, parts)))
    ]


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def test_every_folder_has_a_place_in_the_order():
    assert {layer_of(file) for file in MODULES} <= set(LAYERS)


def test_imports_point_one_way():
    wrong = {}
    for file in MODULES:
        package = ".".join(file.relative_to(PACKAGE.parent).parent.parts)
        if found := wrong_imports(file.read_text(encoding="utf-8"), package, layer_of(file)):
            wrong[file.name] = found
    assert wrong == {}


@pytest.mark.parametrize(
    "line",
    [
        "import contkur.api.diagram",
        "import contkur as ck",
        "from contkur import diagram",
        "from contkur.api.diagram import diagram",
        "from ..api import diagram",
        "from .. import results",
        "from contkur.new_folder import thing",
        "from contkur.engine.stepper import _Stepper",
        "def late():\n    from contkur.plot import overview",
    ],
)
def test_the_check_sees_every_form_of_import(line):
    assert len(wrong_imports(line, "contkur.network", "network")) == 1


def test_private_members_stay_in_their_folder():
    """A private attribute that a folder reads must be one that it also defines."""
    defined, used = set(), set()
    for file in MODULES:
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Attribute):
                (used if isinstance(node.ctx, ast.Load) else defined).add(
                    (layer_of(file), node.attr)
                )
            elif isinstance(node, ast.FunctionDef | ast.ClassDef):
                defined.add((layer_of(file), node.name))
            elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                defined.add((layer_of(file), node.id))
    foreign = {(layer, name) for layer, name in used - defined if is_private(name)}
    assert {pair for pair in foreign if pair[1] not in NAMED_TUPLE_MEMBERS} == set()
