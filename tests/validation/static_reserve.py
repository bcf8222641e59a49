from gridrel import read_case, run
from tests.shared_files import SHARED, shared_case
from tests.validation.check import Check

TITLE = "Static reserve"
NOTE = (
    "Frequency includes the steps of the load. The simulations run 100,000 years with the default "
    "seed. The 2,000-bus Texas case is not bundled, and is checked where its workbook is at hand."
)

KEYS = {"lole_daily_peak": "LOLE (d/yr)", "lolh": "LOLH (h/yr)", "eue": "EUE (MWh/yr)"}
KEYS |= {"lolf": "LOLF (1/yr)"}


def _row(what, result, *references, published=0):
    return [
        Check(
            f"{what}: {label}",
            result[key].value,
            reference,
            "published" if at < published else "plain convolution",
            result[key].std_error or 0.0,
        )
        for at, ((key, label), reference) in enumerate(zip(KEYS.items(), references, strict=False))
    ]


def checks():
    rts, rbts, both = (read_case(f"example:{n}") for n in ("rts79", "rbts", "rts79-maintenance"))
    derated, maintained = rts.with_tables(both["units"]), rts.with_tables(both["maintenance"])
    base = ("1.36886", "9.39418", "1176.30", "2.01967")
    small = ("0.146946", "1.09156", "9.86135", "0.228207")
    with_maintenance = ("2.66659", "17.9116", "2092.64")
    with_derating = ("0.88257", "5.66594", "650.747")
    uncertain = ("1.91129", "13.5523", "1842.09")
    simulated = {"method": "chronological", "years": 100_000}
    rows = [
        ("RTS-79", rts, {}, base, 2),
        (
            "RTS-79, 2 % uncertainty",
            rts,
            {"load_uncertainty": 0.02},
            ("1.45110", "10.0196", "1270.71"),
            1,
        ),
        ("RTS-79, 5 % uncertainty", rts, {"load_uncertainty": 0.05}, uncertain, 0),
        ("RTS-79, 3135 MW peak", rts, {"peak_mw": 3135}, ("6.68051", "49.1540", "7326.63"), 1),
        ("RTS-79, derated states", derated, {}, with_derating, 0),
        ("RTS-79, maintenance", maintained, {}, with_maintenance, 0),
        ("RBTS", rbts, {}, small, 0),
        (
            "RTS-96 on one bus",
            read_case("example:rts96"),
            {},
            ("0.037999", "0.138914", "24.2603"),
            2,
        ),
        ("RTS-79, simulated", rts, simulated, base, 2),
        ("RTS-79, maintenance, simulated", maintained, simulated, with_maintenance, 0),
        ("RBTS, simulated", rbts, simulated, small, 0),
    ]
    if (SHARED / "cases" / "texas2000.xlsx").exists():
        texas = ("0.00848289", "0.0195373", "11.1206")
        rows.append(("Texas 2000 on one bus", shared_case("texas2000"), {}, texas, 0))
    found = [
        check
        for what, case, options, references, published in rows
        for check in _row(what, run("static", case, **options), *references, published=published)
    ]
    peak = run("static", rts, load_model="constant-peak")
    return [
        *found,
        Check("RTS-79 at constant peak: LOLP", peak["lolp"].value, "0.0845781", "published"),
        Check("RTS-79 at constant peak: EDNS (MW)", peak["edns"].value, "14.6937", "published"),
    ]
