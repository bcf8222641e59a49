"""The entry point: commands, and exit codes without tracebacks for bad input."""

import argparse
import glob
import os
import sys
from collections.abc import Sequence
from dataclasses import replace

from gridrel.cli import arguments, console, run
from gridrel.cli.summary import summary_lines
from gridrel.files.backups import telling_of_backup
from gridrel.files.examples import EXAMPLE_PREFIX, list_examples
from gridrel.files.networks import matpower_omissions
from gridrel.files.project import Project
from gridrel.files.project_file import SUFFIX, export_project
from gridrel.files.reading import import_notes, read_case, read_cases, read_project
from gridrel.files.writing import write_case, write_template
from gridrel.model.problems import InputError, describe_all, errors
from gridrel.model.scenarios import check_scenarios
from gridrel.model.typical import fill_typical
from gridrel.model.validation import check_case
from gridrel.probability.progress import Progress
from gridrel.studies import catalog
from gridrel.studies.framework.digits import counted
from gridrel.studies.framework.runner import check_study
from gridrel.version import __version__

BAD_INPUT = 2
INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit code."""
    with console.guarded() as output:
        code = _perform(list(sys.argv[1:] if argv is None else argv))
        if output.error is not None and not output.reader_left:
            console.note(f"gridrel: The output could not be written: {output.error.strerror}.")
    return code or int(output.error is not None)


def _perform(words: list[str]) -> int:
    args = _parser(words).parse_args(words)
    try:
        return int(args.command(args) or 0)
    except InputError as error:
        print(f"gridrel: {error}", file=sys.stderr)
        return BAD_INPUT
    except MemoryError:
        print("gridrel: There is not enough memory for this case.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("gridrel: Cancelled.", file=sys.stderr)
        return INTERRUPTED


def _parser(words: list[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("gridrel", description="Power system reliability studies.")
    parser.add_argument("--version", action="version", version=f"GridRel {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    run.add_studies(commands.add_parser("run", help="run a study"), words)

    check = commands.add_parser("check", help="list the problems of a case")
    arguments.add_case(check)
    check.add_argument("--study", choices=catalog.CATALOG, help="check what this study needs")
    check.set_defaults(command=_check)

    convert = commands.add_parser("convert", help="write a case as .gridrel, .xlsx or MATPOWER .m")
    convert.add_argument("inputs", nargs="+", metavar="IN", help="later ones update earlier ones")
    convert.add_argument("output", metavar="OUT")
    convert.add_argument(
        "--typical-data", action="store_true", help="fill missing outage data with typical values"
    )
    arguments.add_answers(convert)
    convert.set_defaults(command=_convert)

    template = commands.add_parser("template", help="write a blank Excel template")
    template.add_argument("output", metavar="OUT.xlsx")
    template.set_defaults(command=_template)

    commands.add_parser("examples", help="list the examples").set_defaults(command=_examples)
    return parser


def _check(args: argparse.Namespace) -> int:
    case = read_case(args.case, **arguments.answers(args))
    if args.study:
        problems = check_study(args.study, case, catalog.find(args.study).load().options())
    else:
        problems = check_case(case) + check_scenarios(case)
    for table in case.filled():
        print(f"{table.schema.title}: {counted(len(table), 'row')}")
    for note in import_notes(case):
        print(f"note: {note}")
    for line in summary_lines(case):
        print(line)
    for problem in problems:
        print(f"{problem.severity}: {problem.describe(case)}")
    wrong = len(errors(problems))
    print(f"{counted(wrong, 'error')}, {counted(len(problems) - wrong, 'warning')}")
    return BAD_INPUT if wrong else 0


def _convert(args: argparse.Namespace) -> None:
    answers = arguments.answers(args)
    args.inputs = [name for word in args.inputs for name in _expanded(word)]
    if len(args.inputs) == 1:
        project = read_project(args.inputs[0], **answers)
    else:
        project = Project(read_cases(args.inputs, **answers))
        for source in args.inputs:
            if source.lower().endswith(SUFFIX) or source.startswith(EXAMPLE_PREFIX):
                project = project.with_work_of(read_project(source))
    case, lines = project.case, import_notes(project.case)
    if args.typical_data:
        filled = fill_typical(case)
        case, lines = filled.case, [*lines, filled.summary, *filled.warnings]
    with telling_of_backup(args.output, console.note):
        if args.output.lower().endswith(SUFFIX):
            export_project(replace(project, case=case), args.output)
        else:
            write_case(case, args.output, Progress(console.Ticker()))
    if args.output.lower().endswith(".m"):
        lines += matpower_omissions(case)
    for line in (*lines, *summary_lines(case), *describe_all(check_case(case), case)):
        print(line, file=sys.stderr)


def _expanded(word: str) -> list[str]:
    """The files that `*` and `?` stand for. Windows' shells leave that to the program."""
    pattern = word.replace("[", "[[]")
    wild = ("*" in word or "?" in word) and not os.path.exists(word)  # noqa: PTH110
    return (sorted(glob.glob(pattern)) if wild else []) or [word]  # noqa: PTH207


def _template(args: argparse.Namespace) -> None:
    with telling_of_backup(args.output, console.note):
        write_template(args.output)


def _examples(_: argparse.Namespace) -> None:
    for example in list_examples():
        print(f"{EXAMPLE_PREFIX + example.name:<34} {example.summary}")
