"""The paper's propositions as functions.

The pricing functions take a buyer's value or an array of values, and give NaN for a price or a rate that does not
exist. In their names, "band" means the prices within ``alpha`` below the buyer's value. A game's payoff matrices have
the user's actions as rows.
"""

from unop.theory.commitment import best_commitment
from unop.theory.frontiers import gibbs_at_entropy, gibbs_frontier, gibbs_leak, gibbs_leak_bounds, worst_case_frontier
from unop.theory.games import coordination_tax, security, stackelberg
from unop.theory.learning import lock_in_samples, log_loss_decomposition
from unop.theory.pricing import band_demand, band_price, critical_rate, deters, margin_rate, sure_price

__all__ = [
    "band_demand",
    "band_price",
    "best_commitment",
    "coordination_tax",
    "critical_rate",
    "deters",
    "gibbs_at_entropy",
    "gibbs_frontier",
    "gibbs_leak",
    "gibbs_leak_bounds",
    "lock_in_samples",
    "log_loss_decomposition",
    "margin_rate",
    "security",
    "stackelberg",
    "sure_price",
    "worst_case_frontier",
]
