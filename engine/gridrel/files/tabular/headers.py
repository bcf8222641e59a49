"""Which declared column a header names, and in which unit."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, lru_cache

from gridrel.files.tabular import units, vocabulary
from gridrel.files.tabular.equivalents import readable
from gridrel.files.tabular.vocabulary import phrases
from gridrel.model.schema import Column, Kind, TableSchema
from gridrel.model.tables import SCHEMAS

#: How well a header fits, best first. From DOUBTFUL on, the user has to confirm a number column.
EXACT, LABEL, ALIAS, DOUBTFUL, WRONG_UNIT, LOOSE = range(6)

_LONGEST = 200
_FOOTNOTE = re.compile(r"[\[(](?:notes? ?[\d, ]+|\d{1,2})[\])]|[*†‡]", re.IGNORECASE)
_BRACKETS = re.compile(r"\(([^()]*)\)|\[([^\[\]]*)\]")
_WORD_BREAK = re.compile(r"[\s_,:/-]+|(?=%)|(?<=[a-z]{2})(?=[MGk]W|MVA|kV)")
_ELECTRICAL = {
    r" ?[(\[]A[)\]]|(?<=[a-z]) in A$|(?<=max)_[aA]$|(?<=current)_[aA]$": "amps",
    r" ?[(\[]S[)\]]": "siemens",
    r" ?[(\[]uS[)\]]|_u[sS]$": "µS",
}
_SHORT = {"maximum": "max", "minimum": "min", "capacity": "cap", "generator": "gen", "number": "no"}


@dataclass(frozen=True)
class Header:
    """The heading of a column: a text that no other column has, from one part per header row."""

    text: str
    parts: tuple[str, ...]


@dataclass(frozen=True)
class Match:
    """A way to read a header. `order` ranks the aliases of one column."""

    key: str
    unit: str
    rank: int
    order: int = 0


@lru_cache(maxsize=2**14)
def fold(text: str) -> str:
    """A header without the differences of case, spacing, punctuation and common abbreviation."""
    text = unicodedata.normalize("NFKC", text).casefold().replace("_", " ")
    text = re.sub(r"[^\w%$]", "", re.sub(r"\b(num|nr|nbr)\b|#", "no", text))
    for word, short in _SHORT.items():
        text = text.replace(word, short)
    return text


def words(text: str) -> set[str]:
    """The folded words of a header or sheet name."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", text))
    return {fold(word) for word in re.findall(r"[^\W_]+", spaced)}


@lru_cache(maxsize=2**14)
def split_unit(text: str) -> tuple[str, str]:
    """A header without its unit, and the unit: in brackets, or else its last words."""
    if len(text) > _LONGEST:
        return text, ""
    text = _FOOTNOTE.sub("", unicodedata.normalize("NFKC", text)).strip()
    for found in reversed(list(_BRACKETS.finditer(text))):
        inside = found[1] or found[2] or ""
        outside = text[: found.start()].rstrip() + text[found.end() :]
        if unit := units.known_unit(inside):
            return outside.strip(), unit
        rest, unit = split_unit(inside)
        if unit:
            return f"{outside} ({rest})", unit
        if inside.strip() in ("", "-"):
            return split_unit(outside)
    for gap in _WORD_BREAK.finditer(text):
        if gap.start() and (unit := units.known_unit(text[gap.end() :])):
            return text[: gap.start()].strip(), unit
    return text, ""


def matches(header: Header, schema: TableSchema) -> list[Match]:
    """Every declared column that a header may name. The headings above it are optional."""
    found, schema = [], readable(schema)
    header = spelled_out(header) if schema.key == "branches" else header
    for start in range(len(header.parts)):
        inherited = split_unit(" ".join(header.parts[:start]))[1]
        for match in _matches_anywhere(" ".join(header.parts[start:])).get(schema.key, ()):
            wanted = units.unit_of(schema.by_key[match.key])
            inherits = wanted and not match.unit and _converts(inherited, match.key, wanted)
            found.append(replace(match, unit=inherited) if inherits else match)
    return found


def spelled_out(header: Header) -> Header:
    """A branch's header with the units that a letter alone would not prove in any other table."""
    parts = [unicodedata.normalize("NFKC", part) for part in header.parts]
    if len(parts) > 1 and parts[-1] in ("A", "S"):
        parts[-2:] = [f"{parts[-2]} ({parts[-1]})"]
    for pattern, unit in _ELECTRICAL.items():
        parts = [re.sub(pattern, f" ({unit})", part) for part in parts]
    if len(parts) == 1 and fold(parts[0]) in ("imax", "ampacity", "inom"):
        parts[0] += " (amps)"
    return replace(header, parts=tuple(parts))


def unit_anywhere(header: Header) -> tuple[str, str]:
    """A header without its unit, and the unit, which may stand in any of its rows."""
    label, unit = split_unit(" ".join(header.parts))
    for at, part in enumerate(() if unit else header.parts):
        own, unit = ("", alone) if (alone := _lone_unit(part)) else split_unit(part)
        if unit:
            return " ".join((*header.parts[:at], own, *header.parts[at + 1 :])), unit
    return label, unit


def header_unit(text: str, schema: TableSchema) -> str:
    """The unit that a header of a table gives, if any."""
    header = Header(text, (text,))
    return unit_anywhere(spelled_out(header) if schema.key == "branches" else header)[1]


def loose_match(header: Header, column: Column, schema: TableSchema) -> Match | None:
    """A match for a header that only contains a column's name, or is only its unit."""
    header = spelled_out(header) if schema.key == "branches" else header
    label, unit = unit_anywhere(header)
    wanted = units.unit_of(column)
    if unit and not label.strip():
        label = column.label
    if unit and not (wanted and _converts(unit, column.key, wanted)):
        return None
    # Left unused, a rating would leave the circuit unlimited.
    rated = units.quantity(unit) in ("current", "apparent power") and "base" not in words(label)
    if column.key == "rating_mva" and rated:
        return Match(column.key, unit, LOOSE)
    own = words(label)
    names = (column.label,) if column.key == "name" else _names(schema, column)
    fitting = [order for order, name in enumerate(names) if words(name) <= own]
    return Match(column.key, unit, LOOSE, fitting[0]) if fitting else None


def match_by_unit(header: Header, column: Column, names: list[str]) -> Match | None:
    """A match for a header such as "Max MW", which names a column only with the help of a unit."""
    text = " ".join(header.parts)
    label, unit = ("", alone) if (alone := _lone_unit(text)) else split_unit(text)
    fits = unit and _converts(unit, column.key, units.unit_of(column))
    if column.key in units.INVERSE_OF_RATE:
        fits = units.quantity(unit) == "rate"
    return Match(column.key, unit, ALIAS) if fits and fold(label) in map(fold, names) else None


def tables_named(text: str) -> set[str]:
    """The keys of the tables in which a header names a column."""
    return set(_matches_anywhere(text))


def is_numeric(column: Column) -> bool:
    """Whether a wrong match for a column would change numbers."""
    return column.kind in (Kind.NUMBER, Kind.INTEGER)


def _lone_unit(text: str) -> str | None:
    """The unit that a header is. One letter, such as w or h, is sooner a width or a height."""
    return units.known_unit(text) if len(text.strip()) > 1 else None


def _converts(unit: str, key: str, wanted: str) -> bool:
    return units.factor(unit, wanted) is not None or units.indirect(key, unit) is not None


@lru_cache(maxsize=2**14)
def _matches_anywhere(text: str) -> dict[str, list[Match]]:
    found = defaultdict(list)
    for folded, unit, at_best in _readings(text):
        for table, match in _index().get(folded, ()):
            column = readable(SCHEMAS[table]).by_key[match.key]
            wanted, rank = units.unit_of(column), max(match.rank, at_best)
            if unit and not is_numeric(column):
                continue
            if not _converts(unit, match.key, wanted):
                rank = WRONG_UNIT
            own = wanted if match.rank == EXACT else match.unit
            found[table].append(Match(match.key, unit or own, rank, match.order))
    return found


def _readings(text: str) -> Iterator[tuple[str, str, int]]:
    """A header's possible names, each with its unit and the best rank that it can earn."""
    if len(text) > _LONGEST:
        return
    label, unit = split_unit(text)
    yield fold(_FOOTNOTE.sub("", text)), "", EXACT
    if unit:
        yield fold(label), unit, LABEL
    first, _, rest = label.partition(" ")
    if (
        not unit
        and (len(first) > 1 or first == "%")
        and rest
        and (leading := units.known_unit(first))
    ):
        yield fold(rest), leading, LABEL
    if (plain := _BRACKETS.sub("", label)) != label:
        # "Forced outage rate (FOR)" says the same thing twice; "Capacity (summer)" does not.
        inside = "".join(map("".join, _BRACKETS.findall(label)))
        keys = [{(t, m.key) for t, m in _index().get(fold(name), ())} for name in (plain, inside)]
        yield fold(plain), unit, ALIAS if keys[0] & keys[1] else DOUBTFUL


@cache
def _index() -> dict[str, list[tuple[str, Match]]]:
    index = defaultdict(list)
    for table, schema in SCHEMAS.items():
        for column in readable(schema).columns:
            entries = [(column.header, EXACT), (column.label, LABEL), (column.key, LABEL)]
            # Programs that turn headers into identifiers drop the currency sign.
            entries += [(column.header.replace("$", ""), EXACT)] if "$" in column.unit else []
            entries += [(name, ALIAS) for name in _names(schema, column)[1:]]
            for order, (name, rank) in enumerate(entries):
                index[fold(name)].append((table, Match(column.key, "", rank, order)))
    return index


def _names(schema: TableSchema, column: Column) -> tuple[str, ...]:
    synonyms = phrases(vocabulary.SYNONYMS.get(column.key, ""))
    if column.key != "name":
        return (column.label, *column.aliases, *synonyms)
    nouns = phrases(vocabulary.NOUNS.get(schema.key, schema.title.removesuffix("s")))
    numbers = (f"{noun} {word}" for word in ("", "id", "code", "number") for noun in nouns)
    return (column.label, *(f"{noun} name" for noun in nouns), *column.aliases, *numbers)
