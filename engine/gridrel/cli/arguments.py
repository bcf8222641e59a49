"""Flags that derive from a study's options and from the questions of an import."""

import argparse
import dataclasses
from collections.abc import Callable
from typing import Any

from gridrel.files.reading import Answers
from gridrel.studies.framework.options import Option, options_of

_OPTION = "option_"
_ANSWER = "answer_"


def add_case(parser: argparse.ArgumentParser) -> None:
    """The CASE argument, with the flags that say how to read it."""
    parser.add_argument("case", metavar="CASE", help="any readable file, or example:NAME")
    add_answers(parser)


def add_answers(parser: argparse.ArgumentParser) -> None:
    """The flags that settle what a file leaves ambiguous."""
    group = parser.add_argument_group("reading the file")
    for field in dataclasses.fields(Answers):
        details: dict[str, Any] = {"action": "append" if field.default == () else "store"}
        details |= {} if "choices" in field.metadata else {"metavar": field.name.upper()}
        details |= field.metadata
        group.add_argument(
            _flag(field.name), dest=_ANSWER + field.name, default=argparse.SUPPRESS, **details
        )


def add_options(parser: argparse.ArgumentParser, options_type: type) -> None:
    """A flag for each option of a study but its seed, which every study accepts."""
    group = parser.add_argument_group("study options")
    for spec in options_of(options_type):
        if spec.name == "seed":
            continue
        details: dict[str, Any] = {"type": _converter(spec), "metavar": _metavar(spec)}
        if spec.kind is bool:
            details = {"action": argparse.BooleanOptionalAction}
        elif spec.many:
            details["action"] = "extend"
        group.add_argument(
            _flag(spec.name),
            dest=_OPTION + spec.name,
            default=argparse.SUPPRESS,
            help=_help(spec),
            **details,
        )


def answers(args: argparse.Namespace) -> dict[str, Any]:
    """The reading flags that were given."""
    return _given(args, _ANSWER)


def options(args: argparse.Namespace) -> dict[str, Any]:
    """The study options that were given."""
    return _given(args, _OPTION)


def _given(args: argparse.Namespace, prefix: str) -> dict[str, Any]:
    return {k.removeprefix(prefix): v for k, v in vars(args).items() if k.startswith(prefix)}


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _converter(spec: Option) -> Callable[[str], Any]:
    def convert(text: str) -> Any:
        try:
            return spec.parse(text)
        except ValueError:
            wanted = "a whole number" if spec.kind is int else "a number"
            raise argparse.ArgumentTypeError(f"“{text}” is not {wanted}") from None

    return convert


def _metavar(spec: Option) -> str:
    one = "|".join(c.value for c in spec.choices) or {int: "N", float: "X"}.get(spec.kind, "NAME")
    one = "OPTION=VALUE" if spec.options_for else one
    return f"{one},..." if spec.many else one


def _help(spec: Option) -> str:
    unit = "a share of one" if spec.percent else spec.unit
    default = spec.default if spec.choices and not spec.many else None
    default = default or dataclasses.replace(spec, percent=False, unit="").show(spec.default)
    label = f"{spec.label} ({unit})" if unit else spec.label
    return f"{label.rstrip('?')}. {spec.help} Default: {default}.".replace("%", "%%")
