"""Reading a case from any file that GridRel knows."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

from gridrel.files.examples import EXAMPLE_PREFIX, load_example
from gridrel.files.project import Project
from gridrel.files.tabular.answers import Answers, NeedsAnswers, listed
from gridrel.files.tabular.assembly import assemble, combined, with_notes
from gridrel.files.tabular.opening import TEXT_SUFFIXES, WORKBOOK_SUFFIXES, open_sheets
from gridrel.files.tabular.outcome import Outcome, read_sheet
from gridrel.files.tabular.plan import EVERY_SERIES, JOINED, SheetPlan
from gridrel.files.tabular.proposal import cross_checked, is_called, propose
from gridrel.files.tabular.sheet import Sheet
from gridrel.files.tabular.time_zones import find_zone, lined_up
from gridrel.model.case import Case
from gridrel.model.problems import InputError
from gridrel.model.tables.system import IMPORT_TOPIC
from gridrel.paths import long_path

__all__ = [
    "TABULAR_SUFFIXES",
    "Answers",
    "NeedsAnswers",
    "import_notes",
    "is_tabular_source",
    "read_case",
    "read_cases",
    "read_project",
]

#: The endings of workbooks and CSV files, in lower case.
TABULAR_SUFFIXES = WORKBOOK_SUFFIXES + TEXT_SUFFIXES


@dataclass(frozen=True)
class _File:
    """A workbook, CSV file or folder, with a plan for each sheet."""

    path: Path
    sheets: list[Sheet]
    plans: list[SheetPlan]


def read_project(source: str | Path, **answers: Any) -> Project:
    """The project in a `.gridrel` file or an example, or one around any other readable case."""
    given = Answers(**answers)
    (project,) = _read_all([source], given)
    return replace(project, case=_in_one_zone(project.case, given))


def read_case(source: str | Path, **answers: Any) -> Case:
    """The case in a file or folder, or the bundled `example:NAME`.

    Args:
        answers: The fields of `Answers`, for a workbook or CSV file that leaves something open.

    Raises:
        NeedsAnswers: If the file can be read in more than one way.
        InputError: If it cannot be read.
    """
    return read_project(source, **answers).case


def read_cases(sources: Iterable[str | Path], **answers: Any) -> Case:
    """One case from several inputs. Later rows and series update earlier ones of their name."""
    named = list(sources)
    if not named:
        raise InputError("Name at least one file to read.")
    given = Answers(**answers)
    first, *others = _read_all(named, given)
    case = first.case
    for source, other in zip(named[1:], others, strict=True):
        case = combined(case, other.case, Path(source).name)
    return _in_one_zone(case, given)


def is_tabular_source(path: str | Path) -> bool:
    """Whether it is a workbook, a CSV file or a folder of them, as opposed to a network case."""
    if not long_path(path).is_dir():
        return Path(path).suffix.lower() in (*TABULAR_SUFFIXES, ".xlsb")
    from gridrel.files.networks import is_network_source

    return not is_network_source(path)


def import_notes(case: Case) -> list[str]:
    """What imports converted, skipped, dropped or approximated."""
    notes = case["notes"]
    return list(notes["text"][notes["topic"] == IMPORT_TOPIC])


def _read_all(sources: Sequence[str | Path], answers: Answers) -> list[Project]:
    """A project for each source. Each one's tables tell which of the others' series are areas."""
    for zone in filter(None, (answers.time_zone, answers.file_time_zone)):
        find_zone(zone)
    opened = [_open(source, answers) for source in sources]
    files = [one for one in opened if isinstance(one, _File)]
    sheets = [sheet for file in files for sheet in file.sheets]
    cases = [one.case for one in opened if isinstance(one, Project)]
    plans = cross_checked(sheets, [plan for file in files for plan in file.plans], cases)
    for text in answers.column:
        plans = _answered(sheets, plans, text)
    outcomes = list(map(read_sheet, sheets, plans))
    if unused := _unused(answers, plans, outcomes):
        raise InputError(f"No sheet or column that was read fits {listed(unused)}.")
    _refuse_open(outcomes)
    each = iter(outcomes)
    return [
        _assembled(one.path, list(islice(each, len(one.sheets)))) if isinstance(one, _File) else one
        for one in opened
    ]


def _open(source: str | Path, answers: Answers) -> Project | _File:
    if str(source).startswith(EXAMPLE_PREFIX):
        return load_example(str(source).removeprefix(EXAMPLE_PREFIX))
    path = long_path(source, 40)
    try:
        path.stat()
    except (OSError, ValueError):
        raise InputError(f"There is no file {source}.") from None
    if path.suffix.lower() == ".gridrel":
        from gridrel.files.project_file import load_project

        return load_project(path)
    if is_tabular_source(path):
        return _open_tabular(path, answers)
    from gridrel.files.networks import NETWORK_SUFFIXES, is_network_source, read_network

    if not is_network_source(path):
        endings = listed((".gridrel", *TABULAR_SUFFIXES, *NETWORK_SUFFIXES), 20)
        raise InputError(f"GridRel does not know the kind of file {path.name}. It reads {endings}.")
    return Project(read_network(path))


def _open_tabular(path: Path, answers: Answers) -> _File:
    sheets = open_sheets(path, answers.encoding)
    plans = propose(sheets, answers)
    if not any(plan.used for plan in plans):
        raise NeedsAnswers(
            f"No table was recognised in {path.name}. Name the sheets and head the columns as in "
            f'the template, import the file in the window, or say --sheet "{sheets[0].name}=TABLE".'
        )
    return _File(path, sheets, plans)


def _answered(sheets: list[Sheet], plans: list[SheetPlan], text: str) -> list[SheetPlan]:
    """The plans after a column answer. One for every series goes to the sheets that ask for it."""
    meant = [plan.used for plan in plans]
    series = [at for at, plan in enumerate(plans) if plan.used and plan.schema.series is not None]
    if text.startswith(f"{EVERY_SERIES}=") and len(series) > 1:
        questions = {at: read_sheet(sheets[at], plans[at]).questions for at in series}
        asking = [at for at in series if any(text in q.choices for q in questions[at])]
        meant = [at in (asking or series) for at in range(len(plans))]
    return [plan.with_answer(text) if own else plan for plan, own in zip(plans, meant, strict=True)]


def _unused(answers: Answers, plans: list[SheetPlan], outcomes: list[Outcome]) -> list[str]:
    """The answers that name no sheet, column or series."""
    labels = {
        label.header
        for plan, outcome in zip(plans, outcomes, strict=True)
        for label in (outcome.followed or plan).labels
    }

    def is_used(text: str) -> bool:
        name = text.rpartition("=")[0]
        if text in answers.sheet:
            return any(is_called(outcome.sheet, name) for outcome in outcomes)
        columns = any(plan.used and plan.columns_headed(name) for plan in plans)
        return columns or labels.issuperset(name.split(JOINED))

    return sorted(text for text in {*answers.sheet, *answers.column} if not is_used(text))


def _assembled(path: Path, outcomes: list[Outcome]) -> Project:
    case, notes = assemble(outcomes)
    notes += [f"{q.text} {q.hint}" for outcome in outcomes for q in outcome.questions]
    exported = all(outcome.exact for outcome in outcomes) and outcomes[0].sheet.case_name
    return Project(replace(with_notes(case, notes), name=exported or path.resolve().stem))


def _in_one_zone(case: Case, answers: Answers) -> Case:
    notes: list[str] = []
    return with_notes(lined_up(case, notes), notes) if answers.time_zone else case


def _refuse_open(outcomes: list[Outcome]) -> None:
    """A wrong provisional answer can cause an error, so a sheet's questions come first."""
    asked = [[q for q in outcome.questions if q.blocking] for outcome in outcomes]
    errors = [o.error for o, questions in zip(outcomes, asked, strict=True) if not questions]
    if any(errors):
        raise InputError("\n".join(filter(None, errors)))
    if any(asked):
        raise NeedsAnswers("\n".join(f"{q.text} {q.fix}" for questions in asked for q in questions))
