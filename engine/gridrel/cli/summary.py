"""The summary of a case that was read, and the questions on it, as text for the terminal."""

from collections.abc import Iterator

from gridrel.cli.output import table_lines
from gridrel.files.plausibility import doubts
from gridrel.files.summary import Summary
from gridrel.model.case import Case

_MOST_ROWS = 60


def summary_lines(case: Case) -> Iterator[str]:
    """The load by year, the areas, the profiles and the fleet, and then any questions."""
    tables = Summary.of(case).tables()
    for table in tables:
        yield from ("", table.title, *table_lines(table, _MOST_ROWS, ""))
    yield from [""] * bool(tables)
    yield from question_lines(case)


def question_lines(case: Case) -> Iterator[str]:
    """What is implausible in a case, with the flags that would mend it."""
    for doubt in doubts(case, Summary.of(case)):
        yield f"question: {doubt.text}"
        yield from (f"  {one.flag}: {one.words}" for one in doubt.remedies.values() if one.flag)
