"""Just enough of MATLAB's syntax to split a file into statements."""

import re
from collections.abc import Iterator

SOFT_BREAK = "\r"
"""Stands for the end of a line continued with `...`: blank space that still counts as a line."""

_STRING = r"""(?<![\w\])}.'])'(?:[^'\n]|'')*+'|"[^"\n]*+\""""
_COMMENT = re.compile(rf"{_STRING}|(?P<comment>[%#]|\.\.\.)")
_PUNCTUATION = re.compile(r"\[[^\[\](){}]*+\]|[\[\](){};\n]|,+")


class Unreadable(Exception):
    """A fault in the statement being read; `offset` lines below its first, if it spans several."""

    def __init__(self, code: str, detail: str, offset: int = 0) -> None:
        super().__init__(detail)
        self.code, self.detail, self.offset = code, detail, offset


def line_breaks(code: str) -> int:
    return code.count("\n") + code.count(SOFT_BREAK)


def statements(text: str) -> Iterator[tuple[int, str]]:
    """Each statement and its first line, with comments removed and strings emptied.

    A bracket that is never closed takes the rest of the file into its statement.
    """
    code = "".join(_code_lines(text)) + "\n"
    depth, start, line = 0, 0, 1
    for mark in _PUNCTUATION.finditer(code):
        symbol = code[mark.start()]
        if symbol == "[" and mark.end() > mark.start() + 1:
            continue
        if symbol in "[({":
            depth += 1
        elif symbol in "])}":
            depth = max(depth - 1, 0)
        if (depth == 0 and symbol in ";,\n") or mark.end() == len(code):
            raw = code[start : mark.start()]
            if statement := raw.lstrip():
                yield line + line_breaks(raw[: len(raw) - len(statement)]), statement.rstrip()
            line += line_breaks(raw) + (symbol == "\n")
            start = mark.end()


def _code_lines(text: str) -> Iterator[str]:
    blocks = 0
    for line in re.split(r"\r\n?|\n", text) if "\r" in text else text.split("\n"):
        bare = line.strip()
        if bare in ("%{", "#{"):
            blocks += 1
        if blocks:
            blocks -= bare in ("%}", "#}")
            yield SOFT_BREAK if blocks else "\n"
        elif bare.startswith("%"):
            yield "\n"
        else:
            yield _without_comment(line)


def _without_comment(line: str) -> str:
    code = line.partition("%")[0]
    if not ("'" in code or '"' in code or "#" in code or "..." in code):
        return code + "\n"
    kept, start = [], 0
    for found in _COMMENT.finditer(line):
        kept.append(line[start : found.start()])
        if found["comment"]:
            return "".join(kept) + (SOFT_BREAK if found["comment"] == "..." else "\n")
        kept.append("''")
        start = found.end()
    return "".join(kept) + line[start:] + "\n"
