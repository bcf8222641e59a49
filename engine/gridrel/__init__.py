"""Power system reliability studies.

>>> import gridrel
>>> result = gridrel.run("static", gridrel.read_case("example:rts79"), load_uncertainty=0.02)
>>> round(result["lole_daily_peak"].value, 4)
1.4511
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gridrel.version import __version__

if TYPE_CHECKING:
    from gridrel.files.reading import read_case
    from gridrel.files.report import write_report
    from gridrel.files.writing import write_case
    from gridrel.model.case import Case
    from gridrel.model.problems import InputError, Problem
    from gridrel.model.scenarios import apply_scenario
    from gridrel.model.typical import fill_typical
    from gridrel.model.validation import check_case
    from gridrel.probability.progress import Cancelled, Progress
    from gridrel.studies.framework.result import Result
    from gridrel.studies.framework.runner import run_study as run

__all__ = [
    "Cancelled",
    "Case",
    "InputError",
    "Problem",
    "Progress",
    "Result",
    "__version__",
    "apply_scenario",
    "check_case",
    "fill_typical",
    "read_case",
    "run",
    "write_case",
    "write_report",
]

_HOMES = {
    "Cancelled": "probability.progress.Cancelled",
    "Case": "model.case.Case",
    "InputError": "model.problems.InputError",
    "Problem": "model.problems.Problem",
    "Progress": "probability.progress.Progress",
    "Result": "studies.framework.result.Result",
    "check_case": "model.validation.check_case",
    "apply_scenario": "model.scenarios.apply_scenario",
    "fill_typical": "model.typical.fill_typical",
    "read_case": "files.reading.read_case",
    "run": "studies.framework.runner.run_study",
    "write_case": "files.writing.write_case",
    "write_report": "files.report.write_report",
}


def __getattr__(name: str) -> Any:
    """Import a public name on first use, so that the window and `--help` start at once."""
    if name not in _HOMES:
        raise AttributeError(f"module 'gridrel' has no attribute {name!r}")
    module, _, attribute = _HOMES[name].rpartition(".")
    return getattr(import_module(f"gridrel.{module}"), attribute)
