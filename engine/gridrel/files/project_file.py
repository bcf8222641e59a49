"""The `.gridrel` file: a zip archive of JSON and arrays. docs/project-file.md describes it."""

import hashlib
import io
import re
import weakref
import zipfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import BinaryIO, TypeVar

import msgspec
import numpy as np

from gridrel.files import stored_arrays, stored_documents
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

#: Ends the name of the folder in which a working copy keeps its large members.
ARRAYS_SUFFIX = ".arrays"
_LEAST_ROWS_APART, _LEAST_BYTES_APART = 20_000, 100_000

#: The member of each large result and paused run, by its identity and for as long as it exists.
_members_apart: dict[int, str] = {}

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

    Its long columns and large results lie in a folder beside it, where each is written only once.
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
            self._archive.writestr(_MANIFEST, stored_documents.encode(manifest))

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
            self._set_apart(form.member, lambda: stored_arrays.pack(column, form))
        elif form.member not in self._archive.NameToInfo:
            content = stored_arrays.pack(column, form)
            self._archive.writestr(form.member, content, zipfile.ZIP_STORED)
        return form

    def _run(self, number: int, run: Run) -> _StoredRun:
        encode = partial(stored_documents.encode, run.result)
        member = self._store(run.result, f"results/{number}.json", encode)
        return _StoredRun(run.name, run.scenario, member, self._case(run.case))

    def _paused(self, number: int, run: Paused) -> _StoredPaused:
        batches = [batch for chapter in run.chapters.values() for batch in chapter]
        member = self._store(run, f"paused/{number}.bin", partial(b"".join, batches))
        sizes = {name: list(map(len, chapter)) for name, chapter in run.chapters.items()}
        details = run.scenario, run.fraction, run.version, member, sizes
        return _StoredPaused(run.name, run.study, self._case(run.case), *details)

    def _store(self, owner: object, member: str, encode: Callable[[], bytes]) -> str:
        """Store what belongs to an object that never changes. Returns the member that it became."""
        if self._folder is not None and id(owner) in _members_apart:
            return self._set_apart(_members_apart[id(owner)], encode)
        content = encode()
        if self._folder is None or len(content) < _LEAST_BYTES_APART:
            packed = member.endswith(".bin")
            self._archive.writestr(member, content, zipfile.ZIP_STORED if packed else None)
            return member
        _members_apart[id(owner)] = member = stored_arrays.member_of(content)
        weakref.finalize(owner, _members_apart.pop, id(owner), None)
        return self._set_apart(member, lambda: content)

    def _set_apart(self, member: str, encode: Callable[[], bytes]) -> str:
        assert self._folder is not None
        self.apart.add(path := _apart(self._folder, member))
        if not path.exists():
            self._folder.mkdir(exist_ok=True)
            with replacing(path, backup=False, sealed=False) as stream:
                stream.write(encode())
        return member


def _apart(folder: Path, member: str) -> Path:
    if not re.fullmatch(r"arrays/[0-9a-f]{32}\.bin", member):
        raise ValueError(f"it has no member {member}")
    return folder / member.removeprefix("arrays/")


def _read_project(archive: zipfile.ZipFile, path: Path) -> Project:
    name = path.name
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(f"{name} unpacks to over {MAX_UNPACKED_BYTES // 2**30} GB, the limit.")

    def fetch(member: str) -> bytes:
        if member in archive.NameToInfo:
            return archive.read(member)
        content = _apart(long_path(path, 50).with_suffix(ARRAYS_SUFFIX), member).read_bytes()
        if stored_arrays.member_of(content) != member:
            raise ValueError(f"{member} has been altered")
        return content

    def read(member: str, kind: type[Stored]) -> Stored:
        return msgspec.convert(stored_documents.decode(fetch(member)), kind)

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
        return stored_arrays.unpack(fetch(form.member), form)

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
        stream = io.BytesIO(fetch(run.batches))
        chapters = {name: tuple(map(stream.read, sizes)) for name, sizes in run.sizes.items()}
        case = read_case(run.case)
        return Paused(run.name, run.study, case, run.scenario, run.fraction, chapters, run.version)

    paused = tuple(map(read_paused, manifest.paused))
    return Project(read_case(manifest.case), manifest.studies, runs, paused)
