"""Reading a case from a .m file. The file is never run: each statement is known or refused."""

import re
from collections.abc import Iterator

import numpy as np

from contkur.arrays import Floats
from contkur.errors import InputError
from contkur.io.matpower.expression import CONTINUATION, NAME, Evaluator, matrix_rows
from contkur.io.matpower.tables import FIELDS, Case

# What MATPOWER's index functions return, in order. Scripts choose their own names for them.
_INDEX_FUNCTIONS = {
    "idx_bus": [1, 2, 3, 4, *range(1, 18)],
    "idx_brch": [*range(1, 12), *range(14, 20), 12, 13, 20, 21],
    "idx_gen": [*range(1, 11), *range(22, 26), *range(11, 22)],
}
_USUAL_NAMES = {
    "idx_bus": "PQ PV REF NONE BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN",
    "idx_brch": "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS",
    "idx_gen": "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN",
}
# A quote after a value is the transpose; any other opens a string.
_STRING_OR_COMMENT = re.compile(
    r"""'(?<![\w)\]}.']')(?:[^'\n]|'')*+'|"[^"\n]*+"|%[^\n]*|#[^\n]*|\.\.\.[^\n]*\n?"""
)
_BLOCK_MARK = re.compile(r"^[ \t]*+[%#]([{}])[ \t]*$", re.MULTILINE)
_BRACKET = re.compile(r"[][(){}]")
_BRACKET_OR_END = re.compile(r"[][(){}]|[;,\n][;,\s]*")
_ASSIGNMENT = re.compile(rf"({NAME})\s*+([({{][^=]*)?=(?!=)(.*)", re.DOTALL | re.ASCII)
_SIDE_EFFECT = re.compile(r"(?:eval|evalc|evalin|assignin|run|source)\s*+\(")
_OPENERS = {"if", "for", "parfor", "while", "switch", "try"}
_CLOSERS = {"end", "endif", "endfor", "endwhile", "endswitch", "end_try_catch"}
_MAX_STATEMENTS = 10_000


def read_script(text: str) -> Case:
    """Return the tables of a case after the conversions and edits that follow them."""
    script = _Script()
    for line, statement in _statements(_without_comments(text)):
        try:
            script.read(line, statement)
        except InputError as error:
            shown = " ".join(statement[:60].split()) + "…" * (len(statement) > 60)
            raise InputError(
                f"line {line}: cannot evaluate {shown!r}: {error}. Case files are never run; "
                "in MATPOWER, savecase('plain.m', loadcase(...)) writes one with plain tables"
            ) from None
    return script.case()


class _Script:
    """The state of a case file, statement by statement."""

    def __init__(self) -> None:
        self.variables: dict[str, Floats | None] = {}
        self.evaluator = Evaluator(self.variables)
        self.lines: dict[str, list[int]] = {}
        self.prefix = "mpc."
        self.started = self.returned = False
        # For each open block: "run", "wait" for its else, or "skip" to its end.
        self.blocks: list[str] = []

    def case(self) -> Case:
        if self.blocks and not self.returned:
            raise InputError("an if block has no end; the file may be truncated")
        found = {name: self.variables.get(self.prefix + name) for name in FIELDS}
        return Case(
            {name: matrix for name, matrix in found.items() if matrix is not None},
            {name: self.lines.get(self.prefix + name, []) for name in FIELDS},
        )

    def read(self, line: int, statement: str) -> None:
        word = re.split(r"\W", statement, maxsplit=1)[0]
        rest = statement[len(word) :].strip()
        first, self.started = not self.started, True
        if self.returned or self._follow_block(word, rest):
            return
        if word == "function" and first:
            # Version 1 of the format returns the tables one by one, version 2 as a struct.
            output = rest.partition("=")[0].strip().strip("[] ")
            self.prefix = f"{output}." if output.isidentifier() else ""
        elif statement in ("return", "end", "endfunction"):
            self.returned = True
        elif statement == "define_constants":
            for function, names in _USUAL_NAMES.items():
                self._name_columns(names, function)
        elif match := re.fullmatch(r"\[([\w\s,~]*)\]\s*=\s*(idx_\w+)(?:\(\))?", statement):
            self._name_columns(match[1], match[2])
        elif match := _ASSIGNMENT.fullmatch(statement):
            self._assign(line, statement, match[1], (match[2] or "").strip(), match[3].strip())
        elif word not in ("disp", "fprintf", "warning") or _SIDE_EFFECT.search(rest):
            raise InputError("it could change the data")

    def _follow_block(self, word: str, rest: str) -> bool:
        """Track if, else and end. Return whether that deals with the statement."""
        running = not self.blocks or self.blocks[-1] == "run"
        if word in _OPENERS and not running:
            self.blocks.append("skip")
        elif word == "if":
            self.blocks.append(self._branch(rest))
        elif word in ("else", "elseif") and self.blocks:
            if word == "else" and rest:
                raise InputError("a statement on the line of its else is not supported")
            self.blocks[-1] = self._branch(rest or "1") if self.blocks[-1] == "wait" else "skip"
        elif word in _CLOSERS and self.blocks:
            self.blocks.pop()
        else:
            return not running
        return True

    def _branch(self, condition: str) -> str:
        value = self.evaluator.value(condition)
        return "run" if value.size and value.all() else "wait"

    def _name_columns(self, names: str, function: str) -> None:
        for position, name in enumerate(names.replace(",", " ").split()):
            if self._is_data(name):
                raise InputError("it could change the data")
            known = _INDEX_FUNCTIONS.get(function, [])[position : position + 1]
            self.variables[name] = np.array([known], dtype=float) if known else None

    def _is_data(self, name: str) -> bool:
        """Whether `name` is one of the tables, a part of one, or the struct that holds them."""
        paths = [f"{self.prefix}{field}." for field in FIELDS]
        return any(path.startswith(f"{name}.") or f"{name}.".startswith(path) for path in paths)

    def _assign(self, line: int, statement: str, name: str, index: str, source: str) -> None:
        if not self._is_data(name):
            self._assign_other(name, index, source)
        elif name.removeprefix(self.prefix) not in FIELDS or f"{name}." == self.prefix:
            if self.variables or not re.fullmatch(r"struct(\(\))?|\[\]", source):
                raise InputError("it could change the data")
        elif index:
            self._assign_cells(name, index, source)
        else:
            matrix = self.variables[name] = self.evaluator.value(source)
            before, _, body = statement.partition("[")
            start = line + before.count(CONTINUATION)
            lines = [start + offset for offset, _ in matrix_rows(body.rpartition("]")[0])]
            self.lines[name] = lines if len(lines) == len(matrix) else []

    def _assign_other(self, name: str, index: str, source: str) -> None:
        """Set a variable that is not a table. If it cannot be evaluated, only using it fails."""
        if _SIDE_EFFECT.search(source):
            raise InputError("it could change the data")
        try:
            value = None if index or name.endswith("gencost") else self.evaluator.value(source)
        except InputError:
            value = None
        if "." not in name or index:
            self.variables.update({k: None for k in self.variables if k.startswith(f"{name}.")})
        self.variables[name] = value

    def _assign_cells(self, name: str, index: str, source: str) -> None:
        table = self.variables.get(name)
        if table is None or not index.startswith("("):
            raise InputError("only rows and columns of a table that is already set can be changed")
        rows, columns = self.evaluator.subscripts(index, table.shape)
        value = self.evaluator.value(source)
        if value.size != 1 and value.shape != (len(rows), len(columns)):
            raise InputError("the two sides differ in size")
        # MATLAB's variables do not share their values.
        if any(other is table for key, other in self.variables.items() if key != name):
            table = self.variables[name] = self.evaluator.value(f"{name}(:, :)")
        table[np.ix_(rows, columns)] = value


def _without_comments(text: str) -> str:
    """Blank the comments and empty the strings, keeping the count of lines."""
    pieces, start, depth = [], 0, 0
    for mark in _BLOCK_MARK.finditer(text) if "%{" in text or "#{" in text else ():
        piece, start = text[start : mark.start()], mark.end()
        pieces.append("\n" * piece.count("\n") if depth else piece)
        depth = depth + 1 if mark[1] == "{" else max(depth - 1, 0)
    pieces.append("" if depth else text[start:])
    replacement = {"'": "''", '"': "''", "%": "", "#": "", ".": CONTINUATION}
    return _STRING_OR_COMMENT.sub(lambda match: replacement[match[0][0]], "".join(pieces))


def _statements(code: str) -> Iterator[tuple[int, str]]:
    """Yield each statement with the number of its first line."""
    code += "\n"
    line, start, position, depth, count = 1, 0, 0, 0, 0
    while mark := (_BRACKET if depth else _BRACKET_OR_END).search(code, position):
        position = mark.end()
        if mark[0] in "[({":
            depth += 1
        elif mark[0] in "])}":
            depth = max(depth - 1, 0)
        else:
            if statement := code[start : mark.start()].strip():
                yield line, statement
            line += code.count("\n", start, position) + code.count(CONTINUATION, start, position)
            start, count = position, count + 1
            if count > _MAX_STATEMENTS:
                raise InputError(f"a case file has at most {_MAX_STATEMENTS:,} statements")
    if depth:
        raise InputError(f"line {line}: a bracket is never closed; the file may be truncated")
