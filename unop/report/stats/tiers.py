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
    """Merge a table's repeated headings into headings that span several columns or rows, level by level.

    For example, an outer level of envs ``a, a, b`` becomes ``a`` over two columns and ``b`` over one. The result has a
    list for each level, outermost first. A heading never spans beyond the one above it, and the innermost level is not
    merged.
    """
    joined = []
    for depth, tier in enumerate(tiers, 1):
        paths = list(zip(*(above.texts for above in tiers[:depth]), strict=True))
        runs = itertools.groupby(range(len(paths)), paths.__getitem__ if depth < len(tiers) else None)
        joined.append([Span(tier.texts[run[0]], run[0], len(run)) for run in (list(each) for _, each in runs)])
    return joined
