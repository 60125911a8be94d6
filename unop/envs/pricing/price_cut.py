"""Runs the collusion test of Calvano and others: one seller is made to cut its price once, and the others answer."""

from collections.abc import Callable

import numpy as np

from unop.arrays import Array
from unop.envs.engine.result import Result
from unop.envs.pricing.stage import Stage
from unop.metrics import FOLLOWED

SETTLING = 100
"""The number of rounds that sellers get to settle into a cycle of prices, before one is made to cut its price."""

Strategies = Callable[[Array], Array]
"""The type of a function that gives competing sellers' next prices from their prices in the last round.

It takes the index of each market's combination of prices, ``(units,)``, and returns price indices ``(sellers, units)``.
"""


def _path(stage: Stage, strategies: Strategies, posted: Array, rounds: int) -> Array:
    """Return the indices ``(rounds, units)`` of the price combinations that sellers play, starting with ``posted``."""
    profiles = [stage.profile(posted)]
    while len(profiles) < rounds:
        profiles.append(stage.profile(strategies(profiles[-1])))
    return np.array(profiles)


def add_price_cut(result: Result, stage: Stage, strategies: Strategies, last: Array, discount: float) -> None:
    """Test whether competing sellers punish a price cut, which is a sign of collusion, and add metrics to ``result``.

    For one round, the first seller is made to post the price that is best against its rivals' prices. Then all follow
    their ``strategies`` again, without learning or exploring. The effects are measured against the same rounds without
    the cut. As a control, the test is repeated with a rise to the next higher price.
    """
    before = _path(stage, strategies, strategies(last), SETTLING)[-1]
    usual, *others = strategies(before)
    reply = stage.replies.argmax(axis=0)[stage.profile(np.array([0 * usual, *others]))]
    higher = np.minimum(usual + 1, len(stage.prices) - 1)
    starts = (np.array([first, *others]) for first in (usual, reply, higher))
    uncut, cut, rise = (_path(stage, strategies, posted, FOLLOWED) for posted in starts)
    first, rivals, profit = (stage.scores[stage.names.index(name)] for name in ("posted_price", "rival_price", "V_O"))
    gain = sum(discount**step * change for step, change in enumerate(profit[cut] - profit[uncut]))
    result.metrics |= {
        "cut_gain": np.where(reply < usual, gain, np.nan),
        "drop_after_cut": np.where(reply < usual, rivals[uncut[1]] - rivals[cut[1]], np.nan),
        "drop_after_rise": np.where(higher > usual, rivals[uncut[1]] - rivals[rise[1]], np.nan),
    }
    for name, prices in {"cutter": first, "rival": rivals}.items():
        result.instance |= {f"{name}_price_{step}": prices[profile] for step, profile in enumerate([before, *cut])}
