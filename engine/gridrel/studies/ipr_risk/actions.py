"""What a scheme does to the network when it operates."""

from dataclasses import dataclass, replace

from gridrel.model.case import Case
from gridrel.model.cells import split_names
from gridrel.network.state import Outage, State
from gridrel.studies.framework.digits import number
from gridrel.studies.ipr_risk.options import IprOptions
from gridrel.system.grid import Grid

#: By action: the column of Scheme actions that names its target, and the table of that.
TARGETS = {
    "switch shunt": ("bus", "buses"),
    "shed load": ("bus", "buses"),
    "trip generation": ("unit", "units"),
    "open line": ("branch", "branches"),
}

#: By action: the column that holds its amount.
AMOUNTS = {"switch shunt": "amount_mvar", "shed load": "amount_mw", "trip generation": "amount_mw"}


@dataclass(frozen=True)
class Action:
    """One step, of an amount in MW or MVAr or else a share of its target, once circuits are out."""

    kind: str
    target: str
    amount: float | None = None
    share: float = 1.0
    circuits: frozenset[str] = frozenset()

    def __str__(self) -> str:
        part = (
            f"{number(100 * self.share)} %" if self.amount is None else f"{number(self.amount)} MW"
        )
        text = {
            "switch shunt": f"switch {number(self.amount)} MVAr at bus {self.target}",
            "shed load": f"shed {part} of the load at bus {self.target}",
            "trip generation": f"trip {part} of the output of {self.target}",
            "open line": f"open {self.target}",
        }[self.kind]
        return text + (
            f" on loss of {' and '.join(sorted(self.circuits))}" if self.circuits else ""
        )


def actions_of(case: Case, options: IprOptions) -> tuple[Action, ...]:
    """Those of the table and of the options, in an order that does not depend on the rows."""
    table = case["scheme_actions"]
    found = [
        Action(
            row["action"],
            row[TARGETS[row["action"]][0]],
            row.get(AMOUNTS.get(row["action"], "")),
            circuits=frozenset(split_names(row.get("circuits", ""))),
        )
        for row in map(table.record, range(len(table)))
    ]
    if options.method != "typed":
        found += [Action("switch shunt", bus, options.shunt_mvar) for bus in {*options.shunt_buses}]
        found += [Action("shed load", b, share=options.shed_share) for b in {*options.shed_buses}]
        found += [Action("trip generation", unit) for unit in {*options.trip_units}]
        found += [Action("open line", branch) for branch in {*options.open_branches}]
    return tuple(sorted(found, key=str))


def taken(actions: tuple[Action, ...], event: tuple[str, ...]) -> tuple[Action, ...]:
    """The actions that an event calls for."""
    return tuple(action for action in actions if action.circuits.issubset(event))


def applied(grid: Grid, state: State, actions: tuple[Action, ...]) -> State:
    """The state just after some actions, before the units have picked up."""
    shunt, supplied = state.shunt_mvar.copy(), state.supplied.copy()
    output, available = state.output_mw.copy(), state.available_mw.copy()
    opened, tripped = [], []
    for action in actions:
        at = getattr(grid, TARGETS[action.kind][1]).position[action.target]
        if action.kind == "switch shunt":
            shunt[at] += action.amount
        elif action.kind == "open line":
            opened.append(at)
        elif action.kind == "shed load":
            if (load_mw := state.load_mw[at]) > 0:
                share = action.share if action.amount is None else action.amount / load_mw
                supplied[at] = max(supplied[at] - share, 0.0)
        elif action.amount is None:
            tripped.append(at)
        else:
            output[at] = available[at] = max(output[at] - action.amount, min(output[at], 0.0))
    changed = replace(
        state, shunt_mvar=shunt, supplied=supplied, output_mw=output, available_mw=available
    )
    return changed.without(grid, Outage(branches=tuple(opened), units=tuple(tripped)))
