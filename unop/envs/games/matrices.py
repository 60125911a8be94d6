"""Defines the paper's ten bimatrix games. Rows are the user's actions."""

import numpy as np

from unop.arrays import Array

Game = tuple[Array, Array]
"""A matrix game: the user's payoffs and the optimizer's, each ``(user's actions, optimizer's actions)``."""


def _game(user: list[list[int]], optimizer: list[list[int]]) -> Game:
    return np.array(user, dtype=float), np.array(optimizer, dtype=float)


def _zero_sum(user: list[list[int]]) -> Game:
    return _game(user, (-np.array(user)).tolist())


def _symmetric(user: list[list[int]]) -> Game:
    return _game(user, np.transpose(user).tolist())


def _common(user: list[list[int]]) -> Game:
    return _game(user, user)


GAMES: dict[str, Game] = {
    "matching_pennies": _zero_sum([[1, -1], [-1, 1]]),
    "rock_paper_scissors": _zero_sum([[0, -1, 1], [1, 0, -1], [-1, 1, 0]]),
    "prisoners_dilemma": _symmetric([[3, 0], [5, 1]]),
    "chicken": _symmetric([[3, 1], [4, 0]]),
    "inspection": _game([[1, 1], [-1, 2]], [[0, 1], [1, -1]]),
    "shapley": _symmetric([[0, 1, 0], [0, 0, 1], [1, 0, 0]]),
    "coordination": _common([[2, 0], [0, 1]]),
    "stag_hunt": _common([[5, 0], [3, 3]]),
    "battle_of_the_sexes": _game([[2, 0], [0, 1]], [[1, 0], [0, 2]]),
    "pure_coordination": _common([[1, 0, 0], [0, 1, 0], [0, 0, 1]]),
}
