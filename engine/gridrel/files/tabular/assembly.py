"""One case from the tables of several sheets and files."""

from collections import Counter
from collections.abc import Iterable, Sequence

from gridrel.files.tabular import vocabulary
from gridrel.files.tabular.answers import listed
from gridrel.files.tabular.completion import completed
from gridrel.files.tabular.headers import fold, words
from gridrel.files.tabular.layout import GUIDE_SHEET
from gridrel.files.tabular.outcome import Outcome
from gridrel.files.tabular.records import CIRCUITS, numbered, numbering_note
from gridrel.model.case import Case
from gridrel.model.cells import split_names
from gridrel.model.edits import (
    append_rows,
    merge_table,
    referring_columns,
    rename_references,
    same_hours,
)
from gridrel.model.problems import InputError
from gridrel.model.schema import AREAS, added_key
from gridrel.model.table import Table
from gridrel.model.tables.system import IMPORT_TOPIC

_LOAD_WORDS = set(vocabulary.phrases(vocabulary.WHOLE_LOAD))


def assemble(outcomes: Sequence[Outcome]) -> tuple[Case, list[str]]:
    """The case that some sheets make, and the notes on reading them."""
    read = [outcome for outcome in outcomes if outcome.table is not None]
    case, notes = Case(), [note for outcome in read for note in outcome.notes]
    for outcome in read:
        if outcome.table is not None and (len(outcome.table) or outcome.exact):
            case = case.with_tables(joined(case[outcome.table.schema.key], outcome.table))
    skipped = [
        f"“{outcome.sheet.name}”"
        for outcome in outcomes
        if outcome.table is None and outcome.sheet.rows and outcome.sheet.name != GUIDE_SHEET
    ]
    if skipped:
        notes.append(f"Not read: {listed(skipped, 10)}.")
    exact = {o.table.schema.key for o in read if o.exact and o.table is not None}
    for key in CIRCUITS:
        case = case if key in exact else _number_circuits(case, key, notes)
    return (case if all(o.exact for o in read) else aligned(case, notes)), notes


def joined(first: Table, second: Table) -> Table:
    """Two parts of one table: rows after rows, and series side by side or one after another."""
    if not len(first):
        return second
    if first.schema.series is None:
        return first.extended(second)
    title, names = first.schema.title, (set(first.series()), set(second.series()))
    if same_hours(first, second) and names[0].isdisjoint(names[1]):
        return merge_table(Case().with_tables(first), second, "update")[first.schema.key]
    if names[0] == names[1] and first.has("time") and second.has("time"):
        early, late = sorted((first, second), key=lambda table: table["time"][0])
        if early["time"][-1] < late["time"][0]:
            return early.extended(late)
    sheets = listed(table.origin.sheet if table.origin else title for table in (first, second))
    raise InputError(
        f"{sheets} do not make one {title} table. They need the same hours and different "
        "headers, or the same headers and successive dates."
    )


def combined(case: Case, other: Case, source: str) -> Case:
    """A case with another input's tables: rows update those of their name, and others are added."""
    notes = []
    for table in other.filled():
        key, schema = table.schema.key, table.schema
        if schema.series is not None and len(case[key]) and same_hours(case[key], table):
            shared = set(case[key].series()) & set(table.series())
        elif schema.named:
            shared = set(case[key].row_of) & set(table.row_of)
        elif schema.single_row:
            shared = {schema.title} if len(case[key]) else set()
        else:
            case = case.with_tables(joined(case[key], table))
            continue
        case = merge_table(case, table, "replace" if schema.single_row else "update")
        if shared:
            notes.append(
                f"{source}: Its values took the place of earlier ones for {listed(sorted(shared))}."
            )
    return with_notes(aligned(case, notes), notes)


def with_notes(case: Case, notes: Iterable[str]) -> Case:
    """The case with rows of Notes about an import. Those that it has already are not repeated."""
    known = set(case["notes"]["text"])
    rows = [{"topic": IMPORT_TOPIC, "text": n} for n in dict.fromkeys(notes) if n not in known]
    return append_rows(case, "notes", rows) if rows else case


def aligned(case: Case, notes: list[str]) -> Case:
    """The case with names that differ only in letter case or spacing spelled alike."""
    case = _align_loads(_align_areas(case, notes), notes)
    for target in [table.schema.key for table in case.filled()]:
        for table, column in list(referring_columns(case, target)):
            if column.refers_to != (target,) or column.many:
                continue
            known = case.names(target)
            unknown = set(table[column.key]) - {"", *known}
            if renamed := _near_misses(unknown, known):
                texts = [renamed.get(text, text) for text in table[column.key]]
                case = case.with_tables(case[table.schema.key].with_column(column.key, texts))
                pairs = listed(f"“{old}” as “{new}”" for old, new in renamed.items())
                notes.append(f"{table.schema.title}, column {column.header}: Read {pairs}.")
    return completed(case, notes)


def _near_misses(unknown: set[str], known: Iterable[str]) -> dict[str, str]:
    def plain(text: str) -> str:
        return " ".join(text.casefold().split())

    spellings: dict[str, list[str]] = {}
    for name in known if unknown else ():
        spellings.setdefault(plain(name), []).append(name)
    found = {name: spellings.get(plain(name), []) for name in sorted(unknown)}
    return {name: others[0] for name, others in found.items() if len(others) == 1}


def _align_areas(case: Case, notes: list[str]) -> Case:
    """Areas exist by being named, so NORTH beside North would otherwise be another."""
    named = _areas_named(case)
    usual: dict[str, str] = {}
    for name, _ in named.most_common():
        usual.setdefault(name.casefold(), name)
    loads = case["load"].series()
    renamed = {n: usual[n.casefold()] for n in named if n not in loads and usual[n.casefold()] != n}
    if renamed:
        pairs = listed(f"“{old}” as “{new}”" for old, new in renamed.items())
        notes.append(f"Areas: Read {pairs}.")
    return rename_references(case, AREAS, renamed)


def _areas_named(case: Case) -> Counter[str]:
    columns = (
        t[c.key]
        for t, c in referring_columns(case, AREAS)
        if c.refers_to == (AREAS,) and not c.many
    )
    return Counter(name for names in columns for name in names if name)


def _align_loads(case: Case, notes: list[str]) -> Case:
    """Head each load with its area's name as the other tables give it: "NORTH load" is North."""
    load = case["load"]
    named = set(_areas_named(case))
    loose = named - set(load.series())
    for name in [name for name in load.series() if name not in named]:
        rest = words(name) - _LOAD_WORDS
        only = len(named) == len(load.series()) == 1 and not rest and fold(name) != "system"
        found = [
            a
            for a in loose
            if only or fold(a) == fold(name) or (rest and words(a) - _LOAD_WORDS == rest)
        ]
        if len(found) == 1 and all(column.label != found[0] for column in load.added):
            load = load.with_renamed_column(added_key(name), found[0])
            loose.remove(found[0])
            notes.append(f"Load: “{name}” was read as the load of area {found[0]}.")
    if len(load.series()) > 1 and not named.issuperset(load.series()):
        areas = listed((f"“{name}”" for name in load.series()), 12)
        notes.append(f"Load: Read as areas, whose loads add up: {areas}.")
    return case if load is case["load"] else case.with_tables(load)


def _number_circuits(case: Case, key: str, notes: list[str]) -> Case:
    """Tell parallel circuits apart, unless another table uses their name and might mean either."""
    table = case[key]
    if len(table.row_of) == len(table):
        return case
    used = {
        name
        for other, column in referring_columns(case, key)
        for text in other[column.key]
        for name in (split_names(text) if column.many else (text,))
    }
    old = table["name"].tolist()
    if (new := numbered(old, used)) == old:
        return case
    notes.append(f"{table.schema.title}: {numbering_note(old, new)}")
    return case.with_tables(table.with_column("name", new))
