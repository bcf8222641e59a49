"""The `.gridrel` file: a zip archive of JSON and arrays. docs/project-file.md describes it."""

import hashlib
import io
import json
import re
import zipfile
import zlib
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

import msgspec
import numpy as np

from gridrel.files import stored_arrays
from gridrel.files.atomic import patiently, replacing
from gridrel.files.backups import fingerprint, fingerprint_of
from gridrel.files.project import Paused, Project, Run, SavedStudy
from gridrel.files.stored_arrays import StoredArray
from gridrel.files.stored_tables import decode_table, encode_table, load_table
from gridrel.model.case import Case
from gridrel.model.problems import InputError
from gridrel.model.table import Table
from gridrel.paths import long_path
from gridrel.studies.framework.result import Result
from gridrel.version import __version__

SUFFIX = ".gridrel"
FORMAT_VERSION = 2

#: The most that a project may unpack to.
MAX_UNPACKED_BYTES = 4 * 2**30

#: Ends the name of the folder in which a working copy keeps its long columns.
ARRAYS_SUFFIX = ".arrays"
_LEAST_ROWS_APART = 20_000

_FORMAT = "gridrel project"
_MANIFEST = "project.json"
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    msgspec.DecodeError,
    EOFError,
    LookupError,
    OSError,
    OverflowError,
    RuntimeError,
    TypeError,
    ValueError,
)

Stored = TypeVar("Stored")


class ChangedOnDisk(InputError):
    """The file that a save would replace is not the one that was opened."""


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


def save_project(
    project: Project, path: str | Path, *, backup: bool = False, expected: str | None = None
) -> str:
    """Write a project, and return the file's fingerprint. It is replaced whole or not at all.

    Args:
        backup: Whether a file that stands there is kept beside it.
        expected: The fingerprint that such a file must have, or else `ChangedOnDisk` is raised.
    """
    with replacing(path, backup=backup, sealed=False) as stream:
        _Writer(stream).write(project)
        if expected is not None and patiently(lambda: fingerprint(path)) not in (expected, ""):
            raise ChangedOnDisk(f"{Path(path).name} has been changed by someone else.")
        return fingerprint_of(stream)


def export_project(project: Project, path: str | Path) -> None:
    """Write a project as a command's output, which the next such command may replace."""
    with replacing(path) as stream:
        _Writer(stream).write(project)


def save_working_copy(project: Project, path: Path) -> None:
    """Write a project that is saved again and again, and never handed on.

    Its long columns lie in a folder beside it, where only those that changed are written.
    """
    folder = path.with_suffix(ARRAYS_SUFFIX)
    with replacing(path, backup=False, sealed=False) as stream:
        writer = _Writer(stream, folder)
        writer.write(project)
    for old in set(folder.glob("*.bin")) - writer.apart:
        with suppress(OSError):
            old.unlink()


def load_project(path: str | Path) -> Project:
    """Read a project. A damaged or newer file raises `InputError` and is left as it is."""
    name = Path(path).name
    try:
        stream = patiently(lambda: long_path(path).open("rb"))
    except OSError as error:
        raise InputError(f"{path} could not be opened: {error.strerror}.") from error
    try:
        with stream, zipfile.ZipFile(stream) as archive:
            return _read_project(archive, Path(path))
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"{name} is damaged or is not a GridRel project ({error}). The file has not been "
            "changed; open an earlier copy of it."
        ) from error


class _Writer:
    """Tables and arrays are named by content, so that snapshots share what has not changed."""

    def __init__(self, stream: BinaryIO, folder: Path | None = None) -> None:
        self._archive = zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=3)
        self._folder = folder
        self._tables: dict[int, str] = {}
        self.apart: set[Path] = set()

    def write(self, project: Project) -> None:
        with self._archive:
            manifest = _Manifest(
                _FORMAT,
                FORMAT_VERSION,
                __version__,
                self._case(project.case),
                project.studies,
                [self._run(number, run) for number, run in enumerate(project.runs, start=1)],
                [self._paused(number, run) for number, run in enumerate(project.paused, start=1)],
            )
            self._document(_MANIFEST, manifest)

    def _document(self, member: str, content: Any) -> str:
        plain = msgspec.to_builtins(content, enc_hook=lambda value: value.tolist())
        self._archive.writestr(member, json.dumps(plain))
        return member

    def _case(self, case: Case) -> _StoredCase:
        return _StoredCase(case.name, [self._table(table) for table in case.filled()])

    def _table(self, table: Table) -> str:
        if id(table) not in self._tables:
            document = encode_table(table, self._array)
            member = f"tables/{table.schema.key}-{hashlib.sha256(document).hexdigest()[:20]}.json"
            if member not in self._archive.NameToInfo:
                self._archive.writestr(member, document)
            self._tables[id(table)] = member
        return self._tables[id(table)]

    def _array(self, column: np.ndarray) -> StoredArray:
        form = stored_arrays.describe(column)
        if self._folder is not None and len(column) >= _LEAST_ROWS_APART:
            self.apart.add(path := _apart(self._folder, form))
            if not path.exists():
                self._folder.mkdir(exist_ok=True)
                with replacing(path, backup=False, sealed=False) as stream:
                    stream.write(stored_arrays.pack(column, form))
        elif form.member not in self._archive.NameToInfo:
            content = stored_arrays.pack(column, form)
            self._archive.writestr(form.member, content, zipfile.ZIP_STORED)
        return form

    def _run(self, number: int, run: Run) -> _StoredRun:
        member = self._document(f"results/{number}.json", run.result)
        return _StoredRun(run.name, run.scenario, member, self._case(run.case))

    def _paused(self, number: int, run: Paused) -> _StoredPaused:
        member = f"paused/{number}.bin"
        with self._archive.open(zipfile.ZipInfo(member), "w") as stream:
            for chapter in run.chapters.values():
                stream.writelines(chapter)
        sizes = {name: list(map(len, chapter)) for name, chapter in run.chapters.items()}
        details = run.scenario, run.fraction, run.version, member, sizes
        return _StoredPaused(run.name, run.study, self._case(run.case), *details)


def _apart(folder: Path, form: StoredArray) -> Path:
    if not re.fullmatch(r"arrays/[0-9a-f]{32}\.bin", form.member):
        raise ValueError(f"it has no member {form.member}")
    return folder / form.member.removeprefix("arrays/")


def _read_project(archive: zipfile.ZipFile, path: Path) -> Project:
    name = path.name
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

    @cache
    def read_array(form: StoredArray) -> np.ndarray:
        if form.member in archive.NameToInfo:
            return stored_arrays.unpack(archive.read(form.member), form)
        content = _apart(long_path(path, 50).with_suffix(ARRAYS_SUFFIX), form).read_bytes()
        if stored_arrays.member_of(content, form) != form.member:
            raise ValueError(f"{form.member} has been altered")
        return stored_arrays.unpack(content, form)

    def read_case(stored: _StoredCase) -> Case:
        for member in set(stored.tables) - tables.keys():
            content = decode_table(archive.read(member))
            if not content.known and manifest.written_by != __version__:
                raise newer
            tables[member] = load_table(content, read_array)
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
