"""The `.gridrel` file: a zip archive of JSON documents. docs/project-file.md describes it."""

import datetime as dt
import io
import json
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, TypeVar

import msgspec

from gridrel.files.atomic import replacing
from gridrel.files.project import Paused, Project, Run, SavedStudy
from gridrel.model.case import Case
from gridrel.model.problems import InputError
from gridrel.model.schema import Kind, added_key
from gridrel.model.table import Table
from gridrel.model.tables import SCHEMAS
from gridrel.paths import long_path
from gridrel.studies.framework.result import Result, plain_result
from gridrel.version import __version__

SUFFIX = ".gridrel"
FORMAT_VERSION = 1

#: The most that a project may unpack to, and the most rows of a table.
MAX_UNPACKED_BYTES = 4 * 2**30
MAX_ROWS = 20_000_000

_FORMAT = "gridrel project"
_MANIFEST = "project.json"
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    msgspec.ValidationError,
    EOFError,
    LookupError,
    OSError,
    OverflowError,
    RuntimeError,
    TypeError,
    ValueError,
)

Stored = TypeVar("Stored")


@dataclass
class _StoredColumn:
    key: str
    role: Literal["declared", "series", "kept"]
    values: list[Any]
    unreadable: list[tuple[int, str]] = field(default_factory=list)


@dataclass
class _StoredTable:
    key: str
    rows: int
    columns: list[_StoredColumn]


@dataclass
class _StoredCase:
    name: str
    tables: list[str]


@dataclass
class _StoredRun:
    name: str
    scenario: str
    result: str
    case: _StoredCase


@dataclass
class _StoredPaused:
    name: str
    study: SavedStudy
    case: _StoredCase
    scenario: str
    fraction: float
    version: str
    batches: str
    sizes: dict[str, list[int]]


@dataclass
class _Manifest:
    format: str
    version: int
    written_by: str
    case: _StoredCase
    studies: tuple[SavedStudy, ...]
    runs: list[_StoredRun]
    paused: list[_StoredPaused]


def save_project(project: Project, path: str | Path) -> None:
    """Write a project. The file is replaced whole or not at all."""
    with (
        replacing(path) as stream,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive,
    ):

        def store(member: str, content: Callable[[], Any]) -> str:
            if member not in archive.NameToInfo:
                archive.writestr(member, json.dumps(msgspec.to_builtins(content())))
            return member

        def store_table(table: Table) -> str:
            # Named by content, so that the snapshots of many results share what has not changed.
            member = f"tables/{table.schema.key}-{table.digest()[:20]}.json"
            return store(member, lambda: _stored_table(table))

        def store_case(case: Case) -> _StoredCase:
            return _StoredCase(case.name, [store_table(table) for table in case.filled()])

        def store_run(number: int, run: Run) -> _StoredRun:
            member = store(f"results/{number}.json", lambda: plain_result(run.result))
            return _StoredRun(run.name, run.scenario, member, store_case(run.case))

        def store_paused(number: int, run: Paused) -> _StoredPaused:
            member = f"paused/{number}.bin"
            packed = b"".join(batch for chapter in run.chapters.values() for batch in chapter)
            archive.writestr(member, packed, zipfile.ZIP_STORED)
            sizes = {name: list(map(len, chapter)) for name, chapter in run.chapters.items()}
            details = run.scenario, run.fraction, run.version, member, sizes
            return _StoredPaused(run.name, run.study, store_case(run.case), *details)

        manifest = _Manifest(
            _FORMAT,
            FORMAT_VERSION,
            __version__,
            store_case(project.case),
            project.studies,
            [store_run(number, run) for number, run in enumerate(project.runs, start=1)],
            [store_paused(number, run) for number, run in enumerate(project.paused, start=1)],
        )
        store(_MANIFEST, lambda: manifest)


def load_project(path: str | Path) -> Project:
    """Read a project. A damaged or newer file raises `InputError` and is left as it is."""
    name = Path(path).name
    try:
        stream = long_path(path).open("rb")
    except OSError as error:
        raise InputError(f"{path} could not be opened: {error.strerror}.") from error
    try:
        with stream, zipfile.ZipFile(stream) as archive:
            return _read_project(archive, name)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"{name} is damaged or is not a GridRel project ({error}). The file has not been "
            "changed; open an earlier copy of it."
        ) from error


def _read_project(archive: zipfile.ZipFile, name: str) -> Project:
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(f"{name} unpacks to over {MAX_UNPACKED_BYTES // 2**30} GB, the limit.")

    def read(member: str, kind: type[Stored]) -> Stored:
        return msgspec.convert(json.loads(archive.read(member)), kind)

    head = read(_MANIFEST, dict)
    if head["format"] != _FORMAT:
        raise ValueError("its format is another program's")
    newer = InputError(
        f"{name} was saved by a newer GridRel ({head.get('written_by')}) than this one "
        f"({__version__}). Install that release to open it. The file has not been changed."
    )
    if head["version"] > FORMAT_VERSION:
        raise newer
    manifest = msgspec.convert(head, _Manifest)
    tables: dict[str, Table] = {}

    def read_case(stored: _StoredCase) -> Case:
        for member in set(stored.tables) - tables.keys():
            content = read(member, _StoredTable)
            declared = {column.key for column in content.columns if column.role == "declared"}
            known = content.key in SCHEMAS and declared <= SCHEMAS[content.key].by_key.keys()
            if not known and manifest.written_by != __version__:
                raise newer
            tables[member] = _loaded_table(content)
        return Case(stored.name).with_tables(*(tables[member] for member in stored.tables))

    runs = tuple(
        Run(run.name, read(run.result, Result), read_case(run.case), run.scenario)
        for run in manifest.runs
    )

    def read_paused(run: _StoredPaused) -> Paused:
        stream = io.BytesIO(archive.read(run.batches))
        chapters = {name: tuple(map(stream.read, sizes)) for name, sizes in run.sizes.items()}
        case = read_case(run.case)
        return Paused(run.name, run.study, case, run.scenario, run.fraction, chapters, run.version)

    paused = tuple(map(read_paused, manifest.paused))
    return Project(read_case(manifest.case), manifest.studies, runs, paused)


def _stored_table(table: Table) -> _StoredTable:
    columns = []
    for column in table.columns:
        if column.added or table.has(column.key):
            values = table.cells(column.key)
            unreadable = sorted(table.unreadable.get(column.key, {}).items())
            for row, _ in unreadable:
                values[row] = None
            if column.kind is Kind.ANY:
                values = [{"time": v} if isinstance(v, dt.datetime) else v for v in values]
                columns.append(_StoredColumn(column.label, "kept", values))
            elif column.added:
                columns.append(_StoredColumn(column.label, "series", values, unreadable))
            else:
                columns.append(_StoredColumn(column.key, "declared", values, unreadable))
    return _StoredTable(table.schema.key, len(table), columns)


def _loaded_table(stored: _StoredTable) -> Table:
    if not 0 <= stored.rows <= MAX_ROWS:
        raise ValueError(f"a table claims {stored.rows} rows")
    table = Table(SCHEMAS[stored.key], stored.rows)
    for column in stored.columns:
        key = column.key if column.role == "declared" else added_key(column.key)
        if column.role == "declared":
            table = table.with_column(key, column.values)
        elif column.role == "series":
            table = table.with_series(column.key, column.values)
        else:
            table = table.with_kept(column.key, [_kept_value(value) for value in column.values])
        if any(not 0 <= row < stored.rows for row, _ in column.unreadable):
            raise ValueError("a cell lies outside its table")
        if column.unreadable:
            table = replace(table, unreadable={**table.unreadable, key: dict(column.unreadable)})
    return table


def _kept_value(value: Any) -> Any:
    return dt.datetime.fromisoformat(value["time"]) if isinstance(value, dict) else value
