import numpy as np

from gridrel.model.edits import set_cells
from gridrel.model.scenarios import apply_scenario
from tests.studies.ipr_risk import brute_force
from tests.studies.ipr_risk.cases import changed, classes, reduced_chain, run, thesis
from tests.validation.check import Check

TITLE = "IPR and protection scheme risk"
NOTE = (
    "Published values are those of Torres-Ortolaza's thesis (2005). S is the software's yearly "
    "reliability and Ro the router's. Table 3.1's failure probabilities are one less its "
    "reliabilities. Rows marked as printed take the thesis's collapse probabilities and "
    "its impact of $2,015,441,000. It advances its Markov chain in daily steps, so its risks are "
    "held against GridRel's reduced chain stepped the same way. The three-line system is the "
    "arming example, whose redundant scheme has 21,600 states."
)

IMPACT = 2_015_441_000.0
TABLE_3_1 = {
    (0.95, 0.90009): "0.84936 0.89182 0.93422 0.97244 0.98093",
    (0.95, 0.97183): "0.91705 0.96291 0.94289 0.98745 0.99003",
    (0.99, 0.90009): "0.88512 0.89397 0.97355 0.98152 0.98329",
    (0.99, 0.97183): "0.95567 0.96522 0.98259 0.99187 0.99241",
}
TABLE_5_1 = {
    (0.95, 9.5): ("12720", "12715.83"),
    (0.95, 35): ("7366.4", "7365.16"),
    (0.99, 9.5): ("10065", "10063.56"),
    (0.99, 35): ("4237.6", "4237.27"),
}


def checks():
    return [*_table_3_1(), *_table_5_1(), *_from_line_data(), *_three_lines()]


def _table_3_1():
    for (software, router), printed in TABLE_3_1.items():
        kinds = ["software", "router", "breaker"]
        parts = {"name": kinds, "kind": kinds, "reliability": [software, router, 0.99330]}
        rows = run(changed(scheme_components=parts)).table("arrangements").rows()
        for row, value in zip(rows, printed.split(), strict=True):
            what = f"Reliability of {row['arrangement']}, S {software}, Ro {router}"
            yield Check(what, row["reliability"], value, "published")


def _table_5_1():
    printed = apply_scenario(thesis(), "As printed")
    for (software, mtbf), (daily, continuous) in TABLE_5_1.items():
        rates = [1 / mtbf, -np.log(software)]
        case = set_cells(printed, "scheme_components", "failure_rate", [0, 1], rates)
        result = run(case, collapse_cost=IMPACT)
        what = f"Risk with the router ($/yr), as printed, S {software}, MTBF {mtbf} yr"
        yield Check(what, result["risk_with"].value, continuous, "matrix exponential")
        generator, names = reduced_chain(result)
        after = np.linalg.matrix_power(np.eye(len(names)) + generator / 365, 365)[0]
        stepped = after[np.isin(names, ("C3", "C4"))].sum() * result["risk_without"].value
        yield Check(f"{what}, daily steps", stepped, daily, "published")
    what = "Risk without the router ($/yr), as printed"
    yield Check(what, result["risk_without"].value, "83986.50", "direct sum")
    yield Check(f"{what}, table 5.1", result["risk_without"].value, "83986", "published")


def _from_line_data():
    result, source = run(collapse_cost=IMPACT), "equations (4.18) to (4.34)"
    printed = (("13004.72", "0.99467", "0.438006"), ("3617.17", "0.98014", "0.471526"))
    for row, (base, charging, chance) in zip(result.table("branches").rows(), printed, strict=True):
        yield Check(f"{row['branch']}, base (MVA)", row["base_mva"], base, "published")
        yield Check(f"{row['branch']}, charging coefficient", row["charging"], charging, source)
        what = f"{row['branch']}, collapse probability"
        yield Check(what, row["collapse_probability"], chance, source)
    for word, value in (("with", "12711.03"), ("without", "83954.78")):
        what = f"Risk {word} the router ($/yr), from the line data"
        yield Check(what, result[f"risk_{word}"].value, value, source)


def _three_lines():
    source = "matrix exponential of the full chain"
    at_end, average, needless = brute_force.scheme()
    for timing, exact in (("worst", at_end), ("average", average)):
        result = run(brute_force.example(), timing=timing)
        for name, value, reference in zip("1234", classes(result), exact, strict=True):
            yield Check(
                f"Redundant scheme, class C{name}, {timing}", value, f"{reference:.6e}", source
            )
    what = "Redundant scheme, needless operations a year"
    yield Check(what, result["needless_operations"].value, f"{needless:.6e}", source)
    for load_mw in (900.0, 600.0):
        result = run(brute_force.example(), load_mw=load_mw)
        for word, risk in zip(("without", "with"), brute_force.risks(load_mw), strict=True):
            what = f"Three lines at {load_mw:g} MW, risk {word} the scheme ($/yr)"
            yield Check(what, result[f"risk_{word}"].value, f"{risk:.0f}", "enumeration")
