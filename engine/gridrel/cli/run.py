"""`gridrel run`: one study, from a file to the terminal, JSON or a report."""

import argparse
import json
import sys
import threading
import time
from dataclasses import replace

from gridrel.cli import arguments
from gridrel.cli.checkpoint import checkpointed
from gridrel.cli.output import as_json, as_lines
from gridrel.files.project import SavedStudy
from gridrel.files.reading import import_notes, read_project
from gridrel.model.problems import InputError, raise_errors
from gridrel.model.scenarios import apply_scenario
from gridrel.model.study_year import with_study_year
from gridrel.paths import long_path
from gridrel.probability.progress import Progress, Update, default_workers
from gridrel.studies import catalog
from gridrel.studies.cluster import on_cluster
from gridrel.studies.framework.digits import number
from gridrel.studies.framework.options import make_options, option_values, options_of
from gridrel.studies.framework.runner import check_study, run_study
from gridrel.studies.framework.study import Study
from gridrel.studies.warm_up import COMPILING

_REPORT_EVERY_S = 1.0
_QUIET_S = 4.0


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
    case = with_study_year(apply_scenario(project.case, args.scenario), args.study_year)
    values = arguments.options(args)
    if args.seed is not None and any(spec.name == "seed" for spec in options_of(study.options)):
        values["seed"] = args.seed
    saved = {kept.name: kept.options for kept in project.studies if kept.study == args.study}
    if args.saved is not None and args.saved not in saved:
        known = ", ".join(f"“{name}”" for name in saved) or "none"
        raise InputError(f"There is no such saved study. Of this kind the project has: {known}.")
    options: object = make_options(study.options, saved.get(args.saved, {}) | values)
    raise_errors(check_study(args.study, case, options), case)
    _load_kernels(study)
    chosen = SavedStudy(catalog.find(args.study).title, args.study, option_values(options))
    with (
        checkpointed(args.checkpoint, chosen, case, Progress(_Ticker(), args.workers)) as local,
        on_cluster(args.scheduler, local) as progress,
    ):
        result = run_study(args.study, case, options, progress, **values)
    result = replace(result, warnings=(*result.warnings, *import_notes(case)))
    print(json.dumps(as_json(result)) if args.json else "\n".join(as_lines(result)))
    if args.report:
        from gridrel.files.report import write_report

        name = args.saved or ""
        if name and values:
            name += " (with command-line options)"
        write_report(result, case, args.report, name=name)


def _load_kernels(study: Study) -> None:
    """Loading compiled code is start-up, and stays out of the study's time."""
    notice = threading.Timer(_QUIET_S, print, [COMPILING], {"file": sys.stderr, "flush": True})
    notice.start()
    try:
        if study.warm_up is not None:
            study.warm_up()
    finally:
        notice.cancel()


def _check_flags(args: argparse.Namespace) -> None:
    """Refuse what would otherwise fail only after the study has run."""
    if args.workers < 1:
        raise InputError("--workers must be at least 1.")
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


class _Ticker:
    """Prints progress on standard error, once a second at most."""

    def __init__(self) -> None:
        self._last = time.monotonic()

    def __call__(self, update: Update) -> None:
        if time.monotonic() - self._last < _REPORT_EVERY_S:
            return
        self._last = time.monotonic()
        parts = ["" if update.fraction is None else f"{update.fraction:4.0%}", update.message]
        if (so_far := update.estimate) is not None:
            value, error = (
                number(so_far.value, so_far.std_error),
                number(so_far.std_error, digits=2),
            )
            parts.append(f"{so_far.label} {value} ± {error} {so_far.unit}")
        print("  ".join(filter(None, parts)), file=sys.stderr, flush=True)
