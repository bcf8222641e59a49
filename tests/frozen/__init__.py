"""The results of every example's studies, kept so that a change shows what it moved.

`python -m tests.frozen [EXAMPLE...]` writes them anew. Review the difference before committing it.
"""

import json
import math
from pathlib import Path

from gridrel.files.examples import list_examples, load_example

FOLDER = Path(__file__).parent
PROJECTS = {example.name: load_example(example.name) for example in list_examples()}


def figures(result):
    """Each index with its standard error, and the sum of each numeric column of each table."""
    found = {}
    for index in result.indices:
        found[index.key] = index.value
        if index.std_error:
            found[f"{index.key} ±"] = index.std_error
    for table in result.tables:
        for field, cells in zip(table.fields, table.columns, strict=True):
            if numbers := [c for c in cells if type(c) in (int, float) and math.isfinite(c)]:
                found[f"{table.key}.{field.key}"] = math.fsum(numbers)
    return {key: float(f"{value:.9g}") for key, value in found.items() if math.isfinite(value)}


def frozen(example):
    return json.loads((FOLDER / f"{example}.json").read_text(encoding="utf-8"))
