"""The arithmetic that case files use, evaluated by MATLAB's rules without running anything."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

import numpy as np

from contkur.arrays import Floats, Ints
from contkur.errors import InputError
from contkur.limits import MAX_CELLS, check_table_size

# Stands for "..." and its newline: a blank to the grammar, but a line when counting them.
CONTINUATION = "\v"
NAME = r"[A-Za-z]\w*(?:\.[A-Za-z]\w*)*"

_NUMBER = r"(?:\d+(?:\.(?![*/^])\d*)?|\.\d+)(?:[eEdD][-+]?\d+)?"
_TOKEN = re.compile(rf"{_NUMBER}|{NAME}|\[[^][]*\]|\.?[*/^]|\S", re.ASCII)
_PLAIN = re.compile(r"(?:[-+.0-9eE\s;,]++|Inf|NaN)*+", re.ASCII)
# Inside brackets "1 - 2" is one element and "1 -2" is two.
_JOINED = re.compile(r" ?(\.?[*/^]) ?| ?([-+]) |(\() | (\))")
_FUNCTIONS: dict[str, Callable[[Floats], Floats]] = {
    "sqrt": np.sqrt, "abs": np.abs, "exp": np.exp, "log": np.log,
    "sin": np.sin, "cos": np.cos, "tan": np.tan,
    "asin": np.arcsin, "acos": np.arccos, "atan": np.arctan,
}  # fmt: skip
_CONSTANTS = {
    "pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan, "true": 1, "false": 0,
}  # fmt: skip
_OPERATORS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power,
}  # fmt: skip
_LONGEST_FORMULA = 2000


class Evaluator:
    """Evaluates expressions to two-dimensional arrays, over the `variables` set so far."""

    def __init__(self, variables: Mapping[str, Floats | None]) -> None:
        self.variables = variables
        self._tokens: list[str] = []
        self._numbers_made = 0
        # What "end" stands for, inside a subscript.
        self._end: int | None = None

    def value(self, text: str) -> Floats:
        """Return the value of an expression."""
        with self._reading(text):
            return self._sum()

    def subscripts(self, text: str, shape: tuple[int, ...]) -> tuple[Ints, Ints]:
        """Return the rows and columns, from 0, that text such as "(2:end, PD)" picks."""
        with self._reading(text):
            self._expect("(")
            return self._subscripts(shape)

    @contextmanager
    def _reading(self, text: str) -> Iterator[None]:
        """Hold the tokens of `text`, last first, and check that all of them get used."""
        outer, self._tokens = self._tokens, []
        try:
            for token in _TOKEN.finditer(text):
                self._tokens.append(token[0])
                if len(self._tokens) > _LONGEST_FORMULA:
                    raise InputError("the expression is too long")
            self._tokens.reverse()
            with np.errstate(all="ignore"):
                yield
            self._expect("")
        except RecursionError:
            raise InputError("the expression is nested too deeply") from None
        finally:
            self._tokens = outer

    def _take(self, *options: str) -> str:
        return self._tokens.pop() if self._tokens and self._tokens[-1] in options else ""

    def _expect(self, token: str) -> None:
        found = self._tokens.pop() if self._tokens else ""
        if found != token:
            raise InputError(f"{found[:20]!r} is not supported" if found else "it is incomplete")

    def _sum(self) -> Floats:
        left = self._product()
        while operator := self._take("+", "-"):
            left = self._apply(operator, left, self._product())
        return left

    def _product(self) -> Floats:
        left = self._signed(self._power)
        while operator := self._take("*", "/", ".*", "./"):
            left = self._apply(operator, left, self._signed(self._power))
        return left

    def _signed(self, operand: Callable[[], Floats]) -> Floats:
        if sign := self._take("+", "-"):
            return self._apply("*", np.full((1, 1), float(sign + "1")), self._signed(operand))
        return operand()

    def _power(self) -> Floats:
        left = self._atom()
        while operator := self._take("^", ".^"):
            left = self._apply(operator, left, self._signed(self._atom))
        return left

    def _atom(self) -> Floats:
        if self._take("("):
            inner = self._sum()
            self._expect(")")
            return inner
        token = self._tokens.pop() if self._tokens else ""
        if len(token) > 1 and token[0] == "[":
            return self._matrix(token[1:-1])
        if re.fullmatch(_NUMBER, token, re.ASCII):
            return np.full((1, 1), float(token.lower().replace("d", "e")))
        if token == "end" and self._end is not None:
            return np.full((1, 1), float(self._end))
        if token in self.variables:
            return self._variable(token)
        if token in _CONSTANTS:
            return np.full((1, 1), float(_CONSTANTS[token]))
        if token in _FUNCTIONS and self._tokens[-1:] == ["("]:
            return self._counted(_FUNCTIONS[token](self._atom()))
        raise InputError(f"{token[:40]!r} is not known" if token else "it is incomplete")

    def _variable(self, name: str) -> Floats:
        matrix = self.variables[name]
        if matrix is None:
            raise InputError(f"{name} was set by a statement that is not plain arithmetic")
        if not self._take("("):
            return matrix
        return matrix[np.ix_(*self._subscripts(matrix.shape))]

    def _subscripts(self, shape: tuple[int, ...]) -> tuple[Ints, Ints]:
        rows = self._subscript(shape[0])
        self._expect(",")
        columns = self._subscript(shape[1])
        self._expect(")")
        self._count(len(rows) * len(columns))
        return rows, columns

    def _subscript(self, size: int) -> Ints:
        """Read ":", a range such as "2:end", or indices."""
        if self._take(":"):
            return np.arange(size)
        outer, self._end = self._end, size
        try:
            first = _indices(self._sum(), size)
            last = _indices(self._sum(), size) if self._take(":") else None
        finally:
            self._end = outer
        if last is None:
            return first
        if first.size != 1 or last.size != 1:
            raise InputError("each end of a range must be one number")
        return np.arange(first[0], last[0] + 1)

    def _apply(self, operator: str, left: Floats, right: Floats) -> Floats:
        one_left, one_right = left.size == 1, right.size == 1
        elementwise = {"*": one_left or one_right, "/": one_right, "^": one_left and one_right}
        if not elementwise.get(operator, one_left or one_right or left.shape == right.shape):
            raise InputError(f"{operator!r} between these matrices is not supported")
        return self._counted(_OPERATORS[operator[-1]](left, right))

    def _counted(self, result: Floats) -> Floats:
        self._count(result.size)
        return result

    def _count(self, numbers: int) -> None:
        """Bound the work and memory that a short file can ask for."""
        self._numbers_made += numbers
        if self._numbers_made > MAX_CELLS:
            raise InputError(f"the arithmetic is past the limit of {MAX_CELLS:,} numbers")

    def _matrix(self, body: str) -> Floats:
        check_table_size(max(body.count("\n"), body.count(";")))
        rows = [row.replace(CONTINUATION, " ") for _, row in matrix_rows(body)]
        if not rows:
            return np.zeros((0, 0))
        if _PLAIN.fullmatch(body):
            try:
                return np.loadtxt([row.replace(",", " ") for row in rows], ndmin=2)
            except ValueError:
                pass  # It holds arithmetic, or a fault that is named below.
        numbers = [self._row(row) for row in rows]
        for count, row in enumerate(numbers, 1):
            if len(row) != len(numbers[0]):
                raise InputError(
                    f"row {count} has {len(row)} values, but row 1 has {len(numbers[0])}"
                )
        return np.array(numbers)

    def _row(self, text: str) -> list[float]:
        joined = _JOINED.sub(r"\1\2\3\4", " ".join(text.split()))
        numbers = []
        for element in joined.replace(",", " ").split():
            if re.fullmatch(r"-?[0-9]+\.?[0-9]*", element):
                numbers.append(float(element))
            elif (value := self.value(element)).size == 1:
                numbers.append(value.item())
            else:
                raise InputError(f"{element[:40]!r} is not one number")
        return numbers


def matrix_rows(body: str) -> Iterator[tuple[int, str]]:
    """Yield each row of a matrix, after the number of lines that come before it."""
    offset = 0
    for line in body.split("\n"):
        for row in line.split(";"):
            if row.strip(f" \t,{CONTINUATION}"):
                yield offset, row
            offset += row.count(CONTINUATION)
        offset += 1


def _indices(values: Floats, size: int) -> Ints:
    """Turn MATLAB's indices into numpy's."""
    flat = values.ravel(order="F")
    if not np.all((flat >= 1) & (flat <= size) & (flat == np.rint(flat))):
        raise InputError(f"an index is not a whole number from 1 to {size}")
    return flat.astype(np.int64) - 1
