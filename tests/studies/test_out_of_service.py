"""Whatever a row out of service holds, every study of the examples can still be run."""

import pytest

from gridrel.files.examples import list_examples, load_example
from gridrel.model.problems import errors
from gridrel.model.table import Table
from gridrel.studies import catalog
from gridrel.studies.framework.options import make_options
from gridrel.studies.framework.runner import check_study


def with_placeholders(case, cell):
    for table in case.filled():
        if table.schema.named and "in_service" in table.schema.by_key:
            row = dict.fromkeys(table.schema.by_key, cell)
            row |= {"name": f"Old {table.schema.key}", "in_service": False}
            case = case.with_tables(Table.from_rows(table.schema, [row]).extended(table))
    return case


@pytest.mark.parametrize("example", [example.name for example in list_examples()])
def test_placeholders_stop_no_study(example):
    project = load_example(example)
    for case in (with_placeholders(project.case, cell) for cell in ("tbd", None, -3.5)):
        for saved in project.studies:
            options = make_options(catalog.find(saved.study).load().options, dict(saved.options))
            assert errors(check_study(saved.study, case, options)) == []
