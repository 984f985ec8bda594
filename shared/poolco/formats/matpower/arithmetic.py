"""The arithmetic that a case file may hold: numbers, and whole columns scaled by them."""

import operator
import re
from collections.abc import Callable, Mapping
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from poolco.formats.files import quote
from poolco.formats.matpower.columns import Matrix
from poolco.formats.matpower.syntax import Unreadable

Value = NDArray[np.float64]
"""A number has no dimensions, and columns have two."""

_TOKEN = re.compile(r"(?:\d+(?:\.(?![*/^])\d*)?|\.\d+)(?:[eEdD][-+]?\d+)?|\w+(?:\.\w+)*|\.?[*/^]|\S", re.A)
_FUNCTIONS: dict[str, Callable[[Any], Any]] = {
    "sqrt": np.sqrt,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
}
_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_NUMBERS = {"pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan}
_MOST_CHARACTERS = 300
_DEEPEST = 30


class Expression:
    """A recursive-descent reader of one expression, over named numbers and matrices."""

    def __init__(self, code: str, numbers: Mapping[str, float], matrices: Mapping[str, Matrix]) -> None:
        self._code, self._numbers, self._matrices = code, numbers, matrices
        if len(code) > _MOST_CHARACTERS or code.count("(") > _DEEPEST:
            self._refuse()
        self._tokens: list[str] = [
            t.lstrip(".") if t[-1] in "*/^" else t for t in reversed(_TOKEN.findall(code))
        ]

    def value(self) -> Value:
        with np.errstate(all="ignore"):
            value = self._sum()
        if self._tokens:
            self._refuse()
        return value

    def number(self) -> float:
        return float(self._single(self.value()))

    def target(self) -> tuple[Matrix, list[int]]:
        """The columns that `matrix(:, columns)` names."""
        matrix = self._matrices.get(self._next())
        if matrix is None or not (self._take("(") and self._take(":")):
            self._refuse()
        with np.errstate(all="ignore"):
            columns = self._columns(matrix)
        if self._tokens:
            self._refuse()
        return matrix, columns

    def _sum(self) -> Value:
        value = self._product()
        while sign := self._take("+", "-"):
            value = _OPERATORS[sign](self._single(value), self._single(self._product()))
        return value

    def _product(self) -> Value:
        value = self._signed(self._power)
        while sign := self._take("*", "/"):
            factor = self._signed(self._power)
            if value.ndim or sign == "/":
                self._single(factor)
            value = _OPERATORS[sign](value, factor)
        return value

    def _signed(self, operand: Callable[[], Value]) -> Value:
        negative = False
        while sign := self._take("+", "-"):
            negative ^= sign == "-"
        return -operand() if negative else operand()

    def _power(self) -> Value:
        value = self._atom()
        while self._take("^"):
            value = self._single(value) ** self._single(self._signed(self._atom))
        return value

    def _atom(self) -> Value:
        token = self._next()
        if token == "(":
            return self._closed(self._sum())
        if token in self._numbers or token in _NUMBERS:
            return np.array(self._numbers[token] if token in self._numbers else _NUMBERS[token], np.float64)
        if token in self._matrices and self._take("("):
            return self._part(self._matrices[token])
        if token in _FUNCTIONS and self._take("("):
            return np.array(_FUNCTIONS[token](self._single(self._closed(self._sum()))))
        if not re.match(r"\.?[0-9]", token):
            self._refuse()
        return np.array(float(token.lower().replace("d", "e")))

    def _part(self, matrix: Matrix) -> Value:
        if self._take(":"):
            return matrix.values[:, self._columns(matrix)]
        row = self._index(self._sum(), len(matrix.values))
        column, *others = self._columns(matrix)
        if others:
            self._refuse()
        return np.array(matrix.values[row, column])

    def _columns(self, matrix: Matrix) -> list[int]:
        if not self._take(","):
            self._refuse()
        width = matrix.values.shape[1]
        if not self._take("["):
            columns = self._range(width)
        else:
            columns = self._range(width)
            while not self._take("]"):
                self._take(",")
                columns += self._range(width)
        if not self._take(")") or len(columns) > width:
            self._refuse()
        return columns

    def _range(self, width: int) -> list[int]:
        first = self._index(self._atom(), width)
        last = self._index(self._atom(), width) if self._take(":") else first
        if last < first:
            self._refuse()
        return list(range(first, last + 1))

    def _index(self, value: Value, size: int) -> int:
        number = float(self._single(value))
        if not (number.is_integer() and 1 <= number <= size):
            raise Unreadable("invalid_case", f"{quote(self._code)} names a row or column that is not there.")
        return int(number) - 1

    def _closed(self, value: Value) -> Value:
        return value if self._take(")") else self._refuse()

    def _single(self, value: Value) -> Value:
        return self._refuse() if value.ndim else value

    def _take(self, *tokens: str) -> str | None:
        return self._tokens.pop() if self._tokens and self._tokens[-1] in tokens else None

    def _next(self) -> str:
        return self._tokens.pop() if self._tokens else self._refuse()

    def _refuse(self) -> NoReturn:
        refuse_code(self._code)


def refuse_code(code: str) -> NoReturn:
    raise Unreadable(
        "unsupported_code",
        f"{quote(' '.join(code[:200].split()))} is code that Poolco does not run. It reads matrices, and "
        "statements that scale whole columns. Load the case in MATPOWER and write it out with savecase.",
    )
