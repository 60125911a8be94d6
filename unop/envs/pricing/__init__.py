"""Holds the envs in which a seller posts prices, and buyers take them or walk away."""
