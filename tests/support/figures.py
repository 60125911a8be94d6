"""Measures a figure as it is drawn."""

import io
import itertools
from unittest import mock

from matplotlib.colors import to_hex
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Affine2D

from unop.report import plots


def _outline(text, renderer):
    """A slanted text's own rectangle, since the upright one around it is far larger."""
    angle = text.get_rotation()
    if angle % 90 == 0:
        return text.get_window_extent(renderer).padded(-0.5).corners()[[0, 1, 3, 2, 0]]
    text.set_rotation(0)
    corners = text.get_window_extent(renderer).corners()[[0, 1, 3, 2, 0]]
    text.set_rotation(angle)
    return Affine2D().rotate_deg_around(*text.get_transform().transform(text.get_position()), angle).transform(corners)


def faults(figure, dpi=100):
    """The texts that overlap, leave the figure or reach into a panel from outside, and a legend that covers one."""
    drawn, draw = {}, Text.draw

    def record(text, renderer):
        if text.get_visible() and text.get_text().strip():
            drawn[text] = Path(_outline(text, renderer))
        draw(text, renderer)

    figure.set_dpi(dpi)
    with mock.patch.object(Text, "draw", record):
        plots.save(figure, io.BytesIO(), ".png", dpi)
    assert drawn
    boxes = {text: path.get_extents() for text, path in drawn.items()}
    found = [
        ("leaves", text) for text, box in boxes.items() if not all(figure.bbox.contains(*at) for at in box.corners())
    ]
    for one, other in itertools.combinations(drawn, 2):
        if boxes[one].overlaps(boxes[other]) and drawn[one].intersects_path(drawn[other]):
            found.append(("overlap", one, other))
    for axes in figure.axes:
        found += [("covers", part) for part in figure.legends if part.get_window_extent().overlaps(axes.bbox)]
        found += [("enters", text) for text, box in boxes.items() if text.get_in_layout() and box.overlaps(axes.bbox)]
    return found


def said(texts):
    """Each on one line."""
    return [" ".join(text.get_text().split()) for text in texts]


def entries(figure):
    return [text for legend in figure.legends for text in said(legend.get_texts())]


def appearances(figure):
    """Of the legend's samples. A marker or dashes that are not drawn do not count."""
    return [
        (to_hex(line.get_color()), line.get_marker(), line.get_marker() and line.get_fillstyle(), line.get_linestyle())
        for legend in figure.legends
        for line in legend.legend_handles
    ]
