"""A seller posts prices, and buyers take them or walk away."""

from unop.envs.pricing.market import MarketEnv
from unop.envs.pricing.posted import PostedPrices, Pricing, PricingStatic

__all__ = ["MarketEnv", "PostedPrices", "Pricing", "PricingStatic"]
