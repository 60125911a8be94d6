"""Formats texts, lists, counts and ranges for the warnings and errors about data files."""

from collections import Counter
from collections.abc import Iterable

import numpy as np


def quote(text: str, most: int = 50) -> str:
    """Quote a text for a message, cut to at most ``most`` characters."""
    return repr(text if len(text) <= most else text[: most - 3] + "...")


def quote_all(texts: Iterable[str], most: int = 30) -> str:
    """Quote the first ``most`` texts for a message. Long ones are shortened, unless two would then look the same."""
    texts = list(texts)
    openings = Counter(text[:47] for text in set(texts))
    cut = (quote(text, 50 if openings[text[:47]] == 1 else 1000) for text in texts[:most])
    return ", ".join(cut) + (f" and {len(texts) - most:,} more" if len(texts) > most else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def span(values: np.ndarray) -> str:
    return f"from {np.nanmin(values):.10g} to {np.nanmax(values):.10g}"
