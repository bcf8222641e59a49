import gridrel
from gridrel.files.examples import load_example
from tests.studies import reserve_chain as chain
from tests.validation.check import Check

TITLE = "Operating reserve"
NOTE = (
    "RTS-79 has all 32 units committed. The small system has three units on line, one with a "
    "derated state, a four-state rapid-start unit and a five-state hot-reserve unit. Its load "
    "changes by the hour, with 4 % forecast uncertainty. The margins are those of table 9.1 of "
    "Singh's chapter on power system reliability."
)

RTS = {(1, 2850): "8.26965e-6", (1, 3100): "2.69628e-3", (4, 2850): "1.36599e-4"}
RTS |= {(4, 3100): "1.08670e-2"}
MARGINS = ((55, 35, 25, 15), (30, 10, 0, -10), (5, -15, -25, -35), (-20, -40, -50, -60))
UNCERTAINTY = 0.04


def checks():
    return [*_rts(), *_margins(), *_full_chain()]


def _rts():
    case = load_example("rts79").case
    runs = [("pjm", *key) for key in RTS]
    runs += [(m, 4, 2850) for m in ("modified-pjm", "security-function", "frequency-duration")]
    for method, lead_h, load_mw in runs:
        options = {"method": method, "lead_time_h": lead_h, "load_mw": load_mw, "response_min": ()}
        result = gridrel.run("operating-reserve", case, **options)
        what = f"RTS-79 risk, {result.stamp.settings[0][1]}, {lead_h} h, {load_mw} MW"
        yield Check(what, result["risk"].value, RTS[lead_h, load_mw], "convolution")


def _margins():
    units = [{"name": name, "capacity_mw": 25, "mttf_h": 100, "mttr_h": 10} for name in "ABC"]
    table = chain.run_small(
        gridrel.Case.build(units=units),
        method="frequency-duration",
        forecast_mw=(20, 40, 50, 60),
        lead_time_h=4,
    ).table("margins")
    for row, published in zip(table.rows(), MARGINS, strict=True):
        for hour, margin in enumerate(published, start=1):
            what = f"Margin (MW) in hour {hour} with {row['outage_mw']:g} MW out"
            yield Check(what, row[f"margin_{hour}_mw"], str(margin), "published")


def _full_chain():
    def run(method, **options):
        return chain.run_small(method=method, load_uncertainty=UNCERTAINTY, **options)

    timed = run("frequency-duration")
    duration, frequency, energy = chain.frequency_duration(UNCERTAINTY)
    pairs = {
        "basic PJM risk": (run("pjm")["risk"], chain.basic_pjm(UNCERTAINTY)),
        **{
            f"modified PJM risk, {form} form": (
                run("modified-pjm", standby_model=form)["risk"],
                chain.modified_pjm(form, UNCERTAINTY),
            )
            for form in ("original", "improved")
        },
        "highest security function": (
            run("security-function")["risk"],
            chain.security_function(UNCERTAINTY),
        ),
        "fractional duration": (timed["fractional_duration"], duration),
        "interval frequency": (timed["interval_frequency"], frequency),
        "unserved energy (MWh)": (timed["interval_energy"], energy),
        "probability of the marginal state": (timed["marginal"], chain.marginal(UNCERTAINTY)),
    }
    for what, (index, exact) in pairs.items():
        source = "matrix exponential of the full chain"
        yield Check(f"Small system, {what}", index.value, f"{exact:.7e}", source)
