"""Each policy's colour and marker, which depend on its name alone and so are the same in every figure.

A new policy needs no line here: a name that is not listed picks from the spare colours.
"""

import zlib

_CHOSEN = {  # the colours of Okabe and Ito, and of Paul Tol; the markers tell policies apart without colour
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
_SPARE = ("#663333", "#CCBB44", "#222255", "#66CCEE", "#BB5566", "#225522", "#AA3377")
"""For any other policy: those of Tol that, for colour-blind readers too, lie far from greedy, UNOP and threshold."""
MARKERS = ("o", "^", "D", "v", "P", "X", "<", ">", "p", "*", "h")


def look(policy: str) -> tuple[str, str]:
    """The colour and the marker."""
    code = zlib.crc32(policy.encode())
    return _CHOSEN.get(policy) or (_SPARE[code % len(_SPARE)], MARKERS[1 + code // len(_SPARE) % (len(MARKERS) - 1)])
