"""The wheel and the checkout's git URL each install into a fresh environment, and run there.

`python -m installer.checks.package DIGITS.json` also records the studies' results, with which
those on Windows are then compared. The git URL installs the last commit, not the work tree.
"""

import json
import os
import sys
import tempfile
from pathlib import Path

from installer.bootstrap import install_system_packages, missing_for_qt, missing_for_venv
from installer.checks.commands import STUDIES, indices, passed, require_rts79, run
from installer.windows.downloads import ROOT, own_wheel


def main(digits: Path) -> None:
    """Check both, in a folder outside the checkout."""
    install_system_packages(missing_for_qt() + missing_for_venv())
    os.environ.pop("PYTHONPATH", None)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.chdir(folder)
        os.environ.update(
            GRIDREL_HOME=str(folder / "home"),
            GRIDREL_CACHE=str(folder / "cache"),
            QT_QPA_PLATFORM="offscreen",
        )
        gridrel = _install_and_run(folder / "wheel", str(own_wheel(folder / "dist")))
        found = {study: indices(gridrel, *study.split()) for study in STUDIES}
        digits.write_text(json.dumps(found, indent=1), "utf-8")
        passed("the wheel installs; its studies, examples, window and manual work")
        _install_and_run(folder / "git", f"git+{ROOT.as_uri()}")
        passed("so does the git URL")
        os.chdir(ROOT)


def _install_and_run(environment: Path, requirement: str) -> Path:
    python, gridrel = environment / "bin" / "python", environment / "bin" / "gridrel"
    run(sys.executable, "-m", "venv", environment)
    run(python, "-m", "pip", "install", "--no-compile", requirement)
    require_rts79(gridrel, "example:rts79", "--report", "report.xlsx")
    assert "GridRel" in run(environment / "bin" / "gridrel-app", "--version")
    run(python, "-I", Path(__file__).with_name("window.py"))
    return gridrel


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
