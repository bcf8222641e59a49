"""Outage logs drawn from known rates, by plain event simulation."""

import numpy as np

ORIGIN = np.datetime64("2019-01-01T00:00", "s")


def at(hours):
    return ORIGIN + np.timedelta64(round(3600 * hours), "s")


def record(name, start_h, end_h, type="", **more):
    end = None if end_h is None else at(end_h)
    return {"equipment": name, "start": at(start_h), "end": end, "type": type, **more}


def period(hours):
    last = at(hours - 1).astype("datetime64[D]")
    return {"period_start": "2019-01-01", "period_end": str(last)}


def base_unit(rng, name, hours, mttf_h, repair):
    """Always wanted. `repair` draws a duration. The last outage may be open."""
    time = rng.exponential(mttf_h)
    while time < hours:
        end = time + repair()
        yield record(name, time, end if end < hours else None, "U1")
        time = end + rng.exponential(mttf_h)


def peaking_unit(rng, name, hours, need_h, rest_h, mttf_h, mttr_h, start_failure):
    """The four-state unit. Gives its records, and the true share of demand hours that it missed."""
    records, time, wanted, out_since = [], 0.0, True, None
    demand_h = missed_h = 0.0
    while time < hours:
        out = out_since is not None
        turn = rng.exponential(need_h if wanted else rest_h)
        change = rng.exponential(mttr_h if out else mttf_h) if out or wanted else np.inf
        step = min(turn, change)
        demand_h, missed_h = demand_h + step * wanted, missed_h + step * (wanted and out)
        if not wanted and not out:
            records.append(record(name, time, time + step, "RS"))
        time += step
        if change < turn and out:
            records.append(record(name, out_since[0], time, out_since[1]))
            out_since = None
        elif change < turn:
            out_since = time, "U1"
        else:
            wanted = not wanted
            if wanted and not out and rng.random() < start_failure:
                out_since = time, "SF"
    return records, missed_h / demand_h


def storms(rng, hours, normal_h, adverse_h):
    """By (storm, start or end)."""
    count = int(3 * hours / normal_h) + 10
    edges = rng.exponential([normal_h, adverse_h], (count, 2)).cumsum().reshape(count, 2)
    return edges[edges[:, 1] < hours]


def line(rng, name, hours, rate, repair, spells=None, adverse_share=0.0, **more):
    """Faults at a mean rate a year, a share of them in storms. None begins while it is out."""
    calm = rng.uniform(0, hours, rng.poisson(rate * (1 - adverse_share) * hours / 8760))
    faults = [(time, "Equipment") for time in calm]
    if adverse_share:
        lengths = np.diff(spells).ravel()
        count = rng.poisson(rate * adverse_share * hours / 8760)
        hit = spells[rng.choice(len(spells), count, p=lengths / lengths.sum())]
        faults += [(time, "Lightning") for time in rng.uniform(*hit.T)]
    back = 0.0
    for time, cause in sorted(faults):
        if time > back:
            back = time + repair()
            yield record(name, time, back, **({"cause": cause} | more))
