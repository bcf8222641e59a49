from tests.studies.cut_sets.brute_force import BRIDGE, network, run
from tests.validation.check import Check

TITLE = "Cut sets and weather"
NOTE = (
    "The bridge is figure 9.16 of Singh's chapter on power system reliability: five branches with "
    "0.5 failures a year, in 200 h of normal and 1.5 h of adverse weather. Its table 9.4 agrees "
    "with the full Markov model to 0.02 %. The parallel lines are those of section 6.6.5 of the "
    "CIGRE application guide."
)

#: By repair time and adverse share: probability and frequency, each exact and as an upper bound.
FULL_MODEL = {
    (5, 0.2): ("3.49957e-7", "3.49963e-7", "1.22748e-3", "1.22752e-3"),
    (5, 0.8): ("3.31453e-6", "3.31585e-6", "1.16748e-2", "1.16841e-2"),
    (10, 0.2): ("1.07356e-6", "1.07359e-6", "1.88302e-3", "1.88311e-3"),
    (10, 0.8): ("7.75813e-6", "7.76313e-6", "1.36776e-2", "1.36951e-2"),
}


def checks():
    return [*_bridge(), *_parallel_lines()]


def _bridge():
    for (repair_h, share), references in FULL_MODEL.items():
        weather = {"normal_weather_h": 200, "adverse_weather_h": 1.5, "adverse_share": share}
        result = run(network(BRIDGE, repair_h=repair_h), **weather)
        case = f"Bridge, {repair_h} h repair, {100 * share:g} % adverse"
        for at, (key, unit) in enumerate((("probability", ""), ("frequency", " (1/yr)"))):
            exact, upper = references[2 * at : 2 * at + 2]
            index, source = result[key], "full Markov model"
            yield Check(f"{case}: {key}{unit}", index.value, exact, source)
            yield Check(f"{case}: its upper bound", index.upper, upper, source)


def _parallel_lines():
    rate = (200 * 0.2 + 2 * 40) / 202
    case, spells = network(("ST", "ST"), rate), {"normal_weather_h": 200, "adverse_weather_h": 2}
    result = run(case, adverse_share=2 * 40 / 202 / rate, **spells)
    methods = result.table("methods")
    frequency = dict(zip(methods["method"], methods["frequency"], strict=True))
    for method, reference in (
        ("Approximate equations, weather ignored", "8.06e-4"),
        ("Approximate equations", "6.45e-3"),
    ):
        what = f"Parallel lines, {method.lower()} (1/yr)"
        yield Check(what, frequency[method], reference, "published")
    what = "Parallel lines, Markov cut set (1/yr)"
    yield Check(what, result["frequency"].value, "6.5291e-3", "full Markov model")
    what = "Parallel lines, error factor with all failures in storms"
    yield Check(what, result.chart("error_factor").series[0].y[-1], "17", "published")
