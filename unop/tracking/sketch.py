"""Draws a run's curves as a picture that the MLflow UI can show.

The SVG is written directly: matplotlib would take several times as long as all the rest of storing a run.
"""

from collections.abc import Mapping
from html import escape

import numpy as np

from unop.arrays import Array
from unop.metrics import COMMON

POINTS = 100
_WIDTH, _HEIGHT, _COLUMNS = 300, 190, 3
_LEFT, _RIGHT, _TOP, _BOTTOM = 62, 282, 32, 150
_MOST = 6


def in_blocks(rounds: Array, values: Array, count: int) -> tuple[Array, Array]:
    """Thin a curve for drawing, by cutting its rounds into at most ``count`` consecutive blocks.

    Return two arrays: the last round of each block, and the curve's mean over each block.
    """
    count = min(count, len(values))
    sizes = len(values) // count + (np.arange(count) < len(values) % count)
    ends = sizes.cumsum()
    return rounds[ends - 1], np.add.reduceat(values, ends - sizes) / sizes


def _text(x: float, y: float, words: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}">{escape(words)}</text>'


def _panel(name: str, rounds: Array, values: Array) -> str:
    low, high = min(values.min(), 0.0), max(values.max(), 0.0)
    high = high if high > low else 1.0
    xs = _LEFT + (_RIGHT - _LEFT) * rounds / rounds[-1]
    ys = _BOTTOM - (_BOTTOM - _TOP) * (values - low) / (high - low)
    line = " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(xs.tolist(), ys.tolist(), strict=True))
    middle = (_LEFT + _RIGHT) / 2
    return "".join(
        [
            f'<g font-weight="bold" font-size="14">{_text(middle, _TOP - 12, name)}</g>',
            f'<path d="M{_LEFT} {_TOP}V{_BOTTOM}H{_RIGHT}" fill="none" stroke="#888"/>',
            f'<polyline points="{line}" fill="none" stroke="#0072b2" stroke-width="1.5"/>',
            _text(_LEFT - 6, _TOP + 4, f"{high:.3g}", "end"),
            _text(_LEFT - 6, _BOTTOM + 4, f"{low:.3g}", "end"),
            _text(_LEFT, _BOTTOM + 17, "0"),
            _text(middle, _BOTTOM + 17, "round"),
            _text(_RIGHT + 8, _BOTTOM + 17, f"{rounds[-1]:,.0f}", "end"),
        ]
    )


def sketch(curves: Mapping[str, Array]) -> str:
    """Return an SVG that plots up to six of a run's metrics by round, with the standard ones such as surplus first."""
    panels: list[str] = []
    for name in dict.fromkeys(name for name in (*COMMON, *curves) if name in curves and name != "round"):
        defined = np.isfinite(curves[name])
        if defined.any() and len(panels) < _MOST:
            panels.append(_panel(name, *in_blocks(curves["round"][defined], curves[name][defined], POINTS)))
    width, height = _WIDTH * _COLUMNS, _HEIGHT * max(1, -(-len(panels) // _COLUMNS))
    placed = (
        f'<g transform="translate({index % _COLUMNS * _WIDTH} {index // _COLUMNS * _HEIGHT})">{panel}</g>'
        for index, panel in enumerate(panels)
    )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" '
        f'font-family="sans-serif" font-size="12"><rect width="100%" height="100%" fill="#fff"/>{"".join(placed)}</svg>'
    )
