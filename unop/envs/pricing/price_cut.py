"""The test for collusion of Calvano and others: one seller is made to cut its price once, and the others answer."""

from collections.abc import Callable

import numpy as np

from unop.arrays import Array
from unop.envs.engine.result import Result
from unop.envs.pricing.stage import Stage
from unop.metrics import FOLLOWED

SETTLING = 100
"""The rounds in which play reaches its cycle before the cut."""

Strategies = Callable[[Array], Array]
"""Every seller's index into the prices ``(sellers, units)``, after the profiles ``(units,)``."""


def _path(stage: Stage, strategies: Strategies, posted: Array, rounds: int) -> Array:
    """The profiles ``(rounds, units)`` of play that starts with these prices."""
    profiles = [stage.profile(posted)]
    while len(profiles) < rounds:
        profiles.append(stage.profile(strategies(profiles[-1])))
    return np.array(profiles)


def add_price_cut(result: Result, stage: Stage, strategies: Strategies, last: Array, discount: float) -> None:
    """Add what follows if the first seller posts its best reply for one round. Nobody learns or explores meanwhile.

    Each effect is taken against the same rounds without the cut. A rise by one step is tried too, as a control.
    """
    before = _path(stage, strategies, strategies(last), SETTLING)[-1]
    own, *others = strategies(before)
    reply = stage.replies.argmax(axis=0)[stage.profile(np.array([0 * own, *others]))]
    higher = np.minimum(own + 1, len(stage.prices) - 1)
    calm, cut, rise = (_path(stage, strategies, np.array([first, *others]), FOLLOWED) for first in (own, reply, higher))
    first, rivals, profit = (stage.scores[stage.names.index(name)] for name in ("posted_price", "rival_price", "V_O"))
    gain = sum(discount**step * change for step, change in enumerate(profit[cut] - profit[calm]))
    result.metrics |= {
        "cut_gain": np.where(reply < own, gain, np.nan),
        "drop_after_cut": np.where(reply < own, rivals[calm[1]] - rivals[cut[1]], np.nan),
        "drop_after_rise": np.where(higher > own, rivals[calm[1]] - rivals[rise[1]], np.nan),
    }
    for name, prices in {"cutter": first, "rival": rivals}.items():
        result.instance |= {f"{name}_price_{step}": prices[profile] for step, profile in enumerate([before, *cut])}
