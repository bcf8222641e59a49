"""The sheets of a file or folder. A file's content says what it is, whatever its name."""

import io
from pathlib import Path
from zipfile import ZipFile

from gridrel.files.tabular.csv_files import read_csv
from gridrel.files.tabular.sheet import MOST_FILE_BYTES, MOST_FILES, MOST_UNPACKED_BYTES, Sheet
from gridrel.model.problems import InputError

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# Real sheets pack about tenfold.
_MOST_PACKING, _SMALL_BYTES = 200, 50 * 2**20


def open_sheets(path: Path, encoding: str | None = None) -> list[Sheet]:
    """The sheets of a workbook, the one of a CSV file, or those of a folder's CSV files."""
    try:
        if path.is_dir():
            return [s for file in _text_files(path) for s in _open_file(file, encoding)]
        sheets = _open_file(path, encoding)
    except PermissionError as error:
        raise InputError(
            f"{path.name} could not be opened. If another program holds it, close it there."
        ) from error
    except OSError as error:
        raise InputError(f"{path} could not be read: {error.strerror or error}.") from error
    if not any(sheet.rows for sheet in sheets):
        raise InputError(f"{path.name} is empty.")
    return sheets


def _text_files(folder: Path) -> list[Path]:
    files = sorted(
        file
        for file in folder.iterdir()
        if file.suffix.lower() in TEXT_SUFFIXES and file.is_file() and file.name[0] not in ".~"
    )
    if not files:
        raise InputError(f"The folder {folder.name} holds no CSV files.")
    if len(files) > MOST_FILES or sum(file.stat().st_size for file in files) > MOST_FILE_BYTES:
        raise InputError(
            f"The folder {folder.name} is too large: GridRel reads up to {MOST_FILES} files and "
            f"{MOST_FILE_BYTES >> 20} MB at once."
        )
    return files


def _open_file(path: Path, encoding: str | None) -> list[Sheet]:
    if path.stat().st_size > MOST_FILE_BYTES:
        raise InputError(f"{path.name} is over {MOST_FILE_BYTES >> 20} MB, the most GridRel reads.")
    data = path.read_bytes()
    damaged = f"{path.name} is damaged, or is not a workbook. Open it in Excel and save it again."
    if not data.startswith((_ZIP, _COMPOUND)):
        if data and path.suffix.lower() in (".xlsx", ".xlsm", ".ods"):
            raise InputError(damaged)
        return [read_csv(path, data, encoding)]
    try:
        return _open_archive(path, data) if data.startswith(_ZIP) else _open_compound(path, data)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in calamine is not an Exception.
        raise InputError(damaged) from error


def _open_archive(path: Path, data: bytes) -> list[Sheet]:
    from gridrel.files.tabular.ods import read_ods
    from gridrel.files.tabular.xlsx import read_xlsx

    with ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > min(MOST_UNPACKED_BYTES, max(_SMALL_BYTES, _MOST_PACKING * len(data))):
            raise InputError(
                f"{path.name} would unpack to {unpacked >> 20:,} MB. GridRel reads workbooks that "
                f"unpack to {MOST_UNPACKED_BYTES >> 20:,} MB and {_MOST_PACKING} times their size."
            )
        if "xl/workbook.bin" in archive.namelist():
            raise InputError(f"{path.name} is a binary workbook. Save it as .xlsx in Excel.")
        if "content.xml" in archive.namelist():
            return read_ods(path, archive)
        return read_xlsx(path, data, archive)


def _open_compound(path: Path, data: bytes) -> list[Sheet]:
    from gridrel.files.tabular.xls import read_xls

    if "EncryptedPackage".encode("utf-16-le") in data:
        raise InputError(f"{path.name} has a password. Save a copy without one in Excel.")
    return read_xls(path, data)
