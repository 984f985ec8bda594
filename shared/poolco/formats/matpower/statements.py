"""What a case file's statements leave in its matrices."""

import re
from dataclasses import dataclass, field

import numpy as np

from poolco.errors import InvalidInput, TooLarge
from poolco.formats.files import quote
from poolco.formats.matpower.arithmetic import Expression, refuse_code
from poolco.formats.matpower.columns import CONSTANTS, INDEX_FUNCTIONS, MATRICES, Matrix
from poolco.formats.matpower.syntax import SOFT_BREAK, Unreadable, statements

MAX_LINES = 500_000
MAX_STATEMENTS = 200
MAX_FORMULAS = 50_000
MAX_CELLS = 3_000_000

_FUNCTION = re.compile(r"function\s+(?:\[?\s*(\w+)\s*\]?|\[[\w\s,]*\])\s*=\s*[\w.-]+\s*(?:\(\s*\))?", re.A)
_NAME = re.compile(r"[A-Za-z]\w*(?:\.[A-Za-z]\w*)*", re.A)
_LITERAL = re.compile(r"(?:[\s\d.,;+\-\[\]{}']++|(?<=[\d.])[eE]|Inf|inf|NaN|nan)*+", re.A)


@dataclass
class Contents:
    base_mva: float | None = None
    matrices: dict[str, Matrix] = field(default_factory=dict)
    others: list[str] = field(default_factory=list)
    """Fields that hold data which is not read, such as `dcline`."""


@dataclass
class _Workspace:
    prefix: str = "mpc."
    """Begins the name of each field; empty in version 1 of the format, which has no struct."""
    numbers: dict[str, float] = field(default_factory=dict)
    matrices: dict[str, Matrix] = field(default_factory=dict)
    others: list[str] = field(default_factory=list)
    formulas: int = 0

    def expression(self, code: str) -> Expression:
        return Expression(code, self.numbers, self.matrices)


def read_contents(text: str, name: str) -> Contents:
    if max(text.count("\n"), text.count("\r"), sum(map(text.count, ";[](){}")) // 2) > MAX_LINES:
        raise TooLarge("case_too_large", f"{name} has more than {MAX_LINES:,} lines.")
    space, ended = _Workspace(), False
    for count, (line, statement) in enumerate(statements(text.lstrip("\ufeff"))):
        if count == MAX_STATEMENTS:
            raise TooLarge("case_too_large", f"{name} has more than {MAX_STATEMENTS:,} statements.")
        try:
            if count == 0 and (function := _FUNCTION.fullmatch(statement[:1000])):
                space.prefix = f"{function[1]}." if function[1] else ""
            elif statement in ("return", "end", "endfunction"):
                ended = True
            elif ended:
                refuse_code(statement)
            else:
                _apply(statement, line, space)
        except Unreadable as fault:
            kind = TooLarge if fault.code == "case_too_large" else InvalidInput
            raise kind(fault.code, f"{name}, line {line + fault.offset}: {fault.detail}") from None
    matrices = {key.removeprefix(space.prefix): matrix for key, matrix in space.matrices.items()}
    return Contents(space.numbers.get(f"{space.prefix}baseMVA"), matrices, space.others)


def _apply(statement: str, line: int, space: _Workspace) -> None:
    left, _, right = (part.strip() for part in statement.partition("="))
    if statement == "define_constants":
        space.numbers.update(CONSTANTS)
    elif not right:
        refuse_code(statement)
    elif right.removesuffix("()") in INDEX_FUNCTIONS and re.fullmatch(r"\[[\w\s,~]*\]", left):
        outputs = INDEX_FUNCTIONS[right.removesuffix("()")].values()
        space.numbers.update(zip(re.findall(r"\w+|~", left), outputs, strict=False))
    elif _NAME.fullmatch(left):
        _assign(left, right, line + statement[: statement.rindex(right)].count(SOFT_BREAK), space)
    else:
        _scale(statement, left, right, space)


def _assign(name: str, code: str, line: int, space: _Workspace) -> None:
    key = name.removeprefix(space.prefix) if name.startswith(space.prefix) else None
    if code[0] == "[" and "]" not in code:
        raise Unreadable(
            "invalid_case", f"the matrix {name} is never closed with ']'. Is the file cut short?"
        )
    if key in MATRICES:
        if code[0] != "[" or code[-1] != "]":
            refuse_code(f"{name} = {code}")
        space.matrices[name] = _matrix(code[1:-1], key, line, space)
    elif key and key != "baseMVA" and code[0] in "[{'":
        if not _LITERAL.fullmatch(code):
            refuse_code(f"{name} = {code}")
        if re.search(r"\d", code):
            space.others.append(key)
    elif f"{name}." == space.prefix:
        if code.removesuffix("()") != "struct" or space.matrices:
            refuse_code(f"{name} = {code}")
    else:
        space.numbers[name] = space.expression(code.removeprefix("[").removesuffix("]")).number()


def _scale(statement: str, left: str, right: str, space: _Workspace) -> None:
    try:
        matrix, columns = space.expression(left).target()
        scaled = space.expression(right).value()
    except Unreadable as fault:
        if fault.code != "unsupported_code":
            raise
        refuse_code(statement)
    if scaled.shape != (len(matrix.values), len(columns)):
        refuse_code(statement)
    matrix.values[:, columns] = scaled


def _matrix(body: str, key: str, line: int, space: _Workspace) -> Matrix:
    rows: list[list[float]] = []
    offsets: list[int] = []
    offset = cells_read = 0
    for text in body.replace(",", " ").split("\n"):
        for part in text.split(";"):
            if cells := part.split(maxsplit=MAX_CELLS):
                if (cells_read := cells_read + len(cells)) > MAX_CELLS:
                    raise Unreadable("case_too_large", f"{key} has more than {MAX_CELLS:,} numbers.")
                rows.append(_numbers(part, cells, offset, space))
                offsets.append(offset)
            offset += part.count(SOFT_BREAK)
        offset += 1
    width = max(map(len, rows), default=MATRICES[key])
    if width * len(rows) > MAX_CELLS:
        raise Unreadable("case_too_large", f"{key} has more than {MAX_CELLS:,} numbers.")
    for row, offset in zip(rows, offsets, strict=True):
        if len(row) < MATRICES[key]:
            detail = f"a row of {key} needs at least {MATRICES[key]} numbers, and this has {len(row)}."
            raise Unreadable("invalid_case", detail, offset)
        if key == "gencost":
            row.extend([np.nan] * (width - len(row)))
        elif len(row) != len(rows[0]):
            detail = f"this row of {key} has {len(row)} numbers, where the first has {len(rows[0])}."
            raise Unreadable("invalid_case", detail, offset)
    return Matrix(np.array(rows, dtype=np.float64).reshape(-1, width), [line + offset for offset in offsets])


def _numbers(text: str, cells: list[str], offset: int, space: _Workspace) -> list[float]:
    try:
        # Python would read 1_0 as ten.
        if "_" not in text:
            return list(map(float, cells))
    except ValueError:
        pass
    space.formulas += len(cells)
    if space.formulas > MAX_FORMULAS:
        raise Unreadable(
            "case_too_large", f"rows with formulas hold more than {MAX_FORMULAS:,} numbers.", offset
        )
    numbers = []
    for cell in cells:
        try:
            numbers.append(space.expression(cell).number())
        except Unreadable:
            raise Unreadable("not_a_number", f"{quote(cell)} is not a number.", offset) from None
    return numbers
