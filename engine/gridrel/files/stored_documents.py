"""JSON that is written and read in pieces, since one long call would hold the window up.

A long list is broken into lines, after a bracket and a tab. It is plain JSON all the same.
"""

import dataclasses
import json
from collections.abc import Iterator
from typing import Any

import msgspec

_LINE = 5000
_PLAIN = str | int | float | None
_PLACEHOLDER = "\0"


def encode(content: Any) -> bytes:
    """The JSON of dataclasses, sequences, dictionaries and numpy's values."""
    return b"".join(piece.encode() for piece in _pieces(content))


def decode(document: bytes) -> Any:
    """What `json.loads` gives."""
    lines, rest = iter(document.split(b"\n")), []
    lists: list[list[Any]] = []
    for line in lines:
        if not line.endswith(b"[\t"):
            rest.append(line)
            continue
        values: list[Any] = []
        for part in lines:
            values += json.loads(b"[%b]" % part.removesuffix(b","))
            if not part.endswith(b","):
                break
        rest.append(line[:-2] + json.dumps({_PLACEHOLDER: len(lists)}).encode())
        lists.append(values)
        next(lines, None)  # the closing bracket

    def restore(found: dict[str, Any]) -> Any:
        return lists[found[_PLACEHOLDER]] if found.keys() == {_PLACEHOLDER} else found

    return json.loads(b"\n".join(rest), object_hook=restore if lists else None)


def _pieces(node: Any) -> Iterator[str]:
    if dataclasses.is_dataclass(node):
        node = {field.name: getattr(node, field.name) for field in dataclasses.fields(node)}
    if isinstance(node, dict):
        yield "{"
        for at, (key, value) in enumerate(node.items()):
            yield f"{',' * bool(at)}{json.dumps(str(key))}:"
            yield from _pieces(value)
        yield "}"
    elif not isinstance(node, tuple | list):
        yield _dumps(node)
    elif len(node) > _LINE:
        yield "[\t\n"
        for start in range(0, len(node), _LINE):
            yield ",\n" * bool(start) + _dumps(node[start : start + _LINE])[1:-1]
        yield "\n]\n"
    elif not node or isinstance(node[0], _PLAIN):
        yield _dumps(node)
    else:
        for at, value in enumerate(node):
            yield "," if at else "["
            yield from _pieces(value)
        yield "]"


def _dumps(node: Any) -> str:
    return json.dumps(msgspec.to_builtins(node, enc_hook=lambda value: value.tolist()))
