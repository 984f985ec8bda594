"""YAML as plain data, without YAML 1.1's surprises: `no` and `12:00` stay text, and `1e3` is a number."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import yaml

MAX_DEPTH = 40
MAX_ALIASED_SIZE = 20_000_000
"""What all the aliases of a document may stand for, in characters, a value counting at least ten."""

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_INTEGER = re.compile(r"[-+]?(0|[1-9][0-9]{0,29}|[1-9][0-9]{0,2}(_[0-9]{3}){1,9})")
_REAL = re.compile(r"[-+]?((0|[1-9][0-9]*(_[0-9]{3})*)(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_NOT_FINITE = re.compile(r"[-+]?\.(inf|nan)", re.I)


class YamlFault(Exception):
    def __init__(self, detail: str, line: int, too_large: bool = False) -> None:
        super().__init__(detail)
        self.detail, self.line, self.too_large = detail, line, too_large


def plain_value(text: str) -> Any:
    """What a scalar without quotes stands for."""
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if _INTEGER.fullmatch(text):
        return int(text)
    if _REAL.fullmatch(text):
        return float(text)
    return float(text.replace(".", "")) if _NOT_FINITE.fullmatch(text) else text


@dataclass
class _Node:
    value: Any
    size: int = 10
    depth: int = 0


@dataclass
class _Parser:
    events: Iterator[Any]
    wanted: tuple[str | int, ...] = ()
    anchors: dict[str, _Node] = field(default_factory=dict)
    aliased: int = 0
    lines: dict[int, int] = field(default_factory=dict)
    """The line of each part of the `wanted` path that the document has, by its depth."""

    def node(self, event: Any, path: tuple[str | int, ...], line: int) -> _Node:
        if path and path == self.wanted[: len(path)]:
            self.lines[len(path)] = line
        if isinstance(event, yaml.AliasEvent):
            node = self._alias(event.anchor or "", line)
        elif event.tag not in (None, "tag:yaml.org,2002:str"):
            raise YamlFault("tags, which begin with '!', are not read.", line)
        elif isinstance(event, yaml.ScalarEvent):
            value = event.value if event.style or event.tag else plain_value(event.value)
            node = _Node(value, max(len(event.value), 10))
        elif len(path) < MAX_DEPTH:
            node = self._list(path) if isinstance(event, yaml.SequenceStartEvent) else self._mapping(path)
        else:
            node = _Node(None, depth=1)
        if len(path) + node.depth > MAX_DEPTH:
            raise YamlFault(f"the nesting is deeper than {MAX_DEPTH} levels.", line, too_large=True)
        if event.anchor:
            self.anchors[event.anchor] = node
        return node

    def _alias(self, name: str, line: int) -> _Node:
        if name not in self.anchors:
            raise YamlFault(f"the alias *{name} has no complete anchor &{name} before it.", line)
        self.aliased += self.anchors[name].size
        if self.aliased > MAX_ALIASED_SIZE:
            raise YamlFault(
                f"aliases stand for more than {MAX_ALIASED_SIZE // 10**6} MB.", line, too_large=True
            )
        return self.anchors[name]

    def _list(self, path: tuple[str | int, ...]) -> _Node:
        parent = _Node([], depth=1)
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            parent.value.append(self._child(parent, event, (*path, len(parent.value)), _line(event)))
        return parent

    def _mapping(self, path: tuple[str | int, ...]) -> _Node:
        parent, merged = _Node({}, depth=1), dict[str, Any]()
        while not isinstance(key := next(self.events), yaml.MappingEndEvent):
            if not isinstance(key, yaml.ScalarEvent):
                raise YamlFault("a key must be plain text.", _line(key))
            if key.value in parent.value:
                raise YamlFault(f"the key {key.value!r} is given twice.", _line(key))
            value = self._child(parent, next(self.events), (*path, key.value), _line(key))
            parent.size += len(key.value)
            if key.value != "<<" or key.style:
                parent.value[key.value] = value
                continue
            for defaults in value if isinstance(value, list) else [value]:
                if not isinstance(defaults, dict):
                    raise YamlFault("'<<' merges mappings only.", _line(key))
                merged.update({name: item for name, item in defaults.items() if name not in merged})
        parent.value = merged | parent.value
        return parent

    def _child(self, parent: _Node, event: Any, path: tuple[str | int, ...], line: int) -> Any:
        child = self.node(event, path, line)
        parent.size, parent.depth = parent.size + child.size, max(parent.depth, child.depth + 1)
        return child.value


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


def _parse(text: str, wanted: Sequence[str | int]) -> tuple[Any, dict[int, int]]:
    parser, data = _Parser(iter(yaml.parse(text, Loader=_LOADER)), tuple(wanted)), None
    try:
        for event in parser.events:
            if isinstance(event, yaml.DocumentStartEvent):
                value = parser.node(next(parser.events), (), _line(event)).value
                if data is not None and value is not None:
                    raise YamlFault("a second document begins here, and a file holds only one.", _line(event))
                data = data if value is None else value
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        has_tab = "\t" in "".join(text.split("\n")[line - 1 : line])
        advice = " Indent with spaces, not tabs." if has_tab else ""
        raise YamlFault(f"this is not valid YAML: {error.problem}.{advice}", line) from None
    except yaml.YAMLError as error:
        line = text.encode()[: getattr(error, "position", 0)].count(b"\n") + 1
        raise YamlFault("there is a control character, which YAML does not allow.", line) from None
    return data, parser.lines


def parse_yaml(text: str) -> Any:
    return _parse(text, ())[0]


def line_in_yaml(text: str, path: Sequence[str | int]) -> int | None:
    """The line of the value at `path`, or of the nearest value that would hold it."""
    lines = _parse(text, path)[1]
    return lines[max(lines)] if lines else None


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True


def _represent_text(dumper: yaml.SafeDumper, text: str) -> yaml.ScalarNode:
    # PyYAML writes U+0085 so that it reads back as a line end, except between double quotes.
    unsafe = "\x85" in text or text == "<<" or not isinstance(plain_value(text), str)
    return dumper.represent_scalar(
        "tag:yaml.org,2002:str", text, '"' if unsafe else "|" if "\n" in text else None
    )


_Dumper.add_representer(str, _represent_text)


def dump_yaml(data: Any) -> str:
    return yaml.dump(
        data, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=110
    )
