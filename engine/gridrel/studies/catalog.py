"""The list of studies. Reading it imports none of them, and so does not import numba."""

from dataclasses import dataclass
from importlib import import_module

from gridrel.model.problems import InputError
from gridrel.studies.framework.study import Study


@dataclass(frozen=True)
class Entry:
    """A study's name on the command line, its title, its menu section and its question."""

    name: str
    title: str
    family: str
    question: str

    def load(self) -> Study:
        """Import the study from the module of its name."""
        study: Study = import_module(f"gridrel.studies.{self.name.replace('-', '_')}").STUDY
        return study


_ENTRIES = (
    ("static", "Static reserve", "Adequacy", "Is there enough generation for the year's load?"),
    (
        "operating-reserve",
        "Operating reserve",
        "Adequacy",
        "Is enough committed for the next hours, and what should be started?",
    ),
    (
        "multi-area",
        "Multi-area",
        "Adequacy",
        "How much do interconnections help, and which tie limits them?",
    ),
    (
        "composite",
        "Composite generation and transmission",
        "Adequacy",
        "Where, why and how often is load lost once the network counts?",
    ),
    (
        "probabilistic-flow",
        "Probabilistic load flow",
        "Adequacy",
        "Which branches overload over all combinations of unit outages, however rarely?",
    ),
    ("power-flow", "Power flow", "Network", "What are the flows, voltages and losses?"),
    ("contingency", "Contingency analysis", "Network", "Which outages break a limit?"),
    ("what-if", "What-if", "Network", "What happens with these elements switched out?"),
    (
        "ipr-risk",
        "IPR and protection scheme risk",
        "Protection and supply",
        "Does a protection scheme lower risk enough to pay for itself?",
    ),
    (
        "cut-sets",
        "Supply point cut sets",
        "Protection and supply",
        "Which overlapping outages cut a supply point off, and how often?",
    ),
    ("substation", "Substation layout", "Protection and supply", "Which layout fails least?"),
    (
        "outage-statistics",
        "Outage statistics",
        "Protection and supply",
        "What failure data does the outage log support?",
    ),
    (
        "capacity-value",
        "Capacity value",
        "Decisions",
        "How much load can a resource carry, and how much capacity reaches the target?",
    ),
    ("compare", "Compare alternatives", "Decisions", "Which scenario or year does best?"),
    ("sweep", "Sweep", "Decisions", "How does the answer move with an input?"),
    (
        "maintenance-plan",
        "Maintenance planning",
        "Decisions",
        "When should each unit be maintained so that risk stays level?",
    ),
)

CATALOG = {entry[0]: Entry(*entry) for entry in _ENTRIES}

#: Studies that the wizard of another also lists among its methods.
OFFERED_AS_METHODS = {"composite": ("probabilistic-flow",)}


def find(name: str) -> Entry:
    """The entry of a study, or an `InputError` that lists the studies."""
    if name not in CATALOG:
        raise InputError(f"There is no study “{name}”. The studies are {', '.join(CATALOG)}.")
    return CATALOG[name]
