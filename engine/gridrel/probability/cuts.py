"""Families of cut sets. A set is a tuple of its members' numbers in rising order."""

from collections import defaultdict
from collections.abc import Iterable

Members = tuple[int, ...]


def minimal_sets(sets: Iterable[Members]) -> list[Members]:
    """The sets that hold no other, by order and then by members."""
    kept: list[Members] = []
    by_first: dict[int, list[frozenset[int]]] = defaultdict(list)
    for members in sorted(set(sets), key=lambda members: (len(members), members)):
        if not members:
            return [members]
        own = frozenset(members)
        if not any(smaller <= own for member in members for smaller in by_first[member]):
            kept.append(members)
            by_first[members[0]].append(own)
    return kept


def union_terms(
    sets: Iterable[Members], most_terms: int = 4096, most_members: int = 14
) -> dict[Members, int] | None:
    """The complete inclusion-exclusion of Singh's (9.70), with equal intersections gathered.

    The probability or frequency of any set being out is the sum, over the terms, of the
    coefficient times that of all the term's members being out. None if it passes either limit.
    """
    terms: dict[frozenset[int], int] = {}
    for own in map(frozenset, sets):
        changes = [(own, 1), *((term | own, -sign) for term, sign in terms.items())]
        for term, change in changes:
            if len(term) > most_members:
                return None
            terms[term] = terms.get(term, 0) + change
            if not terms[term]:
                del terms[term]
        if len(terms) > most_terms:
            return None
    return {tuple(sorted(term)): sign for term, sign in terms.items()}
