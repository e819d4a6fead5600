"""Choosing among the variables of a .mat file: a MATPOWER case, or an adjacency matrix."""

from contkur.errors import InputError
from contkur.io.matpower.tables import FIELDS, Case
from contkur.io.matrices.matlab import Variable, read_variables
from contkur.io.matrices.matrix import Matrix
from contkur.io.node_names import normalized, typed_labels
from contkur.io.source import parsing

_LISTED = 12


def read_mat(content: bytes, wanted: str | None) -> Case | Matrix:
    """Return the variable that is `wanted`, or else the only case, or else the only matrix."""
    with parsing("a .mat file (it may be truncated or damaged)"):
        variables = read_variables(content)
        # A case is a struct, or in MATPOWER's first format four variables outside any struct.
        cases = {name: _case_fields(variables, name) for name in ("", *variables)}
        complete = [name for name, fields in cases.items() if len(fields) == len(FIELDS)]
        squares = [name for name, variable in variables.items() if variable.is_square]
        if wanted is not None:
            name = _chosen(wanted, complete + squares)
        elif complete or squares:
            name = _only(complete, "cases") if complete else _only(squares, "matrices")
        elif any(cases.values()):
            name = max(cases, key=lambda name: len(cases[name]))
        else:
            raise InputError(
                "this is not a MATPOWER case, and holds no square matrix among the variables "
                f"{_listed(list(variables))}"
            )
        if name in squares:
            return _matrix(variables, name)
        return Case({field: variable.table(field) for field, variable in cases[name].items()})


def _case_fields(variables: dict[str, Variable], name: str) -> dict[str, Variable]:
    paths = {field: f"{name}.{field}" if name else field for field in FIELDS}
    return {field: variables[path] for field, path in paths.items() if path in variables}


def _listed(names: list[str]) -> str:
    return ", ".join(map(repr, names[:_LISTED])) + ", …" * (len(names) > _LISTED) or "(none)"


def _only(names: list[str], kind: str) -> str:
    if len(names) > 1:
        raise InputError(
            f"it holds several {kind}: {_listed(names)}; pick one with variable= or --variable"
        )
    return names[0]


def _chosen(wanted: str, names: list[str]) -> str:
    if wanted not in names:
        raise InputError(
            f"there is no case or square matrix {wanted!r:.40}; variable= or --variable takes one "
            f"of {_listed(names)}"
        )
    return wanted


def _matrix(variables: dict[str, Variable], name: str) -> Matrix:
    """Return a matrix, labelled by the file's list of distinct names if just one fits it."""
    values = variables[name].square(name)
    n = values.shape[0]
    lists = {
        source: names
        for source, variable in variables.items()
        if (names := variable.names(n)) and all(names) and len(set(names)) == n
    }
    # The SuiteSparse collection keeps lines of prose there.
    lists.pop("Problem.notes", None)
    if len(lists) != 1:
        return Matrix(values)
    source, names = lists.popitem()
    remark = f"the rows of {name!r} are labelled by {source!r}"
    return Matrix(values, typed_labels(normalized(names)), (remark,))
