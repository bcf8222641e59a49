"""Study options, declared once for Python, the command line, the wizard and the report."""

import dataclasses
import math
import types
import typing
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar, cast

import msgspec

from gridrel.model.case import Case
from gridrel.model.cells import as_text, join_names, split_names
from gridrel.model.problems import InputError, Problem, option_problem
from gridrel.network.outage_names import PREFIXES, meanings, unambiguous_names
from gridrel.studies import catalog

Options = TypeVar("Options")

DEFAULT_SEED = 1

#: The wizard's first page. Any other page comes after the data check, in order of first mention.
METHOD_PAGE = "Method"
ASSUMPTIONS_PAGE = "Assumptions"


@dataclass(frozen=True)
class Choice:
    """One value of an option, with a line on when to use it."""

    value: str
    label: str
    help: str = ""


@dataclass(frozen=True)
class Option:
    """How to ask for one field of an options dataclass.

    Attributes:
        blank: What None, or an empty list, means, such as "As in the Load table".
        percent: Whether the wizard shows the share in percent. Elsewhere it is a share of one.
        refers_to: Tables whose names it holds, or `AREAS`; the wizard offers them.
        offered: Choices that depend on the case and on the other options.
        options_for: For a tuple of "name=value" texts, the field that names the study to which
            they belong. See `pack_options`.
        when: Whether the option matters, given the others.
        advanced: Whether the wizard folds it away.
        name, kind, optional, many, default: Taken from the dataclass by `options_of`. A field is
            a bool, int, float or str, perhaps `| None`, or a `tuple[..., ...]` of these.
    """

    label: str
    help: str = ""
    unit: str = ""
    minimum: float | None = None
    above: float | None = None
    maximum: float | None = None
    choices: tuple[Choice, ...] = ()
    blank: str = ""
    percent: bool = False
    refers_to: tuple[str, ...] = ()
    offered: Callable[[Case, Any], tuple[Choice, ...]] | None = None
    options_for: str = ""
    when: Callable[[Any], bool] | None = None
    page: str = ASSUMPTIONS_PAGE
    advanced: bool = False
    name: str = ""
    kind: type = float
    optional: bool = False
    many: bool = False
    default: Any = None

    def applies(self, options: Any) -> bool:
        """Whether it matters for these options."""
        return self.when is None or self.when(options)

    def choices_in(self, case: Case, options: Any) -> tuple[Choice, ...]:
        """Its fixed choices, or those on offer for this case and these options."""
        return self.choices if self.offered is None else self.offered(case, options)

    def names_in(self, case: Case) -> list[str]:
        """The names that it may hold, with a prefix where its tables share one, as in "bus:3"."""
        found: list[str] = []
        for key in self.refers_to:
            prefixed = len(self.refers_to) > 1 and key in PREFIXES
            found += unambiguous_names(case, key, case.names(key)) if prefixed else case.names(key)
        return list(dict.fromkeys(found))

    def parse(self, text: str) -> Any:
        """The value that some text stands for. Raises ValueError."""
        if self.many:
            return tuple(self.kind(part) for part in split_names(text))
        if self.optional and text.strip().lower() in ("", "none"):
            return None
        if self.kind is bool:
            return {"yes": True, "true": True, "no": False, "false": False}.get(text.lower(), text)
        if self.kind is int and not text.strip().lstrip("+-").isdigit():
            return int(number) if (number := float(text)).is_integer() else int(text)
        return self.kind(text)

    def show(self, value: Any) -> str:
        """A value in a planner's words, with its unit."""
        if value is None or value in ((), ""):
            return self.blank or "None"
        if isinstance(value, bool):
            return "Yes" if value else "No"
        labels = {choice.value: choice.label for choice in self.choices}
        parts = value if self.many else (value,)
        if self.kind is str:
            return ", ".join(labels.get(part, part) for part in parts)
        scaled = (float(f"{part * (100 if self.percent else 1):.12g}") for part in parts)
        return f"{', '.join(map(as_text, scaled))} {'%' if self.percent else self.unit}".strip()


def option(default: Any, label: str, help: str = "", **details: Any) -> Any:
    """A dataclass field that carries an `Option`; `details` are its other attributes."""
    return dataclasses.field(default=default, metadata={"option": Option(label, help, **details)})


def method_option(*choices: Choice, label: str = "Method") -> Any:
    """The choice on the wizard's first page. The first one is the default."""
    return option(choices[0].value, label, "How to compute it.", choices=choices, page=METHOD_PAGE)


def seed_option(when: Callable[[Any], bool] | None = None, page: str = ASSUMPTIONS_PAGE) -> Any:
    """The field `seed` of a study that samples."""
    return option(
        DEFAULT_SEED,
        "Random seed",
        "The same seed gives the same digits.",
        minimum=0,
        maximum=2**53,
        when=when,
        page=page,
        advanced=True,
    )


def options_of(options_type: Any) -> tuple[Option, ...]:
    """The options of a dataclass, in the order of its fields."""
    return _options_of(options_type)


@cache
def _options_of(options_type: Any) -> tuple[Option, ...]:
    hints = typing.get_type_hints(options_type)
    found = []
    for field in dataclasses.fields(options_type):
        hint = hints[field.name]
        optional = isinstance(hint, types.UnionType)
        many = typing.get_origin(hint) is tuple
        kind = typing.get_args(hint)[0] if optional or many else hint
        found.append(
            dataclasses.replace(
                field.metadata["option"],
                name=field.name,
                kind=kind,
                optional=optional,
                many=many,
                default=field.default,
            )
        )
    return tuple(found)


def make_options(options_type: type[Options], values: Mapping[str, Any]) -> Options:
    """Options from plain values, as a project file or a caller gives them."""
    known = {spec.name: spec for spec in options_of(options_type)}
    if unknown := sorted(set(values) - set(known)):
        raise InputError(f"There is no option {unknown[0]}. The options are {', '.join(known)}.")
    try:
        plain = msgspec.to_builtins(dict(values), enc_hook=lambda value: value.tolist())
        return msgspec.convert({k: _lenient(known[k], v) for k, v in plain.items()}, options_type)
    except (msgspec.ValidationError, AttributeError) as error:
        raise InputError(f"An option has the wrong kind of value: {error}") from error


def _lenient(spec: Option, value: Any) -> Any:
    """One value may stand for a list of one, and a number for the name that it spells."""
    parts = value if isinstance(value, list | tuple) else [value]
    if spec.refers_to:
        parts = [as_text(part) if type(part) in (int, float) else part for part in parts]
    return parts if spec.many or isinstance(value, list | tuple) else parts[0]


def option_values(options: Any) -> dict[str, Any]:
    """The plain values that `make_options` takes."""
    return {spec.name: getattr(options, spec.name) for spec in options_of(type(options))}


def settings_from(kind: type[Options], options: Any) -> Options:
    """A method's settings, from the options of the same names."""
    return kind(
        **{spec.name: getattr(options, spec.name) for spec in dataclasses.fields(cast(Any, kind))}
    )


def pack_options(options: Any) -> tuple[str, ...]:
    """The options that differ from their defaults, as "name=value" texts."""
    return tuple(
        f"{spec.name}={join_names(map(as_text, value)) if spec.many else as_text(value)}"
        for spec in options_of(type(options))
        if (value := getattr(options, spec.name)) != spec.default
    )


def unpack_options(options_type: type[Options], texts: Iterable[str]) -> Options:
    """The options that `pack_options` describes. Names may have hyphens, as flags do."""
    specs = {spec.name: spec for spec in options_of(options_type)}
    values: dict[str, Any] = {}
    for text in texts:
        name, _, value = text.partition("=")
        name = name.strip().replace("-", "_")
        try:
            values[name] = specs[name].parse(value.strip()) if name in specs else value
        except ValueError:
            raise InputError(f"{specs[name].label}: “{value}” is not a number.") from None
    return make_options(options_type, values)


def describe_options(options: Any) -> tuple[tuple[str, str], ...]:
    """Label and value of each option that matters."""
    return tuple(
        (spec.label, _described(spec, options))
        for spec in options_of(type(options))
        if spec.applies(options)
    )


def _described(spec: Option, options: Any) -> str:
    value = getattr(options, spec.name)
    if spec.options_for and value:
        with suppress(InputError):  # then the check says what is wrong with them
            inner: object = unpack_options(
                catalog.find(getattr(options, spec.options_for)).load().options, value
            )
            changed = (s for s in options_of(type(inner)) if getattr(inner, s.name) != s.default)
            return (
                "; ".join(f"{s.label}: {s.show(getattr(inner, s.name))}" for s in changed)
                or spec.blank
            )
    return spec.show(value)


def check_options(options: Any, case: Case) -> list[Problem]:
    """Values out of range, and names that the case does not have."""
    return [
        option_problem(spec.name, f"{spec.label}: {message}")
        for spec in options_of(type(options))
        if spec.applies(options) and (value := getattr(options, spec.name)) not in (None, "")
        for offered in ([c.value for c in spec.choices_in(case, options)] if value != () else [],)
        for part in (value if spec.many else (value,))
        for message in _faults(spec, part, case, offered)
    ]


def _is_named(spec: Option, text: str, case: Case) -> bool:
    if spec.refers_to == ("buses",) and not len(case["buses"]):
        return text in {*case["branches"]["from_bus"], *case["branches"]["to_bus"]}
    if any(text in case.names(key) for key in spec.refers_to):
        return True
    return len(spec.refers_to) > 1 and any(key in spec.refers_to for key, _ in meanings(case, text))


def _faults(spec: Option, value: Any, case: Case, values: list[str]) -> Iterator[str]:
    if values and value not in values:
        yield f"“{value}” is not one of {', '.join(values)}."
    if spec.refers_to and not _is_named(spec, value, case):
        yield f"the case has nothing named “{value}”."
    if spec.kind not in (int, float):
        return
    single = dataclasses.replace(spec, many=False)
    if not math.isfinite(value):
        yield "it must be a number."
    elif spec.minimum is not None and value < spec.minimum:
        yield f"{single.show(value)} is below the least allowed, {single.show(spec.minimum)}."
    elif spec.above is not None and value <= spec.above:
        yield f"it must be above {single.show(spec.above)}."
    elif spec.maximum is not None and value > spec.maximum:
        yield f"{single.show(value)} is above the most allowed, {single.show(spec.maximum)}."


def describe_changes(before: Any, after: Any) -> str:
    """The options that differ in `after` and apply there, in words; "" if none does."""
    changed = {
        s.label
        for s in options_of(type(after))
        if getattr(after, s.name) != getattr(before, s.name)
    }
    return "; ".join(
        f"{label} “{text}”" for label, text in describe_options(after) if label in changed
    )
