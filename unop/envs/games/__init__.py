"""A user chooses among fixed actions, in front of an optimizer that predicts or commits."""

from unop.envs.games.matrices import GAMES, Game

__all__ = ["GAMES", "Game"]
