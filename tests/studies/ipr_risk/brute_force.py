"""The arming example worked out the long way, with none of the study's code.

The scheme is one Markov chain of all its 21,600 states, the three lines are one of eight, each
network state is a case of its own for the power flow study, and P-Q areas are summed in strips.
"""

from functools import cache, reduce
from itertools import product

import numpy as np
from scipy import sparse
from scipy.linalg import null_space
from scipy.sparse.linalg import expm_multiply

import gridrel
from gridrel.model.edits import set_cells

LINES = {"North line": 0.45, "South line": 0.45, "Valley line": 0.35}
SHED_MW = {("North line", "South line"): 330, ("North line", "Valley line"): 290}
SHED_MW[("South line", "Valley line")] = 290
OK, DEAD, ON, FLIPPED = range(4)


@cache
def example():
    return gridrel.read_case("example:ipr-arming-point")


def passed(effect, signal):
    return np.choose(effect, [signal, False, True, ~signal])


def _part(modes, repair_h=None, detected=0.0):
    """Effects by state, rates, and where a test sends each state."""
    effects, rates, tested = [OK], {}, [0]
    for effect, rate in modes:
        hidden = len(effects)
        if detected < 1:
            effects.append(effect)
            rates[0, hidden] = rate * (1 - detected)
            tested.append(hidden + 1 if repair_h else 0)
        if repair_h:
            rates[0, len(effects)], rates[len(effects), 0] = rate * detected, 8760 / repair_h
            tested.append(len(effects))
            effects.append(effect)
    matrix = np.zeros((len(effects),) * 2)
    for pair, rate in rates.items():
        matrix[pair] = rate
    return np.array(effects), matrix, np.eye(len(effects))[tested]


@cache
def scheme():
    """The classes at the end of the year and on average, and the needless operations in it."""
    logic = -np.log(0.97)
    parts = [
        *[_part([(DEAD, 0.024), (ON, 0.006)])] * 3,
        *[_part([(DEAD, 1 / 9.5)], 12, 1.0)] * 2,
        *[_part([(DEAD, 0.9 * 0.6 * logic), (FLIPPED, 0.9 * 0.4 * logic)], 24, 0.6)] * 2,
        _part([(DEAD, 0.1 * logic)]),
        *[_part([(DEAD, 0.00672)])] * 2,
    ]
    states = np.indices([len(effects) for effects, _, _ in parts]).reshape(len(parts), -1)
    *sensors, router_a, router_b, logic_a, logic_b, bug, bank, load = (
        effects[state] for (effects, _, _), state in zip(parts, states, strict=True)
    )

    def closed(event):
        signal = np.full(len(bug), event)
        vote = sum(passed(sensor, signal).astype(int) for sensor in sensors) >= 2
        command = passed(logic_a, passed(router_a, vote)) | passed(logic_b, passed(router_b, vote))
        return np.array([passed(switch, command & (bug == OK)) for switch in (bank, load)])

    acts, needless = closed(True).all(axis=0), closed(False).any(axis=0)
    classes = np.array([acts & needless, acts & ~needless, ~acts & needless, ~acts & ~needless])
    rates = reduce(lambda a, b: sparse.kronsum(b, a), (sparse.csr_array(p[1]) for p in parts))
    tests = [sparse.csr_array(test) for _, _, test in parts[:-2]] + [sparse.eye_array(4)]
    watched = np.vstack([classes, (rates @ needless) * ~needless])
    # Five more states integrate the classes and the needless operations over time.
    generator = rates - sparse.diags_array(rates.sum(axis=1))
    whole = sparse.block_array([[generator.T, None], [watched, sparse.csr_array((5, 5))]]).tocsr()
    now = expm_multiply(whole / 2, np.eye(1, whole.shape[0])[0])
    now[:-5] = now[:-5] @ reduce(sparse.kron, tests)
    now = expm_multiply(whole / 2, now)
    return classes @ now[:-5], now[-5:-1], now[-1]


def events():
    """Outages begun per year by the lines out, and the probability of none."""
    states = list(product((0, 1), repeat=3))
    rates = np.zeros((8, 8))
    for (i, before), (j, after) in product(enumerate(states), repeat=2):
        if abs(step := np.subtract(after, before)).sum() == 1:
            rates[i, j] = step @ list(LINES.values()) if step.sum() > 0 else 8760 / 11
    chance = null_space((rates - np.diag(rates.sum(axis=1))).T).ravel()
    chance /= chance.sum()
    names = [tuple(name for name, out in zip(LINES, s, strict=True) if out) for s in states]
    often = dict(zip(names[1:], (chance @ np.triu(rates))[1:], strict=True))
    often["North line", "South line"] += 0.004 * chance[0]
    return often, chance[0]


def beyond_share(voltage, x, b, p_mw, q_mvar, rise=None):
    """The share of the operating box without a two-bus solution."""
    p, q, c = p_mw / 100, q_mvar / 100, 1 - x * b / 2

    # c² V⁴ + (2 c Q X − E²) V² + X² (P² + Q²) = 0 has a root while its discriminant is positive.
    def most_q(power):
        return (voltage**4 - (2 * c * x * power) ** 2) / (4 * c * x * voltage**2)

    if q >= most_q(p):
        return 1.0
    p_max = np.sqrt(voltage**4 - 4 * c * x * voltage**2 * q) / (2 * c * x)
    p_max, q_max = (p_max, most_q(p)) if rise is None else np.array([p, q]) + rise * np.hypot(p, q)
    strips = p + (p_max - p) * (np.arange(20_000) + 0.5) / 20_000
    return float(np.clip((q_max - most_q(strips)) / (q_max - q), 0, 1).mean())


def _flow(load_mw, out, shunt_mvar=0.0, shed_mw=0.0):
    """The power flow study on a case with the loads and the shunt written into it."""
    case = example()
    buses = case["buses"]
    scale = (
        load_mw / 900 * np.where(buses["name"] == "Centre", 1 - shed_mw / 520 * 900 / load_mw, 1)
    )
    scale = np.maximum(scale, 0)
    for key in ("load_mw", "load_mvar"):
        case = set_cells(case, "buses", key, range(5), buses[key] * scale)
    case = set_cells(case, "buses", "shunt_mvar", [buses.row_of["Centre"]], [90 + shunt_mvar])
    return gridrel.run("power-flow", case, out=out, reactive_limits=True)


def collapse_probability(load_mw, out, acting=False):
    """For one or two lines out."""
    result = _flow(load_mw, out, 120 * acting, SHED_MW.get(out, 0) * acting)
    if np.isnan(result["losses"].value):
        return 1.0
    voltage = {row["bus"]: row["voltage_pu"] for row in result.table("buses").rows()}
    if min(voltage.values()) >= 0.95:
        return 0.0
    table, worst = example()["branches"], 0.0
    angle = {row["bus"]: np.radians(row["angle_deg"]) for row in result.table("buses").rows()}
    for line in (table.record(row) for name, row in table.row_of.items() if name not in out):
        ends = sorted((line["from_bus"], line["to_bus"]), key=lambda bus: -angle[bus])
        sending, receiving = (voltage[bus] * np.exp(1j * angle[bus]) for bus in ends)
        current = (sending - receiving) / complex(line["r_pu"], line["x_pu"])
        power = 100 * receiving * np.conj(current - 0.5j * line["b_pu"] * receiving)
        share = beyond_share(abs(sending), line["x_pu"], line["b_pu"], power.real, power.imag)
        worst = max(worst, share)
    return worst


def risks(load_mw=900.0):
    """Without and with the scheme. With all three lines out, the city has only its peaker."""
    (often, intact), (classes, _, needless) = events(), scheme()
    blackout = 1000 * (0.45 * 5 + 0.3 * 32 + 0.25 * 25) + 90 * 4
    shed = 1000 * np.sqrt([0.1 * 0.6, 3 * 9, 4 * 9]) @ [0.45, 0.3, 0.25] + 90 * 0.5
    city_mw, centre_mw = load_mw * 800 / 900, load_mw * 520 / 900
    collapse, fails = city_mw * blackout + 250_000, classes[2:].sum()
    without = with_scheme = 0.0
    for out, per_yr in often.items():
        if len(out) == 3:
            # The island's losses are neglected, which is worth six cents a year.
            unaided = aided = (city_mw - 80) * blackout
        else:
            unaided = collapse * collapse_probability(load_mw, out)
            after = collapse_probability(load_mw, out, acting=True)
            aided = after * collapse + (1 - after) * min(SHED_MW.get(out, 0), centre_mw) * shed
        without += per_yr * unaided
        with_scheme += per_yr * (fails * unaided + (1 - fails) * (aided + 2000))
    return without, with_scheme + intact * needless * (20_000 + min(330, centre_mw) * shed)
