"""The statements of a MATPOWER case file: assignments, named columns and `if`.

Every statement is applied or refused, since one that converts units changes every result.
"""

import copy
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gridrel.files.networks.matlab_expressions import CONTINUED, STRING, Expression
from gridrel.files.networks.matpower_columns import INDEX_FUNCTIONS
from gridrel.files.networks.source import LineError, shortened

_COMMENT = re.compile(rf"({STRING})|[%#].*|(\.\.\..*\n)")
_PUNCTUATION = re.compile(rf"""\[[^][(){{}}'"]*+\]|{STRING}|[][(){{}};,\n]""")
_FUNCTION = re.compile(r"function\b\s*+(?:\[?([\w\s,]*+)\]?\s*+=)?")
_COLUMN_NAMES = re.compile(r"\[([\w\s,~]*+)\]\s*+=\s*+(idx_\w+)(?:\(\))?")
_KEYWORD = re.compile(r"(if|elseif|else|endif|endfunction|end|return|for|while|switch|try)\b")


@dataclass
class Script:
    """What a file leaves behind.

    Attributes:
        outputs: The variables that its function returns.
        row_lines: By field or variable, the line of each row of the matrix written there.
        changes: The lines of the statements that changed part of a matrix.
    """

    variables: dict[str, Any] = field(default_factory=dict)
    outputs: list[str] = field(default_factory=list)
    row_lines: dict[str, list[int]] = field(default_factory=dict)
    changes: list[int] = field(default_factory=list)


def run_script(text: str) -> Script:
    """Apply the statements of a file in order."""
    script = Script()
    # For each open `if`: whether its present branch runs, and whether any branch has.
    branches: list[tuple[bool, bool]] = []
    line = 1
    for count, (line, statement) in enumerate(_statements(_without_comments(text))):
        running = not branches or branches[-1][0]
        keyword = match[1] if (match := _KEYWORD.match(statement)) else ""
        reader = Expression(statement, line, script.variables)
        try:
            if header := _FUNCTION.match(statement):
                if count:
                    break
                script.outputs = re.findall(r"\w+", header[1] or "")
            elif keyword == "return":
                if running:
                    return script
            elif keyword:
                _branch(keyword, reader, branches, script)
            elif running:
                _execute(reader, script)
        except (ArithmeticError, LookupError, TypeError, ValueError) as error:
            raise LineError(
                reader.line(),
                f"“{shortened(statement)}” cannot be worked out: it uses something that is not "
                "defined, or sizes that do not fit.",
            ) from error
    if branches:
        raise LineError(line, "An “if” has no “end”.")
    return script


def _branch(
    keyword: str, reader: Expression, branches: list[tuple[bool, bool]], script: Script
) -> None:
    if keyword.startswith("end"):
        del branches[-1:]
        return
    if keyword == "if":
        settled = bool(branches) and not branches[-1][0]
    elif keyword.startswith("else") and branches:
        settled = branches.pop()[1]
    else:
        settled = reader.refuse()
    reader.take(keyword)
    runs = not settled
    if runs and keyword != "else":
        condition = np.asarray(reader.value(), dtype=float)
        runs = bool(condition.size and condition.all())
    if not settled or keyword == "else":
        reader.finish()
    branches.append((runs, settled or runs))


def _execute(reader: Expression, script: Script) -> None:
    if reader.text == "define_constants":
        for columns in INDEX_FUNCTIONS.values():
            script.variables.update({k: np.array([[float(v)]]) for k, v in columns.items()})
    elif (match := _COLUMN_NAMES.fullmatch(reader.text)) and match[2] in INDEX_FUNCTIONS:
        numbers = INDEX_FUNCTIONS[match[2]].values()
        for name, number in zip(re.findall(r"\w+|~", match[1]), numbers, strict=False):
            script.variables[name] = np.array([[float(number)]])
    else:
        _assign(reader, script)


def _assign(reader: Expression, script: Script) -> None:
    line = reader.line()
    holder, name = script.variables, reader.name()
    while reader.take("."):
        holder, name = holder.setdefault(name, {}), reader.name()
        if not isinstance(holder, dict):
            raise TypeError("not a struct")
    cells = None
    if isinstance(holder.get(name), np.ndarray) and reader.take("("):
        cells = reader.subscripts(holder[name])
    if not reader.take("="):
        reader.at = 0
        reader.refuse()
    value = reader.value()
    reader.finish()
    if cells is None:
        if name in holder and holder is not script.variables:
            script.changes.append(line)
        holder[name] = copy.deepcopy(value) if isinstance(value, dict) else value
        script.row_lines[name] = reader.row_lines or [line]
        return
    script.changes.append(line)
    if not isinstance(value, np.ndarray):
        raise TypeError("not a number")
    matrix = holder[name].astype(float)
    if value.shape == (0, 0) and cells[1].size == matrix.shape[1]:
        matrix = np.delete(matrix, cells[0].ravel(), axis=0)
    elif value.size == 1 or value.squeeze().shape == matrix[cells].squeeze().shape:
        matrix[cells] = value if value.size == 1 else value.reshape(matrix[cells].shape)
    else:
        raise ValueError("sizes differ")
    holder[name] = matrix


def _without_comments(text: str) -> str:
    """The text with the same line numbers, and no comments."""
    text = text.replace(CONTINUED, " ")
    if "%{" in text:
        lines, depth = text.split("\n"), 0
        for at, line in enumerate(lines):
            depth += line.strip() == "%{"
            if depth:
                lines[at] = ""
                depth -= line.strip() == "%}"
        text = "\n".join(lines)
    return _COMMENT.sub(lambda match: match[1] or (CONTINUED if match[2] else ""), text)


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Each statement with the line on which it begins."""
    start, line, depth = 0, 1, 0
    for match in _PUNCTUATION.finditer(text + "\n"):
        mark = match[0]
        if mark in ("(", "[", "{"):
            depth += 1
        elif mark in (")", "]", "}"):
            depth = max(depth - 1, 0)
        elif mark in (";", ",", "\n") and not depth:
            statement = text[start : match.end()]
            if stripped := text[start : match.start()].strip():
                yield line, stripped
            line += statement.count("\n") + statement.count(CONTINUED)
            start = match.end()
    if depth:
        raise LineError(line, "A bracket opens here and never closes. The file may be cut short.")
