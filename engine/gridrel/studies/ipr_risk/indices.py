"""The indices of a result, and its answer in words."""

from collections.abc import Iterator

from gridrel.studies.framework.digits import number
from gridrel.studies.framework.result import Index
from gridrel.studies.ipr_risk.assessment import SchemeRisk
from gridrel.studies.ipr_risk.response import CLASSES


def indices(study: SchemeRisk) -> tuple[Index, ...]:
    """Risk, the decision, and the scheme's own reliability."""
    return (*_risks(study), *_arming(study), *_decision(study), *_scheme(study))


def summary(study: SchemeRisk) -> str:
    """Whether the scheme lowers risk, when to arm it, and whether it pays."""
    without, with_scheme = study.stakes.without, study.risk_with
    where = f"At {study.load_text(1.0)} held all year, the" if study.judge.system_mw else "The"
    verb = "lowers" if with_scheme < without else "raises"
    change = f"{verb} risk from {_money(without)} to {_money(with_scheme)} a year"
    if with_scheme == without:
        change = f"leaves risk at {_money(without)} a year"
    return " ".join(filter(None, (f"{where} scheme {change}.", _when(study), _worth(study))))


def _money(value: float) -> str:
    return f"${number(value, digits=3)}"


def _when(study: SchemeRisk) -> str:
    if (curve := study.curve) is None:
        return ""
    end = "." if study.judge.system_mw else " of the load studied."
    span = f"from {study.load_text(curve.loading[0])} to {study.load_text(curve.loading[-1])}"
    if curve.helps.all() or not curve.helps.any():
        return f"Arming it helps {'everywhere' if curve.helps[0] else 'nowhere'} {span}{end}"
    edges = [study.load_text(loading) for loading, _ in curve.crossings()]
    if len(edges) == 1 and not curve.helps[0]:
        return f"Arm it above {edges[0]}{end}"
    edges = [study.load_text(curve.loading[0])] * bool(curve.helps[0]) + edges
    spans = [f"from {low} to {high}" for low, high in zip(edges[::2], edges[1::2], strict=False)]
    spans += [f"above {edges[-1]}"] * (len(edges) % 2)
    return f"Arming it helps {' and '.join(spans)}{end}"


def _worth(study: SchemeRisk) -> str:
    benefit, cost = study.benefit, study.impact.annual_cost
    saves = "Over the hourly load it then saves" if study.year else "It saves"
    if benefit <= 0:
        return f"It does not pay for itself {'over the year' if study.year else 'at this load'}."
    if cost is None:
        most = _money(max(_break_even(study), 0.0))
        return f"{saves} {_money(benefit)} a year, which repays a capital cost of up to {most}."
    verdict = "pays" if benefit > cost else "does not pay"
    return f"{saves} {_money(benefit)} a year and costs {_money(cost)}, so it {verdict} for itself."


def _break_even(study: SchemeRisk) -> float:
    return float((study.benefit - study.impact["upkeep_cost"]) / study.impact.recovery_factor)


def _risks(study: SchemeRisk) -> Iterator[Index]:
    deeper, limit = study.stakes.deeper, study.options.risk_limit
    for word, risk in (("without", study.stakes.without), ("with", study.risk_with)):
        yield Index(
            f"risk_{word}",
            f"Risk {word}, at {study.load_text(1.0)}" if study.year else f"Risk {word} the scheme",
            risk,
            "$/yr",
            "Probability times impact over all events, annualized: the load studied is held all "
            "year." + bool(deeper) * " The upper bound has every deeper event collapse.",
            lower=risk if deeper else None,
            upper=risk + deeper if deeper else None,
            headline=True,
            limit=limit,
        )
    yield Index(
        "collapse_cost",
        "Cost of a collapse",
        study.impact.collapse(),
        "$",
        "Customers' damage, lost revenue and restoration, at the load studied.",
    )
    if study.impact.typed is None:
        definition = "The load that a collapse blacks out."
        yield Index("affected_load", "Affected load", study.impact.affected_mw, "MW", definition)


def _arming(study: SchemeRisk) -> Iterator[Index]:
    system_mw = study.judge.system_mw
    if study.curve and (point := study.curve.arming_point) is not None:
        definition = "Below it, arming the scheme adds more risk than it takes away."
        if system_mw:
            load_mw = point * system_mw
            yield Index("arming_load", "Arming point", load_mw, "MW", definition, headline=True)
        label = "Arming point, of the load studied"
        yield Index("arming_loading", label, 100 * point, "%", definition, headline=not system_mw)
    if year := study.year:
        for key, words, risk in (
            ("without", "with no scheme", year.without),
            ("always_armed", "always armed", year.always),
            ("with", "armed when it helps", year.best),
        ):
            definition = "The risk at each hour's load, averaged over the Load table."
            yield Index(
                f"year_risk_{key}", f"Risk over the year, {words}", risk, "$/yr", definition
            )
        definition = "The share of the hours in which arming lowers risk."
        yield Index("armed_share", "Time armed", 100 * year.armed_share, "%", definition)


def _decision(study: SchemeRisk) -> Iterator[Index]:
    benefit, cost = study.benefit, study.impact.annual_cost
    basis = "over the year's load, armed when it helps" if study.year else "at the load studied"
    label = "Benefit over the year's load" if study.year else "Annual benefit"
    definition = f"The risk that the scheme takes away, {basis}."
    yield Index("benefit", label, benefit, "$/yr", definition, headline=True)
    if cost is not None:
        definition = "The capital cost as an annuity over the scheme's life, with its upkeep."
        yield Index("annual_cost", "Annual cost", cost, "$/yr", definition, headline=True)
        yield Index("net_benefit", "Net benefit", benefit - cost, "$/yr", "Benefit less cost.")
    if cost:
        definition = "Above 1, the scheme pays for itself."
        yield Index("benefit_cost_ratio", "Benefit to cost", benefit / cost, "", definition)
    definition = "The capital cost at which benefit and annual cost are equal."
    yield Index("break_even_cost", "Break-even capital cost", _break_even(study), "$", definition)


def _scheme(study: SchemeRisk) -> Iterator[Index]:
    scheme, failure = study.performance, study.model.failure_probability()
    no_point = study.curve is None or study.curve.arming_point is None
    yield Index(
        "fails_to_act",
        "Chance of failing to act",
        scheme.fails,
        definition="That the scheme does not act in full in an event: classes C3 and C4.",
        headline=no_point or study.impact.annual_cost is None,
    )
    yield Index(
        "needless_operations",
        "Needless operations",
        scheme.needless_per_yr,
        "1/yr",
        "How often a failure makes the armed scheme operate with no event.",
    )
    definition = "That enough components work throughout the period, with no repair."
    yield Index("reliability", "Scheme reliability", 1 - failure, "", definition)
    definition = "One less the scheme's reliability."
    yield Index("failure_probability", "Scheme failure probability", failure, "", definition)
    for (name, words), chance in zip(CLASSES.items(), scheme.classes, strict=True):
        yield Index(f"class_{name.lower()}", f"Class {name}", chance, "", f"The scheme {words}.")
