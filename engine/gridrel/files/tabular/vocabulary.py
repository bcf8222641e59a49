"""Words that planners use for columns and sheets, beside the aliases that the tables declare."""

#: Headers by column key, in any table that has the key. Earlier ones are preferred.
SYNONYMS = {
    "capacity_mw": "max capacity, max power, max output, nameplate, nameplate capacity, "
    "rated capacity, rated power, unit size, unit capacity, installed power, icap, pnom, "
    "dependable capacity, net dependable capacity, net maximum capacity, registered capacity, "
    "existing capacity",
    "forced_outage_rate": "outage rate, forced outage, forced outage probability, "
    "outage probability, equivalent forced outage rate, efor demand, forced unavailability",
    "mttf_h": "time to failure, mean up time, mean time between failures, mtbf",
    "mttr_h": "mean repair time, time to repair, mean down time, mean outage duration",
    "repair_h": "mean repair time, mean duration, mean outage duration",
    "outage_rate": "outage frequency, failure frequency, permanent outage rate",
    "min_output_mw": "pmin, min capacity, min output, min stable level, min generation",
    "output_mw": "pg, pgen, dispatch",
    "type": "fuel type, primary fuel, technology type, plant type, carrier, energy source, "
    "energy source 1, energy source code, fuel source, production type, generation type, "
    "generator type, resource type, tech, prime mover, energieträger",
    "in_service": "operating status, operational status, unit status, status code, service status",
    "x_pu": "reactance x, series reactance",
    "r_pu": "resistance r, series resistance",
    "b_pu": "susceptance, susceptance b",
    "area": "area name, zone name, bidding zone, load zone",
    "from_bus": "bus from, from node, from bus number, bus0, sending end, node 1, bus 1, "
    "substation 1, substation 1 full name, from substation",
    "to_bus": "bus to, to node, to bus number, bus1, receiving end, node 2, bus 2, "
    "substation 2, substation 2 full name, to substation",
    "from_area": "from zone, from region",
    "to_area": "to zone, to region",
    "voltage_kv": "kv, vnom, rated voltage",
    "load_mw": "peak load, peak demand, pload",
    "load_mvar": "reactive load, qload",
    "rating_mva": "capacity, thermal rating, thermal limit, continuous rating, snom, pnom",
    "power_mw": "power capacity, rated power, capacity",
    "energy_mwh": "capacity",
    "maintenance_weeks": "maintenance weeks, planned maintenance",
}

_OUTAGE_RATES = ", λ, failures, outages, rate, frequency, forced outage rate, forced outages"

#: Headers that name a column only if they carry a unit that fits it, and nothing names it better.
#: A header that is only the unit counts too, where the list begins with a blank.
WITH_UNIT = {
    "units": {
        "capacity_mw": ", max, rated, installed, power, unit rating, gross capacity, "
        "summer capacity, winter capacity, available capacity",
        "mttf_h": "failure rate, λ, lambda",
        "mttr_h": "repair rate, μ, mu",
    },
    "buses": {"load_mw": ", p, peak, pl", "load_mvar": ", q, ql"},
    "branches": {
        "rating_mva": ", max, smax, imax, max i, max current, current limit, current rating, "
        "rated current, ampacity, inom",
        "outage_rate": _OUTAGE_RATES,
        "repair_h": "r, repair, outage time",
    },
    "ties": {"outage_rate": _OUTAGE_RATES},
    "dc_links": {"outage_rate": _OUTAGE_RATES},
}

#: What else a row of a table is called, as in "Station name".
NOUNS = {
    "units": "unit, generator, resource, plant, station, power station, site, asset",
    "branches": "branch, line, circuit, transformer, ne",
    "ties": "tie, interface, interconnector",
    "storage": "storage, battery",
}

#: Other sheet names by table key.
SHEET_NAMES = {
    "units": "generating units, power plants, power stations, thermal, thermal units",
    "load": "hourly demand, load profile, load profiles, demand profile",
    "profiles": "wind, solar, pv",
    "branches": "transformers, transmission lines",
    "ties": "interconnectors",
}

#: Sheets that hold a part of a table, and so join one that has the table's own name.
PARTS = "thermal, thermal units, transformers, interconnectors, batteries"

#: Headers of a column that says how many identical units a row stands for.
COUNTS = "number of units, unit count, count, quantity, qty, units number"

HOURS = (
    "hour, hr, hours, hour ending, he, hour beginning, hb, hour of day, hour of year, hour number, "
    "period, settlement period, interval, time of day, timestep, stunde, heure, hora"
)
TIMES = "time, date, timestamp, datetime, date and time, snapshot, datum, fecha, zeit"

#: Words that mark a numeric column beside a time series as something else.
NOT_SERIES = (
    "temperature, temp, humidity, price, cost, lmp, weekday, week, dow, holiday, season, id, "
    "index, flag, dst, quality, note, notes, comment, comments, remarks, day, month, year, "
    "quarter, rank, weekend, speed, bulb, drybulb, dewpoint, irradiance, check, factor, percent"
)

#: Words that head a load without saying whose it is.
WHOLE_LOAD = "load, demand, system, total, hourly, mw, kw, gw, area, zone, region"

#: Words that mark columns as versions of one series, with the less likely ones last.
VERSIONS = (
    "cleaned, adjusted, actual, measured, observed, metered, gross, net, raw, p50, p10, p90, "
    "scenario, scaled, residual, forecast"
)

#: Words that mark a column of MW as one of several capacities of a unit, the likeliest first.
CAPACITIES = (
    "existing, summer, sum, dependable, capability, net, winter, win, nameplate, plate, gross"
)

#: Words that mark a column of MW as no capacity.
NOT_CAPACITY = "min, pmin, ramp, load, derating, uprate, derate, planned, initial, reserve, cost"


def phrases(text: str) -> list[str]:
    """The entries of one of these lists."""
    return text.split(", ") if text else []
