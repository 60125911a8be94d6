"""Holds the names that figures show for unop's own settings and values, such as ``UCB`` for ``ucb``."""

KEYS = {
    "metric": "Metric",
    "round": "Round",
    "seed": "Seed",
    "value": "Value",
    "experiment": "Experiment",
    "quick": "Quick run",
    "env": "Environment",
    "policy": "Policy",
    "optimizer": "Optimizer",
    "alpha": "\N{GREEK SMALL LETTER ALPHA}",
    "env.code_version": "Environment's version",
    "policy.code_version": "Policy's version",
    "optimizer.code_version": "Optimizer's version",
    "env.burn_in": "Burn-in",
    "env.near_best": "Near-best actions",
    "env.price_max": "Highest price",
    "env.price_min": "Lowest price",
    "env.value_max": "Highest value",
    "env.value_min": "Lowest value",
    "env.threshold": "Env's threshold",
    "optimizer.rate": "Optimizer's rate",
    "policy.rate": "Policy's rate",
    "optimizer.epsilon": "Optimizer's \N{GREEK SMALL LETTER EPSILON}",
    "policy.epsilon": "Policy's \N{GREEK SMALL LETTER EPSILON}",
    "optimizer.margin": "Optimizer's margin",
    "policy.margin": "Policy's margin",
    "optimizer.slip": "Optimizer's slip",
    "policy.price": "Policy's price",
    "env.segments": "Segments",
    "env.signal": "Signal",
    "env.discount": "Discount",
    "policy.discount": "Policy's discount",
}
"""The display name in figures for each setting's key, such as ``Highest price`` for ``env.price_max``.

The names stay close to the keys, since a plug-in may use the same key with another meaning.
"""
_SAY_ENOUGH = {
    "env": "actions agents approval catalog column correlation cost demand features game gameable guess_error horizon "
    "intensities items levels list_size noise noise_on offers prices promoted_bonus promoted_share quality reservation "
    "reservation_quantile rival same_price sellers share short_list slip split steps tax taste units utilities "
    "values window",
    "optimizer": "algorithm beam_width beta bonus cap cover delta discount doubt gamma gamma_scale plays resolution "
    "repeats warm_up",
    "policy": "floor realized refusals rho rule temperature",
}
"""The settings whose display name in a figure is made from the key, as ``List size`` is from ``env.list_size``.

For each of env, optimizer and policy, one string lists them, separated by spaces.
"""

_SPELLED = {
    "policy": {
        "epsilon_greedy": "Epsilon-greedy",
        "ir_epsilon_greedy": "IR epsilon-greedy",
        "ir_boltzmann": "IR Boltzmann",
        "support_boltzmann": "Support Boltzmann",
        "unop": "UNOP",
        "aware_unop": "Aware-UNOP",
    },
    "optimizer": {
        "ucb": "UCB",
        "ctr_ucb": "CTR-UCB",
        "q_learning": "Q-learning",
        "vowpal_wabbit": "Vowpal Wabbit",
        "regression": "Regression",
    },
    "env": {
        "bimatrix": "Matrix game",
        "bimatrix_static": "Static matrix game",
        "german": "German credit",
        "give_me_some_credit": "Give Me Some Credit",
        "heloc": "HELOC",
        "lockin": "Lock-in",
        "movielens_100k": "MovieLens 100K",
        "movielens_1m": "MovieLens 1M",
        "pricing_dp": "Pricing with a plan",
        "pricing_offers": "Repeated offers",
        "pricing_static": "Static pricing",
        "recsys": "Recommender",
        "segmented_price": "Segmented price",
    },
    "env.game": {"prisoners_dilemma": "Prisoner's dilemma", "shapley": "Shapley's game"},
    "metric": {
        "surplus": "User's surplus",
        "kl": "KL divergence",
        "regret": "Optimizer's regret",
        "V_O": "Optimizer's payoff",
        "V_O_star": "Optimizer's best payoff",
        "regret_offer": "Regret against the best offer",
        "V_O_star_offer": "Best offer's payoff",
        "worst_case_loss": "Worst-case loss",
        "surplus_policy": "Followers' surplus",
        "surplus_greedy": "Greedy users' surplus",
        "lock_in_time": "Lock-in time",
    },
}
_PLAIN = {
    "policy": "band boltzmann equal_revenue fair_price gives_in greedy hedge oracle_band swap_regret threshold uniform "
    "planner",
    "optimizer": "bayes beam exact exp3 exploiter fast_search frequency logistic markov oracle quality_ranking river "
    "monotone repeated_search schedule softmax stackelberg thompson unique_best",
    "env": "adult bank_marketing competition credit_card jester population pricing ratings shared_price slate "
    "strategic tabular tax",
    "env.game": "battle_of_the_sexes chicken coordination inspection matching_pennies pure_coordination "
    "rock_paper_scissors stag_hunt",
    "metric": "accuracy approval_rate bayes_accuracy buy_rate collusion curve_loss entropy exact_surplus intensity "
    "locked_in log_loss offers_made posted_price price promoted_rate skip_rate violation_rate "
    "discounted_surplus strategic_regret",
}


def _capital(name: str) -> str:
    return name.replace("_", " ").capitalize()


KEYS |= {f"{part}.{key}": _capital(key) for part, keys in _SAY_ENOUGH.items() for key in keys.split()}
VALUES = {key: {name: _capital(name) for name in names.split()} | _SPELLED[key] for key, names in _PLAIN.items()}
"""The names that figures show for unop's own policies, optimizers, envs and metrics, by key and then by stored name."""
VALUES["env.rival"] = VALUES["optimizer"]
