"""Text that has to fit: its size as matplotlib draws it, in inches, and where its lines break."""

import bisect
import functools
import re
import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.font_manager import FontProperties

from unop.report.plots.canvas import STYLE

SIZE = STYLE["font.size"]
LETTER = 0.075
"""About the width of a letter."""
LINE = 0.16
"""From one line to the next."""
GAP = 0.1
"""Between texts that stand side by side."""
_SLACK = 1.02
"""For the rounding of another resolution, or of a PDF."""
_MOST_LETTERS = 160


@functools.lru_cache(4096)
def _width(line: str, size: float) -> float:
    renderer, font = RendererAgg(1, 1, STYLE["figure.dpi"]), FontProperties(size=size)
    return float(renderer.get_text_width_height_descent(line, font, ismath=False)[0] / renderer.dpi * _SLACK)


def width(*texts: str, size: float = SIZE) -> float:
    """Of the longest line. It is measured in the current style, so call this inside the block of a figure."""
    return max((_width(line, size) for text in texts for line in text.split("\n") if line), default=0)


def height(*texts: str) -> float:
    """Of the text with most lines."""
    return LINE * (1 + max((text.count("\n") for text in texts), default=0))


_BREAKS = (r"(?<=[^=] )(?=\()", r"(?<=[,:;.] )", r"(?<= )(?!= )(?<!= )", r"(?<= )", r"(?<=[/_.-])")
"""From the best down: before a bracket; after a phrase, a word not beside ``=``, any word, a part of a name."""


def _pieces(text: str, room: float, size: float, breaks: Sequence[str]) -> Iterator[str]:
    if width(text.strip(), size=size) <= room:
        yield text
    elif breaks:
        for part in re.split(breaks[0], text):
            yield from _pieces(part, room, size, breaks[1:])
    else:
        cut = max(1, bisect.bisect(range(1, len(text)), room, key=lambda end: width(text[:end], size=size)))
        yield text[:cut]
        yield from _pieces(text[cut:], room, size, ())


def fitted(text: str, room: float, size: float = SIZE) -> str:
    """The whole text, in lines that are no wider than ``room``."""
    lines = []
    for paragraph in text.split("\n"):
        lines.append("")
        for piece in _pieces(paragraph, room, size, _BREAKS):
            if lines[-1] and width((lines[-1] + piece).strip(), size=size) > room:
                lines.append("")
            lines[-1] += piece
    return "\n".join(line.strip() for line in lines)


def _without_middle(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"


def shortened(texts: Sequence[str]) -> list[str]:
    """Very long texts lose their middle, but only as much of it as leaves different ones different."""
    most = _MOST_LETTERS
    while len({_without_middle(text, most) for text in texts}) < len(set(texts)):
        most *= 2
    return [_without_middle(text, most) for text in texts]


def distinct(texts: Iterable[str]) -> list[str]:
    """The names of different things, :func:`shortened`. Any that still read alike are numbered."""
    met, found = Counter[str](), []
    for text in shortened([" ".join(text.split()) for text in texts]):
        met[text] += 1
        found.append(text + f" ({met[text]})" * (met[text] > 1))
    return found


def wrapped(text: str, letters: int, lines: int = 3) -> str:
    """Too long a text loses its middle: paths and long values differ at their ends."""
    return "\n".join(textwrap.wrap(_without_middle(text, letters * lines), letters, break_on_hyphens=False))
