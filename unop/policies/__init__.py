"""The user's policies, which turn the utilities of actions into the probabilities of choosing them."""

from unop.policies.agent import Agent
from unop.policies.band import Band, BuyerPolicy, OracleBand
from unop.policies.base import Policy, StatefulPolicy, acceptable, rational
from unop.policies.baselines import Boltzmann, EpsilonGreedy, Greedy, Hedge, IrBoltzmann, IrEpsilonGreedy, Uniform
from unop.policies.commitments import EqualRevenue, FairPrice, GivesIn
from unop.policies.contract import check_policy
from unop.policies.planner import Planner
from unop.policies.swap_regret import SwapRegret
from unop.policies.threshold import Threshold
from unop.policies.unop import AwareUnop, SupportBoltzmann, Unop

__all__ = [
    "Agent",
    "AwareUnop",
    "Band",
    "Boltzmann",
    "BuyerPolicy",
    "EpsilonGreedy",
    "EqualRevenue",
    "FairPrice",
    "GivesIn",
    "Greedy",
    "Hedge",
    "IrBoltzmann",
    "IrEpsilonGreedy",
    "OracleBand",
    "Planner",
    "Policy",
    "StatefulPolicy",
    "SupportBoltzmann",
    "SwapRegret",
    "Threshold",
    "Uniform",
    "Unop",
    "acceptable",
    "check_policy",
    "rational",
]
