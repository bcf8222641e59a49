"""The licences of everything that the installer carries, in one text."""

import email
import re
import zipfile
from collections.abc import Iterable
from pathlib import Path

from installer.windows.downloads import HERE, PYTHON_RELEASE, BuildError, package_of

_LICENCE_FILE = re.compile(r"(.*/)?(licen[cs]e|copying|notice)(?!.*\.py$).*", re.IGNORECASE)

#: Their wheels carry only a pointer to Qt's commercial terms, which are not the ones used.
_QT_PACKAGES = ("pyside6-essentials", "shiboken6")
_QT_NOTICE = """\
Copyright The Qt Company Ltd and other contributors. Qt and Qt for Python are used unmodified under
the GNU Lesser General Public License, version 3, which stands at the end of this file. They are
separate libraries in runtime\\packages, which you may replace. Their source is at
https://download.qt.io/official_releases/ and the notices of the code that they contain are at
https://doc.qt.io/qt-6/licenses-used-in-qt.html."""
_NSIS_NOTICE = """\
The installer and uninstaller are made with NSIS, copyright its contributors, under the terms at
https://nsis.sourceforge.io/License."""


def third_party_notices(python_licence: str, wheels: Iterable[Path]) -> str:
    """A list of the components, followed by the licence files of each."""
    sections = [(f"Python {PYTHON_RELEASE}", python_licence), *map(_section, wheels)]
    sections.append(("NSIS", _NSIS_NOTICE))
    contents = "\n".join(f"  {title}" for title, _ in sections)
    sections += [(p.stem, p.read_text("utf-8")) for p in sorted((HERE / "licences").iterdir())]
    rule = "=" * 100
    texts = (f"{rule}\n{title}\n{rule}\n\n{text.strip()}\n" for title, text in sections)
    whole = "\n".join([f"GridRel contains this software of others:\n\n{contents}\n", *texts])
    return whole.replace("\r\n", "\n")


def _section(wheel: Path) -> tuple[str, str]:
    with zipfile.ZipFile(wheel) as archive:
        names = [name for name in archive.namelist() if not name.endswith("/")]
        listing = next(name for name in names if re.fullmatch(r"[^/]+-info/METADATA", name))
        about = email.message_from_bytes(archive.read(listing))
        texts = [
            f"--- {name}\n\n{archive.read(name).decode('utf-8', 'replace')}"
            for name in names
            if _LICENCE_FILE.fullmatch(name)
        ]
    if package_of(wheel) in _QT_PACKAGES:
        texts = [_QT_NOTICE]
    if not texts:
        raise BuildError(f"{wheel.name} has no licence file.")
    return f"{about['Name']} {about['Version']}", "\n\n".join(texts)
