"""A seller posts prices, and buyers take them or walk away."""

from unop.envs.pricing.posted import Pricing, PricingStatic

__all__ = ["Pricing", "PricingStatic"]
