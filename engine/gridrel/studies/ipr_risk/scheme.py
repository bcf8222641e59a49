"""A scheme as the tables and the options describe it: components, blocks and common causes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from gridrel.model.case import Case
from gridrel.model.cells import split_names
from gridrel.model.edits import unused_name
from gridrel.model.table import Table
from gridrel.model.tables.schemes import EFFECTS, KINDS
from gridrel.studies.ipr_risk.options import IprOptions

FAILS, ACTS, INVERTS = EFFECTS

#: The router of table 4.3 of the thesis with one breaker, for a case that has no components.
TYPICAL_COMPONENTS: tuple[dict[str, Any], ...] = (
    {"name": "Router", "kind": "router", "mtbf_yr": 9.5},
    {"name": "Software", "kind": "software", "reliability": 0.95},
    {"name": "Breaker", "kind": "breaker", "failure_rate": 0.00672},
)

#: The kinds that each standard arrangement doubles.
DOUBLED = {
    "series": (),
    "software-doubled": ("software",),
    "router-doubled": ("router",),
    "chain-doubled": ("router", "software"),
    "each-doubled": ("router", "software"),
}


@dataclass(frozen=True)
class Upkeep:
    """How failures are found and mended. None is never."""

    repair_h: float | None = None
    detected_share: float = 0.0
    test_interval_h: float | None = None


@dataclass(frozen=True)
class Component:
    """A component's failures per year, and each effect's share of them, the likeliest first.

    It has a rate, a probability of failure on demand, or both.
    """

    name: str
    kind: str
    rate: float | None
    modes: tuple[tuple[str, float], ...] = ((FAILS, 1.0),)
    demand_failure: float | None = None
    upkeep: Upkeep = Upkeep()


@dataclass(frozen=True)
class CommonCause:
    """It has a rate or a beta factor. With no effect, each component has its likeliest.

    `factor` scales its rate and leaves the components' own rates as they are.
    """

    name: str
    components: tuple[str, ...]
    rate: float
    beta: float
    effect: str
    upkeep: Upkeep
    factor: float = 1.0


@dataclass(frozen=True)
class Block:
    """Members in series, a vote that needs some of them, or a bypass round the first."""

    arrangement: str
    members: tuple["Block | str", ...]
    needed: int = 0


def leaves(part: Block | str) -> Iterator[str]:
    """The components of a part in the order of the diagram, as often as they appear."""
    if isinstance(part, str):
        yield part
    else:
        for member in part.members:
            yield from leaves(member)


@dataclass(frozen=True, eq=False)
class Scheme:
    """The components by name, in the order of the diagram."""

    components: dict[str, Component]
    top: Block
    common: tuple[CommonCause, ...]

    @classmethod
    def of(cls, case: Case, options: IprOptions) -> "Scheme":
        """The scheme of a case that `check_scheme` has passed."""
        components, common = _components(case, options), _common_causes(case, options)
        if uses_blocks(case, options):
            blocks = case["scheme_blocks"]
            top = _block(blocks, top_blocks(blocks)[0])
        else:
            top, common = _standard(components, common, options)
        if options.bypass_success is not None:
            top = _bypassed(top, components, options.bypass_success)
        used = {name: components[name] for name in leaves(top)}
        common = [
            replace(cause, components=tuple(name for name in cause.components if name in used))
            for cause in common
        ]
        return cls(used, top, tuple(cause for cause in common if cause.components))

    def switches(self, part: Block | str) -> bool:
        """Whether a part holds a breaker, and so acts on the network."""
        return _switches(part, self.components)

    def scaled(self, name: str, factor: float) -> "Scheme":
        """The scheme with a component or a common cause failing so many times as often."""
        if name in self.components:
            old = self.components[name]
            demand = old.demand_failure and min(old.demand_failure * factor, 1.0)
            new = replace(old, rate=old.rate and old.rate * factor, demand_failure=demand)
            return replace(self, components=self.components | {name: new})
        common = (replace(c, factor=factor) if c.name == name else c for c in self.common)
        return replace(self, common=tuple(common))


def uses_blocks(case: Case, options: IprOptions) -> bool:
    """Whether the Scheme blocks table gives the structure."""
    return options.arrangement == "blocks" and len(case["scheme_blocks"]) > 0


def top_blocks(blocks: Table) -> list[str]:
    """The blocks that no other holds."""
    held = {name for members in blocks["members"] for name in split_names(members)}
    return [name for name in blocks["name"] if name not in held]


def component_table(case: Case) -> Table:
    """The case's components, or else the typical ones."""
    table = case["scheme_components"]
    return table if len(table) else Table.from_rows(table.schema, TYPICAL_COMPONENTS)


def given_rates(record: dict[str, Any]) -> dict[str, float]:
    """By column, the failures per year that a row gives: λ, 1/MTBF (2.29) or −ln R (2.32)."""
    ways = {
        "failure_rate": float,
        "mtbf_yr": lambda mtbf: 1 / mtbf,
        "reliability": lambda reliability: abs(math.log(reliability)),
    }
    return {key: way(record[key]) for key, way in ways.items() if key in record}  # type: ignore[operator]


def upkeep_of(record: dict[str, Any], options: IprOptions) -> Upkeep:
    """A row's repair and tests, with the options in its blanks."""
    repair_h = record.get("repair_h", options.repair_h)
    share = record.get("detected_share", options.detected_share)
    detected = 0.0 if repair_h is None else 1.0 if share is None else share
    return Upkeep(repair_h, detected, record.get("test_interval_h", options.test_interval_h))


def _components(case: Case, options: IprOptions) -> dict[str, Component]:
    table, modes, found = component_table(case), case["scheme_modes"], {}
    for record in map(table.record, range(len(table))):
        name, kind = record["name"], record.get("kind", "other")
        own = modes["component"] == name
        shares = {e: math.fsum(modes["share"][own & (modes["effect"] == e)]) for e in EFFECTS}
        effect = record.get("effect", INVERTS if kind == "software" else FAILS)
        shares[effect] += round(1 - sum(shares.values()), 12)
        found[name] = Component(
            name,
            kind,
            next(iter(given_rates(record).values()), None),
            tuple(sorted(((e, s) for e, s in shares.items() if s > 0), key=lambda mode: -mode[1])),
            record.get("demand_failure"),
            upkeep_of(record, options),
        )
    return found


def _common_causes(case: Case, options: IprOptions) -> list[CommonCause]:
    table = case["scheme_common_causes"]
    return [
        CommonCause(
            record["name"],
            tuple(sorted(set(split_names(record["components"])))),
            record.get("failure_rate", 0.0),
            record.get("beta", 0.0),
            record.get("effect", ""),
            upkeep_of(record, options),
        )
        for record in sorted(map(table.record, range(len(table))), key=lambda row: row["name"])
    ]


def _block(blocks: Table, name: str) -> Block:
    record = blocks.record(blocks.row_of[name])
    members = tuple(
        _block(blocks, member) if member in blocks.row_of else member
        for member in split_names(record["members"])
    )
    match record["arrangement"]:
        case "parallel":
            return Block("vote", members, 1)
        case "k of n":
            return Block("vote", members, int(record["needed"]))
        case "bypass":
            return Block("bypass", (members[0], Block("series", members[1:])))
    return Block("series", members)


def _standard(
    components: dict[str, Component], common: list[CommonCause], options: IprOptions
) -> tuple[Block, list[CommonCause]]:
    """An arrangement of figure 3.3. The spares join `components`, and share common causes."""
    chain = sorted(components, key=lambda name: (KINDS.index(components[name].kind), name))
    doubled = DOUBLED.get(options.arrangement, ())
    spare = {name: "" for name in chain if components[name].kind in doubled}
    for name in spare:
        taken = [*components, *(cause.name for cause in common)]
        spare[name] = _free(f"{name} spare", taken)
        components[spare[name]] = replace(components[name], name=spare[name])
    common = [
        replace(c, components=(*c.components, *(spare[n] for n in c.components if n in spare)))
        for c in common
    ]
    for pair in spare.items() if options.beta else ():
        name = _free(f"{pair[0]} and spare", [*components, *(cause.name for cause in common)])
        common.append(CommonCause(name, pair, 0.0, options.beta, "", components[pair[0]].upkeep))
    parts: list[Block | str]
    if options.arrangement == "chain-doubled":
        chains = tuple(Block("series", tuple(names)) for names in (spare, spare.values()))
        parts = [name for name in chain if name not in spare]
        parts.insert(chain.index(next(iter(spare))), Block("vote", chains, 1))
    else:
        parts = [Block("vote", (n, spare[n]), 1) if n in spare else n for n in chain]
    return Block("series", tuple(parts)), common


def _bypassed(top: Block, components: dict[str, Component], success: float) -> Block:
    """The scheme with local protection round all that comes before its first breaker."""
    members = top.members if top.arrangement == "series" else (top,)
    at = next((i for i, m in enumerate(members) if _switches(m, components)), len(members))
    name = _free("Local protection", list(components))
    components[name] = Component(name, "relay", None, demand_failure=1 - success)
    before, after = (members[:at], members[at:]) if at else (members, ())
    return Block("series", (Block("bypass", (Block("series", before), name)), *after))


def _switches(part: Block | str, components: dict[str, Component]) -> bool:
    return any(components[name].kind == "breaker" for name in leaves(part))


def _free(name: str, taken: list[str]) -> str:
    return unused_name(taken, f"{name} ") if name in taken else name
