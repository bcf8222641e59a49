"""Everything that a run has found, and its indices."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridrel.model.case import Case
from gridrel.model.schema import HOURS_PER_YEAR
from gridrel.probability.piecewise_quadratic import QuadraticTable, terms_of
from gridrel.studies.framework.indices import standard
from gridrel.studies.framework.result import Index
from gridrel.studies.probabilistic_flow.correction import Correction
from gridrel.studies.probabilistic_flow.factors import Factors
from gridrel.studies.probabilistic_flow.maxgen import MaxGen
from gridrel.studies.probabilistic_flow.options import ProbabilisticFlowOptions
from gridrel.studies.probabilistic_flow.overloads import Heuristic, OverloadRisk

#: The first axis of every array of risk by (measure, level, place).
LOLP, EDNS = 0, 1

#: An outage must add this share to an overload to be called its worst.
_TIE = 1e-3


@dataclass(frozen=True, eq=False)
class FlowRisk:
    """The three stages of the study. Risk is by (measure, level, place), as in `OverloadRisk`."""

    case: Case
    options: ProbabilisticFlowOptions
    survey: OverloadRisk
    heuristic: Heuristic
    correction: Correction

    @property
    def factors(self) -> Factors:
        """The factors with every branch in service."""
        return self.survey.flows.factors

    @property
    def system(self) -> MaxGen:
        """The system studied."""
        return self.factors.system

    @cached_property
    def place_share(self) -> np.ndarray:
        """Each place's share of the load."""
        return self.system.bus_share @ self.system.places

    @cached_property
    def generation(self) -> np.ndarray:
        """The risk on one bus, by the exact table. All places share a shortage alike."""
        table, levels_mw = self.system.table, self.system.levels_mw
        lolp = np.outer(table.lolp(levels_mw), np.ones(len(self.place_share)))
        return np.array([lolp, np.outer(table.shortfall_mw(levels_mw), self.place_share)])

    @property
    def transmission(self) -> np.ndarray:
        """The risk that ratings add, by linear programs."""
        return self.correction.mean["places"]

    @property
    def error(self) -> np.ndarray:
        """The standard error of `transmission`, and so of `total`."""
        return self.correction.error["places"]

    @cached_property
    def total(self) -> np.ndarray:
        """The risk from all causes."""
        total = np.maximum(self.generation + self.survey.separation + self.transmission, 0.0)
        total[LOLP] = np.minimum(total[LOLP], 1.0)
        return total

    @property
    def with_own_loads(self) -> tuple[float, float]:
        """The EDNS if no bus can take more than its share of the load, and its standard error."""
        added_mw, error_mw = self.correction.mean["own_loads"], self.correction.error["own_loads"]
        return self.at_load(self.generation) + float(added_mw), float(error_mw)

    def at_load(self, risk: np.ndarray, measure: int = EDNS) -> float:
        """A measure of the whole system at the load level of the indices."""
        return float(risk[measure, self.system.level, 0])

    @cached_property
    def way_probability(self) -> np.ndarray:
        """By (branch, direction), the probability of overload over all states examined."""
        return self.survey.by_way(self.survey.probability).reshape(-1, 2)

    @cached_property
    def overloaded(self) -> np.ndarray:
        """The branches to report, from the likeliest to overload."""
        probability = self.way_probability.sum(axis=1)
        order = np.lexsort((self.system.grid.branches.name_rank, -probability.astype(np.float32)))
        return order[probability[order] >= self.options.min_probability]

    @cached_property
    def worst_state(self) -> dict[int, int]:
        """For each branch that overloads, the state in which it does so by the most."""
        survey = self.survey
        worst = survey.worst(survey.excess_mw * (1 + _TIE * (survey.state == 0)), survey.way // 2)
        return dict(
            zip((survey.way[worst] // 2).tolist(), survey.state[worst].tolist(), strict=True)
        )

    @cached_property
    def quadratic(self) -> np.ndarray:
        """LOLP and EDNS by level on one bus, by piecewise-quadratic convolution alone."""
        system, terms = self.system, self.system.terms
        ones = np.ones((1, len(system.unit)))
        low_mw, high_mw = self.survey.flows.sums.bounds(ones, self.options.min_probability)[1:3, 0]
        step_mw = max(high_mw - low_mw, 1e-3 * system.capacity_mw) / self.options.increments
        lacking = terms_of(-(terms.likeliest[:, None] + terms.value), terms.probability)
        return QuadraticTable.of(lacking, step_mw).tails(-system.levels_mw)

    def state_names(self, state: int) -> list[str]:
        """The branches that are out in a state."""
        return sorted(self.system.grid.branches.names[self.survey.states.sets[state]])


def indices_of(found: FlowRisk) -> tuple[Index, ...]:
    """The figures at the load level of the study."""
    options, at, survey, system = found.options, found.at_load, found.survey, found.system
    lolp, lolp_error = at(found.total, LOLP), at(found.error, LOLP)
    edns, edns_error = at(found.total), at(found.error)
    own_mw, own_error_mw = found.with_own_loads
    hours, states = HOURS_PER_YEAR, survey.states
    return (
        standard("lolp", lolp, std_error=lolp_error, headline=True, limit=options.lolp_limit),
        standard("edns", edns, std_error=edns_error, headline=True, limit=options.edns_limit),
        Index(
            "edns_transmission",
            "Transmission EDNS",
            at(found.transmission),
            "MW",
            "The part of EDNS that ratings add, by linear programs.",
            edns_error,
            headline=True,
        ),
        Index(
            "overload_probability",
            "Likeliest overload",
            found.way_probability.sum(axis=1).max(initial=0.0),
            definition="The highest probability of any one branch to exceed its rating, with all "
            "available units at full output.",
            headline=True,
        ),
        Index(
            "probability_covered",
            "Branch states covered",
            100 * states.covered,
            "%",
            "The probability that the branches are in one of the states examined.",
            headline=True,
        ),
        standard("lolh", hours * lolp, annualized=True, std_error=hours * lolp_error),
        standard("eue", hours * edns, annualized=True, std_error=hours * edns_error),
        Index(
            "eue_transmission",
            "Transmission EUE, annualized",
            hours * at(found.transmission),
            "MWh/yr",
            "Transmission EDNS held for 8760 h.",
            hours * edns_error,
        ),
        Index(
            "tlop",
            "TLOP",
            at(found.transmission, LOLP),
            definition="The part of LOLP that ratings add: capacity suffices but cannot arrive.",
            std_error=lolp_error,
        ),
        *(Index(*parts) for parts in _causes(found)),
        Index(
            "edns_own_loads",
            "EDNS with each bus held to its own load",
            own_mw,
            "MW",
            "As the composite study counts it: delivering more elsewhere does not make up for a "
            "shortage at a bus.",
            own_error_mw,
        ),
        Index(
            "separation_probability",
            "Probability of separation",
            states.weight @ survey.splits,
            definition="The probability that branch outages split the network.",
        ),
        Index(
            "load_mw", "Load level", system.load_mw, "MW", "The load at which indices are stated."
        ),
        Index("maxgen_mw", "MaxGen load", system.capacity_mw, "MW", "The capacity of all units."),
        Index("branch_states", "Branch states", len(states), "", "The sets of outages examined."),
        Index("programs", "Linear programs", found.correction.programs, "", "The states checked."),
    )


def _causes(found: FlowRisk) -> list[tuple[str, str, float, str, str]]:
    at, heuristic = found.at_load, found.heuristic.risk
    one_bus, unchecked = "With everything on one bus.", "By the load shedding table, unchecked."
    return [
        ("lolp_generation", "Generation LOLP", at(found.generation, LOLP), "", one_bus),
        ("edns_generation", "Generation EDNS", at(found.generation), "MW", one_bus),
        (
            "edns_separation",
            "Separation EDNS",
            at(found.survey.separation),
            "MW",
            "The part of EDNS that is added because islands must supply themselves.",
        ),
        ("tlop_heuristic", "TLOP, heuristic", at(heuristic, LOLP), "", unchecked),
        (
            "edns_transmission_heuristic",
            "Transmission EDNS, heuristic",
            at(heuristic),
            "MW",
            unchecked,
        ),
    ]
