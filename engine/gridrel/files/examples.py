"""The bundled examples. Each is a TOML file in `gridrel_resources/examples`:

title = "…"                  on the start page
summary = "…"                one line there
credit = "…"                 where the figures come from; it becomes a row of Notes
group = "…"                  its heading there
order = 10                   its place in the list
extends = "rts79"            optional: start from that example's tables
drop = ["branches"]          optional: but without these
rts_load = { System = 2850 } optional: hourly load of the IEEE RTS shape, by area and peak
[tables]                     CSV text by table key, under the workbook's headers
[append], [update]           likewise, merged into the tables that it extends
[[studies]]                  name, study and options of studies that are ready to run
"""

import csv
import io
import tomllib
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

import numpy as np

from gridrel.files.project import Project, SavedStudy
from gridrel.model.case import Case
from gridrel.model.edits import MergeMode, append_rows, merge_table
from gridrel.model.problems import InputError
from gridrel.model.table import Table
from gridrel.model.tables import SCHEMAS

EXAMPLE_PREFIX = "example:"

_FOLDER = files("gridrel_resources") / "examples"
_SECTIONS: dict[str, MergeMode] = {"tables": "replace", "append": "append", "update": "update"}


@dataclass(frozen=True)
class Example:
    """An example as the start page lists it. `studies` names those that it has ready."""

    name: str
    title: str
    summary: str
    group: str
    studies: frozenset[str]


def list_examples() -> list[Example]:
    """Every example, in the order of the start page."""
    texts = sorted(((name, _read(name)) for name in _names()), key=lambda pair: pair[1]["order"])
    return [
        Example(
            name,
            text["title"],
            text["summary"],
            text["group"],
            frozenset(s["study"] for s in text.get("studies", ())),
        )
        for name, text in texts
    ]


def load_example(name: str) -> Project:
    """An example's case and studies."""
    text = _read(name)
    base = load_example(text["extends"]).case.tables if "extends" in text else {}
    case = Case(text["title"], {k: t for k, t in base.items() if k not in text.get("drop", ())})
    if "rts_load" in text:
        shape = rts_load_shape()
        series = {area: np.round(peak * shape, 9) for area, peak in text["rts_load"].items()}
        hours = {"hour": np.arange(1, len(shape) + 1)}
        case = case.with_tables(Table.from_columns(SCHEMAS["load"], hours | series))
    for section, mode in _SECTIONS.items():
        for key, content in text.get(section, {}).items():
            case = merge_table(case, _table(key, content), mode)
    case = append_rows(case, "notes", [{"topic": "Source", "text": text["credit"]}])
    studies = tuple(SavedStudy(**study) for study in text.get("studies", ()))
    return Project(case, studies)


def rts_load_shape() -> np.ndarray:
    """The 8736 hourly loads of the IEEE Reliability Test System, per unit of the peak."""
    shape = tomllib.loads((_FOLDER / "shapes" / "rts.toml").read_text(encoding="utf-8"))
    seasons = {week: season for season in shape["season"] for week in season["weeks"]}
    days = [
        weekly * daily * np.array(seasons[week]["weekday" if day < 5 else "weekend"])
        for week, weekly in enumerate(shape["weekly"], start=1)
        for day, daily in enumerate(shape["daily"])
    ]
    return np.concatenate(days) / 100**3


def _names() -> list[str]:
    found = (entry.name for entry in _FOLDER.iterdir())
    return sorted(name.removesuffix(".toml") for name in found if name.endswith(".toml"))


def _read(name: str) -> dict[str, Any]:
    if name not in _names():
        raise InputError(f"There is no example “{name}”. The examples are {', '.join(_names())}.")
    return tomllib.loads((_FOLDER / f"{name}.toml").read_text(encoding="utf-8"))


def _table(key: str, content: str) -> Table:
    keys = {column.header: column.key for column in SCHEMAS[key].columns}
    rows = csv.DictReader(io.StringIO(content.strip()), skipinitialspace=True)
    return Table.from_rows(SCHEMAS[key], ({keys.get(h, h): v for h, v in r.items()} for r in rows))
