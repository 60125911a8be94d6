"""Provides the envs, and the one loop in which a policy meets an optimizer."""

from unop.envs.base import DEFAULT_SEED, Env, RepeatedEnv
from unop.envs.checks.trial import vet
from unop.envs.engine.loop import Offer, World
from unop.envs.engine.result import Result
from unop.envs.engine.tally import Choice
from unop.envs.engine.user import User
from unop.envs.games.bimatrix import Bimatrix
from unop.envs.games.matrices import GAMES
from unop.envs.games.menu import LockIn, Tax
from unop.envs.games.static import BimatrixStatic
from unop.envs.pricing.competition import Competition
from unop.envs.pricing.dp import PricingDp
from unop.envs.pricing.offers import PricingOffers
from unop.envs.pricing.posted import Pricing, PricingStatic
from unop.envs.pricing.segmented import SegmentedPrice
from unop.envs.pricing.shared import SharedPrice
from unop.envs.recommend.rated import Ratings
from unop.envs.recommend.recsys import Population, Recsys
from unop.envs.recommend.slate import Slate
from unop.envs.strategic import Strategic, Tabular

__all__ = [
    "DEFAULT_SEED",
    "GAMES",
    "Bimatrix",
    "BimatrixStatic",
    "Choice",
    "Competition",
    "Env",
    "LockIn",
    "Offer",
    "Population",
    "Pricing",
    "PricingDp",
    "PricingOffers",
    "PricingStatic",
    "Ratings",
    "Recsys",
    "RepeatedEnv",
    "Result",
    "SegmentedPrice",
    "SharedPrice",
    "Slate",
    "Strategic",
    "Tabular",
    "Tax",
    "User",
    "World",
    "vet",
]
