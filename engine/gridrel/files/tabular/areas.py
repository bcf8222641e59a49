"""Which series of a Load sheet are areas. Their loads add up, so they need evidence.

That is another table that names them, a total that equals their sum, or headers and values that
both look like the loads of different places. Whatever has none is put aside, or asked about.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from gridrel.files.tabular import load_shapes as shapes
from gridrel.files.tabular import series_words as terms
from gridrel.files.tabular.answers import Log, Question, listed
from gridrel.files.tabular.headers import fold
from gridrel.files.tabular.plan import JOINED, SheetPlan
from gridrel.files.tabular.series_words import says
from gridrel.model.calendar import YEAR_LENGTHS
from gridrel.model.case import DEFAULT_AREA

_MOST_PAIRED = 30
_AS_YEARS = "Weather years, to be studied one after another"


@dataclass(frozen=True)
class Candidate:
    """A column of numbers, or the rows of a long table that share a label.

    Attributes:
        header: What an answer calls it.
        column: Its column in the sheet, or that of its label.
        chosen: Whether the user said that it is a series.
        variant: Its label in a column such as Scenario or Type.
    """

    header: str
    name: str
    column: int
    unit: str = ""
    headed: bool = True
    chosen: bool = False
    variant: str = ""


@dataclass
class Choice:
    """The decision on some series, given by (reading, series). Calling it gives those to use.

    Attributes:
        zones: Whether they are the labels of a column of zones, which is evidence enough.
        alike: Whether they are measures of the same zones, and so cannot be areas themselves.
        years_answer: The answer that stacks them as weather years.
        are_years: Set if they are weather years beyond doubt.
    """

    series: Sequence[Candidate]
    values: np.ndarray
    seconds: np.ndarray
    plan: SheetPlan
    log: Log
    zones: bool = False
    alike: bool = False
    years_answer: str = "*=weather year"
    are_years: bool = False

    def __call__(self) -> list[int]:
        live = list(range(len(self.series)))
        if len(live) < 2 or len(self._sure) == len(live):
            return live
        if self.plan.table != "load":
            return self._years(live) or live
        whole = [at for at in live if self.series[at].chosen and self._name(at) == DEFAULT_AREA]
        if whole:
            return sorted(self._sure)
        if years := self._years(live):
            return years
        live, summed = self._without_totals(live)
        live = self._without_strays(live, summed)
        if self.plan.all_areas or len(live) < 2:
            return live
        doubts = self._doubts(live, summed)
        loads = [at for at in live if at not in doubts]
        if rivals := self._versions(
            [at for at in loads if at not in summed and not self._is_named(at)]
        ):
            return self._one_version(rivals, live)
        if doubts:
            self._ask_about(doubts, loads)
        return loads or live[:1]

    def _name(self, at: int) -> str:
        return self.series[at].name

    def _quoted(self, group: Iterable[int]) -> str:
        return listed(f"“{self.series[at].header}”" for at in group)

    def _answer(self, group: Iterable[int], target: str) -> str:
        return f"{JOINED.join(self.series[at].header for at in group)}={target}"

    def _ask(self, text: str, choices: dict[str, str], group: Iterable[int]) -> None:
        columns = tuple(dict.fromkeys(self.series[at].column for at in group))
        self.log.ask(Question("column", text, choices, columns))

    @cached_property
    def _known(self) -> set[object]:
        names = self.plan.names_used or ()
        return {*map(fold, names), *filter(None, map(terms.place, names))}

    def _is_named(self, at: int) -> bool:
        return bool(self._known & {fold(self._name(at)), terms.place(self._name(at))})

    @cached_property
    def _sure(self) -> set[int]:
        return {at for at, one in enumerate(self.series) if one.chosen or self._is_named(at)}

    @cached_property
    def _rows(self) -> np.ndarray:
        return shapes.complete_rows(self.values)

    @cached_property
    def _shapes(self) -> list[shapes.Shape]:
        given = ~np.isnan(self.values).all(axis=1)
        return [shapes.shape_of(values[given], self.seconds[given]) for values in self.values.T]

    def _years(self, live: list[int]) -> list[int]:
        """What to go on with, if the series are years of one load or profile."""
        years = {at: found[0] for at in live if (found := terms.YEAR.search(self._name(at)))}
        stems = Counter(terms.stem(self._name(at)) for at in years)
        dated = len(set(years.values())) > 1 and max(stems.values()) > 1
        bare = not any(one.headed for one in self.series)
        load = self.plan.table == "load"
        if self.plan.all_areas or not (dated or bare) or any(map(self._is_named, years or live)):
            return []
        if self._sure:
            return sorted(self._sure) if load else live
        if bare and not dated:
            if not shapes.are_one_size(self._rows, 1.5):
                return []
            unplaced = len(self.plan.names_used or ()) < 2 and len(self.values) in YEAR_LENGTHS
            self.are_years = load and unplaced and shapes.are_one_size(self._rows, 1.15)
            if self.are_years:
                self.log.note(
                    "The columns have no headers, and are loads of one size. If they are areas, "
                    'and not weather years, say so with --column "*=series".'
                )
                return live
        group = list(years) if dated else live
        choices = {self.years_answer: _AS_YEARS}
        choices["*=series"] = f"Each is {'an area' if load else 'a profile'} of its own"
        for year in dict.fromkeys(years.values()) if load else ():
            same = [at for at in years if years[at] == year]
            target = "series" if len(same) > 1 else DEFAULT_AREA
            choices[self._answer(same, target)] = f"Use only {self._quoted(same)}"
        text = f"{self.log.place}: {self._quoted(group)} may be years of one series."
        self._ask(text + " As areas they would be added up." * load, choices, group)
        return group[:1] if load else live

    def _without_totals(self, live: list[int]) -> tuple[list[int], set[int]]:
        """The series that are left, and those of them that a total shows to be areas."""
        summed: set[int] = set()
        for at, parts in self._totals.items():
            if not self._is_total(at, parts):
                continue
            if at not in self._sure:
                live = [other for other in live if other != at]
                summed.update(parts)
                self.log.note(
                    f"{self._quoted([at])} is the total of {self._quoted(sorted(parts))}."
                )
            elif self._sure.isdisjoint(parts):
                live = [other for other in live if other not in parts]
        if len(live) == 2 and np.array_equal(*self._rows[:, live].T):
            copies = [at for at in live if says(terms.TOTAL, self._name(at))]
            live = [at for at in live if at not in copies[-1:] or at in self._sure]
        return live, summed

    def _is_total(self, at: int, parts: list[int]) -> bool:
        """Whether a series equals the sum of others by more than chance."""
        name = self._name(at)
        if says(terms.TOTAL, name) or says(terms.WHOLE, name) or terms.is_whole(name):
            return True
        if not self._is_named(at) and all(map(self._is_named, parts)):
            return shapes.shapes_differ(self._rows[:, parts])
        # One load may be another and a constant. Areas of one shape may be a half and its parts.
        loads = len(parts) > 2 or self.zones or all(self._shapes[p].has_cycle for p in parts)
        placed = [terms.is_place(self._name(one)) for one in (at, *parts)]
        apart = not placed[0] and (all(placed[1:]) or len(parts) > (2 if self.zones else 4))
        return loads and (apart or shapes.shapes_differ(self._rows[:, parts]))

    @cached_property
    def _totals(self) -> dict[int, list[int]]:
        loads = [at for at, one in enumerate(self.series) if not terms.measure(one.name)]
        found = shapes.totals(self._rows[:, loads])
        return {loads[at]: [loads[part] for part in parts] for at, parts in found.items()}

    def _without_strays(self, live: list[int], summed: set[int]) -> list[int]:
        """Beside the one load of a whole system, whatever says nothing of load is no area."""
        if self.zones:
            return live
        strays = [at for at in live if at not in self._sure and at not in summed]
        signed = [at for at in strays if terms.measure(self._name(at))]
        rest = [at for at in live if at not in signed]
        if len(rest) == 1 and (
            self.series[rest[0]].chosen or says(terms.LOAD, self._name(rest[0]))
        ):
            return rest
        named = [at for at in live if self._is_named(at)]
        whole = [at for at in named or rest if terms.is_whole(self._name(at))]
        if len(whole) != 1 or len(named) > 1 or (not named and self._versions(rest)):
            return live
        # A file of loads alone may hold a System and its neighbours, and a Total its parts.
        name = self._name(whole[0])
        if not (
            named
            or says(terms.LOAD, name)
            or (self.plan.names_used is not None and fold(name) == "system")
        ):
            return live
        silent = [
            at for at in strays if not self.series[at].unit and not says(terms.LOAD, self._name(at))
        ]
        return [at for at in live if at == whole[0] or at not in (*signed, *silent)]

    def _doubts(self, live: list[int], summed: set[int]) -> dict[int, str]:
        """Why each series that lacks evidence may not be an area."""
        strays = [at for at in live if at not in self._sure and at not in summed]
        found = {} if self.zones else {at: why for at in strays if (why := self._unlike(at, live))}
        loads = [at for at in live if at not in found]
        for at in strays:
            if at not in found and self._may_be_total(at, [c for c in loads if c != at]):
                found[at] = "may be a total, which would count load twice"
        rest = [at for at in live if at not in found]
        if self.zones or self._versions(rest):
            return found
        whole = [at for at in rest if terms.is_whole(self._name(at))]
        worded = [at for at in rest if says(terms.LOAD, self._name(at))]
        for at in (at for at in strays if at in rest):
            name = self._name(at)
            if summed:
                why = "it is no part of the total"
            elif any(map(self._is_named, live)):
                why = "no other table names it"
            elif len(whole) == 1 and whole != [at] and fold(self._name(whole[0])) != "system":
                why = f"{self._quoted(whole)} seems to be the whole load"
            elif not self.series[at].headed and any(one.headed for one in self.series):
                why = "it has no header"
            elif worded and at not in worded and not terms.is_place(name):
                why = "its header does not say load, as others do"
            else:
                continue
            found[at] = f"may not be the load of an area: {why}"
        return found

    def _unlike(self, at: int, live: list[int]) -> str:
        """What in a series' header or values is unlike a load."""
        name, own = self._name(at), self._shapes[at]
        if what := terms.measure(name):
            return f"may not be the load of an area: its header speaks of {what}"
        why = (
            own.fault
            if own.fault.startswith(("goes", "is mostly")) or not terms.is_place(name)
            else ""
        )
        if not (why or terms.is_place(name) or says(terms.LOAD, name)):
            models = (self._shapes[other] for other in live if self._shapes[other].has_cycle)
            why = own.unlike(max(models, key=lambda shape: shape.mean, default=own), len(live))
        return why and f"may not be the load of an area: it {why}"

    def _may_be_total(self, at: int, others: list[int]) -> bool:
        name = self._name(at)
        if not others or self.alike:
            return False
        if says(terms.TOTAL, name) and not all(says(terms.TOTAL, self._name(c)) for c in others):
            return len(others) > 1 or not says(terms.LOAD, name)
        if parts := self._totals.get(at):
            several = len(parts) > 2 and not terms.is_place(name)
            return several or shapes.shapes_differ(self._rows[:, parts])
        if self._shapes[at].mean < max(self._shapes[other].mean for other in others):
            return False
        if self.zones and says(terms.WHOLE, name):
            return True
        parts = [c for c in others if not says(terms.TOTAL, self._name(c))]
        return not terms.is_place(name) and shapes.is_near_total(self._rows, at, parts)

    def _versions(self, loads: list[int]) -> list[int]:
        """The series, likeliest first, if they seem to be versions of one load; else none."""
        names = [self._name(at) for at in loads]
        stems = [terms.stem(name) for name in names]
        variants = Counter(s for s, n in zip(stems, names, strict=True) if terms.is_variant(n))
        if len(loads) > 1 and (
            self.alike
            or len({self.series[at].variant for at in loads}) > 1
            or (
                not self.zones
                and (
                    len(set(map(terms.version, names))) > 1
                    or any(stems.count(stem) > 1 for stem in variants)
                    or any(re.search(r" #\d+$", self.series[at].header) for at in loads)
                    or stems.count(()) > 1
                    or self._are_twins([c for c in loads if not terms.is_place(self._name(c))])
                )
            )
        ):
            return sorted(loads, key=lambda at: max(terms.version(self._name(at)), default=-1))
        return []

    def _are_counted(self, group: list[int]) -> bool:
        """Whether their headers differ only in a number."""
        return len({re.sub(r"\d+", "0", self._name(at)) for at in group}) == 1 < len(group)

    def _are_twins(self, group: list[int]) -> bool:
        """Whether series that no header places are so alike as to be the same load."""
        counted = self._are_counted(group)
        if len(group) > (3 if counted else 5) and shapes.are_one_size(self._rows[:, group], 1.1):
            return True
        # In a long list, two areas are alike by chance.
        pairs = [self._rows[:, pair] for pair in combinations(group[:_MOST_PAIRED], 2)]
        twins = [shapes.are_twins(p) and (counted or shapes.shapes_differ(p)) for p in pairs]
        return bool(twins) and sum(twins) >= len(twins) / 3

    def _one_version(self, rivals: list[int], live: list[int]) -> list[int]:
        if any(self.series[at].chosen for at in rivals):
            return [at for at in live if at in self._sure]
        groups = defaultdict(list)
        for at in rivals:
            groups[self.series[at].variant, terms.version(self._name(at))].append(at)
        places = {key: {terms.stem(self._name(at)) for at in groups[key]} - {()} for key in groups}
        offered = []
        for key, group in groups.items():
            # Areas have no version in their headers, or have each version alike.
            matched = key[0] or not key[1] or list(places.values()).count(places[key]) > 1
            apart = len(groups) > 1 and len(places[key]) == len(group) and not self.alike
            offered += [group] if apart and matched else [[at] for at in group]
        choices = {}
        for group in offered:
            target = "series" if len(group) > 1 or self.alike else DEFAULT_AREA
            choices[self._answer(group, target)] = f"Use only {self._quoted(group)}"
        every = "*=series" if len(rivals) == len(live) else self._answer(rivals, "series")
        choices[every] = "They all add up" if self.alike else "Each is an area of its own"
        if len(rivals) == len(live) and len(self.values) in YEAR_LENGTHS and not self.alike:
            years = {self.years_answer: _AS_YEARS}
            choices = years | choices if self._are_counted(rivals) else choices | years
        text = (
            f"{self.log.place}: {self._quoted(rivals)} may be versions of one load. As areas they "
            "would be added up."
        )
        self._ask(text, choices, live)
        return offered[0]

    def _ask_about(self, doubts: dict[int, str], loads: list[int]) -> None:
        causes = [f"{self._quoted([at])} {why}." for at, why in list(doubts.items())[:4]]
        causes += [f"The same goes for {self._quoted(list(doubts)[4:])}."] * (len(doubts) > 4)
        them = "it" if len(doubts) == 1 else "them"
        choices = {}
        if loads:
            use = f"add up {self._quoted(loads)}" if loads[1:] else f"use {self._quoted(loads)}"
            choices[self._answer(doubts, "keep")] = f"Leave {them} out, and {use}"
        for at in doubts if self._sure.isdisjoint(loads) else ():
            if not (loads and terms.measure(self._name(at))):
                choices[self._answer([at], DEFAULT_AREA)] = f"Use only {self._quoted([at])}"
        areas = (
            "They are areas, whose loads add"
            if len(doubts) > 1
            else "It is an area, whose load adds"
        )
        choices[self._answer(doubts, "series")] = f"{areas} to the others"
        self._ask(f"{self.log.place}: {' '.join(causes)}", choices, doubts)
