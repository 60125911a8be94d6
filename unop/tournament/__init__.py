"""Ranks the users and platforms of a tournament, in which every user plays every platform."""

from unop.tournament.tournament import Tournament

__all__ = ["Tournament"]
