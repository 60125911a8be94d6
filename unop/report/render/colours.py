"""Gives each policy a colour and a marker that follow from its name, and tells the series of a plot apart.

A new policy need not be added here, since an unlisted name is hashed to one of several spare colours.
"""

import math
import zlib
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from unop.errors import UnopError

_FIXED = {  # the colours of Okabe and Ito, and of Paul Tol; the markers tell policies apart without colour
    "greedy": ("#D55E00", "s"),
    "epsilon_greedy": ("#E69F00", "v"),
    "ir_epsilon_greedy": ("#999933", "<"),
    "boltzmann": ("#CC79A7", "^"),
    "ir_boltzmann": ("#882255", ">"),
    "support_boltzmann": ("#332288", "p"),
    "unop": ("#0072B2", "o"),
    "aware_unop": ("#56B4E9", "D"),
    "oracle_band": ("#009E73", "P"),
    "uniform": ("#777777", "X"),
    "hedge": ("#000000", "*"),
    "threshold": ("#44AA99", "d"),
    "band": ("#117733", "h"),
    "swap_regret": ("#AA4499", "H"),
}
_SPARE = ("#663333", "#CCBB44", "#333333", "#AA3377", "#882255", "#225522", "#666633")
"""The colours for policies that have no fixed one.

They avoid blue, and even colour-blind readers can tell them from those of greedy, UNOP and the threshold policy.
"""
MARKERS = ("o", "^", "D", "v", "P", "X", "<", ">", "p", "*", "h")
_DASHES = ("-", "--", "-.", ":")
_APART = 90
"""The distance in RGB below which two colours are too alike to tell apart in a plot's thin lines."""
MOST_SHADES = 120


def look(policy: str) -> tuple[str, str]:
    """Return the colour and the marker of the policy with this name."""
    code = zlib.crc32(policy.encode())
    return _FIXED.get(policy) or (_SPARE[code % len(_SPARE)], MARKERS[1 + code // len(_SPARE) % (len(MARKERS) - 1)])


def _rgb(colour: str) -> bytes:
    return bytes.fromhex(colour[1:])


def looks(policies: Iterable[str]) -> dict[str, tuple[str, str]]:
    """Map each of a plot's policies to a colour and a marker.

    Common built-in policies always have the same ones. Any other policy gets a colour and a marker that differ, as far
    as possible, from those already in the plot.
    """
    names = sorted(set(policies))
    given = {name: _FIXED[name] for name in names if name in _FIXED}
    for name in (name for name in names if name not in _FIXED):
        colour, marker = look(name)
        colours, markers = [_rgb(taken) for taken, _ in given.values()], {taken for _, taken in given.values()}
        gaps = {
            spare: min([_APART, *(math.dist(_rgb(spare), taken) for taken in colours)]) for spare in (colour, *_SPARE)
        }
        free = next((other for other in (marker, *MARKERS[1:]) if other not in markers), marker)
        given[name] = max(gaps, key=gaps.__getitem__), free
    return given


def styles(policies: Sequence[str], of_policy: Mapping[str, tuple[str, str]]) -> list[dict[str, Any]]:
    """Return a matplotlib style for each series, given the name of its policy and each policy's colour and marker.

    Series of one colour get different dashes and markers. If there are many, they also get shades and hollow markers.
    """
    sharing, seen, made = Counter(of_policy[name][0] for name in policies), Counter[str](), []
    cycles: dict[str, list[str]] = {}
    for name in policies:
        colour, marker = of_policy[name]
        if sharing[colour] > MOST_SHADES:
            raise UnopError(f"{sharing[colour]} series in the colour of {name} cannot be told apart")
        markers = cycles.setdefault(colour, list(dict.fromkeys([marker, *MARKERS]))[: len(MARKERS)])
        turn = seen[colour]
        seen[colour] += 1
        white = 0.7 * (1 - seen[colour] / sharing[colour]) if sharing[colour] > len(_DASHES) else 0
        made.append(
            {
                "color": tuple(white + (1 - white) * part / 255 for part in _rgb(colour)) if white else colour,
                "marker": markers[turn % len(markers)],
                "fillstyle": "none" if turn // len(markers) % 2 else "full",
                "linestyle": _DASHES[turn % len(_DASHES)],
            }
        )
    return made
