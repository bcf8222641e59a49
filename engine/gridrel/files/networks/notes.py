"""What an import dropped or approximated, and the names that it gives to rows."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from gridrel.model.case import Case
from gridrel.model.tables.system import IMPORT_TOPIC
from gridrel.studies.framework.digits import listed

_MOST_NAMED = 5


class ImportNotes:
    """Collects sentences for the Notes table, each with the things that it concerns."""

    def __init__(self) -> None:
        self._concerned: dict[str, list[str]] = {}

    def add(self, sentence: str) -> None:
        """Note something about the whole file."""
        self._concerned.setdefault(sentence, [])

    def about(self, names: Iterable[str], sentence: str) -> None:
        """Note something about some rows; nothing if there are none."""
        if listed := list(names):
            self._concerned.setdefault(sentence, []).extend(listed)

    def sentences(self) -> list[str]:
        """Each note, followed by the first of its rows and their count."""
        return [f"{text} {_listing(names)}".strip() for text, names in self._concerned.items()]

    def case(self, name: str, source: str, **tables: Any) -> Case:
        """A case of these tables, whose notes begin with where it came from."""
        notes = [{"topic": "Source", "text": source}]
        notes += [{"topic": IMPORT_TOPIC, "text": text} for text in self.sentences()]
        return Case.build(name, **tables, notes=notes)


def _listing(names: list[str]) -> str:
    names = list(dict.fromkeys(names))
    return f"Applies to {listed(names, _MOST_NAMED)}." if names else ""


def unique_names(names: Iterable[str]) -> list[str]:
    """The names, with " #2", " #3" and so on after those that repeat."""
    listed = list(names)
    taken, seen = set(listed), Counter[str]()
    for at, name in enumerate(listed):
        seen[name] += 1
        if seen[name] > 1:
            while f"{name} #{seen[name]}" in taken:
                seen[name] += 1
            listed[at] = f"{name} #{seen[name]}"
    return listed
