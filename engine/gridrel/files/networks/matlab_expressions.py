"""The arithmetic that MATPOWER case files use, evaluated without running any of their code.

Numbers are two-dimensional float arrays, as in MATLAB; a struct is a dict, and a cell array a
list of rows.
"""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from gridrel.files.networks.source import LineError, shortened

#: Stands for a line break that "..." continues.
CONTINUED = "\v"

STRING = r"""'(?<![\w\])}.']')(?:[^'\n]|'')*+'|"[^"\n]*+\""""

_MOST_CELLS = 50_000_000
_DEEPEST = 40
_SPACE = re.compile(r"[^\S\n]*")
_NUMBER = re.compile(r"(?:\d+(?:\.(?![*/^])\d*)?|\.\d+)(?:[eEdD][+-]?\d+)?")
_NAME = re.compile(r"[A-Za-z]\w*")
_STRING = re.compile(STRING)
_PLAIN_MATRIX = re.compile(r"\[([-+\d\s.,;eEInfNa]*+)\]")
_OPERATOR = re.compile(r"\|\|?|&&?|[=~!<>]=|[<>:+-]|\.?[*/^]")

_OPERATORS: dict[str, tuple[int, Callable[..., Any]]] = {
    **dict.fromkeys(("|", "||"), (1, np.logical_or)),
    **dict.fromkeys(("&", "&&"), (2, np.logical_and)),
    **dict.fromkeys(("~=", "!="), (3, np.not_equal)),
    "==": (3, np.equal),
    "<": (3, np.less),
    "<=": (3, np.less_equal),
    ">": (3, np.greater),
    ">=": (3, np.greater_equal),
    "+": (5, np.add),
    "-": (5, np.subtract),
    **dict.fromkeys(("*", ".*"), (6, np.multiply)),
    **dict.fromkeys(("/", "./"), (6, np.divide)),
    **dict.fromkeys(("^", ".^"), (8, np.power)),
}
_RANGE, _UNARY = 4, 7

_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ("sqrt", "sin", "cos", "tan", "exp", "log", "abs")},
    **{name: getattr(np, f"arc{name[1:]}") for name in ("asin", "acos", "atan")},
    "isinf": np.isinf,
    "isnan": np.isnan,
    "find": lambda mask: np.flatnonzero(mask.T)[:, None] + 1.0,
    "size": lambda matrix, axis: matrix.shape[range(1, 3).index(axis.item())],
    "zeros": lambda rows, columns: np.zeros(_bounded(rows.item(), columns.item())),
    "ones": lambda rows, columns: np.ones(_bounded(rows.item(), columns.item())),
}
_CONSTANTS = {"pi": np.pi, "true": True, "false": False}
_CONSTANTS |= {"Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan}


def _bounded(rows: float, columns: float) -> tuple[int, int]:
    if not max(rows, 1) * max(columns, 1) <= _MOST_CELLS:
        raise ValueError("too large")
    return int(rows), int(columns)


def _numeric(value: Any) -> np.ndarray:
    if not isinstance(value, np.ndarray):
        raise TypeError("not a number")
    return value.astype(float, copy=False)


class Expression:
    """Reads one statement from left to right, and evaluates as it goes.

    Attributes:
        row_lines: The file's line of each row of the matrix that was read last.
    """

    def __init__(self, text: str, line: int, variables: dict[str, Any]) -> None:
        self.text, self.variables, self.at = text, variables, 0
        self.row_lines: list[int] = []
        self._counted = (0, line)
        self._ends: list[int] = []
        self._depth = 0

    def line(self) -> int:
        """The file's line at which reading stands."""
        start, line = self._counted
        line += self.text.count("\n", start, self.at) + self.text.count(CONTINUED, start, self.at)
        self._counted = (self.at, line)
        return line

    def take(self, token: str | re.Pattern[str]) -> str:
        """Pass over a token and return it, or return "" if something else comes next."""
        start = self._next()
        if isinstance(token, str):
            found = token if self.text.startswith(token, start) else ""
        else:
            found = match[0] if (match := token.match(self.text, start)) else ""
        if found:
            self.at = start + len(found)
        return found

    def name(self) -> str:
        """The name that must come next."""
        return self.take(_NAME) or self.refuse()

    def refuse(self) -> Any:
        """Stop at something that is not understood."""
        rest = shortened(self.text[self.at :].strip().partition("\n")[0] or self.text)
        raise LineError(
            self.line(),
            f"“{rest}” is not understood. If the file is a program rather than plain data, load "
            "it in MATPOWER, write it with savecase and import that file.",
        )

    def finish(self) -> None:
        """Make sure that nothing is left."""
        if self._next() < len(self.text):
            self.refuse()

    def value(self, weakest: int = 0, *, listed: bool = False) -> Any:
        """An expression whose operators bind at least as tightly as `weakest`.

        Between the brackets of a matrix (`listed`), "1 -2" is two values and "1 - 2" is one.
        """
        self._depth += 1
        if self._depth > _DEEPEST:
            self.refuse()
        left = self._operand(listed)
        while match := _OPERATOR.match(self.text, self._next()):
            symbol, after = match[0], self.text[match.end() : match.end() + 1]
            strength = _RANGE if symbol == ":" else _OPERATORS[symbol][0]
            signs_next = listed and symbol in "+-" and match.start() > self.at and after.strip()
            if strength < weakest or signs_next:
                break
            self.at = match.end()
            right = _numeric(self.value(strength + 1, listed=listed))
            if symbol == ":":
                left = self._range(_numeric(left).item(), right.item(), listed)
            else:
                left = _apply(symbol, _numeric(left), right)
        self._depth -= 1
        return left

    def subscripts(self, matrix: np.ndarray) -> tuple[np.ndarray, ...]:
        """After an opening parenthesis, the index of the cells that it selects."""
        rows = self._subscript(matrix.shape[0])
        if not self.take(","):
            self.refuse()
        columns = self._subscript(matrix.shape[1])
        if not self.take(")"):
            self.refuse()
        _bounded(len(rows), len(columns))
        return np.ix_(rows, columns)

    def _next(self) -> int:
        match = _SPACE.match(self.text, self.at)
        return match.end() if match else self.at

    def _range(self, first: float, second: float, listed: bool) -> np.ndarray:
        step, last = 1.0, second
        if self.take(":"):
            step, last = second, _numeric(self.value(_RANGE + 1, listed=listed)).item()
        _, count = _bounded(1, (last - first) / step + 1 + 1e-10)
        return first + step * np.arange(count)[None, :]

    def _subscript(self, size: int) -> np.ndarray:
        if self.take(":"):
            return np.arange(size)
        self._ends.append(size)
        chosen = self.value()
        self._ends.pop()
        if isinstance(chosen, np.ndarray) and chosen.dtype == bool:
            return np.flatnonzero(chosen)
        places = _numeric(chosen).ravel()
        if not ((places >= 1) & (places <= size) & (places == np.round(places))).all():
            raise IndexError("outside the matrix")
        return places.astype(np.intp) - 1

    def _operand(self, listed: bool) -> Any:
        if number := self.take(_NUMBER):
            if self.text[self.at : self.at + 1].isalpha():
                self.at -= len(number)
                self._counted = (min(self._counted[0], self.at), self._counted[1])
                self.refuse()
            return np.array([[float(number.lower().replace("d", "e"))]])
        if string := self.take(_STRING):
            return string[1:-1].replace("''", "'")
        for sign, apply in (("-", np.negative), ("+", np.positive), ("~", np.logical_not)):
            if self.take(sign):
                return apply(_numeric(self.value(_UNARY, listed=listed)))
        if self.take("{"):
            return self._rows("}")
        if self.take("("):
            found = self.value()
            if not self.take(")"):
                self.refuse()
        elif self.text.startswith("[", self._next()):
            found = self._matrix()
        else:
            found = self._named(listed)
        if self.text.startswith("'", self.at):
            self.at += 1
            return _numeric(found).T
        return found

    def _named(self, listed: bool) -> Any:
        start, name = self.at, self.name()
        if name == "end" and self._ends:
            return np.array([[float(self._ends[-1])]])
        if name in self.variables:
            found = self.variables[name]
            while isinstance(found, dict) and self.take("."):
                found = found[self.name()]
            apart = listed and self._next() > self.at
            if isinstance(found, np.ndarray) and not apart and self.take("("):
                return found[self.subscripts(found)]
            return found
        if name in _CONSTANTS:
            return np.array([[_CONSTANTS[name]]])
        if name in _FUNCTIONS and self.take("("):
            arguments = [_numeric(self.value())]
            if name in ("size", "zeros", "ones") and self.take(","):
                arguments.append(_numeric(self.value()))
            return np.atleast_2d(_FUNCTIONS[name](*arguments)) if self.take(")") else self.refuse()
        self.at = start
        return self.refuse()

    def _matrix(self) -> np.ndarray:
        plain = self._plain_matrix()
        if plain is not None:
            return plain
        self.take("[")
        rows = self._rows("]")
        _bounded(1, sum(_numeric(part).size for row in rows for part in row))
        blocks = [np.hstack([p for p in row if p.size] or row[:1]) for row in rows]
        blocks = [block for block in blocks if block.size]
        self._check_widths([block.shape[1] for block in blocks])
        return np.vstack(blocks) if blocks else np.zeros((0, 0))

    def _plain_matrix(self) -> np.ndarray | None:
        """A matrix of nothing but numbers, which is nearly all of a file, read in bulk."""
        match = _PLAIN_MATRIX.match(self.text, self._next())
        if not match:
            return None
        rows, self.row_lines, line = [], [], self.line()
        try:
            for text in match[1].replace(",", " ").split("\n"):
                for part in text.split(";"):
                    if row := list(map(float, part.split())):
                        rows.append(row)
                        self.row_lines.append(line)
                line += 1 + text.count(CONTINUED)
        except ValueError:
            return None
        self._check_widths(list(map(len, rows)))
        self.at = match.end()
        return np.array(rows) if rows else np.zeros((0, 0))

    def _check_widths(self, widths: list[int]) -> None:
        for line, width in zip(self.row_lines, widths, strict=False):
            if width != widths[0]:
                raise LineError(
                    line, f"This row has {width} values, and the first row has {widths[0]}."
                )

    def _rows(self, closing: str) -> list[list[Any]]:
        rows: list[list[Any]] = [[]]
        lines = []
        while not self.take(closing):
            if self.take(";") or self.take("\n"):
                rows.append([])
            elif not self.take(","):
                if not rows[-1]:
                    lines.append(self.line())
                elif self.text[self.at] == "." and self.text[self.at - 1] != ",":
                    self.refuse()
                rows[-1].append(self.value(listed=True))
        self.row_lines = lines
        return [row for row in rows if row]


def _apply(symbol: str, left: np.ndarray, right: np.ndarray) -> np.ndarray:
    by_cell = {"*": 1 in (left.size, right.size), "/": right.size == 1}
    by_cell["^"] = left.size == right.size == 1
    if not by_cell.get(symbol, True):
        raise ValueError("matrix algebra")
    _bounded(*np.broadcast_shapes(left.shape, right.shape))
    return _OPERATORS[symbol][1](left, right)
