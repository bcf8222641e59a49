"""The pages that derive from the schema and the options: `python -m tests.manual.reference`."""

from dataclasses import replace

from gridrel.model.cells import as_text
from gridrel.model.schema import AREAS, Kind
from gridrel.model.tables import SCHEMAS
from gridrel.studies.catalog import CATALOG
from gridrel.studies.framework.options import options_of
from tests.manual.pages import markdown_table, page, paragraph, write_page

SOURCE = "`python -m tests.manual.reference` writes this page from the declarations in the code."


def data_reference():
    blocks = [
        "# Data reference",
        paragraph(f"""Every input table is a sheet of the workbook, with one header row. Only what a
        study uses must be present. Columns in **bold** need a value in every row. Names are text,
        even where they look like numbers. {SOURCE}"""),
    ]
    for group in dict.fromkeys(schema.group for schema in SCHEMAS.values()):
        blocks.append(f"## {group}")
        for schema in (schema for schema in SCHEMAS.values() if schema.group == group):
            rows = [_column_row(column) for column in schema.columns]
            if schema.series:
                name = f"one per {schema.series.label.lower()}"
                rows.append((name, *_column_row(schema.series)[1:3], ""))
            blocks += [
                f"### {schema.title}",
                paragraph(f"{schema.help} In Python: `{schema.key}`."),
                markdown_table(("Column", "Holds", "Meaning", "In Python"), rows),
            ]
    return page(*blocks)


def option_reference():
    blocks = [
        "# Study options",
        paragraph(f"""The options of each study, by their flags on the
        [command line](command-line.md). In [Python](python.md), `--peak-mw` is `peak_mw`. What the
        wizard shows in percent is a share of one here, and a list is separated by commas.
        {SOURCE}"""),
    ]
    for entry in CATALOG.values():
        rows = [_option_row(spec) for spec in options_of(entry.load().options)]
        blocks += [
            f"## {entry.title}",
            f"`gridrel run {entry.name}`. See [the study's page](studies/{entry.name}.md).",
            markdown_table(("Flag", "In the wizard", "Values", "Default"), rows),
        ]
    return page(*blocks)


def _column_row(column):
    holds = column.kind.value
    if column.refers_to:
        titles = " or ".join("areas" if k == AREAS else SCHEMAS[k].title for k in column.refers_to)
        holds = f"{'names' if column.many else 'a name'} from {titles}"
    elif column.kind is Kind.CHOICE:
        holds = ", ".join(column.choices)
    limits = (("from", column.minimum), ("above", column.above), ("up to", column.maximum))
    holds = " ".join([holds, *(f"{word} {limit:g}" for word, limit in limits if limit is not None)])
    if column.default is not None:
        holds += f"; blank is {as_text(column.default)}"
    header = f"**{column.header}**" if column.required else column.header
    return header, holds, column.help, f"`{column.key}`"


def _option_row(spec):
    flag = spec.name.replace("_", "-")
    kind = {int: "whole number", float: "number", str: "name"}.get(spec.kind, "")
    values = ", ".join(f"`{choice.value}`" for choice in spec.choices)
    values = values or ("share of one" if spec.percent else spec.unit or kind)
    values = f"off with `--no-{flag}`" if spec.kind is bool else values
    values = "`option=value`" if spec.options_for else values
    default = replace(spec, percent=False, unit="", choices=()).show(spec.default)
    return f"`--{flag}`", spec.label, f"list: {values}" if spec.many else values, default


PAGES = {"data-reference.md": data_reference, "options.md": option_reference}

if __name__ == "__main__":
    for name, text in PAGES.items():
        write_page(name, text())
