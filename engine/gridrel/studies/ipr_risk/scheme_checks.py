"""What stands in the way of `Scheme.of`."""

import math
from collections import Counter
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter

from gridrel.model.case import Case
from gridrel.model.cells import split_names
from gridrel.model.problems import Problem, errors, option_problem, option_warning, warning
from gridrel.model.schema import HOURS_PER_YEAR
from gridrel.model.validation import check_table
from gridrel.studies.framework.digits import listed, number
from gridrel.studies.ipr_risk.causes import causes_of, stretch_ends
from gridrel.studies.ipr_risk.options import IprOptions
from gridrel.studies.ipr_risk.scheme import (
    DOUBLED,
    Scheme,
    component_table,
    given_rates,
    top_blocks,
    upkeep_of,
    uses_blocks,
)

_COMPONENTS, _BLOCKS, _COMMON = "scheme_components", "scheme_blocks", "scheme_common_causes"
_MOST_PARTS = 100
_MOST_TESTS = 1000


def check_scheme(case: Case, options: IprOptions) -> list[Problem]:
    """The problems of the components, modes, blocks and common causes."""
    keys = [
        _COMPONENTS,
        "scheme_modes",
        _COMMON,
        *([_BLOCKS] if uses_blocks(case, options) else []),
    ]
    found = [problem for key in keys for problem in check_table(case, key)]
    for key in (_COMPONENTS, _BLOCKS, _COMMON):
        if len(case[key]) > _MOST_PARTS:
            found.append(Problem(key, _MOST_PARTS, None, f"The most is {_MOST_PARTS} rows."))
    if errors(found):
        return found
    found += [*_rates(case), *_modes(case), *_common(case), *_upkeep(case, options)]
    found += _blocks(case) if uses_blocks(case, options) else _standard(case, options)
    if options.beta and not DOUBLED.get(options.arrangement):
        message = "Common to a doubled pair plays no part, as the arrangement doubles nothing."
        found.append(option_warning("beta", message))
    return found if errors(found) else [*found, *_whole(case, options)]


def _rates(case: Case) -> Iterator[Problem]:
    table = case[_COMPONENTS]
    if not len(table):
        message = (
            "This table is empty, so the study takes the thesis's router: an MTBF of 9.5 years, "
            "software of reliability 0.95 and one breaker. Enter your own before relying on it."
        )
        yield warning(_COMPONENTS, None, None, message)
    for row in range(len(table)):
        rates = given_rates(record := table.record(row))
        if not rates and "demand_failure" not in record:
            message = "Give the failure rate, the MTBF or the yearly reliability."
            yield Problem(_COMPONENTS, row, "failure_rate", message)
        for key, rate in list(rates.items())[1:]:
            used = next(iter(rates))
            if not math.isclose(rate, rates[used], rel_tol=0.01):
                message = (
                    f"This means {number(rate)} failures a year. {table.column(used).label} "
                    f"means {number(rates[used])}, and was used."
                )
                yield warning(_COMPONENTS, row, key, message)


def _modes(case: Case) -> Iterator[Problem]:
    table, total = case["scheme_modes"], dict[str, float]()
    for row, (name, share) in enumerate(zip(table["component"], table["share"], strict=True)):
        total[name] = total.get(name, 0.0) + share
        if total[name] > 1 + 1e-9:
            message = f"The shares of “{name}” come to {number(total[name])}, which is above 1."
            yield Problem("scheme_modes", row, "share", message)


def _common(case: Case) -> Iterator[Problem]:
    table = case[_COMMON]
    for row in range(len(table)):
        record = table.record(row)
        if ("failure_rate" in record) == ("beta" in record):
            yield Problem(_COMMON, row, "beta", "Give either the failure rate or the beta factor.")
        if record["name"] in component_table(case).row_of:
            yield Problem(_COMMON, row, "name", "A component has this name. Choose another.")
        if len(set(split_names(record["components"]))) < 2:
            yield Problem(_COMMON, row, "components", "A common cause fails at least two.")


def _upkeep(case: Case, options: IprOptions) -> Iterator[Problem]:
    idle, repaired = [], False
    for key, table in ((_COMPONENTS, component_table(case)), (_COMMON, case[_COMMON])):
        for row, record in enumerate(map(table.record, range(len(table)))):
            upkeep = upkeep_of(record, options)
            repaired |= upkeep.repair_h is not None
            if record.get("detected_share") and upkeep.repair_h is None:
                yield Problem(key, row, "repair_h", "Self-detected failures need a repair time.")
            if upkeep.test_interval_h and upkeep.detected_share == 1:
                idle.append(record["name"])
    if options.detected_share and not repaired:
        message = "Repair time: self-detected failures need one."
        yield option_problem("repair_h", message)
    if idle:
        message = (
            f"Tests find nothing in {listed(sorted(idle))}, since every failure there raises an "
            "alarm. Give a self-detected share below 100 %."
        )
        yield option_warning("detected_share", message)


def _standard(case: Case, options: IprOptions) -> Iterator[Problem]:
    for kind in DOUBLED.get(options.arrangement, ()):
        if kind not in component_table(case)["kind"]:
            message = f"Arrangement: no component is of the kind {kind}, so none can be doubled."
            yield option_problem("arrangement", message)
    if len(case[_BLOCKS]):
        message = "The arrangement that was chosen takes the place of this table."
        yield warning(_BLOCKS, None, None, message)


def _blocks(case: Case) -> Iterator[Problem]:
    table, members = case[_BLOCKS], {}
    for row, record in enumerate(map(table.record, range(len(table)))):
        members[record["name"]] = names = split_names(record["members"])
        votes = record["arrangement"] == "k of n"
        if record["name"] in case[_COMPONENTS].row_of:
            yield Problem(_BLOCKS, row, "name", "A component has this name. Choose another.")
        if not names or len(set(names)) < len(names):
            yield Problem(_BLOCKS, row, "members", "Name its members, each of them once.")
        if votes and not record.get("needed", math.inf) <= len(names):
            yield Problem(_BLOCKS, row, "needed", f"Give a number from 1 to {len(names)}.")
        if not votes and "needed" in record:
            yield warning(_BLOCKS, row, "needed", "This counts only in a k of n.")
    sizes: dict[str, int] = {}
    try:
        for name in TopologicalSorter(members).static_order():
            sizes[name] = sum(sizes[member] for member in members.get(name, ())) or 1
    except CycleError as error:
        loop = error.args[1][::-1]
        message = f"A block cannot hold itself: {' holds '.join(loop)}."
        yield Problem(_BLOCKS, table.row_of[loop[0]], "members", message)
        return
    top, *others = top_blocks(table)
    for name in others:
        message = f"No block holds this one or “{top}”. Join them in one that is the whole scheme."
        yield Problem(_BLOCKS, table.row_of[name], "name", message)
    if sizes[top] > 4 * _MOST_PARTS:
        message = f"The diagram would have {sizes[top]:,} boxes, and {4 * _MOST_PARTS} is the most."
        yield Problem(_BLOCKS, table.row_of[top], "members", message)
    for row, name in enumerate(case[_COMPONENTS]["name"]):
        if name not in sizes:
            yield warning(_COMPONENTS, row, "name", "No block holds it, so it plays no part.")


def _whole(case: Case, options: IprOptions) -> Iterator[Problem]:
    scheme = Scheme.of(case, options)
    intervals = [cause.upkeep.test_interval_h for cause in causes_of(scheme)]
    shortest = min(filter(None, intervals), default=math.inf)
    too_many = options.period_yr * HOURS_PER_YEAR / shortest > _MOST_TESTS
    if too_many or len(stretch_ends(intervals, options.period_yr)) > _MOST_TESTS:
        message = f"Period: it holds more than {_MOST_TESTS:,} tests. Choose a shorter one."
        yield option_problem("period_yr", message)
    betas: Counter[str] = Counter()
    for cause in scheme.common:
        betas.update(dict.fromkeys(cause.components, cause.beta))
    if over := sorted(name for name, beta in betas.items() if beta > 1 + 1e-9):
        message = f"The beta factors of {listed(over)} come to more than 1."
        yield Problem(_COMMON, None, "beta", message)
    if options.component and options.component not in scheme.components:
        message = f"No block holds “{options.component}”, so risk does not depend on it."
        yield option_problem("component", message)
