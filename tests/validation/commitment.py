"""Set the multi-area methods side by side under unit commitment, in about half an hour.

`python -m tests.validation.commitment` prints the table in docs/studies/multi-area.md.
"""

from gridrel.studies.framework.digits import index_text, number
from tests.manual.pages import markdown_table
from tests.studies.multi_area.cases import example, run, with_failure_rates

_CASES = (("As given", 1.0, 12_000), ("Halved", 0.5, 24_000))
_INDICES = {"lolh": "LOLH (h/yr)", "eue": "EUE (MWh/yr)", "lolf": "LOLF (1/yr)"}


def _shown(index):
    return f"{index_text(index)} ± {number(index.std_error, digits=2)}"


def _rows(name, factor, years):
    case = with_failure_rates(example("three-areas"), factor)
    for mode in ("area", "pool"):
        results = {
            "decomposition": run(case, commitment=mode, target_cov=0.005, max_samples=1_000_000),
            "chronological": run(case, commitment=mode, method="chronological", years=years),
        }
        for label, suffix in (("isolated", "_isolated"), (mode, ""))[mode == "pool" :]:
            for method, result in results.items():
                yield name, label, method, *(_shown(result[key + suffix]) for key in _INDICES)


if __name__ == "__main__":
    rows = [row for case in _CASES for row in _rows(*case)]
    print(markdown_table(("Failure rates", "Commitment", "Method", *_INDICES.values()), rows))
