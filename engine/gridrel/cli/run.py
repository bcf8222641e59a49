"""`gridrel run`: one study, from a file to the terminal, JSON or a report."""

import argparse
import gc
import json
import threading
import time
from collections.abc import Callable
from dataclasses import replace

from gridrel.cli import arguments
from gridrel.cli.checkpoint import checkpointed
from gridrel.cli.console import Ticker, note
from gridrel.cli.output import as_json, as_lines
from gridrel.cli.summary import question_lines
from gridrel.files.backups import free_name, telling_of_backup
from gridrel.files.project import SavedStudy
from gridrel.files.reading import import_notes, is_tabular_source, read_project
from gridrel.model.case import Case
from gridrel.model.problems import InputError, raise_errors
from gridrel.model.scenarios import apply_scenario, located_in_base
from gridrel.model.study_year import with_study_year
from gridrel.paths import long_path
from gridrel.probability.progress import Progress, default_workers
from gridrel.studies import catalog
from gridrel.studies.cluster import on_cluster
from gridrel.studies.framework.options import make_options, option_values, options_of
from gridrel.studies.framework.result import Result
from gridrel.studies.framework.runner import check_study, run_study
from gridrel.studies.warm_up import COMPILING

_QUIET_S = 2.0
_MOST_WORKERS = 1024


def add_studies(parser: argparse.ArgumentParser, words: list[str]) -> None:
    """A subcommand per study. Only one that `words` names is imported for its flags."""
    studies = parser.add_subparsers(required=True, metavar="STUDY", dest="study")
    for entry in catalog.CATALOG.values():
        study = studies.add_parser(
            entry.name, help=entry.question, description=entry.question, allow_abbrev=False
        )
        if words[:2] == ["run", entry.name]:
            arguments.add_options(study, entry.load().options)
        arguments.add_case(study)
        study.add_argument("--scenario", default="", metavar="NAME", help="study this scenario")
        study.add_argument(
            "--saved", metavar="NAME", help="start from the options of a study in the project"
        )
        study.add_argument(
            "--study-year", type=int, metavar="YEAR", help="study the case as it stands that year"
        )
        study.add_argument("--scheduler", default="", metavar="ADDRESS", help="use a Dask cluster")
        study.add_argument(
            "--checkpoint", metavar="FILE.gridrel", help="keep progress there, and resume from it"
        )
        study.add_argument("--json", action="store_true", help="print JSON and nothing else")
        study.add_argument("--report", metavar="OUT.xlsx", help="write an Excel report")
        study.add_argument("--seed", type=int, metavar="N", help="the seed of a sampled study")
        study.add_argument(
            "--workers", type=int, default=default_workers(), metavar="N", help="threads to use"
        )
        study.set_defaults(command=_run)


def _run(args: argparse.Namespace) -> None:
    study = catalog.find(args.study).load()
    _check_flags(args)
    project = read_project(args.case, **arguments.answers(args))
    for line in question_lines(project.case) if is_tabular_source(args.case) else ():
        note(line)
    case = with_study_year(apply_scenario(project.case, args.scenario), args.study_year)
    values = arguments.options(args)
    if args.seed is not None and any(spec.name == "seed" for spec in options_of(study.options)):
        values["seed"] = args.seed
    saved = {kept.name: kept.options for kept in project.studies if kept.study == args.study}
    if args.saved is not None and args.saved not in saved:
        known = ", ".join(f"“{name}”" for name in saved) or "none"
        raise InputError(f"There is no such saved study. Of this kind the project has: {known}.")
    options: object = make_options(study.options, saved.get(args.saved, {}) | values)
    progress = Progress(Ticker(), args.workers)
    problems = check_study(args.study, case, options, progress)
    raise_errors(located_in_base(project.case, args.scenario, problems), project.case)
    chosen = SavedStudy(catalog.find(args.study).title, args.study, option_values(options))
    # The checkpoint stays until the results are out.
    with checkpointed(args.checkpoint, chosen, case, progress) as local:
        with on_cluster(args.scheduler, local) as progress:
            result = _compiling(lambda: run_study(args.study, case, options, progress, **values))
        result = replace(result, warnings=(*result.warnings, *import_notes(case)))
        try:
            if args.report:
                name = args.saved or ""
                if name and values:
                    name += " (with command-line options)"
                _write_report(result, case, args.report, name)
        finally:
            print(json.dumps(as_json(result)) if args.json else "\n".join(as_lines(result)))


def _write_report(result: Result, case: Case, path: str, name: str) -> None:
    """A report whose place is taken, as while Excel has the last one open, goes beside it."""
    from gridrel.files.report import write_report

    try:
        with telling_of_backup(path, note):
            write_report(result, case, path, name=name, progress=Progress(Ticker()))
    except InputError as error:
        beside = free_name(path, "new")
        try:
            write_report(result, case, beside, name=name, progress=Progress(Ticker()))
        except InputError:
            raise error from None
        raise InputError(f"{error}\nThe report was written as {beside.name} instead.") from error


def _compiling(run: Callable[[], Result]) -> Result:
    """Run a study, which compiles what it uses. That is announced, and stays out of its time."""
    from gridrel.kernels.compiler import time_compiler, watch_compilation

    times: list[float] = []
    untold = threading.Lock()
    spent_s: list[float] = []

    def announce(_step: int) -> None:
        gc.freeze()  # sifting what the compiler leaves, now and at exit, would add a tenth
        times.append(time.monotonic())
        if times[-1] - times[0] > _QUIET_S and untold.acquire(blocking=False):
            note(COMPILING)

    with watch_compilation(announce), time_compiler(spent_s.append):
        result = run()
    elapsed_s = max(result.stamp.elapsed_s - sum(spent_s), 0.0)
    return replace(result, stamp=replace(result.stamp, elapsed_s=elapsed_s))


def _check_flags(args: argparse.Namespace) -> None:
    """Refuse what would otherwise fail only after the study has run."""
    if not 1 <= args.workers <= _MOST_WORKERS:
        raise InputError(f"--workers must be at least 1, and at most {_MOST_WORKERS:,}.")
    if args.scenario and catalog.find(args.study).load().across_scenarios:
        raise InputError("This study runs the scenarios itself: leave out --scenario.")
    if args.report:
        report = long_path(args.report).absolute()
        if report.suffix.lower() != ".xlsx":
            raise InputError("A report is an Excel workbook: give it a name that ends in .xlsx.")
        if not report.parent.is_dir():
            raise InputError(f"The folder of the report, {report.parent}, does not exist.")
        if report.exists() and (case := long_path(args.case)).exists() and report.samefile(case):
            raise InputError("The report would overwrite the case. Give it another name.")
