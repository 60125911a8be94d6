"""Fits text into a figure: measures it in inches as matplotlib draws it, breaks its lines, and shortens it."""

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
LINE = 0.16
"""The distance in inches from one line of text in a figure to the next."""
GAP = 0.1
"""The space in inches between texts that stand side by side in a figure."""
_SLACK = 1.02
"""The safety factor on a text's measured width, since it may come out wider at another resolution or in a PDF."""
_MOST_LETTERS = 160


@functools.lru_cache(4096)
def _width(line: str, size: float) -> float:
    renderer, font = RendererAgg(1, 1, STYLE["figure.dpi"]), FontProperties(size=size)
    return float(renderer.get_text_width_height_descent(line, font, ismath=False)[0] / renderer.dpi * _SLACK)


def width(*texts: str, size: float = SIZE) -> float:
    """Return the width in inches of the texts' longest line. Call it inside ``with figure(...)``, for the font."""
    return max((_width(line, size) for text in texts for line in text.split("\n") if line), default=0)


def height(*texts: str) -> float:
    """Return the height in inches of the text with the most lines."""
    return LINE * (1 + max((text.count("\n") for text in texts), default=0))


_BREAKS = (r"(?<=[^=] )(?=\()", r"(?<=[,:;.] )", r"(?<= )(?!= )(?<!= )", r"(?<= )", r"(?<=[/_.-])")
"""Regular expressions for the places where a figure's text may be broken into lines, best first.

They match before an opening bracket, after punctuation, at a space that is not next to ``=``, at any space, and inside
a name after one of ``/_.-``.
"""


def _pieces(text: str, room: float, size: float, breaks: Sequence[str]) -> Iterator[str]:
    """Split a figure's text into pieces that are each at most ``room`` inches wide.

    ``breaks`` are regular expressions for where to split, best first. A piece that none can shorten is cut between
    letters.
    """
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
    """Return the whole text, broken into lines that are no wider than ``room`` inches."""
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
    """Cut the middle out of very long texts, but never so much that two different ones read alike."""
    most = _MOST_LETTERS
    while len({_without_middle(text, most) for text in texts}) < len(set(texts)):
        most *= 2
    return [_without_middle(text, most) for text in texts]


def distinct(texts: Iterable[str]) -> list[str]:
    """Return labels for a figure that all differ: very long ones are shortened, and duplicates are numbered."""
    seen, names = Counter[str](), []
    for text in shortened([" ".join(text.split()) for text in texts]):
        seen[text] += 1
        names.append(f"{text} ({seen[text]})" if seen[text] > 1 else text)
    return names


def wrapped(text: str, letters: int, lines: int = 3) -> str:
    """Wrap a text to ``letters`` characters a line. If it needs more than about ``lines``, its middle is cut out.

    The ends are kept, since that is where paths and long values differ.
    """
    return "\n".join(textwrap.wrap(_without_middle(text, letters * lines), letters, break_on_hyphens=False))
