"""Reading a case from any file that GridRel knows."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from gridrel.files.examples import EXAMPLE_PREFIX, load_example
from gridrel.files.project import Project
from gridrel.files.tabular.answers import Answers, NeedsAnswers, listed
from gridrel.files.tabular.assembly import assemble, combined, with_notes
from gridrel.files.tabular.opening import TEXT_SUFFIXES, WORKBOOK_SUFFIXES, open_sheets
from gridrel.files.tabular.outcome import Outcome, read_sheet
from gridrel.files.tabular.proposal import is_called, propose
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


def read_project(source: str | Path, **answers: Any) -> Project:
    """The project in a `.gridrel` file or an example, or one around any other readable case."""
    return _read_all([source], Answers(**answers))[0]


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
    first, *others = _read_all(named, Answers(**answers))
    case = first.case
    for source, other in zip(named[1:], others, strict=True):
        case = combined(case, other.case, Path(source).name)
    return case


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
    unused = {*answers.sheet, *answers.column}
    projects = [_read(source, answers, unused) for source in sources]
    if unused:
        raise InputError(f"No sheet or column that was read fits {listed(sorted(unused))}.")
    return projects


def _read(source: str | Path, answers: Answers, unused: set[str]) -> Project:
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
        return Project(_read_tabular(path, answers, unused))
    from gridrel.files.networks import NETWORK_SUFFIXES, is_network_source, read_network

    if not is_network_source(path):
        endings = listed((".gridrel", *TABULAR_SUFFIXES, *NETWORK_SUFFIXES), 20)
        raise InputError(f"GridRel does not know the kind of file {path.name}. It reads {endings}.")
    return Project(read_network(path))


def _read_tabular(path: Path, answers: Answers, unused: set[str]) -> Case:
    sheets = open_sheets(path, answers.encoding)
    plans = propose(sheets, answers)
    for text in list(unused):
        name = text.rpartition("=")[0]
        if text in answers.sheet and any(is_called(sheet, name) for sheet in sheets):
            unused.remove(text)
        elif any(column.settled for plan in plans for column in plan.columns):
            unused -= {text} if name == "*" or any(p.columns_headed(name) for p in plans) else set()
    if not any(plan.used for plan in plans):
        raise NeedsAnswers(
            f"No table was recognised in {path.name}. Name the sheets and head the columns as in "
            f'the template, import the file in the window, or say --sheet "{sheets[0].name}=TABLE".'
        )
    outcomes = [read_sheet(sheet, plan) for sheet, plan in zip(sheets, plans, strict=True)]
    _refuse_open(outcomes)
    case, notes = assemble(outcomes)
    notes += [f"{q.text} {q.hint}" for outcome in outcomes for q in outcome.questions]
    exported = all(outcome.exact for outcome in outcomes) and sheets[0].case_name
    return replace(with_notes(case, notes), name=exported or path.resolve().stem)


def _refuse_open(outcomes: list[Outcome]) -> None:
    """A wrong provisional answer can cause an error, so a sheet's questions come first."""
    asked = [[q for q in outcome.questions if q.blocking] for outcome in outcomes]
    errors = [o.error for o, questions in zip(outcomes, asked, strict=True) if not questions]
    if any(errors):
        raise InputError("\n".join(filter(None, errors)))
    if any(asked):
        raise NeedsAnswers("\n".join(f"{q.text} {q.fix}" for questions in asked for q in questions))
