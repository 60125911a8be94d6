"""The tournament: every user against every platform, ranked."""

from unop.tournament.tournament import Tournament

__all__ = ["Tournament"]
