"""Which table each sheet is, and a plan for reading it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from gridrel.files.tabular import heading as headings
from gridrel.files.tabular import plan as roles
from gridrel.files.tabular import units, vocabulary
from gridrel.files.tabular.answers import Answers, Log, Question, listed
from gridrel.files.tabular.headers import fold, loose_match, words
from gridrel.files.tabular.heading import Heading
from gridrel.files.tabular.layout import GUIDE_SHEET
from gridrel.files.tabular.log_headers import log_header_row
from gridrel.files.tabular.mapping import kept, map_records, with_title_unit
from gridrel.files.tabular.plan import SheetPlan
from gridrel.files.tabular.references import names_used, with_names_from
from gridrel.files.tabular.series_mapping import map_series
from gridrel.files.tabular.series_words import LOAD, measure, says
from gridrel.files.tabular.sheet import Sheet
from gridrel.model.case import Case
from gridrel.model.edits import referring_columns
from gridrel.model.problems import InputError
from gridrel.model.schema import AREAS, TableSchema
from gridrel.model.tables import SCHEMAS

# How a sheet was recognised, surest last.
_BY_HEADERS, _BY_WORD, _BY_ALIAS, _BY_TITLE, _BY_USER = range(5)

_PROFILE_WORDS = {
    "wind",
    "solar",
    "pv",
    "hydro",
    "profile",
    "profiles",
    "cf",
    "offshore",
    "onshore",
}
_PARTS = set(map(fold, vocabulary.phrases(vocabulary.PARTS)))


def plan_sheet(
    sheet: Sheet,
    table: str | None,
    heading: Heading | None = None,
    names: frozenset[str] | None = None,
) -> SheetPlan:
    """A proposal for reading a sheet as a table, from a header that is given or found."""
    if table is None:
        heading = heading or headings.widest_heading(sheet)
        columns = tuple(map(kept, headings.read_headers(sheet, heading)))
        return SheetPlan(None, False, heading.row, heading.rows, columns=columns)
    schema, log = SCHEMAS[table], Log(sheet.place)
    heading = heading or headings.find_heading(sheet, schema)
    headers = headings.read_headers(sheet, heading)
    if schema.series is None:
        first = heading.row + heading.rows
        found = map_records(headers, schema, log, sheet.rows[first : first + 200])
    else:
        found = map_series(sheet, headers, heading.row + heading.rows, schema, names)
    plan = SheetPlan(table, True, heading.row, heading.rows, None, tuple(found), names_used=names)
    sealed = bool(sheet.seal) and sheet.name == schema.title and heading == Heading(0)
    return with_title_unit(sheet, replace(plan, sealed=sealed, doubts=tuple(log.questions)))


def propose(sheets: list[Sheet], answers: Answers) -> list[SheetPlan]:
    """A plan for each sheet of one file or folder. Column answers are not yet applied."""
    plans, claims = [], defaultdict(list)
    alone = sum(bool(sheet.rows) for sheet in sheets) == 1
    for at, sheet in enumerate(sheets):
        plan, sureness = _recognise(sheet, answers, alone)
        # Whoever asks for a repair wants it in an unchanged export too.
        repairs = answers.gaps or answers.repeats or answers.blank or answers.repeated_names
        repairs = repairs or (answers.time_zone if plan.used and plan.schema.series else None)
        plans.append(replace(plan, answers=answers, sealed=plan.sealed and not repairs))
        if plan.used:
            claims[plan.table].append((sureness, at))
    for claim in claims.values():
        claim.sort(
            key=lambda pair: (
                -pair[0],
                len(plans[pair[1]].having(roles.KEEP)) - sheets[pair[1]].width,
            )
        )
        _settle(claim, sheets, plans)
    for at, (sheet, plan) in enumerate(zip(sheets, plans, strict=True)):
        if plan.used and plan.table == "buses":
            plans[at] = with_names_from(sheet, plan, names_used(sheets, plans, "buses"))
    return plans


def is_called(sheet: Sheet, name: str) -> bool:
    """Whether an answer's name means this sheet."""
    return name.strip().casefold() in (sheet.name.casefold(), sheet.title.casefold())


def cross_checked(
    sheets: Sequence[Sheet], plans: Sequence[SheetPlan], cases: Sequence[Case] = ()
) -> list[SheetPlan]:
    """The plans, once the other sheets and cases have told which series are areas and profiles."""
    found = list(plans)
    tables = [table for case in cases for table in case.filled() if table.schema.key != "notes"]
    schemas = [*(plan.schema for plan in plans if plan.used), *(table.schema for table in tables)]
    if all(schema.series is not None for schema in schemas):
        return found
    for at, (sheet, plan) in enumerate(zip(sheets, plans, strict=True)):
        if not plan.used or plan.schema.series is None:
            continue
        target = "profiles" if plan.table == "profiles" else AREAS
        names = names_used(sheets, plans, target).union(
            *(
                table[column.key]
                for case in cases
                for table, column in referring_columns(case, target)
                if column.refers_to == (target,) and not column.many
            )
        ) - {""}
        new = plan_sheet(sheet, plan.table, Heading(plan.header_row, plan.header_rows), names)
        # Columns headed by areas settle that an unnamed series is no profile.
        settled = names & {new.columns[c].name for c in new.having(roles.SERIES)}
        moot = f"{sheet.name}=Profiles" if settled else ""
        asked = (q for q in plan.doubts if q.key == "sheet" and moot not in q.choices)
        found[at] = replace(
            plan, columns=new.columns, doubts=(*asked, *new.doubts), names_used=names
        )
    return found


def _recognise(sheet: Sheet, answers: Answers, alone: bool) -> tuple[SheetPlan, int]:
    for text in reversed(answers.sheet):
        name, _, target = text.rpartition("=")
        if is_called(sheet, name):
            return plan_sheet(sheet, _table_called(target)), _BY_USER
    table, sureness = _by_name(sheet.title)
    if sheet.seal and sureness == _BY_TITLE:
        return plan_sheet(sheet, table, Heading(0)), sureness
    if not sheet.rows or sheet.name == GUIDE_SHEET:
        return plan_sheet(sheet, None), sureness
    dated = table in ("disturbances", "maintenance")
    if sureness < _BY_TITLE and not dated and log_header_row(sheet) is not None:
        table, sureness = "outage_log", max(sureness, _BY_WORD)
    plan = plan_sheet(sheet, table)
    if table is None or not _fits(plan, sureness):
        named, plan = plan, _by_headers(sheet, alone)
        # A few rows headed Solar or Wind are a list of projects, and no profile.
        brief = table == "profiles" and sureness == _BY_ALIAS and len(sheet.rows) < 24
        if not plan.used and sureness >= _BY_ALIAS and named.schema.common and not brief:
            return _unrecognised(sheet, named), sureness
        sureness = _BY_HEADERS
    return replace(plan, used=plan.used and (sureness == _BY_TITLE or not sheet.hidden)), sureness


def _table_called(name: str) -> str | None:
    if fold(name) == "skip":
        return None
    if fold(name) not in _sheet_names():
        titles = listed([schema.title for schema in SCHEMAS.values()], len(SCHEMAS))
        raise InputError(f"There is no table “{name}”. The tables are {titles}.")
    return _sheet_names()[fold(name)][0]


@cache
def _sheet_names() -> dict[str, tuple[str, int]]:
    found = {}
    for key, schema in SCHEMAS.items():
        others = vocabulary.phrases(vocabulary.SHEET_NAMES.get(key, ""))
        for name in (*schema.aliases, *others, schema.title.removesuffix("s")):
            found[fold(name)] = (key, _BY_ALIAS)
    return found | {fold(n): (key, _BY_TITLE) for key, s in SCHEMAS.items() for n in (key, s.title)}


def _by_name(title: str) -> tuple[str | None, int]:
    """The table of "Units", "generators" or "rts_units_2030"."""
    names = _sheet_names()
    if fold(title) in names:
        return names[fold(title)]
    ending = [name for name in names if len(name) > 8 and name in fold(title)]
    named = {names[word][0] for word in words(title) if word in names} - {"system", "notes"}
    if ending:
        return names[max(ending, key=len)][0], _BY_WORD
    named = {"load"} if "load" in named and "buses" not in named else named
    return (named.pop(), _BY_WORD) if len(named) == 1 else (None, _BY_HEADERS)


def _fits(plan: SheetPlan, sureness: int) -> bool:
    """Whether a sheet's columns bear out its name."""
    if plan.schema.series is not None:
        clocked = plan.having("hour", "time", roles.DAY, roles.SLOT)
        listing = any(words(column.header) & {"bus", "name", "peak"} for column in plan.columns)
        valued = plan.having(*roles.VALUES) or (clocked and sureness == _BY_TITLE)
        return bool(valued and (clocked or (sureness >= _BY_WORD and not listing)))
    doubtful = set() if plan.schema.common else {at for q in plan.doubts for at in q.columns}
    found = len(set(plan.having(*plan.schema.by_key)) - doubtful)
    return found >= (1 if sureness >= _BY_ALIAS and plan.table != "notes" else 2)


def _unrecognised(sheet: Sheet, plan: SheetPlan) -> SheetPlan:
    title = plan.schema.title
    headers = listed(f"“{column.header}”" for column in plan.columns)
    cause = (
        f"{sheet.place}: no header of {title} was found among {headers}. Head the columns as in "
        "the template, or say what each is with --column."
    )
    choices = {f"{sheet.name}=skip": "Leave the sheet out"}
    return replace(plan, doubts=(Question("sheet", cause, choices, tuple(range(sheet.width))),))


def _by_headers(sheet: Sheet, alone: bool) -> SheetPlan:
    suggested = headings.tables_suggested(sheet)
    merits = {
        key: merit
        for key, schema in SCHEMAS.items()
        if key in suggested and schema.series is None and (merit := _merit(sheet, schema, alone))
    }
    series = _as_series(sheet, alone)
    if merits and not (series and max(merits.values())[0] < 4):
        return plan_sheet(sheet, max(merits, key=merits.__getitem__))
    return series or plan_sheet(sheet, None)


def _merit(sheet: Sheet, schema: TableSchema, alone: bool) -> tuple[int, bool, bool] | None:
    """How well a sheet's headers make a table, or None if they hardly do."""
    heading = headings.find_heading(sheet, schema)
    found = headings.named_columns(sheet, heading, schema)
    headers = [header for header in headings.read_headers(sheet, heading) if header.parts]
    needed = [column for column in schema.columns if column.required and column.key != "name"]
    complete = all(
        column.key in found or any(loose_match(header, column, schema) for header in headers)
        for column in needed
    )
    if schema.common:
        enough = len(found) >= (2 if alone or (complete and needed) else 4)
    else:
        enough = complete and len(found) >= 2 and len(found) > 0.7 * len(headers)
    return (len(found) + complete, schema.common, complete) if enough else None


def _as_series(sheet: Sheet, alone: bool) -> SheetPlan | None:
    """Load or Profiles, for a sheet with a clock whose name does not say which."""
    heading = headings.find_series_heading(sheet)
    if heading is None:
        return None
    plan = plan_sheet(sheet, "profiles", heading)
    plan = plan if plan.having(*roles.VALUES) else plan_sheet(sheet, "load", heading)
    values = plan.having(*roles.VALUES)
    clocked = plan.having("hour", "time", roles.DAY, roles.SLOT)
    if (
        not values
        or len(sheet.rows) < (2 if alone else 24)
        or not (clocked or len(sheet.rows) >= 8736)
    ):
        return None
    text = " ".join([sheet.title, *(plan.columns[at].header for at in values)])
    said, of_load = words(text), says(LOAD, text) or "system" in words(text)
    first = [
        str(row[at]) for row in sheet.rows[plan.first_row : plan.first_row + 200] for at in values
    ]
    shares = all(text[:2] in ("", "0", "0.", "0,", "1") or text == "1.0" for text in first)
    shares &= all(units.quantity(plan.columns[at].unit) in ("", "ratio") for at in values)
    if not of_load and (said & _PROFILE_WORDS or shares):
        return plan_sheet(sheet, "profiles", heading)
    plan = plan_sheet(sheet, "load", heading)
    if not plan.having(*roles.VALUES):
        return None
    if of_load or (alone and not all(measure(plan.columns[at].header) for at in values)):
        return plan
    cause = f"{sheet.place}: this is a time series, and nothing says of what."
    choices = {f"{sheet.name}={name}": name for name in ("Load", "Profiles")}
    doubt = Question("sheet", cause, {**choices, f"{sheet.name}=skip": "Leave it out"})
    return replace(plan, doubts=(doubt, *plan.doubts))


def _size(plan: SheetPlan) -> int:
    return len(plan.having(*plan.schema.by_key, *roles.VALUES))


def _settle(claim: list[tuple[int, int]], sheets: list[Sheet], plans: list[SheetPlan]) -> None:
    """Of several sheets that seem to be one table, use the surest, and ask if none is sure."""
    best = claim[0][0]
    joins = plans[claim[0][1]].table != "load" and best != _BY_USER
    used = [at for sureness, at in claim if sureness == best or (joins and sureness >= _BY_ALIAS)]
    if best == _BY_TITLE and joins:
        own = plans[used[0]]
        others = [at for sureness, at in claim if sureness == _BY_ALIAS]
        parts = [at for at in others if own.schema.series or fold(sheets[at].title) in _PARTS]
        # A summary by plant has few of the columns. A full list may repeat the rows or add to them.
        rivals = [at for at in others if at not in parts and 2 * _size(plans[at]) > _size(own)]
        spare = {at for at in others if at not in rivals and not (at in parts and _size(plans[at]))}
        used, joins = [at for at in used if at not in spare], not rivals
    if len(used) > 1 and (best < _BY_ALIAS or (best < _BY_USER and not joins)):
        title = plans[used[0]].schema.title
        names = [sheets[at].name for at in used]
        cause = (
            f"{sheets[used[0]].place}: each of {listed(f'“{name}”' for name in names)} might be "
            f"the {title} table. Name every one that is."
        )
        doubt = Question("sheet", cause, {f"{n}={title}": f"Read “{n}”" for n in names})
        plans[used[0]] = replace(plans[used[0]], doubts=(doubt, *plans[used[0]].doubts))
        used = used[:1]
    for _, at in claim:
        plans[at] = replace(plans[at], used=at in used)
