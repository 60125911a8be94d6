"""Builds a table's nested headings, with a level for each setting, in which a value stands once over its columns."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple


class Span(NamedTuple):
    """A heading that covers ``size`` neighbouring columns or rows, from the one at ``start``."""

    text: str
    start: int
    size: int


class Tier(NamedTuple):
    """One level of a table's nested headings: a setting's name, and the text of its value for each column or row."""

    key: str
    texts: Sequence[str]


def spans(tiers: Sequence[Tier]) -> list[list[Span]]:
    """Merge equal neighbours in each level of a table's nested headings, and return the merged ones, outermost first.

    No merged heading reaches past the one above it, and the innermost level is left unmerged.
    """
    joined = []
    for depth, tier in enumerate(tiers, 1):
        paths = list(zip(*(above.texts for above in tiers[:depth]), strict=True))
        runs = itertools.groupby(range(len(paths)), paths.__getitem__ if depth < len(tiers) else None)
        joined.append([Span(tier.texts[run[0]], run[0], len(run)) for run in (list(each) for _, each in runs)])
    return joined
