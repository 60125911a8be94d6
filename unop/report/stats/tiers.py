"""Builds nested headings: a tier for each key of an axis, in which a value stands once above all that share it."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple


class Span(NamedTuple):
    """A heading that covers ``size`` neighbouring columns or rows, from the one at ``start``."""

    text: str
    start: int
    size: int


class Tier(NamedTuple):
    """A level of nested headings: a key, and the text of its value for each column or row."""

    key: str
    texts: Sequence[str]


def spans(tiers: Sequence[Tier]) -> list[list[Span]]:
    """Join each tier's equal neighbours into spans, outermost tier first.

    No span reaches past one that it stands under, and the last tier joins none.
    """
    joined = []
    for depth, tier in enumerate(tiers, 1):
        paths = list(zip(*(above.texts for above in tiers[:depth]), strict=True))
        runs = itertools.groupby(range(len(paths)), paths.__getitem__ if depth < len(tiers) else None)
        joined.append([Span(tier.texts[run[0]], run[0], len(run)) for run in (list(each) for _, each in runs)])
    return joined
